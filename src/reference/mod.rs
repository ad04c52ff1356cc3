//! Measuring a run against reference values, after the fact: nothing here steers a solve.

mod fits;
mod modes;
#[cfg(test)]
mod tests;

use num_complex::Complex64;
use polymode_estimators::matching;
use polymode_pencils::Wanted;

pub(crate) use fits::{distances, fineness, has_limit, observe_convergence};
pub(crate) use modes::TrueModes;

use crate::domain::{Domain, DomainMesh};
use crate::results::{self, Mode, Run, Source, Step};
use crate::study::{self, Reference, Study};

/// The reference that is there before any solve.
pub(crate) fn given_or_known<M: DomainMesh>(study: &Study, domain: &Domain<M>) -> Option<results::Reference> {
    let shape = match (&study.reference, &study.domain.source) {
        (Reference::Given(values), _) => return Some(listed(Source::Given, values)),
        (Reference::Known, study::Source::Shape { shape, .. }) if domain.setting(study).is_plain() => shape,
        (Reference::Known, study::Source::Solid(solid)) => &solid.cross_section()?,
        _ => return None,
    };
    let known = (study.equation.definition.known_values)(&domain.setting(study), shape, study.eigen.wanted);
    known.map(|values| listed(Source::Known, &values))
}

pub(crate) fn listed(source: Source, values: &[Complex64]) -> results::Reference {
    results::Reference { source, values: values.iter().map(|&value| value.into()).collect() }
}

/// Gives a run its reference, and recomputes the errors of its steps.
pub(crate) fn assign(run: &mut Run, reference: Option<results::Reference>, wanted: Wanted) {
    let none = listed(Source::Given, &[]);
    run.steps.iter_mut().for_each(|step| measure(step, reference.as_ref().unwrap_or(&none), wanted));
    run.reference = reference;
    observe_convergence(run);
}

/// Fills in the errors and the effectivities.
pub(crate) fn measure(step: &mut Step, reference: &results::Reference, wanted: Wanted) {
    let exact: Vec<Complex64> = reference.values.iter().map(|&value| value.into()).collect();
    // Known values are the first ones, even where a coarse mesh puts a later mode nearer to them.
    let leading = reference.source == Source::Known && matches!(wanted, Wanted::Lowest { .. });
    let candidates = step.modes.iter().take(if leading { exact.len() } else { usize::MAX });
    let partners = matching::nearest_values(&candidates.map(Mode::value).collect::<Vec<_>>(), &exact);
    for (mode, partner) in step.modes.iter_mut().zip(partners.into_iter().chain(std::iter::repeat(None))) {
        let error = partner.map(|partner| (mode.value() - exact[partner]).norm());
        let over = |size: f64| error.map(|error| error / size).filter(|ratio| ratio.is_finite());
        mode.error = error;
        mode.relative_error = partner.and_then(|partner| over(exact[partner].norm()));
        mode.effectivity = mode.estimate.and_then(over);
        for parts in mode.primal.iter_mut().chain(&mut mode.dual) {
            parts.effectivity = over(parts.total);
        }
    }
}
