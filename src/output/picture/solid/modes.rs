//! The modes of a solid, as a polynomial on each patch.

use nalgebra::{DMatrix, DMatrixView};
use num_complex::Complex64;
use polymode_meshes::CellId;
use polymode_meshes::solid::{Point3, area_vector};
use rayon::prelude::*;

use super::polynomials::{Frame, basis_size, exponents};
use super::{SolidPatches, blocks, first_view};
use crate::output::SolidStep;
use crate::output::excerpt::subsample;
use crate::output::picture::fit::{least_squares, times_real};
use crate::output::picture::samples::{MOST_VALUES, side_by_side, without_roundoff};
use crate::results::Mode;

/// If the modes do not fit on the least number of patches, the last modes are left out.
const PATCHES: [usize; 2] = [3_000, 20_000];
const BLOCK_DEGREE: u8 = 2;
/// A block's polynomial is fitted to the modes at the vertices of this many of its cells.
const FITTED_CELLS: usize = 12;
/// A mode's size on a cell is sought at these shares of the way from its middle to at most so many vertices.
const PROBE_SHARES: [f64; 3] = [0.0, 0.45, 0.9];
const PROBED_VERTICES: usize = 12;
/// The same on at most so many faces of the surface.
const PROBED_FACES: usize = 500;
/// A mode is hidden if on the faces towards the eye it stays below this share of its largest size.
const HIDDEN: f64 = 0.3;
/// Of peaks that differ by less than this share, a cut takes the one in front.
const FRONT_BONUS: f64 = 0.1;
/// A flux is unbounded at a re-entrant edge, so its colours end at this multiple of its root mean square.
const FLUX_REACH: f64 = 2.5;

pub struct SolidModes<'a> {
    pub patches: SolidPatches<'a>,
    pub frames: Vec<Frame>,
    /// The modes to draw, from 0 and ascending.
    pub chosen: Vec<usize>,
    /// How many of the first of those are held.
    pub count: usize,
    /// Primal, and dual if it differs.
    pub sides: Vec<Side>,
    pub is_flux: bool,
    /// Where each patch's coefficients start.
    starts: Vec<usize>,
}

pub struct Side {
    /// A row for each component of each mode, and the patches' columns one after another.
    pub coefficients: DMatrix<Complex64>,
    /// About the largest length of each mode, in a column for each patch.
    pub sizes: DMatrix<f64>,
    /// Where the colours of each mode end: at its largest length, unless that is a flux's singular peak.
    pub limits: Vec<f64>,
    /// For each mode that the surface hides, the z of a plane through its peak.
    pub cuts: Vec<Option<f64>>,
}

impl<'a> SolidModes<'a> {
    /// Of the step's modes `all`, those that `output.modes` picks. `None` if that leaves none.
    pub fn new(solved: &'a SolidStep, all: &[Mode], picked: Option<&[usize]>, is_flux: bool) -> Option<Self> {
        let chosen: Vec<_> = (0..all.len()).filter(|mode| picked.is_none_or(|picked| picked.contains(mode))).collect();
        let duals = &[false, true][..1 + usize::from(solved.has_dual)];
        let parts = 1 + usize::from(chosen.iter().any(|&mode| all[mode].im != 0.0));
        let per_coefficient = solved.components * duals.len() * parts;
        let per_cell =
            solved.orders.iter().map(|&order| basis_size(order)).sum::<usize>().div_ceil(solved.orders.len());
        let affordable = MOST_VALUES.checked_div(chosen.len() * per_coefficient * per_cell)?;
        let patches = SolidPatches::new(solved, affordable.clamp(PATCHES[0], PATCHES[1]));
        let frame = |cells: &Vec<u32>| match cells[..] {
            [cell] => Frame::around(&solved.mesh.cell_points(CellId::new(cell as usize)), solved.orders[cell as usize]),
            _ => {
                let ends = blocks::bounds(cells, &patches.boxes);
                let corner = |bits: usize| Point3::from_fn(|axis, _| ends[bits >> axis & 1][axis]);
                Frame::around(&std::array::from_fn::<_, 8, _>(corner), BLOCK_DEGREE)
            }
        };
        let frames: Vec<_> = patches.members.iter().map(frame).collect();
        let mut starts = vec![0];
        frames.iter().for_each(|frame| starts.push(starts[starts.len() - 1] + frame.size()));
        let count = (MOST_VALUES / (per_coefficient * starts[frames.len()])).clamp(1, chosen.len());
        let mut modes = Self { patches, frames, chosen, count, sides: Vec::new(), is_flux, starts };
        modes.sides = duals.iter().map(|&dual| modes.side(dual)).collect();
        Some(modes)
    }

    pub fn components(&self) -> usize {
        self.patches.solved.components
    }

    /// A row for each component of the mode at this place among those that are held.
    pub fn coefficients(&self, side: usize, place: usize, patch: usize) -> DMatrixView<'_, Complex64> {
        let [rows, columns] = [self.components(), self.frames[patch].size()];
        self.sides[side].coefficients.view((place * rows, self.starts[patch]), (rows, columns))
    }

    fn side(&self, dual: bool) -> Side {
        // The first call may compute the modes' phases. Making it here keeps the threads from waiting on each other.
        self.sample(CellId::new(0), &self.patches.boxes[0], dual);
        let patches = 0..self.frames.len();
        let fitted: Vec<_> = patches.into_par_iter().with_min_len(16).map(|patch| self.fit(patch, dual)).collect();
        let mesh = self.patches.solved.mesh;
        let lengths = |patch: usize, points: &[Point3]| {
            let values = times_real(&fitted[patch], &self.frames[patch].tabulate(points));
            let length = |mode, point| values.column(point).rows(mode * self.components(), self.components()).norm();
            DMatrix::from_fn(self.count, points.len(), length)
        };

        let [back, front] = mesh.bounds().map(|end| end.z);
        let mut sizes = DMatrix::<f64>::zeros(self.count, fitted.len());
        let mut peaks = vec![(0.0, back.midpoint(front)); self.count];
        let (mut squares, mut volume) = (vec![0.0; self.count], 0.0);
        for (patch, cells) in self.patches.members.iter().enumerate() {
            let cell = CellId::new(cells[cells.len() / 2] as usize);
            let (points, weight) = (probes(&mesh.cell_points(cell)), cells.len() as f64 * mesh.cell_volume(cell));
            volume += weight;
            for (point, column) in points.iter().zip(lengths(patch, &points).column_iter()) {
                for (mode, &length) in column.iter().enumerate() {
                    sizes[(mode, patch)] = length.max(sizes[(mode, patch)]);
                    squares[mode] += weight / points.len() as f64 * length * length;
                    let merit = length * (1.0 + FRONT_BONUS * (point.z - back) / (front - back));
                    peaks[mode] = if merit > peaks[mode].0 { (merit, point.z) } else { peaks[mode] };
                }
            }
        }

        let shown = self.sizes_in_view(&lengths);
        let reach = |mode: usize| if self.is_flux { FLUX_REACH * (squares[mode] / volume).sqrt() } else { f64::MAX };
        let limits: Vec<_> = (0..self.count).map(|mode| sizes.row(mode).max().min(reach(mode))).collect();
        let cuts = (0..self.count).map(|mode| (shown[mode] < HIDDEN * limits[mode]).then_some(peaks[mode].1)).collect();
        let coefficients = without_roundoff(side_by_side(self.count * self.components(), &fitted), self.components());
        Side { coefficients, sizes, limits, cuts }
    }

    /// About the largest length of each mode on the faces towards the eye. `lengths` has a row for each mode.
    fn sizes_in_view(&self, lengths: &dyn Fn(usize, &[Point3]) -> DMatrix<f64>) -> Vec<f64> {
        let (patches, eye) = (&self.patches, first_view()[2]);
        let is_seen = |&face: &usize| {
            patches.faces[face].condition.is_some() && area_vector(patches.face_points(face)).dot(&eye) > 0.0
        };
        let seen: Vec<_> = (0..patches.faces.len()).filter(is_seen).collect();
        let mut sizes = vec![0.0_f64; self.count];
        for &face in subsample(&seen, PROBED_FACES) {
            let points = probes(&patches.face_points(face).collect::<Vec<_>>());
            // Near its vertices, a coarse cell's projection is furthest from the boundary values.
            let found = lengths(patches.faces[face].patch as usize, &points[..points.len().div_ceil(2)]);
            sizes.iter_mut().zip(found.row_iter()).for_each(|(most, own)| *most = most.max(own.max()));
        }
        sizes
    }

    /// A true cell's own polynomials, or those that fit some cells of a block best.
    fn fit(&self, patch: usize, dual: bool) -> DMatrix<Complex64> {
        let (frame, members) = (&self.frames[patch], &self.patches.members[patch]);
        if let [cell] = members[..] {
            let (nodes, weights) = frame.interpolation();
            return times_real(&self.sample(CellId::new(cell as usize), &nodes, dual), weights);
        }
        let (mut points, mut values) = (Vec::new(), Vec::new());
        for cell in subsample(members, FITTED_CELLS).map(|&cell| CellId::new(cell as usize)) {
            let first = points.len();
            points.extend(self.patches.solved.mesh.cell_points(cell));
            let middle = points[first..].iter().sum::<Point3>() / (points.len() - first) as f64;
            points.push(middle);
            values.push(self.sample(cell, &points[first..], dual));
        }
        let degrees = exponents(frame.degree).map(|own| own.iter().sum());
        least_squares(&frame.tabulate(&points), degrees, &side_by_side(values[0].nrows(), &values))
    }

    fn sample(&self, cell: CellId, points: &[Point3], dual: bool) -> DMatrix<Complex64> {
        let (all, components) = ((self.patches.solved.sample)(cell, points, dual), self.components());
        let entry = |row: usize, point| all[(self.chosen[row / components] * components + row % components, point)];
        DMatrix::from_fn(self.count * components, points.len(), entry)
    }
}

/// From the middle outwards.
fn probes(vertices: &[Point3]) -> Vec<Point3> {
    let middle = vertices.iter().sum::<Point3>() / vertices.len() as f64;
    let ring = |share: f64| {
        subsample(vertices, if share == 0.0 { 1 } else { PROBED_VERTICES }).map(move |at| middle.lerp(at, share))
    };
    PROBE_SHARES.into_iter().flat_map(ring).collect()
}
