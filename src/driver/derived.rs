//! The values of `output.derived`.

use crate::expression::EigenvalueFunction;
use crate::results::{Derived, Mode};
use crate::study::Study;

pub(super) fn evaluate(study: &Study, modes: &mut [Mode]) {
    for mode in modes {
        let entry = |(name, function): &(String, EigenvalueFunction)| {
            let value = function.at(mode.value());
            let error_bar = mode.error_bar.and_then(|radius| function.largest_change(mode.value(), radius));
            (name.clone(), Derived { re: value.map(|z| z.re), im: value.map(|z| z.im), error_bar })
        };
        mode.derived = study.output.derived.iter().map(entry).collect();
    }
}
