//! The exponent at a vertex where a permittivity changes its sign, as at the corner of a metal.
//!
//! The potential r^α f(θ) solves div(ε∇u) = 0. For contrasts in a critical interval, which is [−3, −⅓] at a right angle,
//! α is imaginary, and no mode of finite energy describes the field (Bonnet-Ben Dhia, Chesnel and Ciarlet, 2012).

use crate::regularity::Ends;

/// A contrast is near the critical interval if this factor takes it there. Discrete modes are then unreliable too.
const NEAR: f64 = 1.4;
/// Roots are sought at so many steps: real ones up to 1, and imaginary ones up to this.
const STEPS: usize = 400;
const LARGEST_IMAGINARY: f64 = 20.0;

/// Whether the ratio of two permittivities is near −1, where the waves along their interface may be as short as they like.
pub fn is_resonant(contrast: f64) -> bool {
    (NEAR.recip()..NEAR).contains(&-contrast)
}

/// A lower bound of the least exponent, for sectors given by their angle and their ε. `None` if the contrast is in or near
/// the critical interval.
pub fn exponent(sectors: &[(f64, f64)], ends: Ends) -> Option<f64> {
    let first_root = |miss: &dyn Fn(f64) -> f64, most: f64| {
        let at = |step: usize| most * (step as f64 / STEPS as f64).powi(2);
        (8..STEPS).find(|&step| miss(at(step)) * miss(at(step + 1)) <= 0.0).map(at)
    };
    let is_critical = |factor: f64| {
        let scaled: Vec<_> =
            sectors.iter().map(|&(angle, own)| (angle, if own < 0.0 { factor * own } else { own })).collect();
        first_root(&|tau| miss(&scaled, ends, tau, true), LARGEST_IMAGINARY).is_some()
    };
    let has_resonance = |pair: &[(f64, f64)]| is_resonant(pair[0].1 / pair[1].1);
    if sectors.windows(2).any(has_resonance) || [NEAR.recip(), 1.0, NEAR].into_iter().any(is_critical) {
        return None;
    }
    Some(first_root(&|alpha| miss(sectors, ends, alpha, false), 1.0).unwrap_or(1.0))
}

/// It vanishes if `size`, or i times that, is an exponent.
fn miss(sectors: &[(f64, f64)], ends: Ends, size: f64, is_imaginary: bool) -> f64 {
    // Carries the value and the flux's potential from the first ray to the last.
    let transfer = sectors.iter().fold([[1.0, 0.0], [0.0, 1.0]], |[value, flux]: [[f64; 2]; 2], &(angle, own)| {
        let turn = size * angle;
        let (sine, cosine, sign) =
            if is_imaginary { (turn.sinh(), turn.cosh(), 1.0) } else { (turn.sin(), turn.cos(), -1.0) };
        [
            [0, 1].map(|i| cosine * value[i] + sine / own * flux[i]),
            [0, 1].map(|i| cosine * flux[i] + sign * sine * own * value[i]),
        ]
    });
    match ends {
        Ends::Boundary([first, last]) => transfer[usize::from(!last)][usize::from(first)],
        Ends::Joined => transfer[0][0] + transfer[1][1] - 2.0,
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    fn right_angle(contrast: f64) -> Option<f64> {
        exponent(&[(PI / 2.0, contrast), (1.5 * PI, 1.0)], Ends::Joined)
    }

    #[test]
    fn a_right_angle_is_critical_from_minus_three_to_minus_a_third() {
        assert!([-3.5, -3.0, -2.0, -1.0, -0.5, -0.3].into_iter().all(|contrast| right_angle(contrast).is_none()));
        assert!([-6.0, -0.1].into_iter().all(|contrast| right_angle(contrast).is_some()));
    }

    #[test]
    fn a_good_metal_has_the_exponent_of_a_perfect_one() {
        assert!((right_angle(-1e4).unwrap() - 2.0 / 3.0).abs() < 0.01);
    }
}
