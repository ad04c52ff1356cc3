//! Following modes through a sweep. Runs may share no mesh, so modes are compared by their values at fixed points.

use nalgebra::DMatrix;
use num_complex::{Complex32, Complex64};
use polymode_estimators::matching;
use polymode_meshes::solid::Point3;
use polymode_meshes::{CellId, Point};
use polymode_pencils::Wanted;
use rayon::prelude::*;

use crate::results::{Mode, Run};
use crate::series::Sweep;
use crate::study::Study;

/// Later modes are not followed: each is compared with every one of the next run.
const MOST_MODES: usize = 200;
/// The budget of samples for one mode, over all sweep points.
const ALL_SAMPLES: usize = 1 << 20;
const SAMPLE_LIMITS: [usize; 2] = [256, 2048];
/// The n-th mode has at most n nodal domains, and each should hold many samples.
const SAMPLES_PER_MODE: usize = 128;
/// The least cosine between successive modes of a branch. It is low because the basis of a multiple eigenvalue may
/// rotate from one point to the next.
const LEAST_OVERLAP: f64 = 0.4;
/// The increments of Roberts's low-discrepancy sequence R₂, whose points fill a square evenly and line up with no grid.
const STRIDES: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];
/// Those of R₃, for a box.
const SOLID_STRIDES: [f64; 3] = [0.819_172_513_396_164_4, 0.671_043_606_703_789_2, 0.549_700_477_901_970_3];

/// The modes of a run's last step.
#[derive(Default)]
pub(super) struct ModeSamples(Vec<SampledMode>);

struct SampledMode {
    /// At points of the bounding box, scaled to unit length.
    values: Vec<Complex32>,
    /// The angle between the mode and its polynomial projection, which is all that the values show. Its squared sine
    /// is taken to be the stabilization's share of the energy.
    projection_angle: f64,
}

/// How many points each mode is sampled at.
pub(super) fn samples(points: &[&Study]) -> usize {
    let [least, most] = SAMPLE_LIMITS;
    let needed = |study: &&Study| match study.eigen.wanted {
        Wanted::Lowest { count } => least + SAMPLES_PER_MODE * count,
        _ => most,
    };
    match points {
        [] | [_] => 0,
        // Bands are numbered by their order.
        [first, ..] if first.path().is_some() => 0,
        _ => points.iter().map(needed).fold(0, usize::max).min(ALL_SAMPLES / points.len()).clamp(least, most),
    }
}

pub(super) fn plane_points([low, high]: [Point; 2], count: usize) -> Vec<Point> {
    let place =
        |i: usize| [0, 1].map(|axis| low[axis] + (high[axis] - low[axis]) * (0.5 + i as f64 * STRIDES[axis]).fract());
    (0..count).map(place).collect()
}

pub(super) fn solid_points([low, high]: [Point3; 2], count: usize) -> Vec<Point3> {
    let share = |i: usize| Point3::from(SOLID_STRIDES.map(|stride| (0.5 + i as f64 * stride).fract()));
    (0..count).map(|i| low + (high - low).component_mul(&share(i))).collect()
}

impl ModeSamples {
    /// `sample` gives a row for each component of each of the `found` modes, and a column for each point of a cell.
    pub fn new<P: Copy>(
        found: &[Mode],
        points: &[P],
        locate: impl Fn(P) -> Option<CellId>,
        sample: impl Fn(CellId, &[P]) -> DMatrix<Complex64>,
    ) -> Self {
        let samples = points.len();
        let mut located: Vec<_> = (0..samples).filter_map(|i| Some((locate(points[i])?, i))).collect();
        located.sort_unstable();
        let mut modes = Vec::new();
        for in_cell in located.chunk_by(|a, b| a.0 == b.0) {
            let values = sample(in_cell[0].0, &in_cell.iter().map(|&(_, i)| points[i]).collect::<Vec<_>>());
            let components = values.nrows() / found.len().max(1);
            modes.resize_with(found.len().min(MOST_MODES), || vec![Complex64::ZERO; components * samples]);
            for (part, row) in modes.iter_mut().flat_map(|mode| mode.chunks_mut(samples)).zip(values.row_iter()) {
                in_cell.iter().zip(row.iter()).for_each(|(&(_, sample), &value)| part[sample] = value);
            }
        }
        let sampled = |(mode, found): (Vec<Complex64>, &Mode)| {
            let length = mode.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
            SampledMode {
                values: mode.iter().map(|z| Complex32::new((z.re / length) as f32, (z.im / length) as f32)).collect(),
                projection_angle: found.stabilization_share.unwrap_or(0.0).clamp(0.0, 1.0).sqrt().asin(),
            }
        };
        Self(modes.into_iter().zip(found).map(sampled).collect())
    }

    /// For each mode, the one of `earlier` that it continues.
    fn partners(&self, earlier: &Self) -> Vec<Option<usize>> {
        let overlap = |(mode, other): (usize, usize)| {
            let (new, old) = (&self.0[mode], &earlier.0[other]);
            let product: Complex32 = new.values.iter().zip(&old.values).map(|(a, b)| a.conj() * b).sum();
            (mode, other, f64::from(product.norm()) * (new.projection_angle - old.projection_angle).cos())
        };
        let pairs = (0..self.0.len()).flat_map(|mode| (0..earlier.0.len()).map(move |other| (mode, other)));
        matching::largest_overlaps(self.0.len(), pairs.map(overlap).filter(|pair| pair.2 >= LEAST_OVERLAP))
    }
}

/// Numbers the branches in the last steps of the runs. `samples` has an entry for each run.
pub(super) fn follow(runs: &mut [Run], samples: &[&ModeSamples]) {
    for series in Sweep::of(runs).into_iter().flat_map(|sweep| sweep.series) {
        let none = ModeSamples::default();
        let members = &series.members;
        let link = |place: usize| {
            samples[members[place].run].partners(place.checked_sub(1).map_or(&none, |p| samples[members[p].run]))
        };
        let links: Vec<_> = (0..members.len()).into_par_iter().map(link).collect();
        let mut earlier = Vec::new();
        let mut new_branches = 1..;
        for (member, partners) in members.iter().zip(links) {
            let branch = |partner: Option<usize>| partner.map_or_else(|| new_branches.next(), |other| earlier[other]);
            earlier = partners.into_iter().map(branch).collect();
            let modes = runs[member.run].steps.last_mut().into_iter().flat_map(|step| &mut step.modes);
            modes.zip(&earlier).for_each(|(mode, &branch)| mode.branch = branch);
        }
    }
}
