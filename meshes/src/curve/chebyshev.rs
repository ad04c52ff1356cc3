//! Chebyshev series with points as their coefficients.

use std::f64::consts::PI;

use super::Curve;
use crate::geometry::{self, Point, add, scale};

/// The highest degree of a polynomial curve.
pub const MAX_DEGREE: usize = 24;
/// A series has converged when its coefficients are below this many ulps of the coordinates.
const NOISE_ULPS: f64 = 8.0;
/// An interval is halved this often at most. Only a kink or a pole needs more.
const MAX_HALVINGS: u32 = 12;

/// A curve that has no value, or is not smooth, near this parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NotSmooth(pub f64);

/// Polynomials that follow `at` over `range`, one after the other, to the round-off of its coordinates.
pub fn approximate(at: &mut dyn FnMut(f64) -> Point, range: [f64; 2]) -> Result<Vec<Curve>, NotSmooth> {
    // Irregular parameters, at which no periodic curve repeats itself.
    let probes =
        |[from, to]: [f64; 2]| [0.083, 0.291, 0.562, 0.737, 0.919].map(|share| (share, from + share * (to - from)));
    let size = geometry::largest_ulp(probes(range).map(|(_, t)| at(t)));
    let mut pieces = Vec::new();
    let mut pending = vec![(range, 0)];
    while let Some(([from, to], halvings)) = pending.pop() {
        let middle = 0.5 * (from + to);
        let mut coefficients = interpolate(MAX_DEGREE, |s| at(0.5 * ((1.0 - s) * from + (1.0 + s) * to)));
        // The rounding of the parameter moves a point too.
        let speed = 2.0 * geometry::norm(coefficients[1]) / (to - from).abs();
        let rounding = f64::EPSILON * from.abs().max(to.abs()) * speed;
        let noise = NOISE_ULPS * (size.max(geometry::ulp(coefficients[0])) + rounding);
        let degree = coefficients.iter().rposition(|&c| geometry::norm(c) > noise).unwrap_or(0);
        let agrees = |(share, t): (f64, f64)| {
            geometry::distance(value(&coefficients, 2.0 * share - 1.0), at(t)) <= MAX_DEGREE as f64 * noise
        };
        if degree + 3 <= MAX_DEGREE && probes([from, to]).into_iter().all(agrees) {
            coefficients.truncate(degree + 4);
            pieces.push(Curve::Polynomial { coefficients });
        } else if halvings == MAX_HALVINGS {
            return Err(NotSmooth(middle));
        } else {
            pending.extend([([middle, to], halvings + 1), ([from, middle], halvings + 1)]);
        }
    }
    Ok(pieces)
}

/// The series that takes the values of `at` at the extrema of T_degree, by a discrete cosine transform.
pub(super) fn interpolate(degree: usize, at: impl FnMut(f64) -> Point) -> Vec<Point> {
    let cosine = |steps: usize| (PI * (steps % (2 * degree)) as f64 / degree as f64).cos();
    let weight = |i: usize| if i == 0 || i == degree { 0.5 } else { 1.0 };
    let values: Vec<Point> = (0..=degree).map(cosine).map(at).collect();
    let coefficient = |k: usize| {
        let terms = (0..=degree).map(|i| scale(geometry::sub(values[i], values[0]), weight(i) * cosine(i * k)));
        scale(terms.fold([0.0; 2], add), 2.0 * weight(k) / degree as f64)
    };
    let mut coefficients: Vec<Point> = (0..=degree).map(coefficient).collect();
    coefficients[0] = add(coefficients[0], values[0]);
    coefficients
}

/// By Clenshaw's recurrence.
pub(super) fn value(coefficients: &[Point], s: f64) -> Point {
    let step = |[b1, b2]: [Point; 2], c: &Point| [[0, 1].map(|axis| c[axis] + 2.0 * s * b1[axis] - b2[axis]), b1];
    let [b1, b2] = coefficients[1..].iter().rev().fold([[0.0; 2]; 2], step);
    [0, 1].map(|axis| coefficients[0][axis] + (s * b1[axis] - b2[axis]))
}

/// x[a, b], from Tₖ₊₁[a, b] = 2b Tₖ[a, b] + 2Tₖ(a) − Tₖ₋₁[a, b]. For a = b it is the derivative.
pub(super) fn divided_difference(coefficients: &[Point], a: f64, b: f64) -> Point {
    let mut values = [1.0, a];
    let mut differences = [0.0, 1.0];
    let mut sum = [0.0; 2];
    for &coefficient in &coefficients[1..] {
        sum = add(sum, scale(coefficient, differences[1]));
        differences = [differences[1], 2.0 * (b * differences[1] + values[1]) - differences[0]];
        values = [values[1], 2.0 * a * values[1] - values[0]];
    }
    sum
}

pub(super) fn second_derivative(coefficients: &[Point], s: f64) -> Point {
    // Two successive polynomials, each with its first and second derivative.
    let mut pair = [[1.0, 0.0, 0.0], [s, 1.0, 0.0]];
    let mut sum = [0.0; 2];
    for &coefficient in &coefficients[1..] {
        let [before, now @ [t, dt, ddt]] = pair;
        sum = add(sum, scale(coefficient, ddt));
        pair = [now, [2.0 * s * t - before[0], 2.0 * (t + s * dt) - before[1], 4.0 * dt + 2.0 * s * ddt - before[2]]];
    }
    sum
}
