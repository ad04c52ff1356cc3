//! The modes as polynomials on triangles, by their values at evenly spaced nodes.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_meshes::{CellId, Point, VertexId, triangulate};
use rayon::prelude::*;

use super::Patches;
use super::fit::BlockFit;
use super::scene::{Scene, width};
use crate::output::excerpt::subsample;
use crate::results::Mode;
use crate::step::SolvedStep;

/// The components of E and H.
pub const MAXWELL: usize = 6;
/// The real numbers that all modes of a run may take, which a page can just hold.
pub(super) const MOST_VALUES: usize = 2_400_000;
const MOST_PATCHES: usize = 16_000;
/// If the modes do not fit on so many patches, the last modes are left to the overview.
const LEAST_PATCHES: usize = 2_000;
/// Beyond this, interpolation at evenly spaced nodes suffers from Runge's phenomenon.
const HIGHEST_DEGREE: u8 = 10;
/// For cells below [`SMALL`] of the domain's width, on which no mode oscillates.
const SMALL_DEGREE: u8 = 4;
const SMALL: f64 = 1.0 / 64.0;
/// An imaginary part below this share of the real one is round-off, which a colour scale would magnify.
const ROUNDOFF: f64 = 1e-9;
const BLOCK_DEGREE: u8 = 2;
/// A block's polynomial is fitted to the modes at the vertices of this many of its cells.
const FITTED_CELLS: usize = 16;

pub struct SampledModes<'a> {
    pub patches: Patches<'a>,
    /// In the order of their patches.
    pub triangles: Vec<Triangle>,
    /// The modes to draw, from 0 and ascending.
    pub chosen: Vec<usize>,
    /// How many of the first of those are held.
    pub count: usize,
    pub components: usize,
    /// The real numbers that a mode takes at a node.
    pub(super) per_node: usize,
    /// Primal, and dual if it differs: a row for each component of each mode, and a column for each node.
    pub sides: Vec<DMatrix<Complex64>>,
}

pub struct Triangle {
    pub corners: [VertexId; 3],
    pub degree: u8,
    pub first_node: usize,
    /// The triangles of a curved cell reach beyond it.
    pub patch: usize,
}

/// The barycentric coordinates of the nodes, times the degree.
pub(super) fn lattice(degree: u8) -> impl Iterator<Item = [u8; 3]> {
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
    /// Of the step's modes `all`, those that `output.modes` picks. `None` if that leaves none.
    pub fn new(scene: &'a Scene, all: &[Mode], picked: Option<&[usize]>) -> Option<Self> {
        let solved = scene.solved;
        let chosen: Vec<_> = (0..all.len()).filter(|mode| picked.is_none_or(|picked| picked.contains(mode))).collect();
        let components = pictured_components(solved);
        let duals = &[false, true][..1 + usize::from(solved.has_dual())];
        let is_complex = components == MAXWELL || chosen.iter().any(|&mode| all[mode].im != 0.0);
        let per_node = components * duals.len() * (1 + usize::from(is_complex));
        let nodes: usize = (0..scene.orders.len()).map(|cell| 2 * lattice(degree(scene, cell)).count()).sum();
        let affordable = MOST_VALUES.checked_div(chosen.len() * per_node * nodes.div_ceil(scene.orders.len()))?;
        // A block has about twice the nodes of a cell, so slight thinning would save nothing.
        let least = if scene.orders.len() <= 2 * LEAST_PATCHES { 2 * LEAST_PATCHES } else { LEAST_PATCHES };
        let patches = Patches::new(scene, affordable.clamp(least, MOST_PATCHES));
        let triangles = triangulate_patches(&patches, BLOCK_DEGREE);
        let nodes: usize = triangles.iter().map(|triangle| lattice(triangle.degree).count()).sum();
        let count = (MOST_VALUES / (per_node * nodes.max(1))).clamp(1, chosen.len());

        let by_patch: Vec<_> = triangles.chunk_by(|a, b| a.patch == b.patch).collect();
        let side = |&dual: &bool| {
            let sample = |cell: CellId, points: &[Point]| sample_chosen(scene, &chosen[..count], cell, points, dual);
            let of_patch = |triangles: &&[Triangle]| {
                let nodes = nodes_of(triangles, &patches);
                if let Some(index) = triangles[0].patch.checked_sub(patches.blocks.len()) {
                    return sample(CellId::new(patches.cells[index] as usize), &nodes);
                }
                let block = &patches.blocks[triangles[0].patch];
                let mut points = Vec::new();
                let mut values = Vec::new();
                for cell in subsample(&block.cells, FITTED_CELLS).map(|&cell| CellId::new(cell as usize)) {
                    let first = points.len();
                    points.extend(scene.mesh.cell_points(cell));
                    values.push(sample(cell, &points[first..]));
                }
                BlockFit::new(block, BLOCK_DEGREE, &points, &side_by_side(count * components, &values)).at(&nodes)
            };
            // The first call computes the modes' phases. Making it here keeps the threads from waiting on each other.
            sample(CellId::new(0), &[scene.boxes[0][0]]);
            let values: Vec<_> = by_patch.par_iter().with_min_len(64).map(of_patch).collect();
            without_roundoff(side_by_side(count * components, &values), components)
        };
        let sides = duals.iter().map(side).collect();
        Some(Self { patches, triangles, chosen, count, components, per_node, sides })
    }
}

/// A row for each component of each of the modes, and a column for each point of the cell.
pub(super) fn sample_chosen(
    scene: &Scene,
    modes: &[usize],
    cell: CellId,
    points: &[Point],
    dual: bool,
) -> DMatrix<Complex64> {
    let solved = scene.solved;
    let (own, pictured) = (solved.components(), pictured_components(solved));
    let all = solved.sample_projection(cell, points, dual);
    let mut sampled = DMatrix::zeros(modes.len() * pictured, points.len());
    for (place, &mode) in modes.iter().enumerate() {
        sampled.rows_mut(place * pictured, own).copy_from(&all.rows(mode * own, own));
        for further in (own..pictured).filter(|_| !dual) {
            let values = solved.component_values(solved.spectrum().wanted[mode], further, cell, points);
            sampled.row_mut(place * pictured + further).copy_from(&values);
        }
    }
    sampled
}

/// A waveguide's picture has all of E and H. Those of its dual modes are zero, but for the first two.
fn pictured_components(solved: &SolvedStep) -> usize {
    if solved.solution.problem.guide.is_some() { MAXWELL } else { solved.components() }
}

pub(super) fn side_by_side(rows: usize, blocks: &[DMatrix<Complex64>]) -> DMatrix<Complex64> {
    DMatrix::from_iterator(rows, blocks.iter().map(DMatrix::ncols).sum(), blocks.iter().flatten().copied())
}

/// Makes those modes real that are real up to [`ROUNDOFF`].
pub(super) fn without_roundoff(mut values: DMatrix<Complex64>, components: usize) -> DMatrix<Complex64> {
    for first in (0..values.nrows()).step_by(components) {
        let [re, im] = largest_parts(values.rows(first, components));
        if im > 0.0 && im < ROUNDOFF * re {
            values.rows_mut(first, components).apply(|z| z.im = 0.0);
        }
    }
    values
}

/// max |Re z| and max |Im z|.
pub fn largest_parts<'z>(values: impl IntoIterator<Item = &'z Complex64>) -> [f64; 2] {
    values.into_iter().fold([0.0; 2], |[re, im], z| [re.max(z.re.abs()), im.max(z.im.abs())])
}

fn degree(scene: &Scene, cell: usize) -> u8 {
    let is_small = width(scene.boxes[cell]) < SMALL * width(scene.bounds);
    scene.orders[cell].clamp(1, if is_small { SMALL_DEGREE } else { HIGHEST_DEGREE })
}

pub(super) fn triangulate_patches(patches: &Patches, block_degree: u8) -> Vec<Triangle> {
    let mut triangles = Vec::new();
    let mut first_node = 0;
    let of_cells = patches.cells.iter().map(|&cell| degree(patches.scene, cell as usize));
    for (patch, degree) in patches.blocks.iter().map(|_| block_degree).chain(of_cells).enumerate() {
        let polygon = patches.covers.get(&patch).map_or(patches.polygons.get(patch), Vec::as_slice);
        for corners in triangulate(&polygon.iter().map(|point| patches.points[point.index()]).collect::<Vec<_>>()) {
            let corners = corners.map(|corner| polygon[corner]);
            triangles.push(Triangle { corners, degree, first_node, patch });
            first_node += lattice(degree).count();
        }
    }
    triangles
}

pub(super) fn nodes_of(triangles: &[Triangle], patches: &Patches) -> Vec<Point> {
    let of_triangle = |triangle: &Triangle| {
        let corners = triangle.corners.map(|corner| patches.points[corner.index()]);
        let degree = triangle.degree;
        lattice(degree).map(move |node| {
            let shares = node.map(|steps| f64::from(steps) / f64::from(degree));
            [0, 1].map(|axis| (0..3).map(|corner| shares[corner] * corners[corner][axis]).sum())
        })
    };
    triangles.iter().flat_map(of_triangle).collect()
}
