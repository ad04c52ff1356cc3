//! Planes in space.

use super::Point3;

/// The points x with normal · x = offset.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    /// Of unit length.
    pub normal: Point3,
    pub offset: f64,
}

impl Plane {
    /// The normal may have any length.
    pub fn through(point: Point3, normal: Point3) -> Self {
        // Scaling a unit vector again could change its last digit.
        let is_unit = (normal.norm_squared() - 1.0).abs() <= 4.0 * f64::EPSILON;
        let normal = if is_unit { normal } else { normal.normalize() };
        Self { normal, offset: normal.dot(&point) }
    }

    /// The distance from the plane, which is positive on the side to which the normal points.
    #[inline]
    pub fn height(&self, point: Point3) -> f64 {
        self.normal.dot(&point) - self.offset
    }

    /// The least and the largest height.
    pub fn span(&self, points: impl IntoIterator<Item = Point3>) -> [f64; 2] {
        let heights = points.into_iter().map(|point| self.height(point));
        heights.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], own| [low.min(own), high.max(own)])
    }

    /// The parallel plane at a height.
    pub fn raised(&self, height: f64) -> Self {
        Self { normal: self.normal, offset: self.offset + height }
    }
}
