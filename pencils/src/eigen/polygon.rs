//! Convex polygons in the complex plane, as their corners in order.

use num_complex::Complex64;

/// From corners in any order.
pub fn ordered(mut corners: Vec<Complex64>) -> Vec<Complex64> {
    let inside = middle(&corners);
    corners.sort_by(|a, b| (a - inside).arg().total_cmp(&(b - inside).arg()));
    corners
}

/// The part whose real parts lie between two bounds, which may be infinite.
pub fn clip(corners: &[Complex64], low: f64, high: f64) -> Vec<Complex64> {
    cut(&cut(corners, |point| high - point.re), |point| point.re - low)
}

pub fn middle(corners: &[Complex64]) -> Complex64 {
    corners.iter().sum::<Complex64>() / corners.len() as f64
}

/// The part of a convex polygon where an affine function is not negative.
pub fn cut(corners: &[Complex64], function: impl Fn(Complex64) -> f64) -> Vec<Complex64> {
    let mut kept = Vec::new();
    for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let (at_a, at_b) = (function(a), function(b));
        kept.extend((at_a >= 0.0).then_some(a));
        kept.extend((at_a.min(at_b) < 0.0 && at_a.max(at_b) > 0.0).then(|| a + (b - a) * (at_a / (at_a - at_b))));
    }
    kept
}

/// Cuts across the longer side.
pub fn halves(corners: &[Complex64]) -> [Vec<Complex64>; 2] {
    let [across, up] = [Complex64::ONE, -Complex64::I].map(|turn| {
        let places = || corners.iter().map(|corner| (corner * turn).re);
        (turn, places().fold(f64::MAX, f64::min), places().fold(f64::MIN, f64::max))
    });
    let (turn, low, high) = if across.2 - across.1 > up.2 - up.1 { across } else { up };
    [1.0, -1.0].map(|sign| cut(corners, |point| sign * ((point * turn).re - 0.5 * (low + high))))
}
