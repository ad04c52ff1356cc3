//! Smooth curves, and the straight or curved segments that outlines and edges are made of.

mod bend;
mod chebyshev;
mod integrate;
pub mod ring;
mod segment;

pub use bend::Bend;
pub use chebyshev::{MAX_DEGREE, NotSmooth, approximate};
pub use segment::{SMOOTH_TURN, Segment};

use crate::geometry::{self, Point};

/// A smooth map x(s) into the plane. Both kinds stay what they are under affine maps.
#[derive(Clone, Debug, PartialEq)]
pub enum Curve {
    /// x(s) = center + axes₀ cos s + axes₁ sin s. The axes are conjugate semi-diameters, and need not be orthogonal.
    Ellipse { center: Point, axes: [Point; 2] },
    /// x(s) = Σ cₖ Tₖ(s) for −1 ≤ s ≤ 1, in Chebyshev polynomials. It is exact for Bézier curves, the spans of splines
    /// and the sides of high-order cells, and [`approximate`] gives any other smooth curve to round-off.
    Polynomial { coefficients: Vec<Point> },
}

impl Curve {
    /// Counter-clockwise, with the angle from the x axis as its parameter.
    pub fn circle(center: Point, radius: f64) -> Self {
        Self::Ellipse { center, axes: [[radius, 0.0], [0.0, radius]] }
    }

    /// The Bézier curve of two or more control points, ends included.
    pub fn bezier(controls: &[Point]) -> Self {
        let de_casteljau = |s: f64| {
            let mut points = controls.to_vec();
            for level in (1..points.len()).rev() {
                (0..level).for_each(|i| points[i] = geometry::lerp(points[i], points[i + 1], 0.5 * (s + 1.0)));
            }
            points[0]
        };
        Self::polynomial(controls.len() - 1, de_casteljau)
    }

    /// The polynomial through two or more points at equal steps of the parameter, as on the side of a Lagrange cell.
    pub fn through(points: &[Point]) -> Self {
        let degree = points.len() - 1;
        let lagrange = |s: f64| {
            let at = 0.5 * (s + 1.0) * degree as f64;
            let weight = |i: usize| -> f64 {
                (0..=degree).filter(|&j| j != i).map(|j| (at - j as f64) / (i as f64 - j as f64)).product()
            };
            let terms = (1..=degree).map(|i| geometry::scale(geometry::sub(points[i], points[0]), weight(i)));
            geometry::add(points[0], terms.fold([0.0; 2], geometry::add))
        };
        Self::polynomial(degree, lagrange)
    }

    /// The polynomial of this degree, at least 1, that `at` evaluates on [−1, 1].
    pub fn polynomial(degree: usize, at: impl FnMut(f64) -> Point) -> Self {
        Self::Polynomial { coefficients: chebyshev::interpolate(degree, at) }
    }

    pub fn point(&self, s: f64) -> Point {
        match self {
            Self::Ellipse { center, axes } => geometry::add(*center, combine(*axes, [s.cos(), s.sin()])),
            Self::Polynomial { coefficients } => chebyshev::value(coefficients, s),
        }
    }

    /// x′(s).
    pub fn velocity(&self, s: f64) -> Point {
        self.mean_velocity(s, 0.0)
    }

    /// x″(s).
    pub fn acceleration(&self, s: f64) -> Point {
        match self {
            Self::Ellipse { axes, .. } => combine(*axes, [-s.cos(), -s.sin()]),
            Self::Polynomial { coefficients } => chebyshev::second_derivative(coefficients, s),
        }
    }

    /// (x(s + step) − x(s)) / step. It keeps its digits however short the step is.
    pub fn mean_velocity(&self, s: f64, step: f64) -> Point {
        match self {
            Self::Ellipse { axes, .. } => {
                let half = 0.5 * step;
                let shrink = if half == 0.0 { 1.0 } else { half.sin() / half };
                let (sin, cos) = (s + half).sin_cos();
                combine(*axes, [-shrink * sin, shrink * cos])
            }
            Self::Polynomial { coefficients } => chebyshev::divided_difference(coefficients, s, s + step),
        }
    }

    /// The image under x ↦ A x + shift, where `columns` are those of A.
    pub fn transformed(&self, columns: [Point; 2], shift: Point) -> Self {
        let linear = |vector: Point| combine(columns, vector);
        match self {
            Self::Ellipse { center, axes } => {
                Self::Ellipse { center: geometry::add(linear(*center), shift), axes: axes.map(linear) }
            }
            Self::Polynomial { coefficients } => {
                let mut coefficients: Vec<Point> = coefficients.iter().copied().map(linear).collect();
                coefficients[0] = geometry::add(coefficients[0], shift);
                Self::Polynomial { coefficients }
            }
        }
    }
}

#[inline]
fn combine([a, b]: [Point; 2], [p, q]: [f64; 2]) -> Point {
    [p * a[0] + q * b[0], p * a[1] + q * b[1]]
}
