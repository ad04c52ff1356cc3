//! Polygons in space that are planar, or nearly so.

use crate::geometry::sides;
use crate::solid::{Point3, area_vector, bounds_of};

/// No length is trusted beyond this many roundings of the coordinates.
const ROUNDINGS: f64 = 16.0;

pub fn mean(points: &[Point3]) -> Point3 {
    points[0] + points.iter().map(|point| point - points[0]).sum::<Point3>() / points.len() as f64
}

pub fn area(polygon: &[Point3]) -> Point3 {
    area_vector(polygon.iter().copied())
}

/// The diagonal of the bounding box.
pub fn extent(points: &[Point3]) -> f64 {
    let [low, high] = bounds_of(points.iter().copied());
    (high - low).norm()
}

/// Of a convex polygon, this is within a small factor of its least width.
pub fn width(polygon: &[Point3]) -> f64 {
    area(polygon).norm() / extent(polygon).max(f64::MIN_POSITIVE)
}

pub fn round_off(points: &[Point3]) -> f64 {
    ROUNDINGS * f64::EPSILON * points.iter().map(|point| point.amax()).fold(0.0, f64::max)
}

/// The share of the way from `a` to `b` at which the line is nearest to a point, and the distance there.
pub fn foot(point: Point3, [a, b]: [Point3; 2]) -> (f64, f64) {
    let share = (point - a).dot(&(b - a)) / (b - a).norm_squared();
    (share, (point - a - (b - a) * share).norm())
}

/// For each side of a convex polygon, a point of it and the unit vector across it, outwards.
pub fn walls(polygon: &[Point3], normal: Point3) -> impl Iterator<Item = [Point3; 2]> {
    sides(polygon).filter_map(move |[a, b]| Some([a, (b - a).cross(&normal).try_normalize(0.0)?]))
}

/// Whether a point lies over a convex polygon, or within `margin` of that.
pub fn covers(polygon: &[Point3], normal: Point3, point: Point3, margin: f64) -> bool {
    walls(polygon, normal).all(|[origin, out]| out.dot(&(point - origin)) <= margin)
}
