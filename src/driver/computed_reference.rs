//! Reference values from a run that is far more accurate than the study's own.

use num_complex::Complex64;
use polymode_estimators::effectivity;

use crate::adapt::{self, Adaptable, Next};
use crate::domain::Domain;
use crate::error::Error;
use crate::results::{Mode, Step, Stopped, Strategy, Warning};
use crate::solve::Runtime;
use crate::study::Study;

/// The reference aims at this share of the least error of the study's runs.
const ERROR_SHARE: f64 = 1e-3;
/// A reference whose bar is above this share of the error that it measures gets a warning.
const MOST_BAR_TO_ERROR: f64 = 0.1;
/// The reference's relative tolerance stays within these limits.
const TOLERANCE_LIMITS: [f64; 2] = [1e-11, 1e-8];
/// It may take so many unknowns, or four times those of the study.
const LEAST_BUDGET: usize = 200_000;
/// The same two for a solid, in which eight digits take minutes.
const SOLID_TOLERANCE_LIMITS: [f64; 2] = [1e-8, 1e-5];
const LEAST_SOLID_BUDGET: usize = 50_000;
/// As shares of the largest value: a smaller value counts as zero, and a smaller bar gets no warning.
const ZERO: f64 = 1e-6;
const NEGLIGIBLE_BAR: f64 = 1e-10;

/// `finest` is the most accurate step that the values will be compared with.
pub(super) fn compute<S: Adaptable>(
    study: &Study,
    domain: Domain<S::Mesh>,
    finest: &Step,
    runtime: Runtime,
) -> Result<(Vec<Complex64>, Vec<Warning>), Error> {
    let error = |mode: &Mode| {
        mode.error_bar.or(mode.estimate.map(|estimate| effectivity::typical(finest.max_order, false) * estimate))
    };
    let largest = finest.modes.iter().map(|mode| mode.value().norm()).fold(0.0, f64::max);
    let relative = finest
        .modes
        .iter()
        .filter(|mode| mode.value().norm() > ZERO * largest)
        .map(|mode| error(mode).unwrap_or(0.0) / mode.value().norm());
    let ([tightest, loosest], budget) =
        if study.is_solid() { (SOLID_TOLERANCE_LIMITS, LEAST_SOLID_BUDGET) } else { (TOLERANCE_LIMITS, LEAST_BUDGET) };
    let tolerance = (ERROR_SHARE * relative.fold(1.0, f64::min)).clamp(tightest, loosest);
    let precise = study.for_reference(tolerance, (4 * finest.dofs).max(budget));
    let start = Next::Start(Domain { orders: None, ..domain });
    let outcome = adapt::run::<S>(&precise, Strategy::Hp, runtime, start, None, &mut |_| Ok(()))?;
    let step = match (outcome.stopped, outcome.last.map(|solved| solved.record(solved.bars.as_ref()))) {
        (Stopped::Interrupted, _) => return Err(Error::Interrupted),
        (_, Some(step)) if step.modes.iter().all(|mode| mode.error_bar.is_some()) => step,
        _ => {
            return Err(Error::failed(
                outcome.warnings.iter().map(|warning| warning.message.as_str()).collect::<Vec<_>>().join("; "),
            ));
        }
    };
    let is_too_wide = |(mode, own): &(&Mode, &Mode)| {
        mode.error_bar.is_some_and(|bar| {
            bar > (MOST_BAR_TO_ERROR * (mode.value() - own.value()).norm()).max(NEGLIGIBLE_BAR * largest)
        })
    };
    let widest = step
        .modes
        .iter()
        .zip(&finest.modes)
        .filter(is_too_wide)
        .filter_map(|(mode, _)| mode.error_bar)
        .reduce(f64::max);
    let warning = widest.map(|bar| {
        Warning::new(
            "coarse-reference",
            format!("the computed reference is good to {bar:.0e} only: errors of that size are not to be trusted"),
        )
    });
    Ok((step.modes.iter().map(Mode::value).collect(), warning.into_iter().collect()))
}
