//! The modes and indicators of a step as a VTU file.
//!
//! At order 1 the file has the mesh's own cells, with more points along curved edges. At higher orders each cell is cut
//! into small pieces with points of their own, which hold the cell's projection. The cell array `cell` tells where a
//! piece came from.

use std::io::{self, Write};

use polymode_estimators::Part;
use polymode_meshes::geometry::lerp;
use polymode_meshes::io::{Values, VtuArray, write_vtu};
use polymode_meshes::{CellId, CellList, FILE_TURN, Mesh, Point, VertexId, triangulate};
use rayon::prelude::*;

use crate::step::SolvedStep;

/// While Σ k² over the cells' orders k is at most this, cells are cut twice as finely as their order needs.
const SMALL_MESH: usize = 20_000;
/// With more modes than this, cells are cut only as their order needs, and the modes have single precision. Between the
/// points, the file's linear pieces have far fewer digits anyway.
const MANY_MODES: usize = 32;
/// About so many values are sampled at once, which bounds the memory beside the file's own arrays.
const VALUES_AT_ONCE: usize = 1 << 18;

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
    let is_many = solved.spectrum().wanted.len() > MANY_MODES;
    let grid = Subdivision::new(solved.mesh(), &orders, is_many);
    let sides = [false, true].into_iter().take(1 + usize::from(solved.has_dual()));
    let modes = sides.flat_map(|dual| grid.modes(solved, dual));
    let modes: Vec<_> = modes.map(|(name, values)| (name, Numbers::new(values, is_many))).collect();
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
    let components = vtk_components(solved);
    let further: Vec<_> = grid.components(solved).map(|(name, values)| (name, Numbers::new(values, is_many))).collect();
    let arrays = modes.iter().map(|own| (own, components)).chain(further.iter().map(|own| (own, 1)));
    let point_data: Vec<_> =
        arrays.map(|((name, own), components)| VtuArray { name, components, values: own.view() }).collect();
    write_vtu(out, &grid.points, &grid.pieces, &point_data, &cell_data)
}

/// A vector has three components in VTK.
fn vtk_components(solved: &SolvedStep) -> usize {
    if solved.components() == 1 { 1 } else { 3 }
}

enum Numbers {
    Double(Vec<f64>),
    Single(Vec<f32>),
}

impl Numbers {
    fn new(values: Vec<f64>, is_single: bool) -> Self {
        if is_single { Self::Single(values.iter().map(|&value| value as f32).collect()) } else { Self::Double(values) }
    }

    fn view(&self) -> Values<'_> {
        match self {
            Self::Double(values) => Values::Real(values),
            Self::Single(values) => Values::Single(values),
        }
    }
}

fn real_arrays(arrays: &[(String, Vec<f64>)], count: usize) -> Vec<VtuArray<'_>> {
    arrays
        .iter()
        .map(|(name, all)| VtuArray { name, components: all.len() / count, values: Values::Real(all) })
        .collect()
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

    fn per_piece<T>(&self, of_cell: impl Fn(usize) -> T) -> Vec<T> {
        self.owners.iter().map(|cell| of_cell(cell.index())).collect()
    }

    /// For each point, one over the number of cells that have it.
    fn shares(&self) -> Vec<f64> {
        let mut counts = vec![0.0; self.points.len()];
        self.samples.entries().iter().for_each(|point| counts[point.index()] += 1.0);
        counts.into_iter().map(f64::recip).collect()
    }

    /// The same as [`Self::modes`] for the problem's components, such as the pressure, without parts that vanish.
    fn components(&self, solved: &SolvedStep) -> impl Iterator<Item = (String, Vec<f64>)> {
        let components = &solved.solution.problem.components;
        let all =
            (1..).zip(&solved.spectrum().wanted).flat_map(move |mode| components.iter().map(move |own| (mode, own)));
        let shares = self.shares();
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

    /// The named real and imaginary parts of each mode, without imaginary parts that vanish. A point that cells share
    /// gets the mean of their values.
    fn modes(&self, solved: &SolvedStep, dual: bool) -> Vec<(String, Vec<f64>)> {
        let of_cell = |cell: usize| {
            let points: Vec<_> = self.samples.get(cell).iter().map(|point| self.points[point.index()]).collect();
            let sample = if self.is_nodal { <SolvedStep>::sample } else { SolvedStep::sample_projection };
            sample(solved, CellId::new(cell), &points, dual)
        };
        let (components, padded) = (solved.components(), vtk_components(solved));
        let shares = self.shares();
        // An imaginary part stays empty until one of its values is not zero.
        let length = padded * self.points.len();
        let mut parts: Vec<_> = solved.spectrum().wanted.iter().map(|_| [vec![0.0; length], Vec::new()]).collect();
        let at_once =
            (VALUES_AT_ONCE * self.samples.len() / (self.samples.entries().len() * parts.len()).max(1)).max(2);
        for start in (0..self.samples.len()).step_by(at_once) {
            let cells = start..self.samples.len().min(start + at_once);
            let sampled: Vec<_> = cells.clone().into_par_iter().with_min_len(at_once / 16).map(of_cell).collect();
            for (cell, values) in cells.zip(sampled) {
                for (row, values) in values.row_iter().enumerate() {
                    let [re, im] = &mut parts[row / components];
                    for (point, value) in self.samples.get(cell).iter().zip(values.iter()) {
                        let (place, share) = (padded * point.index() + row % components, shares[point.index()]);
                        re[place] += share * value.re;
                        if value.im != 0.0 {
                            im.resize(length, 0.0);
                            im[place] += share * value.im;
                        }
                    }
                }
            }
        }
        let named = |(number, [re, im]): (usize, [Vec<f64>; 2])| {
            let name = format!("{}{number}", if dual { "dual" } else { "mode" });
            [(format!("{name}_re"), re), (format!("{name}_im"), im)]
        };
        (1..).zip(parts).flat_map(named).filter(|(_, values)| !values.is_empty()).collect()
    }
}
