//! Singular exponents at a vertex, from those of div(K∇u) = 0.

use polymode_estimators::regularity::{Ends, exponent, tensors_differ};

use crate::vem::form::{BoundaryCondition, Exponent, Fan};

/// The exponents of elastic bodies and plates are roots of transcendental equations, and no less than about this
/// share of the Laplacian's.
const ELASTIC_SHARE: f64 = 0.75;

/// The exact exponent of a scalar equation of second order.
pub(super) fn scalar(fan: &Fan) -> Exponent {
    let Some([one, other]) = fan.ends else {
        return Exponent { value: exponent(fan.wedges, Ends::Joined), is_exact: true };
    };
    let is_fixed = [one, other].map(|end| end[0] == BoundaryCondition::Dirichlet);
    let value = exponent(fan.wedges, Ends::Boundary(is_fixed));
    // A flux that jumps along a straight side gives r log r.
    let has_logarithm = one != other && !is_fixed[0] && value < 1.5;
    Exponent { value, is_exact: !has_logarithm }
}

/// A lower bound for a system or a problem of fourth order, from the scalar exponent with these ends.
pub(super) fn elastic(fan: &Fan, ends: Ends) -> Exponent {
    let value = exponent(fan.wedges, ends);
    // A jump of the mass alone leaves a mode smooth enough.
    match ends == Ends::Joined && has_one_stiffness(fan) {
        true => Exponent { value, is_exact: true },
        false => Exponent { value: ELASTIC_SHARE * value, is_exact: false },
    }
}

pub(super) fn has_one_stiffness(fan: &Fan) -> bool {
    fan.wedges.iter().all(|wedge| !tensors_differ(wedge.diffusion, fan.wedges[0].diffusion))
}
