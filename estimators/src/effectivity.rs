//! The effectivity: the error of an eigenvalue over its estimate Σ η_E η*_E / |m(u, u*)|.

/// The effectivity that error bars allow for. With the weights h/k, the interpolation constant of a convex cell is
/// about 1/π (Payne and Weinberger), and the error has its square, 0.1. A quarter leaves room for other shapes.
pub const BOUND: f64 = 0.25;

/// The weight in an indicator of a change that moves the eigenvalue in full, so that [`BOUND`] leaves all of it.
///
/// The eigenvalue's error is a(e, e*) − λ m(e, e*) + (a_h − a)(u_h, u*_h). Only the first part has an interpolation
/// constant. In the last, the stabilization S replaces the true energy of u − Πu. Both are of about the same size, so
/// they differ by at most about S.
pub const FIRST_ORDER_WEIGHT: f64 = 1.0 / BOUND;

/// The weight of the oscillation of the flux, the part of K·Π∇u that the projection drops. It enters the error twice:
/// as a part of the gradient's error, and in the product with ∇u − Π∇u that a_h leaves out.
pub const OSCILLATION_WEIGHT: f64 = 2.0 / BOUND;

/// Two solves give an effectivity only to the extent that the estimate fell, so a smaller fall counts as this share.
const LEAST_DECREASE: f64 = 0.2;
/// Keeps a measured effectivity finite where both estimates are round-off.
const MOST_MEASURED: f64 = 1e3;

/// The usual effectivity on a mesh of this highest order, which plans a run until its first error bar has measured
/// one. That of a hybrid element is larger, since its indicator holds the leading error itself.
pub fn typical(order: usize, is_hybrid: bool) -> f64 {
    if is_hybrid { 0.2 } else { [0.01, 0.015, 0.045][order.clamp(1, 3) - 1] }
}

/// The usual bar over the estimate in a solid with re-entrant edges, as on the L-prism and the Fichera corner. The bar
/// weighs the residuals of thin cells more than the estimate does.
pub const TYPICAL_AT_EDGES: f64 = 0.25;

/// The effectivity θ = change / (η − η⁺) that a `change` of the value shows, from a solve to a finer one.
pub fn measured(change: f64, estimate: f64, finer_estimate: f64) -> f64 {
    let decrease = (estimate - finer_estimate).max(LEAST_DECREASE * estimate);
    (change / decrease).min(MOST_MEASURED)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_error_that_is_a_fixed_share_of_the_estimate_is_measured() {
        let [estimate, finer] = [3.0, 0.5];
        assert!((measured(0.07 * (estimate - finer), estimate, finer) - 0.07).abs() < 1e-15);
    }

    #[test]
    fn an_estimate_that_does_not_fall_gives_a_finite_effectivity() {
        assert_eq!(measured(1.0, 5.0, 6.0), 1.0);
        assert_eq!(measured(1.0, 0.0, 0.0), MOST_MEASURED);
    }

    #[test]
    fn the_bound_is_above_every_typical_effectivity() {
        assert!((1..=16).all(|order| typical(order, false) < BOUND && typical(order, true) < BOUND));
    }
}
