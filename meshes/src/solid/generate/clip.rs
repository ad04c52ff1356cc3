//! Cuts cells by the planes of the facets that meet them, and drops the pieces outside. All cells stay convex.
//!
//! A polyhedron starts as its bounding box, and its faces cut that before the planes of the grid do. So a grid plane
//! can be left out wherever it would take off a sliver.

use std::collections::VecDeque;

use super::carve::carve;
use super::facets::{Facets, Role};
use super::grid::{Grid, SIZE_SLACK};
use crate::CellId;
use crate::solid::split::{mid_plane, regular_normals};
use crate::solid::{Cutter, Hull, Plane, Point3, SolidMesh, area_vector, bounds_of, diameter};

/// A cut that could wait, or be left out, must leave this share of the width on both sides.
const BALANCE: f64 = 0.25;
/// A vertex between these shares of the width from a plane would leave a tiny edge.
const NEAR_MISS: [f64; 2] = [1e-11, 1e-3];
/// A cell that no grid plane suits is halved if it is this many times wider than the size.
const OVERSIZE: f64 = 1.3;
/// A cell with more facets than this is cut by the grid first, since the work grows with their square.
const MANY_FACETS: usize = 400;
/// A facet's plane may run on through a large cell if no more than this many facets meet that.
const FEW_FACETS: usize = 24;

/// The grid along which large cells are cut.
pub struct Sizing {
    levels: [Vec<f64>; 3],
    size: f64,
    as_tetrahedra: bool,
}

/// A cell that may need further cuts.
#[derive(Clone)]
struct Task {
    cell: CellId,
    facets: Vec<usize>,
    is_inside: bool,
    /// Whether no plane of the grid has cut it.
    is_whole: bool,
}

/// The part of a mesh inside a solid, with the names of the facets. Without a sizing only facets cut.
pub fn clip(
    start: &SolidMesh,
    facets: &Facets,
    is_inside: &dyn Fn(Point3) -> bool,
    sizing: Option<&Sizing>,
) -> SolidMesh {
    let mut cutter = Cutter::new(start);
    let task = |cell| Task { cell, facets: facets.near(start.cell_bounds(cell)), is_inside: false, is_whole: true };
    // Large cells go first, so that none gathers the many faces of much smaller neighbours.
    let mut tasks: VecDeque<Task> = start.cells().map(task).collect();
    let mut kept = Vec::new();
    while let Some(mut task) = tasks.pop_front() {
        let (cell, hull) = (task.cell, cutter.cell_hull(task.cell));
        let corners = cutter.corner_points(&hull);
        let planes: Vec<Plane> =
            hull.sides.iter().map(|side| Plane::through(cutter.point(side.corners[0]), side.normal)).collect();
        let crosses = |&index: &usize| {
            let [low, high] = facets.list[index].plane.span(corners.iter().copied());
            high.min(-low) > facets.tolerance
        };
        let parts = task
            .facets
            .iter()
            .copied()
            .filter(crosses)
            .filter_map(|index| Some((index, facets.part_within(index, &planes)?)));
        let parts: Vec<(usize, Vec<Point3>)> = parts.collect();
        task.facets = parts.iter().map(|part| part.0).collect();
        if !task.is_inside && task.facets.iter().all(|&index| facets.list[index].role != Role::Wall) {
            task.is_inside = is_inside(corners.iter().sum::<Point3>() / corners.len() as f64);
            if !task.is_inside {
                continue;
            }
        }

        let by_grid = sizing.and_then(|sizing| sizing.plane(&hull, &corners));
        let by_facets = choose_facets(facets, &parts, &corners, by_grid.is_some());
        let mut pieces = vec![cell];
        if !by_facets.is_empty() {
            // The piece below keeps the cell's number. A facet that has had its turn is dropped, so the cuts end.
            for &index in &by_facets {
                let plane = &facets.list[index].plane;
                if plane.span(cutter.cell_points(cell))[1] > facets.tolerance {
                    pieces.extend(cutter.cut(cell, plane).map(|[_, above]| above));
                }
            }
            task.facets.retain(|index| !by_facets.contains(index));
        } else if let (Some(plane), Some(sizing)) = (by_grid, sizing) {
            let is_split = task.is_whole && parts.is_empty() && sizing.suits_split(&hull, &corners);
            pieces = if is_split { cutter.split(cell) } else { cutter.cut_all(pieces, &plane) };
            task.is_whole = false;
            if pieces.len() == 1 && parts.is_empty() {
                kept.append(&mut pieces);
            } else if pieces.len() == 1 {
                pieces = cutter.cut_all(pieces, &facets.list[task.facets.remove(0)].plane);
            }
        } else {
            let diagonals = sizing.map_or(Vec::new(), |sizing| sizing.diagonals(&hull, &corners));
            for plane in &diagonals {
                let suits =
                    |&piece: &CellId| is_clean(plane, &cutter.cell_points(piece), cutter.round_off(plane.normal));
                let (crossed, others): (Vec<_>, Vec<_>) = pieces.into_iter().partition(suits);
                pieces = [others, cutter.cut_all(crossed, plane)].concat();
            }
            kept.append(&mut pieces);
        }
        tasks.extend(pieces.into_iter().map(|cell| Task { cell, ..task.clone() }));
    }
    let refined = cutter.finish();
    let mut is_kept = vec![false; refined.mesh.cell_count()];
    kept.iter().for_each(|cell| is_kept[refined.renumbered[cell.index()].index()] = true);
    carve(refined.mesh, &is_kept, facets)
}

/// The facets by which a cell is cut next, given their parts within it. Unless they suit it well, they wait for the
/// grid if that has a cut to make.
fn choose_facets(facets: &Facets, parts: &[(usize, Vec<Point3>)], corners: &[Point3], can_wait: bool) -> Vec<usize> {
    if can_wait && parts.len() > MANY_FACETS {
        return Vec::new();
    }
    // A wall with all other walls behind it takes off nothing of the solid.
    let walls = parts.iter().filter(|part| facets.list[part.0].role == Role::Wall);
    let supports = |&index: &usize| {
        walls.clone().flat_map(|part| &part.1).all(|&point| facets.list[index].plane.height(point) <= facets.tolerance)
    };
    let supporting: Vec<usize> = walls.clone().map(|part| part.0).filter(supports).collect();
    if !supporting.is_empty() || can_wait && parts.len() > FEW_FACETS {
        return supporting;
    }
    let is_fold = |index: usize| facets.list[index].role == Role::Fold;
    let has_fold = parts.iter().any(|part| is_fold(part.0));
    let rated = parts.iter().filter(|part| is_fold(part.0) == has_fold).filter_map(|(index, part)| {
        let balance = balance(&facets.list[*index].plane, corners);
        // The larger a facet, the less of its plane is a needless cut.
        let measure = if has_fold { diameter(part) } else { area_vector(part.iter().copied()).norm() };
        (!can_wait || balance >= BALANCE).then_some((*index, balance * measure))
    });
    rated.max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0).into_iter().collect()
}

/// The share of the points' width on the thinner side of a plane.
fn balance(plane: &Plane, points: &[Point3]) -> f64 {
    let [low, high] = plane.span(points.iter().copied());
    high.min(-low) / (high - low)
}

/// Whether a plane is near the middle of some points, and narrowly misses none.
fn is_clean(plane: &Plane, points: &[Point3], round_off: f64) -> bool {
    let [low, high] = plane.span(points.iter().copied());
    let [least, most] = NEAR_MISS.map(|share| share * (high - low));
    let misses = |&point: &Point3| (least + round_off..most).contains(&plane.height(point).abs());
    balance(plane, points) >= BALANCE && !points.iter().any(misses)
}

/// The normals of a parallelepiped.
fn own_axes(hull: &Hull) -> Option<[Point3; 3]> {
    regular_normals(hull)?.try_into().ok()
}

impl Sizing {
    pub fn new(grid: &Grid, as_tetrahedra: bool) -> Self {
        Self { levels: [0, 1, 2].map(|axis| grid.levels(axis)), size: grid.size, as_tetrahedra }
    }

    /// The cut near the middle of a cell that is too large. An oblique parallelepiped has a grid of its own.
    fn plane(&self, hull: &Hull, corners: &[Point3]) -> Option<Plane> {
        let oblique = own_axes(hull).filter(|axes| axes.iter().any(|normal| normal.amax() < 1.0));
        let mut middles =
            oblique.unwrap_or([Point3::x(), Point3::y(), Point3::z()]).map(|normal| mid_plane(corners, normal));
        middles.sort_by(|a, b| b.1.total_cmp(&a.1));
        middles.into_iter().filter(|&(_, width)| width > self.size * (1.0 + SIZE_SLACK)).find_map(|(middle, width)| {
            if oblique.is_some() {
                let parts = (width / self.size - SIZE_SLACK).ceil();
                return Some(middle.raised(width * ((parts / 2.0).floor() / parts - 0.5)));
            }
            let [below, above] = self.levels_round(middle.normal.iamax(), middle.offset);
            let offset = if middle.offset - below <= above - middle.offset { below } else { above };
            let plane = Plane { offset, ..middle };
            (balance(&plane, corners) >= BALANCE).then_some(plane).or((width > OVERSIZE * self.size).then_some(middle))
        })
    }

    fn levels_round(&self, axis: usize, level: f64) -> [f64; 2] {
        let levels = &self.levels[axis];
        let above = levels.partition_point(|&own| own < level).clamp(1, levels.len() - 1);
        [levels[above - 1], levels[above]]
    }

    /// Whether a cell is a stout tetrahedron, octahedron or prism that one split brings down to the size.
    fn suits_split(&self, hull: &Hull, corners: &[Point3]) -> bool {
        let [low, high] = bounds_of(corners.iter().copied());
        let extent = (high - low).max();
        let is_stout = |normals: Vec<Point3>| {
            normals.len() > 3 && normals.iter().all(|&own| mid_plane(corners, own).1 > BALANCE * extent)
        };
        extent <= 2.0 * self.size * (1.0 + SIZE_SLACK) && regular_normals(hull).is_some_and(is_stout)
    }

    /// The three planes that cut a parallelepiped into tetrahedra, or else the box of the grid that holds the cell.
    fn diagonals(&self, hull: &Hull, corners: &[Point3]) -> Vec<Plane> {
        if !self.as_tetrahedra || corners.len() == 4 {
            return Vec::new();
        }
        let mut centre = corners.iter().sum::<Point3>() / corners.len() as f64;
        let gradients = match own_axes(hull) {
            Some(axes) => axes.map(|normal| normal / mid_plane(corners, normal).1),
            None => [0, 1, 2].map(|axis| {
                let [below, above] = self.levels_round(axis, centre[axis]);
                centre[axis] = (below + above) / 2.0;
                Point3::ith(axis, 1.0 / (above - below))
            }),
        };
        (0..3).map(|axis| Plane::through(centre, gradients[axis] - gradients[(axis + 1) % 3])).collect()
    }
}
