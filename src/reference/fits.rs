//! How each eigenvalue of a run converged.

use num_complex::Complex64;
use polymode_estimators::rates;

use crate::results::{Fit, Mode, Run, Step, Strategy};

/// Relative errors below this are round-off, or the reference's own.
const NOISE: f64 = 2e-14;

pub(crate) fn fits(run: &Run) -> Vec<Fit> {
    let sizes: Vec<_> = run.steps.iter().map(|step| step.dofs as f64).collect();
    let count = run.steps.last().map_or(0, |step| step.modes.len());
    // Under `between`, a step with another number of modes numbers them differently.
    let later = run.steps[rates::first_later(&sizes)..].iter().filter(|step| step.modes.len() == count);
    let history = |index: usize| later.clone().map(|step| (step, &step.modes[index])).collect::<Vec<_>>();
    (0..count).map(|index| Fit { index: index + 1, ..fit(&history(index), run.strategy) }).collect()
}

fn fit(history: &[(&Step, &Mode)], strategy: Strategy) -> Fit {
    let limit = limit(history, strategy);
    let rate_of = |size: &dyn Fn(&Mode) -> Option<f64>| {
        rates::rate(history.iter().filter_map(|(step, mode)| Some((step.dofs as f64, size(mode)?))))
    };
    let measured = history.iter().any(|(_, mode)| mode.error.is_some());
    let error = |mode: &Mode| {
        let error = if measured { mode.error? } else { (mode.value() - limit?).norm() };
        (error > NOISE * mode.value().norm()).then_some(error)
    };
    Fit {
        rate: rate_of(&error),
        estimate_rate: rate_of(&|mode| mode.estimate),
        extrapolated: limit.map(Into::into),
        ..Fit::default()
    }
}

fn limit(history: &[(&Step, &Mode)], strategy: Strategy) -> Option<Complex64> {
    // On even meshes the error follows the cell count more closely than the unknowns, which leave out the boundary.
    let even = matches!(strategy, Strategy::Uniform | Strategy::Remesh);
    let sample = |(step, mode): &(&Step, &Mode)| (if even { step.cells } else { step.dofs } as f64, [mode.re, mode.im]);
    let used = if strategy == Strategy::Uniform { &history[history.len().saturating_sub(3)..] } else { history };
    let [re, im] = rates::extrapolate(&used.iter().map(sample).collect::<Vec<_>>())?;
    let (limit, last) = (Complex64::new(re, im), history.last()?.1);
    last.error_bar.is_none_or(|bar| (limit - last.value()).norm() <= bar).then_some(limit)
}
