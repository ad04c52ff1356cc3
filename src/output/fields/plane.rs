//! The points and cells of the file for a plane domain. Curved edges have more points along them.

use std::io::{self, Write};

use polymode_meshes::geometry::lerp;
use polymode_meshes::io::write_vtu;
use polymode_meshes::{CellId, CellList, FILE_TURN, Mesh, Point, VertexId, triangulate};

use super::{Content, Layout, MANY_MODES};
use crate::step::SolvedStep;

/// While Σ k² over the cells' orders k is at most this, cells are cut twice as finely as their order needs.
const SMALL_MESH: usize = 20_000;

/// The points and cells of the file.
#[derive(Default)]
struct Subdivision {
    points: Vec<Point>,
    pieces: CellList,
    /// The cell of the mesh that each piece lies in.
    owners: Vec<CellId>,
    /// Per cell of the mesh, the points at which it is sampled.
    samples: CellList,
    /// Whether the points are the mesh's vertices, which cells share.
    is_nodal: bool,
}

pub fn write(out: &mut dyn Write, solved: &SolvedStep) -> io::Result<()> {
    let (orders, modes) = (&solved.orders(), solved.spectrum().wanted.len());
    let grid = Subdivision::new(solved.mesh(), orders, modes > MANY_MODES);
    let sample = &|cell: CellId, dual: bool| {
        let points: Vec<_> = grid.samples.get(cell.index()).iter().map(|point| grid.points[point.index()]).collect();
        let sample = if grid.is_nodal { <SolvedStep>::sample } else { SolvedStep::sample_projection };
        sample(solved, cell, &points, dual)
    };
    let (indicators, components, has_dual) = (solved.indicators(), solved.components(), solved.has_dual());
    let content = Content { orders, indicators, modes, components, has_dual, sample };
    let layout = Layout { points: grid.points.len(), owners: &grid.owners, samples: &grid.samples };
    layout.write(&content, grid.components(solved, layout.shares()), |point_data, cell_data| {
        write_vtu(out, &grid.points, &grid.pieces, point_data, cell_data)
    })
}

impl Subdivision {
    fn new(mesh: &Mesh, orders: &[u8], has_many_modes: bool) -> Self {
        if orders.iter().all(|&order| order <= 1) {
            let (points, pieces) = mesh.drawing(FILE_TURN);
            return Self { points, samples: pieces.clone(), pieces, owners: mesh.cells().collect(), is_nodal: true };
        }
        let size: usize = orders.iter().map(|&order| usize::from(order).pow(2)).sum();
        let fineness = if size <= SMALL_MESH && !has_many_modes { 2 } else { 1 };
        let mut grid = Self::default();
        for cell in mesh.cells() {
            let first = grid.points.len();
            let cuts = fineness * usize::from(orders[cell.index()].max(1));
            let vertices = mesh.cell_points(cell).zip(mesh.cell_offsets(cell)).zip(mesh.cell_corners(cell));
            let (corners, offsets): (Vec<_>, Vec<_>) = vertices.filter_map(|(own, &is)| is.then_some(own)).unzip();
            match corners[..] {
                _ if mesh.is_cell_curved(cell) && !mesh.is_below_precision(cell) => {
                    let (points, triangles) = mesh.cell_tiling(cell, cuts, FILE_TURN);
                    grid.points.extend(points);
                    triangles.iter().for_each(|t| grid.pieces.push(t.map(|i| VertexId::new(first + i))));
                }
                [a, b, c, d] if mesh.is_convex(cell) => grid.cut_quadrilateral([a, b, c, d], cuts),
                _ => triangulate(&offsets).iter().for_each(|t| grid.cut_triangle(t.map(|i| corners[i]), cuts)),
            }
            grid.owners.resize(grid.pieces.len(), cell);
            grid.samples.push((first..grid.points.len()).map(VertexId::new));
        }
        grid
    }

    fn cut_quadrilateral(&mut self, [a, b, c, d]: [Point; 4], cuts: usize) {
        let first = self.points.len();
        let share = |i: usize| i as f64 / cuts as f64;
        for row in 0..=cuts {
            let (left, right) = (lerp(a, d, share(row)), lerp(b, c, share(row)));
            self.points.extend((0..=cuts).map(|column| lerp(left, right, share(column))));
        }
        for at in (0..cuts).flat_map(|row| (0..cuts).map(move |column| first + row * (cuts + 1) + column)) {
            self.pieces.push([at, at + 1, at + cuts + 2, at + cuts + 1].map(VertexId::new));
        }
    }

    fn cut_triangle(&mut self, [apex, a, b]: [Point; 3], cuts: usize) {
        self.points.push(apex);
        for row in 1..=cuts {
            let (above, start) = (self.points.len() - row, self.points.len());
            let [left, right] = [a, b].map(|end| lerp(apex, end, row as f64 / cuts as f64));
            self.points.extend((0..=row).map(|column| lerp(left, right, column as f64 / row as f64)));
            for i in 0..row {
                self.pieces.push([above + i, start + i, start + i + 1].map(VertexId::new));
                if i > 0 {
                    self.pieces.push([above + i - 1, start + i, above + i].map(VertexId::new));
                }
            }
        }
    }

    /// The same as [`Layout::modes`] for the problem's components, such as the pressure, without parts that vanish.
    fn components(&self, solved: &SolvedStep, shares: Vec<f64>) -> impl Iterator<Item = (String, Vec<f64>)> {
        let components = &solved.solution.problem.components;
        let all =
            (1..).zip(&solved.spectrum().wanted).flat_map(move |mode| components.iter().map(move |own| (mode, own)));
        let arrays = all.flat_map(move |((number, &mode), component)| {
            let function = solved.component_function(mode, component);
            let [mut re, mut im] = [(); 2].map(|()| vec![0.0; self.points.len()]);
            for cell in solved.mesh().cells() {
                let places = self.samples.get(cell.index());
                let points: Vec<_> = places.iter().map(|point| self.points[point.index()]).collect();
                for (place, value) in
                    places.iter().map(|point| point.index()).zip(&solved.values(&function, cell, &points))
                {
                    re[place] += shares[place] * value.re;
                    im[place] += shares[place] * value.im;
                }
            }
            [("re", re), ("im", im)].map(|(part, values)| (format!("mode{number}_{}_{part}", component.name), values))
        });
        arrays.filter(|(_, values)| values.iter().any(|&value| value != 0.0))
    }
}
