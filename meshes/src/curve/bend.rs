//! How a curved segment departs from its chord.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use super::Curve;
use crate::geometry::{self, Point};

/// The part of a curve from the parameter `start` to `start + span`, less its chord.
///
/// A segment is its own chord plus this *sag*. So it ends exactly at its vertices, wherever they were rounded to, it
/// can be moved without its curve, and it keeps its digits however short it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Bend {
    curve: Arc<Curve>,
    start: f64,
    span: f64,
    /// The span, times any magnification.
    factor: f64,
    /// The curve's mean velocity over the whole span.
    mean: Point,
}

impl Bend {
    /// A negative span runs against the curve.
    pub fn new(curve: Arc<Curve>, start: f64, span: f64) -> Self {
        let mean = curve.mean_velocity(start, span);
        Self { curve, start, span, factor: span, mean }
    }

    pub fn curve(&self) -> &Arc<Curve> {
        &self.curve
    }

    /// All that determines its shape.
    pub fn numbers(&self) -> impl Iterator<Item = f64> {
        let points = match &*self.curve {
            Curve::Ellipse { axes, .. } => &axes[..],
            Curve::Polynomial { coefficients } => coefficients,
        };
        [self.start, self.span, self.factor].into_iter().chain(self.mean).chain(points.as_flattened().iter().copied())
    }

    pub fn start(&self) -> f64 {
        self.start
    }

    pub fn span(&self) -> f64 {
        self.span
    }

    /// The vector between the curve's own points at the two ends.
    pub fn chord(&self) -> Point {
        geometry::scale(self.mean, self.factor)
    }

    /// The point at the fraction `t` of the span, less the point at that fraction of the chord.
    pub fn sag(&self, t: f64) -> Point {
        let mean = self.curve.mean_velocity(self.start, t * self.span);
        geometry::scale(geometry::sub(mean, self.mean), t * self.factor)
    }

    /// The derivative of the sag.
    pub fn velocity(&self, t: f64) -> Point {
        geometry::scale(geometry::sub(self.curve.velocity(self.start + t * self.span), self.mean), self.factor)
    }

    /// Its second derivative.
    pub fn acceleration(&self, t: f64) -> Point {
        geometry::scale(self.curve.acceleration(self.start + t * self.span), self.factor * self.span)
    }

    /// The part from one fraction of the span to another, which may lie before it.
    pub fn part(&self, from: f64, to: f64) -> Self {
        let part = Self::new(Arc::clone(&self.curve), self.start + from * self.span, (to - from) * self.span);
        Self { factor: (to - from) * self.factor, ..part }
    }

    pub fn reversed(&self) -> Self {
        Self { start: self.start + self.span, span: -self.span, factor: -self.factor, ..self.clone() }
    }

    /// For a copy of the segment that is magnified by this factor. Its curve stays as it is.
    pub fn magnified(self, factor: f64) -> Self {
        Self { factor: self.factor * factor, ..self }
    }

    /// The same bend as [`Self::new`] makes it from a curve, a start and a span, which are all that a file holds.
    pub(crate) fn normalized(&self) -> Self {
        if self.factor == self.span {
            return Self::new(Arc::clone(&self.curve), self.start, self.span);
        }
        let zoom = self.factor / self.span;
        Self::new(self.curve.transformed([[zoom, 0.0], [0.0, zoom]], [0.0; 2]).into(), self.start, self.span)
    }

    /// Into how many equal parts it is cut, so that each is no harder to integrate or to draw than a quarter ellipse.
    pub(super) fn simple_parts(&self) -> usize {
        let parts = match &*self.curve {
            Curve::Ellipse { .. } => self.span.abs() / (1.01 * FRAC_PI_2),
            Curve::Polynomial { coefficients } => self.span.abs() * coefficients.len() as f64 / 12.0,
        };
        (parts.ceil() as usize).max(1)
    }
}
