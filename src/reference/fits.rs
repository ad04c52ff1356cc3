//! How each eigenvalue of a run converged.

use num_complex::Complex64;
use polymode_estimators::rates;

use crate::results::{Fit, Mode, Run, Step, Strategy};

/// Relative errors below this are round-off, or the reference's own.
const NOISE: f64 = 2e-14;
/// A value below this share of the step's largest is zero, and its error is round-off.
const ZERO: f64 = 1e-9;
/// A value that refinement moves by less than this share was exact from the start, as when its mode is constant.
const UNMOVED: f64 = 1e-10;
/// An extrapolated limit is suspect if the distance to it falls to less than this share of what the estimate predicts.
const SUSPECT_FALL: f64 = 0.5;
/// A suspect limit is kept only if it lies at least this share of the error bar away from the last value.
const LEAST_SUSPECT_DISTANCE: f64 = 1.0 / 3.0;

/// Fills in the fits, and each step's observed orders.
pub(crate) fn observe_convergence(run: &mut Run) {
    run.fits = fits(run);
    for number in 0..run.steps.len() {
        for place in 0..run.steps[number].modes.len() {
            run.steps[number].modes[place].observed_order = observed_order(run, number, place);
        }
    }
}

/// The absolute and the relative distance of a mode to its reference value, or else to its extrapolated limit.
/// `None` if that is round-off.
pub(crate) fn distances(run: &Run, step: &Step, mode: &Mode) -> Option<[f64; 2]> {
    let distances = match mode.error {
        Some(error) => [error, mode.relative_error?],
        None if run.fits.len() != step.modes.len() => return None,
        None => {
            let limit = Complex64::from(run.fits.get(mode.index - 1)?.extrapolated?);
            [1.0, limit.norm()].map(|size| (mode.value() - limit).norm() / size)
        }
    };
    (distances[1] > NOISE && distances[1].is_finite() && !is_exact(run, mode.index - 1)).then_some(distances)
}

/// Whether a mode of the last step has a limit to be measured against, or needs none.
pub(crate) fn has_limit(run: &Run, mode: &Mode) -> bool {
    run.fits.get(mode.index - 1).is_some_and(|fit| fit.extrapolated.is_some()) || is_exact(run, mode.index - 1)
}

/// Whether a mode's error is round-off all through the run.
fn is_exact(run: &Run, place: usize) -> bool {
    let [first, .., last] = &run.steps[..] else { return false };
    let (Some(start), Some(mode)) = (first.modes.get(place), last.modes.get(place)) else { return false };
    // Values come sorted by real part, so the first or the last has about the largest modulus.
    let largest = last.modes[0].value().norm().max(last.modes[last.modes.len() - 1].value().norm());
    mode.value().norm() < ZERO * largest || (mode.value() - start.value()).norm() < UNMOVED * mode.value().norm()
}

/// The measure of 1/h² for observed orders: a count in the plane, and its power 2/3 in a solid. On quasi-uniform meshes
/// the cells are counted: the unknowns leave out the boundary, and the largest diameter of a random mesh is erratic.
/// On other meshes the unknowns are.
pub(crate) fn fineness(step: &Step, strategy: Strategy) -> f64 {
    let count = (if matches!(strategy, Strategy::Uniform | Strategy::Remesh) { step.cells } else { step.dofs }) as f64;
    if step.is_solid { count.cbrt().powi(2) } else { count }
}

fn observed_order(run: &Run, number: usize, place: usize) -> Option<f64> {
    let (before, now) = (&run.steps[number.checked_sub(1)?], &run.steps[number]);
    let sample = |step| Some((fineness(step, run.strategy), distances(run, step, step.modes.get(place)?)?[0]));
    if before.modes.len() != now.modes.len() {
        return None;
    }
    rates::rate([sample(before)?, sample(now)?]).map(|rate| 2.0 * rate)
}

fn fits(run: &Run) -> Vec<Fit> {
    let sizes: Vec<_> = run.steps.iter().map(|step| step.dofs as f64).collect();
    let count = run.steps.last().map_or(0, |step| step.modes.len());
    // Under `between`, a step with another number of modes numbers them differently.
    let later = run.steps[rates::first_later(&sizes)..].iter().filter(|step| step.modes.len() == count);
    let history = |index: usize| later.clone().map(|step| (step, &step.modes[index])).collect::<Vec<_>>();
    let of_mode = |index| if is_exact(run, index) { Fit::default() } else { fit(&history(index), run.strategy) };
    (0..count).map(|index| Fit { index: index + 1, ..of_mode(index) }).collect()
}

fn fit(history: &[(&Step, &Mode)], strategy: Strategy) -> Fit {
    let limit = limit(history, strategy);
    let rate_of = |size: &dyn Fn(&Step) -> f64, value: &dyn Fn(&Mode) -> Option<f64>| {
        rates::rate(history.iter().filter_map(|(step, mode)| Some((size(step), value(mode)?))))
    };
    let measured = history.iter().any(|(_, mode)| mode.error.is_some());
    let error = |mode: &Mode| {
        let error = if measured { mode.error? } else { (mode.value() - limit?).norm() };
        (error > NOISE * mode.value().norm()).then_some(error)
    };
    let dofs = |step: &Step| step.dofs as f64;
    Fit {
        rate: rate_of(&dofs, &error),
        order: rate_of(&|step| fineness(step, strategy), &error).map(|rate| 2.0 * rate),
        estimate_rate: rate_of(&dofs, &|mode| mode.estimate),
        extrapolated: limit.map(Into::into),
        ..Fit::default()
    }
}

/// The extrapolated eigenvalue, if it lies within the last error bar.
fn limit(history: &[(&Step, &Mode)], strategy: Strategy) -> Option<Complex64> {
    let sample = |(step, mode): &(&Step, &Mode)| (fineness(step, strategy), [mode.re, mode.im]);
    let used = if strategy == Strategy::Uniform { &history[history.len().saturating_sub(3)..] } else { history };
    let [re, im] = rates::extrapolate(&used.iter().map(sample).collect::<Vec<_>>())?;
    let limit = Complex64::new(re, im);
    let (first, last) = (history[0].1, history.last()?.1);
    let distance = (limit - last.value()).norm();
    // The first steps of an adaptive run can look settled by chance. The bar and the estimate then both disagree.
    let estimate_fall = last.estimate.zip(first.estimate).map_or(0.0, |(last, first)| last / first);
    let is_suspect =
        strategy == Strategy::Adaptive && distance < SUSPECT_FALL * estimate_fall * (limit - first.value()).norm();
    let nearest = if is_suspect { LEAST_SUSPECT_DISTANCE } else { 0.0 };
    last.error_bar.is_none_or(|bar| (nearest * bar..=bar).contains(&distance)).then_some(limit)
}
