//! The points and cells of the file for a solid. Above order 1, a cell of six four-sided sides is cut into hexahedra,
//! and any other into tetrahedra.

use std::io::{self, Write};

use polymode_meshes::geometry::sides;
use polymode_meshes::io::{VtuCells, write_solid_vtu};
use polymode_meshes::solid::{Hull, Point3, SolidMesh};
use polymode_meshes::{CellId, CellList, VertexId};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Content, Layout};
use crate::output::SolidStep;

/// A cell's edges are cut into order · fineness parts, rounded up. The fineness is the first of these that gives at
/// most so many pieces. If none does, edges are not cut.
const FINENESSES: [(f64, usize); 4] = [(2.0, 100_000), (1.0, 1_000_000), (0.5, 1_000_000), (0.25, 1_000_000)];
/// Beyond so many scalar fields, those numbers of pieces shrink in proportion.
const FEW_FIELDS: usize = 24;
/// A tetrahedron with less than this share of its cell's volume comes from three vertices in a line.
const FLAT: f64 = 1e-12;
/// The orders in which a path through a cube can take its three axes, each with its sign.
const PATHS: [([usize; 3], bool); 6] = [
    ([0, 1, 2], true),
    ([1, 2, 0], true),
    ([2, 0, 1], true),
    ([0, 2, 1], false),
    ([1, 0, 2], false),
    ([2, 1, 0], false),
];

#[derive(Default)]
struct Subdivision {
    points: Vec<Point3>,
    pieces: VtuCells,
    owners: Vec<CellId>,
    samples: CellList,
}

/// A cell before its edges are cut.
enum Shape {
    /// In the order of VTK.
    Hexahedron([VertexId; 8]),
    /// The cones from a point over triangles, whose vertices ascend, so that neighbours are cut alike.
    Cones(Point3, Vec<[VertexId; 3]>),
}

pub fn write(out: &mut dyn Write, solved: &SolidStep) -> io::Result<()> {
    let SolidStep { mesh, orders, indicators, modes, components, has_dual, .. } = *solved;
    let grid = Subdivision::new(mesh, orders, modes * components * (1 + usize::from(has_dual)));
    let sample = &|cell: CellId, dual: bool| {
        let points: Vec<_> = grid.samples.get(cell.index()).iter().map(|point| grid.points[point.index()]).collect();
        (solved.sample)(cell, &points, dual)
    };
    let content = Content { orders, indicators, modes, components, has_dual, sample };
    let layout = Layout { points: grid.points.len(), owners: &grid.owners, samples: &grid.samples };
    layout.write(&content, std::iter::empty(), |point_data, cell_data| {
        write_solid_vtu(out, &grid.points, &grid.pieces, point_data, cell_data)
    })
}

impl Subdivision {
    fn new(mesh: &SolidMesh, orders: &[u8], fields: usize) -> Self {
        let mut grid = Self::default();
        if orders.iter().all(|&order| order <= 1) {
            mesh.cells().for_each(|cell| grid.samples.push(mesh.cell_vertices(cell)));
            let (points, pieces, owners) = (mesh.points().to_vec(), VtuCells::of(mesh), mesh.cells().collect());
            return Self { points, pieces, owners, ..grid };
        }
        let shapes: Vec<_> =
            (0..orders.len()).into_par_iter().map(|cell| Shape::new(mesh, CellId::new(cell))).collect();
        let cuts = |order: u8, fineness: f64| ((f64::from(order) * fineness).ceil() as usize).max(1);
        let fits = |&(fineness, most): &(f64, usize)| {
            let pieces = shapes.iter().zip(orders).map(|(shape, &order)| shape.count() * cuts(order, fineness).pow(3));
            pieces.sum::<usize>() <= most * FEW_FIELDS / fields.max(FEW_FIELDS)
        };
        let fineness = FINENESSES.into_iter().find(fits).map_or(0.0, |(fineness, _)| fineness);
        for (cell, shape) in mesh.cells().zip(shapes) {
            let (first, cuts) = (grid.points.len(), cuts(orders[cell.index()], fineness));
            match shape {
                Shape::Hexahedron(corners) => grid.cut_hexahedron(corners.map(|corner| mesh.point(corner)), cuts),
                Shape::Cones(apex, bases) => {
                    let mut numbers = FxHashMap::default();
                    for [a, b, c] in bases.into_iter().map(|base| base.map(|corner| mesh.point(corner))) {
                        grid.cut_tetrahedron([apex, a, b, c], cuts, &mut numbers);
                    }
                }
            }
            grid.owners.resize(grid.pieces.len(), cell);
            grid.samples.push((first..grid.points.len()).map(VertexId::new));
        }
        grid
    }

    fn cut_hexahedron(&mut self, corners: [Point3; 8], cuts: usize) {
        let (first, row, layer) = (self.points.len(), cuts + 1, (cuts + 1).pow(2));
        let lerp = |from: Point3, to: Point3, step: usize| from + (to - from) * (step as f64 / cuts as f64);
        for [i, j, k] in cube(cuts + 1) {
            let [a, b, c, d] = [0, 1, 2, 3].map(|corner| lerp(corners[corner], corners[corner + 4], k));
            self.points.push(lerp(lerp(a, d, j), lerp(b, c, j), i));
        }
        for at in cube(cuts).map(|[i, j, k]| first + i + j * row + k * layer) {
            self.pieces.push_hexahedron(std::array::from_fn(|i| at + [0, 1, row + 1, row][i % 4] + i / 4 * layer));
        }
    }

    /// Freudenthal's subdivision: the tetrahedron is cuts ≥ i ≥ j ≥ k ≥ 0 in a grid of cubes, each cut into six.
    /// `numbers` has the cell's points so far.
    fn cut_tetrahedron(&mut self, [apex, a, b, c]: [Point3; 4], cuts: usize, numbers: &mut FxHashMap<[u64; 3], usize>) {
        let [a, b, c] = [a, b, c].map(|corner| corner - apex);
        let is_positive = a.dot(&b.cross(&c)) > 0.0;
        let mut number = |[i, j, k]: [usize; 3]| {
            let point = apex + (a * (i - j) as f64 + b * (j - k) as f64 + c * k as f64) / cuts as f64;
            *numbers.entry([0, 1, 2].map(|axis| point[axis].to_bits().swap_bytes())).or_insert_with(|| {
                self.points.push(point);
                self.points.len() - 1
            })
        };
        for (start, (axes, is_even)) in cube(cuts).flat_map(|start| PATHS.map(|path| (start, path))) {
            let mut path = [start; 4];
            (0..3).for_each(|step| path[step + 1..].iter_mut().for_each(|later| later[axes[step]] += 1));
            if path.iter().all(|&[i, j, k]| i >= j && j >= k) {
                let [p, q, r, s] = path.map(&mut number);
                self.pieces.push_tetrahedron(if is_even == is_positive { [p, q, r, s] } else { [q, p, r, s] });
            }
        }
    }
}

/// The first index runs fastest.
fn cube(side: usize) -> impl Iterator<Item = [usize; 3]> {
    (0..side.pow(3)).map(move |index| [index % side, index / side % side, index / side / side])
}

impl Shape {
    fn new(mesh: &SolidMesh, cell: CellId) -> Self {
        let hull = mesh.cell_hull(cell);
        if let Some(corners) = hexahedron(&hull) {
            return Self::Hexahedron(corners);
        }
        let (volume, centroid) = mesh.cell_volume_and_centroid(cell);
        let corner = hull.corners.first().filter(|_| hull.is_convex);
        let apex = corner.map_or(centroid, |&corner| mesh.point(corner));
        let opposite = hull.sides.iter().filter(|side| corner.is_none_or(|corner| !side.corners.contains(corner)));
        let fans =
            opposite.flat_map(|side| side.corners.array_windows().skip(1).map(|&[b, c]| [side.corners[0], b, c]));
        let has_volume = |base: &[VertexId; 3]| {
            let [a, b, c] = base.map(|corner| mesh.point(corner));
            (a - apex).dot(&(b - a).cross(&(c - a))) > 6.0 * FLAT * volume
        };
        let mut bases: Vec<_> = fans.filter(has_volume).collect();
        bases.iter_mut().for_each(|base| base.sort_unstable());
        Self::Cones(apex, bases)
    }

    fn count(&self) -> usize {
        if let Self::Cones(_, bases) = self { bases.len() } else { 1 }
    }
}

fn hexahedron(hull: &Hull) -> Option<[VertexId; 8]> {
    let is_box = hull.is_convex && hull.sides.len() == 6 && hull.sides.iter().all(|side| side.corners.len() == 4);
    let top: [VertexId; 4] = hull.sides.first().filter(|_| is_box)?.corners[..].try_into().ok()?;
    let edges = || hull.sides.iter().flat_map(|side| sides(&side.corners));
    let below = top.map(|corner| edges().find(|[from, to]| *from == corner && !top.contains(to)).map(|[_, to]| to));
    Some([below[0]?, below[1]?, below[2]?, below[3]?, top[0], top[1], top[2], top[3]])
}
