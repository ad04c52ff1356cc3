//! The errors of the computed modes, where the true ones are known.

use nalgebra::DMatrix;
use num_complex::Complex64;
use polymode_estimators::effectivity;

use super::solved::SolvedStep;
use crate::error::Error;
use crate::results::ModeErrors;
use crate::solve::Solution;
use crate::vem::distance::{Comparison, ExactFunction, Norm, gram_matrices};
use crate::vem::form::Field;

/// Without indicators, values within this share of each other may stand for one multiple eigenvalue.
const ASSUMED_ERROR: f64 = 0.1;
/// At most this many neighbours on each side are tried as further copies of an eigenvalue.
const NEIGHBOURS: usize = 7;
/// So many true modes share a pass over the mesh.
const BATCH: usize = 16;

impl SolvedStep {
    /// For each pair of a wanted mode's place and a true mode: the distance of that, scaled like the computed modes,
    /// from the span of those that approximate its eigenvalue.
    pub fn mode_errors(&self, pairs: &[(usize, &ExactFunction)]) -> Result<Vec<ModeErrors>, Error> {
        let batches: Result<Vec<_>, _> = pairs.chunks(BATCH).map(|batch| self.errors_of_batch(batch)).collect();
        Ok(batches?.concat())
    }

    /// The first pass finds the best approximations. The second integrates their errors, which ‖u‖² − ‖Pu‖² would
    /// give to only eight digits of ‖u‖.
    fn errors_of_batch(&self, pairs: &[(usize, &ExactFunction)]) -> Result<Vec<ModeErrors>, Error> {
        let Solution { problem, space, modes, .. } = &self.solution;
        let wanted = pairs.iter().map(|&(place, _)| modes.spectrum.wanted[place]);
        let candidates: Vec<_> = wanted.clone().map(|mode| self.possible_copies(mode)).collect();
        let mut used = candidates.concat();
        used.sort_unstable();
        used.dedup();
        let vectors = modes.spectrum.right.select_rows(&used);
        let comparison = |(&(_, exact), candidates): (&(usize, _), &Vec<usize>)| {
            let modes = candidates.iter().map(|mode| used.partition_point(|other| other < mode)).collect();
            Comparison { exact, modes, subtracted: Default::default() }
        };
        let mut comparisons: Vec<_> = pairs.iter().zip(&candidates).map(comparison).collect();

        let unit = if problem.transform.has_energy_norm() { Norm::Energy } else { Norm::L2 };
        let mut sizes = Vec::new();
        let first = gram_matrices(problem, space, &vectors, &comparisons)?;
        for ((own, grams), (mode, candidates)) in comparisons.iter_mut().zip(first).zip(wanted.zip(&candidates)) {
            let last = candidates.len();
            let size = grams[unit as usize][(last, last)].re;
            if !size.is_normal() {
                let cause = "this mode vanishes on the domain, or is too large or too small to be squared";
                return Err(Error::input(own.exact.formula(Field(0).value()).place(), cause));
            }
            sizes.push(size);
            let span = copies(&grams[Norm::L2 as usize], |j| modes.cluster_of[candidates[j]] == modes.cluster_of[mode]);
            own.modes = span.iter().map(|&j| own.modes[j]).collect();
            own.subtracted = grams.map(|gram| best_approximation(&gram, &span).0);
        }
        let errors = |(grams, size): ([DMatrix<Complex64>; 2], f64)| {
            let [l2, energy] = grams.map(|gram| (gram[gram.len() - 1].re.max(0.0) / size).sqrt());
            ModeErrors { l2, energy }
        };
        Ok(gram_matrices(problem, space, &vectors, &comparisons)?.into_iter().zip(sizes).map(errors).collect())
    }

    /// A mesh without the domain's symmetry splits a multiple eigenvalue, by no more than the errors of its copies.
    fn possible_copies(&self, mode: usize) -> Vec<usize> {
        let modes = &self.solution.modes;
        let error = |own: usize| {
            let estimate = self.estimate_of(own).map(|own| effectivity::BOUND * own.safeguarded_estimate);
            estimate.unwrap_or(ASSUMED_ERROR * self.error_scales[own])
        };
        let is_copy = |&other: &usize| {
            let is_close = (modes.values()[other] - modes.values()[mode]).norm() <= error(other) + error(mode);
            modes.cluster_of[other] == modes.cluster_of[mode] || (is_close && other.abs_diff(mode) <= NEIGHBOURS)
        };
        (0..modes.values().len()).filter(is_copy).collect()
    }
}

/// The functions of a Gram matrix that are kept anyway, and those without which the last one's squared distance from
/// their span would double. A mode of another eigenvalue only takes up a small part of the error.
fn copies(gram: &DMatrix<Complex64>, is_kept: impl Fn(usize) -> bool) -> Vec<usize> {
    let last = gram.ncols() - 1;
    let without = |left_out: usize| best_approximation(gram, &Vec::from_iter((0..last).filter(|&j| j != left_out))).1;
    let least = without(last).max(1e-14 * gram[(last, last)].re);
    (0..last).filter(|&j| is_kept(j) || without(j) > 2.0 * least).collect()
}

/// The coefficients of the last function's projection onto some of the others, and its squared distance from them.
/// It is Gaussian elimination on the normal equations, which passes over a function without norm, as a rigid motion is
/// in the energy.
fn best_approximation(gram: &DMatrix<Complex64>, span: &[usize]) -> (Vec<Complex64>, f64) {
    let rows: Vec<_> = span.iter().copied().chain([gram.ncols() - 1]).collect();
    let own = gram.select_rows(&rows).select_columns(&rows);
    let mut system = (&own + own.adjoint()).unscale(2.0);
    let last = span.len();
    let mut pivots = Vec::new();
    for j in 0..last {
        if system[(j, j)].re > 1e-13 * own[(j, j)].re.abs() {
            let pivot_row = system.row(j).unscale(system[(j, j)].re);
            let column = system.column(j).into_owned();
            system -= column * &pivot_row;
            system.set_row(j, &pivot_row);
            pivots.push(j);
        }
    }
    let coefficient = |j| if pivots.contains(&j) { system[(j, last)] } else { Complex64::ZERO };
    ((0..last).map(coefficient).collect(), system[(last, last)].re)
}
