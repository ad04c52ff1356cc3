//! The modes as polynomials on triangles, by their values at evenly spaced nodes.

use nalgebra::{DMatrix, Matrix6, Vector6};
use num_complex::Complex64;
use polymode_meshes::{CellId, Point, VertexId, triangulate};
use rayon::prelude::*;

use super::Patches;
use super::scene::{Scene, width};
use super::thinning::CellBlock;
use crate::output::excerpt::subsample;
use crate::results::Mode;

/// The real numbers that all modes of a run may take, which a page can just hold.
const MOST_VALUES: usize = 2_400_000;
const MOST_PATCHES: usize = 16_000;
/// If the modes do not fit on so many patches, the last modes are left out.
const LEAST_PATCHES: usize = 2_000;
/// Beyond this, interpolation at evenly spaced nodes suffers from Runge's phenomenon.
const HIGHEST_DEGREE: u8 = 10;
/// For cells below [`SMALL`] of the domain's width, on which no mode oscillates.
const SMALL_DEGREE: u8 = 4;
const SMALL: f64 = 1.0 / 64.0;
/// An imaginary part below this share of the real one is round-off, which a colour scale would magnify.
const ROUNDOFF: f64 = 1e-9;
const BLOCK_DEGREE: u8 = 2;
/// A block's polynomial is fitted to this many of its cells.
const FITTED_CELLS: usize = 16;
/// A Tikhonov penalty on 1, x, y, x², xy and y², which keeps the fit regular when its points lie on a line.
const PENALTY: [f64; 6] = [0.0, 1e-5, 1e-5, 1e-3, 1e-3, 1e-3];

pub struct SampledModes<'a> {
    pub patches: Patches<'a>,
    /// In the order of their patches.
    pub triangles: Vec<Triangle>,
    /// How many of the first modes are held.
    pub count: usize,
    pub components: usize,
    /// Primal, and dual if it differs: a row for each component of each mode, and a column for each node.
    pub sides: Vec<DMatrix<Complex64>>,
}

pub struct Triangle {
    pub corners: [VertexId; 3],
    pub degree: u8,
    pub first_node: usize,
    pub(super) patch: usize,
}

/// The barycentric coordinates of the nodes, times the degree.
fn lattice(degree: u8) -> impl Iterator<Item = [u8; 3]> {
    (0..=degree).flat_map(move |k| (0..=degree - k).map(move |j| [degree - j - k, j, k]))
}

/// Lagrange interpolation of the values at the nodes, at `N` points with the barycentric coordinates `shares`.
pub fn interpolate<const N: usize>(degree: u8, values: &[f64], shares: &[[f64; N]; 3]) -> [f64; N] {
    let degree = usize::from(degree);
    let mut factors = [[[1.0; N]; HIGHEST_DEGREE as usize + 1]; 3];
    for (factors, shares) in factors.iter_mut().zip(shares) {
        for i in 0..degree {
            let (slope, offset) = (degree as f64 / (i + 1) as f64, i as f64 / (i + 1) as f64);
            (0..N).for_each(|point| factors[i + 1][point] = factors[i][point] * (slope * shares[point] - offset));
        }
    }
    let mut sums = [0.0; N];
    let mut values = values.iter();
    for k in 0..=degree {
        for (j, value) in (0..=degree - k).zip(&mut values) {
            let [a, b, c] = [&factors[0][degree - j - k], &factors[1][j], &factors[2][k]];
            (0..N).for_each(|point| sums[point] += value * a[point] * b[point] * c[point]);
        }
    }
    sums
}

impl<'a> SampledModes<'a> {
    /// `None` without a mode.
    pub fn new(scene: &'a Scene, wanted: &[Mode]) -> Option<Self> {
        let solved = scene.solved;
        let components = solved.components();
        let duals = &[false, true][..1 + usize::from(solved.has_dual())];
        let per_node = components * duals.len() * (1 + usize::from(wanted.iter().any(|mode| mode.im != 0.0)));
        let nodes: usize = (0..scene.orders.len()).map(|cell| 2 * lattice(degree(scene, cell)).count()).sum();
        let affordable = MOST_VALUES.checked_div(wanted.len() * per_node * nodes.div_ceil(scene.orders.len()))?;
        // A block has about twice the nodes of a cell, so slight thinning would save nothing.
        let least = if scene.orders.len() <= 2 * LEAST_PATCHES { 2 * LEAST_PATCHES } else { LEAST_PATCHES };
        let patches = Patches::new(scene, affordable.clamp(least, MOST_PATCHES));
        let (triangles, nodes) = triangulate_patches(&patches);
        let count = (MOST_VALUES / (per_node * nodes.max(1))).clamp(1, wanted.len());

        let by_patch: Vec<_> = triangles.chunk_by(|a, b| a.patch == b.patch).collect();
        let side = |&dual: &bool| {
            let sample = |cell: u32, points: &[Point]| {
                let all = solved.sample_projection(CellId::new(cell as usize), points, dual);
                all.rows(0, count * components).into_owned()
            };
            let of_patch = |triangles: &&[Triangle]| {
                let nodes: Vec<_> = triangles.iter().flat_map(|triangle| triangle.nodes(&patches)).collect();
                match triangles[0].patch.checked_sub(patches.blocks.len()) {
                    Some(index) => sample(patches.cells[index], &nodes),
                    None => fit(scene, &patches.blocks[triangles[0].patch], &nodes, sample),
                }
            };
            // The first call computes the modes' phases. Making it here keeps the threads from waiting on each other.
            sample(0, &[scene.boxes[0][0]]);
            let values: Vec<_> = by_patch.par_iter().with_min_len(64).map(of_patch).collect();
            let mut values = DMatrix::from_iterator(count * components, nodes, values.iter().flatten().copied());
            for first in (0..count).map(|mode| mode * components) {
                let [re, im] = largest_parts(values.rows(first, components));
                if im > 0.0 && im < ROUNDOFF * re {
                    values.rows_mut(first, components).apply(|z| z.im = 0.0);
                }
            }
            values
        };
        let sides = duals.iter().map(side).collect();
        Some(Self { patches, triangles, count, components, sides })
    }
}

/// max |Re z| and max |Im z|.
pub fn largest_parts<'z>(values: impl IntoIterator<Item = &'z Complex64>) -> [f64; 2] {
    values.into_iter().fold([0.0; 2], |[re, im], z| [re.max(z.re.abs()), im.max(z.im.abs())])
}

fn degree(scene: &Scene, cell: usize) -> u8 {
    let is_small = width(scene.boxes[cell]) < SMALL * width(scene.bounds);
    scene.orders[cell].clamp(1, if is_small { SMALL_DEGREE } else { HIGHEST_DEGREE })
}

/// The triangles of all patches, and the number of their nodes.
fn triangulate_patches(patches: &Patches) -> (Vec<Triangle>, usize) {
    let mut triangles = Vec::new();
    let mut first_node = 0;
    let of_cells = patches.cells.iter().map(|&cell| degree(patches.scene, cell as usize));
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

/// At `nodes`, the least-squares quadratics through the modes at the vertices of some of the block's cells.
fn fit(
    scene: &Scene,
    block: &CellBlock,
    nodes: &[Point],
    sample: impl Fn(u32, &[Point]) -> DMatrix<Complex64>,
) -> DMatrix<Complex64> {
    let powers = |point: &Point| {
        let [x, y] = [0, 1].map(|axis| (point[axis] - block.low[axis]) / block.width - 0.5);
        Vector6::new(1.0, x, y, x * x, x * y, y * y)
    };
    let of_cell = |&cell: &u32| {
        let points: Vec<_> = scene.mesh.cell_points(CellId::new(cell as usize)).collect();
        (points.iter().map(powers).collect::<Vec<_>>(), sample(cell, &points))
    };
    let samples: Vec<_> = subsample(&block.cells, FITTED_CELLS).map(of_cell).collect();
    let mut normal = Matrix6::from_diagonal(&PENALTY.into());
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
