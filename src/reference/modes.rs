//! The true modes of a study, and which computed mode each belongs to.

use num_complex::Complex64;
use polymode_estimators::matching;
use polymode_pencils::Wanted;

use crate::domain::{Domain, DomainMesh};
use crate::error::Error;
use crate::results::{Mode, Warning};
use crate::step::SolvedStep;
use crate::study::{ReferenceModes, Source, Study};
use crate::vem::distance::ExactFunction;

/// Measuring a mode costs about as much as its indicators, so no more known ones than this are measured unasked.
const USUAL_MODES: usize = 6;

#[derive(Default)]
pub(crate) struct TrueModes {
    functions: Vec<ExactFunction>,
    /// Their eigenvalues, where the computed modes need not come in the same order.
    values: Option<Vec<Complex64>>,
}

impl TrueModes {
    /// Also gives a warning if the study asks for known modes, and there are none.
    pub fn new<M: DomainMesh>(study: &Study, domain: &Domain<M>) -> (Self, Option<Warning>) {
        let most = match &study.reference_modes {
            ReferenceModes::Given(modes) => {
                let functions = modes.iter().map(|fields| ExactFunction::new(fields)).collect();
                return (Self { functions, values: None }, None);
            }
            ReferenceModes::Usual if !study.refine.indicators => return Default::default(),
            ReferenceModes::Usual => USUAL_MODES,
            ReferenceModes::Known => usize::MAX,
        };
        let wanted = study.eigen.wanted;
        let known = match &study.domain.source {
            Source::Shape { shape, .. } if domain.setting(study).is_plain() => {
                (study.equation.definition.known_modes)(&domain.setting(study), shape, wanted, most)
            }
            _ => None,
        };
        let Some(known) = known else {
            let cause = "reference.modes = true, but this problem has no known modes: give their formulas";
            return (Self::default(), (most == usize::MAX).then(|| Warning::new("no-reference", cause)));
        };
        let (values, functions) = known.iter().map(|(value, fields)| (*value, ExactFunction::new(fields))).unzip();
        (Self { functions, values: (!matches!(wanted, Wanted::Lowest { .. })).then_some(values) }, None)
    }

    /// Fills in the `mode_errors` of a step's modes.
    pub fn measure(&self, solved: &SolvedStep, modes: &mut [Mode]) -> Result<(), Error> {
        let partners = match &self.values {
            Some(values) => matching::nearest_values(&modes.iter().map(Mode::value).collect::<Vec<_>>(), values),
            None => (0..modes.len().min(self.functions.len())).map(Some).collect(),
        };
        let pair = |(place, partner): (usize, Option<usize>)| Some((place, &self.functions[partner?]));
        let pairs: Vec<_> = partners.into_iter().enumerate().filter_map(pair).collect();
        for (&(place, _), errors) in pairs.iter().zip(solved.mode_errors(&pairs)?) {
            modes[place].mode_errors = Some(errors);
        }
        Ok(())
    }
}
