//! The warnings of a run as a whole.

use crate::results::{Run, Warning};

pub(super) fn forget_reference(run: &mut Run) {
    run.warnings.retain(|warning| !matches!(warning.code.as_str(), "no-reference" | "coarse-reference"));
}

pub(super) fn uncounted_kernels(run: &Run) -> Option<Warning> {
    let mut kernels = run.steps.iter().filter_map(|step| step.kernels);
    let message = "a kernel's dimension is unknown: it takes a real symmetric problem, whose pivots do not vanish";
    kernels.any(|kernels| kernels.stiffness.and(kernels.mass).is_none()).then(|| Warning::new("no-kernel", message))
}

pub(super) fn add_warnings(run: &mut Run, warnings: Vec<Warning>) {
    for warning in warnings {
        let says_the_same =
            |other: &Warning| *other == warning || (other.code == warning.code && warning.code == "cluster-cut");
        if !run.warnings.iter().any(says_the_same) {
            run.warnings.push(warning);
        }
    }
}
