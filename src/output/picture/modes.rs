//! The modes as polynomials on triangles, by their values at evenly spaced nodes.

use nalgebra::{DMatrix, Matrix6, Vector6};
use num_complex::Complex64;
use polymode_meshes::{CellId, Point, VertexId, triangulate};
use rayon::prelude::*;

use super::Patches;
use super::survey::{Survey, width};
use super::thinning::Block;
use crate::output::excerpt::spread;
use crate::results::Mode;

/// The real numbers that all modes of a run may take, which a page can just hold.
const MOST_VALUES: usize = 2_400_000;
const MOST_PATCHES: usize = 16_000;
/// Rather than fewer patches, there are fewer modes.
const LEAST_PATCHES: usize = 2_000;
/// Even nodes interpolate badly beyond this.
const HIGHEST_DEGREE: u8 = 10;
/// For cells below [`SMALL`] of the domain's width, on which no mode oscillates.
const SMALL_DEGREE: u8 = 4;
const SMALL: f64 = 1.0 / 64.0;
const ROUNDOFF: f64 = 1e-9;
const BLOCK_DEGREE: u8 = 2;
/// A block's polynomial is fitted to this many of its cells.
const FITTED_CELLS: usize = 16;

pub(in crate::output) struct Modes {
    pub patches: Patches,
    /// Patch by patch.
    pub triangles: Vec<Triangle>,
    /// The first so many are held.
    pub count: usize,
    pub components: usize,
    /// Primal, and dual if it differs: a row for each component of each mode, and a column for each node.
    pub sides: Vec<DMatrix<Complex64>>,
}

pub(in crate::output) struct Triangle {
    pub corners: [VertexId; 3],
    pub degree: u8,
    pub first_node: usize,
    pub(super) patch: usize,
}

/// The barycentric coordinates of the nodes, times the degree.
fn lattice(degree: u8) -> impl Iterator<Item = [u8; 3]> {
    (0..=degree).flat_map(move |k| (0..=degree - k).map(move |j| [degree - j - k, j, k]))
}

/// The polynomial with these values at the nodes, at several points that `shares` gives the barycentric coordinates of.
pub(in crate::output) fn interpolate<const N: usize>(degree: u8, values: &[f64], shares: &[[f64; N]; 3]) -> [f64; N] {
    let degree = usize::from(degree);
    let mut factors = [[[1.0; N]; HIGHEST_DEGREE as usize + 1]; 3];
    for (factors, shares) in factors.iter_mut().zip(shares) {
        for i in 0..degree {
            let (slope, offset) = (degree as f64 / (i + 1) as f64, i as f64 / (i + 1) as f64);
            (0..N).for_each(|point| factors[i + 1][point] = factors[i][point] * (slope * shares[point] - offset));
        }
    }
    let (mut sums, mut node) = ([0.0; N], 0);
    for k in 0..=degree {
        for j in 0..=degree - k {
            let (value, a, b, c) = (values[node], &factors[0][degree - j - k], &factors[1][j], &factors[2][k]);
            (0..N).for_each(|point| sums[point] += value * a[point] * b[point] * c[point]);
            node += 1;
        }
    }
    sums
}

impl Modes {
    /// `None` without a mode.
    pub fn new(survey: &Survey, wanted: &[Mode]) -> Option<Self> {
        let (solved, components) = (survey.solved, survey.solved.components());
        let duals = &[false, true][..1 + usize::from(solved.has_dual())];
        let per_node = components * duals.len() * (1 + usize::from(wanted.iter().any(|mode| mode.im != 0.0)));
        let nodes: usize = (0..survey.orders.len()).map(|cell| 2 * lattice(degree(survey, cell)).count()).sum();
        let affordable = MOST_VALUES.checked_div(wanted.len() * per_node * nodes.div_ceil(survey.orders.len()))?;
        // A block has about twice the nodes of a cell, so slight thinning would save nothing.
        let least = if survey.orders.len() <= 2 * LEAST_PATCHES { 2 * LEAST_PATCHES } else { LEAST_PATCHES };
        let patches = Patches::new(survey, affordable.clamp(least, MOST_PATCHES));
        let (triangles, nodes) = cut(survey, &patches);
        let count = (MOST_VALUES / (per_node * nodes.max(1))).clamp(1, wanted.len());

        let by_patch: Vec<_> = triangles.chunk_by(|a, b| a.patch == b.patch).collect();
        let side = |&dual: &bool| {
            let sample = |cell: u32, points: &[Point]| {
                solved.sample(CellId::new(cell as usize), points, dual).rows(0, count * components).into_owned()
            };
            let of_patch = |triangles: &&[Triangle]| {
                let nodes: Vec<_> = triangles.iter().flat_map(|triangle| triangle.nodes(&patches)).collect();
                match triangles[0].patch.checked_sub(patches.blocks.len()) {
                    Some(place) => sample(patches.cells[place], &nodes),
                    None => fit(survey, &patches.blocks[triangles[0].patch], &nodes, sample),
                }
            };
            // The first call settles the phases, which other threads would only wait for.
            sample(0, &[survey.boxes[0][0]]);
            let values: Vec<_> = by_patch.par_iter().with_min_len(64).map(of_patch).collect();
            let mut values = DMatrix::from_iterator(count * components, nodes, values.iter().flatten().copied());
            drop_roundoff(&mut values, components);
            values
        };
        let sides = duals.iter().map(side).collect();
        Some(Self { patches, triangles, count, components, sides })
    }
}

/// A real mode among complex ones has an imaginary part of round-off, which a colour scale would magnify.
fn drop_roundoff(values: &mut DMatrix<Complex64>, components: usize) {
    let mut largest = vec![[0.0_f64; 2]; values.nrows() / components];
    for (row, z) in values.column_iter().flat_map(|column| column.into_iter().enumerate()) {
        let [re, im] = &mut largest[row / components];
        (*re, *im) = (re.max(z.re.abs()), im.max(z.im.abs()));
    }
    for (mode, _) in largest.iter().enumerate().filter(|&(_, &[re, im])| im > 0.0 && im < ROUNDOFF * re) {
        values.rows_mut(mode * components, components).apply(|z| z.im = 0.0);
    }
}

fn degree(survey: &Survey, cell: usize) -> u8 {
    let is_small = width(survey.boxes[cell]) < SMALL * width(survey.bounds);
    survey.orders[cell].clamp(1, if is_small { SMALL_DEGREE } else { HIGHEST_DEGREE })
}

/// Also counts the nodes.
fn cut(survey: &Survey, patches: &Patches) -> (Vec<Triangle>, usize) {
    let (mut triangles, mut first_node) = (Vec::new(), 0);
    let of_cells = patches.cells.iter().map(|&cell| degree(survey, cell as usize));
    for (patch, degree) in patches.blocks.iter().map(|_| BLOCK_DEGREE).chain(of_cells).enumerate() {
        for corners in triangulate(&patches.polygon(patch)) {
            let corners = corners.map(|corner| patches.polygons.get(patch)[corner]);
            triangles.push(Triangle { corners, degree, first_node, patch });
            first_node += lattice(degree).count();
        }
    }
    (triangles, first_node)
}

impl Triangle {
    fn nodes(&self, patches: &Patches) -> impl Iterator<Item = Point> {
        let corners = self.corners.map(|corner| patches.points[corner.index()]);
        lattice(self.degree).map(move |node| {
            let shares = node.map(|steps| f64::from(steps) / f64::from(self.degree));
            [0, 1].map(|axis| (0..3).map(|corner| shares[corner] * corners[corner][axis]).sum())
        })
    }
}

/// At `nodes`, the quadratics that best fit the modes at the vertices of some of the block's cells.
fn fit(
    survey: &Survey,
    block: &Block,
    nodes: &[Point],
    sample: impl Fn(u32, &[Point]) -> DMatrix<Complex64>,
) -> DMatrix<Complex64> {
    let powers = |point: &Point| {
        let [x, y] = [0, 1].map(|axis| (point[axis] - block.low[axis]) / block.width - 0.5);
        Vector6::new(1.0, x, y, x * x, x * y, y * y)
    };
    let of_cell = |&cell: &u32| {
        let points: Vec<_> = survey.mesh.cell_points(CellId::new(cell as usize)).collect();
        (points.iter().map(powers).collect::<Vec<_>>(), sample(cell, &points))
    };
    let samples: Vec<_> = spread(&block.cells, FITTED_CELLS).map(of_cell).collect();
    // The small penalty settles what points along one line leave open.
    let mut normal = Matrix6::from_diagonal(&Vector6::new(0.0, 1e-5, 1e-5, 1e-3, 1e-3, 1e-3));
    let mut moments = DMatrix::<Complex64>::zeros(samples[0].1.nrows(), 6);
    for (powers, values) in samples.iter().flat_map(|(powers, values)| powers.iter().zip(values.column_iter())) {
        normal += powers * powers.transpose();
        (0..6).for_each(|i| moments.column_mut(i).zip_apply(&values, |sum, value| *sum += value * powers[i]));
    }
    let inverse = normal.try_inverse().unwrap_or_default();
    let weights: Vec<_> = nodes.iter().map(|node| inverse * powers(node)).collect();
    DMatrix::from_fn(moments.nrows(), nodes.len(), |row, node| {
        (0..6).map(|i| moments[(row, i)] * weights[node][i]).sum()
    })
}
