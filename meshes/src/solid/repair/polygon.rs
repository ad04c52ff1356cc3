//! Polygons in space that are planar, or nearly so.

use rstar::AABB;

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

/// The part of a convex polygon behind a wall. Points within `margin` of the wall count as on it.
pub fn clip(polygon: &[Point3], [origin, out]: [Point3; 2], margin: f64) -> Vec<Point3> {
    let height = |point: Point3| out.dot(&(point - origin));
    let mut kept = Vec::new();
    if polygon.iter().any(|&point| height(point) < -margin) {
        for [a, b] in sides(polygon) {
            let (from, to) = (height(a), height(b));
            kept.extend((from <= margin).then_some(a));
            kept.extend((from.min(to) < -margin && from.max(to) > margin).then(|| a + (b - a) * (from / (from - to))));
        }
    }
    kept
}

/// The part of a convex polygon that lies over another.
pub fn part_over(polygon: &[Point3], base: &[Point3], normal: Point3, margin: f64) -> Vec<Point3> {
    walls(base, normal).fold(polygon.to_vec(), |part, wall| clip(&part, wall, margin))
}

/// Two unit vectors across a normal, in counter-clockwise order.
pub fn axes(normal: Point3) -> [Point3; 2] {
    let first = Point3::ith(normal.iamin(), 1.0).cross(&normal).normalize();
    [first, normal.cross(&first)]
}

/// How far a point is above a face. A quadrilateral is the bilinear surface x = m + s·u + t·v + s·t·w.
pub fn height_over(face: &[Point3], normal: Point3, point: Point3) -> f64 {
    /// Newton's method converges quadratically from the centre of a convex quadrilateral.
    const STEPS: usize = 8;
    let offset = point - mean(face);
    let &[a, b, c, d] = face else { return normal.dot(&offset) };
    let [u, v, w] = [(b - a) + (c - d), (d - a) + (c - b), (a - b) + (c - d)].map(|sum| sum / 4.0);
    let (mut s, mut t) = (0.0, 0.0);
    for _ in 0..STEPS {
        let (misfit, along_s, along_t) = (offset - u * s - v * t - w * (s * t), u + w * t, v + w * s);
        let jacobian = along_s.cross(&along_t).dot(&normal);
        if jacobian > 0.0 {
            s = (s + misfit.cross(&along_t).dot(&normal) / jacobian).clamp(-1.0, 1.0);
            t = (t + along_s.cross(&misfit).dot(&normal) / jacobian).clamp(-1.0, 1.0);
        }
    }
    normal.dot(&(offset - w * (s * t)))
}

pub fn envelope(points: &[Point3], padding: f64) -> AABB<[f64; 3]> {
    let [low, high] = bounds_of(points.iter().copied());
    AABB::from_corners(low.add_scalar(-padding).into(), high.add_scalar(padding).into())
}
