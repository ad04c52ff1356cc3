//! The modes and indicators of a step as a VTU file.
//!
//! At order 1 the file has the mesh's own cells, with more points along curved edges. At higher orders each cell is cut
//! into small pieces with points of their own, which hold the cell's projection. The cell array `cell` tells where a
//! piece came from.

use std::io::{self, Write};

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_estimators::Part;
use polymode_meshes::geometry::lerp;
use polymode_meshes::io::{Values, VtuArray, write_vtu};
use polymode_meshes::{CellId, CellList, FILE_TURN, Mesh, Point, VertexId, triangulate};
use rayon::prelude::*;

use crate::step::SolvedStep;

/// While Σ k² over the cells' orders k is at most this, cells are cut twice as finely as their order needs.
const SMALL_MESH: usize = 20_000;
/// The cells that are sampled at once, which bounds the memory beside the file's own arrays.
const CELLS_AT_ONCE: usize = 4096;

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

pub(super) fn write(out: &mut dyn Write, solved: &SolvedStep) -> io::Result<()> {
    let orders = solved.orders();
    let grid = Subdivision::new(solved.mesh(), &orders);
    let mut modes = grid.modes(solved, false);
    if solved.has_dual() {
        modes.extend(grid.modes(solved, true));
    }
    let mut indicators = Vec::new();
    if let Some(cells) = solved.indicators() {
        indicators.push(("indicator".to_owned(), grid.per_piece(|cell| cells.weight[cell])));
        for (side, parts) in ["primal", "dual"].into_iter().zip(&cells.parts) {
            indicators.push((format!("indicator_{side}"), grid.per_piece(|cell| parts[cell].iter().sum())));
            for (part, name) in Part::NAMES.into_iter().enumerate() {
                indicators.push((format!("{name}_{side}"), grid.per_piece(|cell| parts[cell][part])));
            }
        }
    }
    let owners = grid.per_piece(|cell| cell as i32);
    let orders = grid.per_piece(|cell| i32::from(orders[cell]));
    let integers = [("cell", &owners), ("order", &orders)];
    let mut cell_data = real_arrays(&indicators, grid.owners.len());
    cell_data.extend(integers.map(|(name, values)| VtuArray { name, components: 1, values: Values::Integer(values) }));
    write_vtu(out, &grid.points, &grid.pieces, &real_arrays(&modes, grid.points.len()), &cell_data)
}

fn real_arrays(arrays: &[(String, Vec<f64>)], count: usize) -> Vec<VtuArray<'_>> {
    arrays
        .iter()
        .map(|(name, all)| VtuArray { name, components: all.len() / count, values: Values::Real(all) })
        .collect()
}

impl Subdivision {
    fn new(mesh: &Mesh, orders: &[u8]) -> Self {
        if orders.iter().all(|&order| order <= 1) {
            let (points, pieces) = mesh.drawing(FILE_TURN);
            return Self { points, samples: pieces.clone(), pieces, owners: mesh.cells().collect(), is_nodal: true };
        }
        let size: usize = orders.iter().map(|&order| usize::from(order).pow(2)).sum();
        let fineness = if size <= SMALL_MESH { 2 } else { 1 };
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

    fn per_piece<T>(&self, of_cell: impl Fn(usize) -> T) -> Vec<T> {
        self.owners.iter().map(|cell| of_cell(cell.index())).collect()
    }

    /// The named real and imaginary parts of each mode, without imaginary parts that vanish.
    fn modes(&self, solved: &SolvedStep, dual: bool) -> Vec<(String, Vec<f64>)> {
        let values = self.sample(solved, dual);
        let components = solved.components();
        // A vector has three components in VTK.
        let padded = if components == 1 { 1 } else { 3 };
        let mut arrays = Vec::new();
        for (number, first) in (1..).zip((0..values.nrows()).step_by(components)) {
            let mode = values.rows(first, components).resize_vertically(padded, Complex64::ZERO);
            let name = format!("{}{number}", if dual { "dual" } else { "mode" });
            arrays.push((format!("{name}_re"), mode.iter().map(|z| z.re).collect()));
            if mode.iter().any(|z| z.im != 0.0) {
                arrays.push((format!("{name}_im"), mode.iter().map(|z| z.im).collect()));
            }
        }
        arrays
    }

    /// A row per component of each mode, and a column per point. A point that cells share gets the mean of their values.
    fn sample(&self, solved: &SolvedStep, dual: bool) -> DMatrix<Complex64> {
        let of_cell = |cell: usize| {
            let points: Vec<_> = self.samples.get(cell).iter().map(|point| self.points[point.index()]).collect();
            let sample = if self.is_nodal { SolvedStep::sample } else { SolvedStep::sample_projection };
            sample(solved, CellId::new(cell), &points, dual)
        };
        let mut sums = DMatrix::zeros(of_cell(0).nrows(), self.points.len());
        let mut counts = vec![0.0; self.points.len()];
        for start in (0..self.samples.len()).step_by(CELLS_AT_ONCE) {
            let cells = start..self.samples.len().min(start + CELLS_AT_ONCE);
            let sampled: Vec<_> = cells.clone().into_par_iter().with_min_len(32).map(of_cell).collect();
            for (cell, values) in cells.zip(sampled) {
                for (point, column) in self.samples.get(cell).iter().zip(values.column_iter()) {
                    sums.column_mut(point.index()).zip_apply(&column, |sum, value| *sum += value);
                    counts[point.index()] += 1.0;
                }
            }
        }
        sums.column_iter_mut().zip(counts).for_each(|(mut column, count)| column.unscale_mut(count));
        sums
    }
}
