//! Finds the boundary edges that a lattice maps onto each other, and adds the vertices that either side lacks.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use rustc_hash::FxHashMap;

use super::neighbours::neighbours;
use super::{Join, Seam, Translation, divided, vector};
use crate::geometry::{self, Point};
use crate::{EdgeId, Mesh, Refined};

/// Points are copies within this share of the domain's extent, or so many ulps of its coordinates.
const SAME_SHARE: f64 = 1e-10;
const SAME_ULPS: f64 = 64.0;
/// Sides that miss each other by less than this share of the extent were meant to be joined.
const NEAR_MISS: f64 = 1e-3;

/// Why a mesh cannot be joined. Points are in single precision, for people.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SeamError {
    #[error("the translation {0:?} maps no boundary edge onto another")]
    Unused([f32; 2]),
    #[error(
        "the translation {by:?} takes the boundary at {at:?} to within {gap:.1e} of the boundary, but not onto it; \
         the two sides must agree to 1e-10 of the domain's size"
    )]
    Gap { by: [f32; 2], at: [f32; 2], gap: f64 },
    #[error(
        "the translation {by:?} maps the curved side at {at:?} onto another, but only straight sides can be joined"
    )]
    Curved { by: [f32; 2], at: [f32; 2] },
    #[error("the domain overlaps its own translate at {0:?}: it must be one cell of the lattice, or part of one")]
    Overlap([f32; 2]),
}

pub struct Joined {
    pub refined: Refined,
    pub seam: Seam,
    /// A point at which a straight side is joined on one hand and not on the other.
    pub partly_at: Option<Point>,
}

/// `lattice` has one or two independent vectors. With `must_use_all`, each of them must join some edges.
pub fn join(mesh: &Mesh, lattice: &[Point], must_use_all: bool) -> Result<Joined, SeamError> {
    let search = Search::new(mesh, lattice);
    search.check_overlap()?;
    let mut cuts: FxHashMap<EdgeId, Vec<f64>> = FxHashMap::default();
    for Join { edges, translation } in search.overlapping()? {
        let step = vector(lattice, translation);
        for (edge, other, step) in [(edges[0], edges[1], step), (edges[1], edges[0], geometry::scale(step, -1.0))] {
            let length = mesh.edge_length(edge);
            let inside = |along: &f64| (search.tolerance..length - search.tolerance).contains(along);
            let ends = search.ends_along(edge, other, step).map(|[along, _]| along);
            cuts.entry(edge).or_default().extend(ends.into_iter().filter(inside));
        }
    }
    let positions = |(edge, mut distances): (EdgeId, Vec<f64>)| {
        distances.sort_by(f64::total_cmp);
        distances.dedup_by(|a, b| *a - *b <= search.tolerance);
        let step = |distance: &f64| geometry::scale(mesh.edge_vector(edge), distance / mesh.edge_length(edge));
        (edge, distances.iter().map(|at| mesh.positions.moved(mesh.edge_vertices(edge)[0], step(at))).collect())
    };
    let refined = divided(mesh, cuts.into_iter().map(positions).collect());

    let search = Search::new(&refined.mesh, lattice);
    let joins = search.overlapping()?;
    let is_unused = |axis: &usize| joins.iter().all(|join| join.translation[*axis] == 0);
    if let Some(axis) = (0..lattice.len()).find(is_unused).filter(|_| must_use_all || joins.is_empty()) {
        return Err(SeamError::Unused(shown(lattice[axis])));
    }
    let some_point = refined.mesh.edge_midpoint(joins[0].edges[0]);
    let seam = Seam::new(&refined.mesh, lattice.to_vec(), joins).ok_or(SeamError::Overlap(shown(some_point)))?;
    let partly_at = search.partly_joined(&seam)?;
    Ok(Joined { refined, seam, partly_at })
}

fn shown(point: Point) -> [f32; 2] {
    point.map(|coordinate| coordinate as f32)
}

struct Search<'a> {
    mesh: &'a Mesh,
    lattice: &'a [Point],
    neighbours: Vec<Translation>,
    boxes: RTree<GeomWithData<Rectangle<Point>, EdgeId>>,
    tolerance: f64,
    near: f64,
}

impl<'a> Search<'a> {
    fn new(mesh: &'a Mesh, lattice: &'a [Point]) -> Self {
        let boxed = |edge| {
            let [low, high] = mesh.edge_segment(edge).bounds();
            GeomWithData::new(Rectangle::from_corners(low, high), edge)
        };
        let [low, high] = mesh.bounds();
        let extent = geometry::distance(low, high);
        let tolerance = (SAME_SHARE * extent).max(SAME_ULPS * geometry::largest_ulp([low, high]));
        let boxes = RTree::bulk_load(mesh.boundary_edges().map(boxed).collect());
        let near = NEAR_MISS * extent;
        let neighbours = neighbours(lattice, geometry::sub(high, low).map(|side| side + near));
        Self { mesh, lattice, neighbours, boxes, tolerance, near }
    }

    fn translations(&self) -> impl Iterator<Item = (Translation, Point)> {
        self.neighbours.iter().map(|&translation| (translation, vector(self.lattice, translation)))
    }

    /// The boundary edges near the translate of a box.
    fn near(&self, [low, high]: [Point; 2], step: Point) -> Vec<EdgeId> {
        let corner = |point: Point, margin: f64| geometry::add(point, step).map(|coordinate| coordinate + margin);
        let envelope = AABB::from_corners(corner(low, -self.near), corner(high, self.near));
        let mut edges: Vec<_> = self.boxes.locate_in_envelope_intersecting(&envelope).map(|own| own.data).collect();
        edges.sort_unstable();
        edges
    }

    /// The ends of `other`, seen from the translate of `edge`: how far along it they lie, and how far to its left.
    fn ends_along(&self, edge: EdgeId, other: EdgeId, step: Point) -> [[f64; 2]; 2] {
        let start = geometry::add(self.mesh.edge_points(edge)[0], step);
        let tangent = geometry::scale(self.mesh.edge_vector(edge), self.mesh.edge_length(edge).recip());
        let offsets = self.mesh.edge_points(other).map(|end| geometry::sub(end, start));
        offsets.map(|offset| [geometry::dot(tangent, offset), geometry::cross(tangent, offset)])
    }

    /// The pairs of edges that have a stretch in common after a translation, and run opposite ways.
    fn overlapping(&self) -> Result<Vec<Join>, SeamError> {
        let mesh = self.mesh;
        let mut joins = Vec::new();
        for (translation, step) in self.translations() {
            let (before, mut near_miss) = (joins.len(), None);
            for edge in mesh.boundary_edges() {
                let others = self.near(mesh.edge_segment(edge).bounds(), step);
                let (by, at) = (shown(step), shown(mesh.edge_midpoint(edge)));
                if mesh.bend(edge).is_some() {
                    if self.lies_on(edge, step, &others) {
                        return Err(SeamError::Curved { by, at });
                    }
                    continue;
                }
                for other in others.into_iter().filter(|&other| mesh.bend(other).is_none()) {
                    let [[to, first], [from, second]] = self.ends_along(edge, other, step);
                    let shared = to.min(mesh.edge_length(edge)) - from.max(0.0);
                    let gap = first.abs().max(second.abs());
                    if shared > self.tolerance && gap <= self.tolerance {
                        joins.push(Join { edges: [edge, other], translation });
                    } else if shared > self.near && gap < self.near {
                        near_miss.get_or_insert(SeamError::Gap { by, at, gap });
                    }
                }
            }
            // Beside joined sides, a wall that nearly meets its neighbour's is a narrow channel, unless it is round-off.
            let is_meant = |error: &SeamError| {
                joins.len() == before || matches!(error, SeamError::Gap { gap, .. } if *gap < NEAR_MISS * self.near)
            };
            near_miss.filter(is_meant).map_or(Ok(()), Err)?;
        }
        Ok(joins)
    }

    /// Whether the translate of a curved edge lies on some of the `others`.
    fn lies_on(&self, edge: EdgeId, step: Point, others: &[EdgeId]) -> bool {
        let segment = self.mesh.edge_segment(edge);
        [0.2, 0.5, 0.8].into_iter().all(|t| {
            let point = geometry::add(segment.point(t), step);
            others.iter().any(|&other| self.mesh.edge_segment(other).distance(point) < NEAR_MISS * self.near)
        })
    }

    /// The translate of a point just inside each boundary edge must lie outside the domain.
    fn check_overlap(&self) -> Result<(), SeamError> {
        let mesh = self.mesh;
        let locator = crate::Locator::new(mesh);
        for edge in mesh.boundary_edges() {
            let [x, y] = mesh.edge_segment(edge).tangent(0.5);
            let cell = mesh.edge_cells(edge).0;
            let depth = (2.0 * self.near).min(0.25 * mesh.cell_area(cell) / mesh.cell_diameter(cell));
            let inside = geometry::add(mesh.edge_midpoint(edge), [-depth * y, depth * x]);
            let steps = self.translations().flat_map(|(_, step)| [step, geometry::scale(step, -1.0)]);
            if depth > self.near && steps.into_iter().any(|step| locator.locate(geometry::add(inside, step)).is_some())
            {
                return Err(SeamError::Overlap(shown(inside)));
            }
        }
        Ok(())
    }

    /// A vertex at which a joined edge goes straight on as one that is not joined. That one must not be a sliver.
    fn partly_joined(&self, seam: &Seam) -> Result<Option<Point>, SeamError> {
        let mesh = self.mesh;
        let leaving: FxHashMap<_, _> = mesh.boundary_edges().map(|edge| (mesh.edge_vertices(edge)[0], edge)).collect();
        let mut found = None;
        for edge in mesh.boundary_edges() {
            let [from, at] = mesh.edge_vertices(edge);
            let next = leaving[&at];
            let (wall, translation) = match [edge, next].map(|edge| seam.twin(edge)) {
                [Some((_, translation)), None] => (next, translation),
                [None, Some((_, translation))] => (edge, translation),
                _ => continue,
            };
            if mesh.bend(wall).is_none() && mesh.is_straight([from, at, mesh.edge_vertices(next)[1]]) {
                let gap = mesh.edge_length(wall);
                if gap < 0.1 * self.near {
                    let by = shown(geometry::scale(seam.vector(translation), -1.0));
                    return Err(SeamError::Gap { by, at: shown(mesh.point(at)), gap });
                }
                found.get_or_insert(mesh.point(at));
            }
        }
        Ok(found)
    }
}
