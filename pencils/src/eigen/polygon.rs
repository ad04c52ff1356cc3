//! Convex polygons in the complex plane, as their corners in order.

use num_complex::Complex64;

/// Sorts the corners by their angle about the centroid.
pub fn ordered(mut corners: Vec<Complex64>) -> Vec<Complex64> {
    let inside = centroid(&corners);
    corners.sort_by(|a, b| (a - inside).arg().total_cmp(&(b - inside).arg()));
    corners
}

/// The part whose real parts lie between two bounds, which may be infinite.
pub fn clip(corners: &[Complex64], low: f64, high: f64) -> Vec<Complex64> {
    cut(&cut(corners, |point| high - point.re), |point| point.re - low)
}

pub fn centroid(corners: &[Complex64]) -> Complex64 {
    corners.iter().sum::<Complex64>() / corners.len() as f64
}

/// The least and the greatest value of a function at the points.
pub fn extent(points: &[Complex64], function: impl Fn(&Complex64) -> f64) -> (f64, f64) {
    points.iter().map(function).fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)))
}

/// Sutherland–Hodgman clipping: the part of a convex polygon where an affine function is not negative.
pub fn cut(corners: &[Complex64], function: impl Fn(Complex64) -> f64) -> Vec<Complex64> {
    let mut kept = Vec::new();
    for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let (at_a, at_b) = (function(a), function(b));
        kept.extend((at_a >= 0.0).then_some(a));
        kept.extend((at_a.min(at_b) < 0.0 && at_a.max(at_b) > 0.0).then(|| a + (b - a) * (at_a / (at_a - at_b))));
    }
    kept
}

/// Halves a polygon across the longer side of its bounding box.
pub fn bisect(corners: &[Complex64]) -> [Vec<Complex64>; 2] {
    let [across, up] = [Complex64::ONE, -Complex64::I].map(|turn| (turn, extent(corners, |corner| (corner * turn).re)));
    let length = |(low, high): (f64, f64)| high - low;
    let (turn, (low, high)) = if length(across.1) > length(up.1) { across } else { up };
    [1.0, -1.0].map(|sign| cut(corners, |point| sign * ((point * turn).re - 0.5 * (low + high))))
}
