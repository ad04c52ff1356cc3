//! Singular exponents at a vertex, from those of div(K∇u) = 0.

use std::f64::consts::FRAC_PI_2;

use polymode_estimators::regularity::{ELASTIC_SHARE, Ends, Wedge, exponent, tensors_differ};
use polymode_meshes::geometry;

use crate::vem::form::{BoundaryCondition, Exponent, Fan};

/// An angle is a right one within this many radians.
const RIGHT_ANGLE: f64 = 1e-9;

/// The exact exponent of a scalar equation of second order.
pub(super) fn scalar(fan: &Fan) -> Exponent {
    let Some([one, other]) = fan.ends else {
        return Exponent { value: exponent(fan.wedges, Ends::Joined), is_exact: true };
    };
    let is_fixed = [one, other].map(|end| end[0] == BoundaryCondition::Dirichlet);
    let value = exponent(fan.wedges, Ends::Boundary(is_fixed));
    // A flux that jumps along a straight side gives r log r.
    let has_logarithm = one != other && is_fixed == [false; 2] && value < 1.5;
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

/// Where just one end of a fan is a line of symmetry: the exponent `of` the fan and its mirror image, with the other
/// condition at both ends.
pub(super) fn mirrored(fan: &Fan, of: fn(&Fan) -> Exponent) -> Option<Exponent> {
    let [first, last] = fan.ends.filter(|[first, last]| first[0].is_mirror() != last[0].is_mirror())?;
    let angle: f64 = fan.wedges.iter().map(|wedge| geometry::angle(wedge.rays[0], wedge.rays[1]).abs()).sum();
    if (angle - FRAC_PI_2).abs() < RIGHT_ANGLE && has_one_stiffness(fan) {
        return Some(Exponent { value: 2.0, is_exact: true });
    }
    // The materials are isotropic, so only the angles and their order matter.
    let (forward, backward) = (fan.wedges.iter().copied(), fan.wedges.iter().rev().copied());
    Some(match first[0].is_mirror() {
        true => of(&Fan { wedges: &backward.chain(forward).collect::<Vec<_>>(), ends: Some([last; 2]) }),
        false => of(&Fan { wedges: &forward.chain(backward).collect::<Vec<_>>(), ends: Some([first; 2]) }),
    })
}

/// In an angle ω between two supports, two rollers or two lines of symmetry, the exponents are |nπ/ω − 1|. Near π they
/// have hardly a finite energy, which is why a polygon with many sides does not bend like a disc (Babuška's paradox).
pub(super) fn between_supports(fan: &Fan) -> Exponent {
    // The angle alone decides those powers. An interface that ends at the vertex may add a stronger one.
    let uniform: Vec<_> = fan.wedges.iter().map(|&wedge| Wedge { diffusion: [1.0, 0.0, 1.0], ..wedge }).collect();
    let first = exponent(&uniform, Ends::Boundary([true; 2]));
    let powers = (1..=5).map(|n| (f64::from(n) * first - 1.0).abs()).filter(|&exponent| exponent > 1e-9);
    let value = powers.fold(f64::INFINITY, f64::min);
    if has_one_stiffness(fan) {
        return Exponent { value, is_exact: true };
    }
    Exponent { value: value.min(elastic(fan, Ends::Boundary([true; 2])).value), is_exact: false }
}

pub(super) fn has_one_stiffness(fan: &Fan) -> bool {
    fan.wedges.iter().all(|wedge| !tensors_differ(wedge.diffusion, fan.wedges[0].diffusion))
}
