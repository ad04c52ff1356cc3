//! Closed rings of segments, each of which starts where the last one ends.

use std::f64::consts::{PI, TAU};

use super::{SMOOTH_TURN, Segment};
use crate::geometry::{self, Point, add, scale, sub};

/// Sides that meet at fewer radians than this form a cusp. A point of tangency has only half the digits of its curves.
pub const CUSP_ANGLE: f64 = 1e-6;

/// The signed area, which is positive for a counter-clockwise ring, and the centroid.
pub fn area_and_centroid(ring: &[Segment]) -> (f64, Point) {
    let first = ring.first().map_or([0.0; 2], |segment| segment.from);
    let (mut area, mut moment) = (0.0, [0.0; 2]);
    // Each segment adds the triangle from the first point to its chord, and the lens between its chord and itself.
    for segment in ring {
        let [from, to] = [segment.from, segment.to].map(|end| sub(end, first));
        let triangle = 0.5 * geometry::cross(from, to);
        let (lens, lens_moment) = segment.lens();
        area += triangle + lens;
        moment = add(add(moment, scale(add(from, to), triangle / 3.0)), add(scale(from, lens), lens_moment));
    }
    (area, add(first, scale(moment, area.recip())))
}

/// An inscribed polygon, with `steps` sides to each quarter of an ellipse or its like.
pub fn polygon(ring: &[Segment], steps: usize) -> Vec<Point> {
    let points = ring.iter().flat_map(|own| own.parameters(steps).filter(|&t| t < 1.0).map(|t| own.point(t)));
    points.collect()
}

/// An inscribed polygon that stays within `tolerance` of the ring, with at most `most` sides to a segment.
pub fn drawing(ring: &[Segment], tolerance: f64, most: usize) -> Vec<Point> {
    let inner = |own: &Segment| own.drawing_parameters(tolerance, most).filter(|&t| t < 1.0);
    ring.iter().flat_map(|own| inner(own).map(|t| own.point(t))).collect()
}

pub fn bounds(ring: &[Segment]) -> [Point; 2] {
    geometry::bounds_of(ring.iter().flat_map(Segment::bounds))
}

/// Whether a point is inside, by the even–odd rule. On the ring the answer may be either.
pub fn contains(ring: &[Segment], p: Point) -> bool {
    ring.iter().map(|segment| ray_crossings(segment, p)).sum::<usize>() % 2 == 1
}

/// How often a segment crosses the ray that leaves `p` to the right.
pub fn ray_crossings(segment: &Segment, p: Point) -> usize {
    const UP: Point = [0.0, 1.0];
    if segment.bend.is_none() {
        return geometry::crosses_ray([segment.from, segment.to], p).into();
    }
    let ends: Vec<f64> = [0.0].into_iter().chain(segment.extrema(UP)).chain([1.0]).collect();
    let is_above = |t: f64| segment.point(t)[1] > p[1];
    let spanning = ends.windows(2).filter(|part| is_above(part[0]) != is_above(part[1]));
    spanning.filter(|part| segment.point(segment.crossing(UP, p[1], [part[0], part[1]]))[0] > p[0]).count()
}

/// Whether a ring crosses itself. Two segments may be tangent where they join, as in a cusp.
///
/// It does if a segment passes through another, or if the tangent does not turn once round in all.
pub fn crosses_itself(ring: &[Segment]) -> bool {
    const STEPS: usize = 16;
    let paths: Vec<Vec<(f64, Point)>> =
        ring.iter().map(|own| own.parameters(STEPS).map(|t| (t, own.point(t))).collect()).collect();
    let size = geometry::extent(&polygon(ring, 2));
    let noise = SMOOTH_TURN * size + geometry::round_off(geometry::bounds(&polygon(ring, 1)));
    // Chords also cross beside a cusp. Curves that cross have points on both sides of each other.
    let passes_through = |i: usize, j: usize| {
        let near = paths[i].windows(2).filter(|own| {
            paths[j].windows(2).any(|other| geometry::segments_meet([own[0].1, own[1].1], [other[0].1, other[1].1]))
        });
        let side = |p: Point| {
            let t = ring[j].nearest(p);
            geometry::cross(ring[j].tangent(t), sub(p, ring[j].point(t)))
        };
        near.map(|own| [side(own[0].1), side(own[1].1)]).any(|[a, b]| a.min(b) < -noise && a.max(b) > noise)
    };
    let count = ring.len();
    let is_crossed = (0..count).any(|i| (0..count).any(|j| i != j && passes_through(i, j)));
    let along = |own: &Segment| {
        let tangents: Vec<Point> = own.parameters(STEPS).map(|t| own.tangent(t)).collect();
        tangents.windows(2).map(|pair| geometry::angle(pair[0], pair[1])).sum::<f64>()
    };
    let total: f64 = (0..count).map(|i| along(&ring[i]) + turn(&ring[geometry::before(i, count)], &ring[i])).sum();
    is_crossed || (total.abs() - TAU).abs() > PI
}

/// The angle by which a path turns left from one segment into the next. At a cusp it is π if the gap between the two
/// lies on their left, and else −π.
pub fn turn(into: &Segment, out: &Segment) -> f64 {
    let angle = geometry::angle(into.tangent(1.0), out.tangent(0.0));
    if PI - angle.abs() > CUSP_ANGLE {
        return angle;
    }
    let [short, long] = [into.reversed(), out.clone()];
    let is_swapped = geometry::norm(short.chord()) > geometry::norm(long.chord());
    let [short, long] = if is_swapped { [long, short] } else { [short, long] };
    let p = short.point(0.25);
    let t = long.nearest(p);
    let is_left = geometry::cross(long.tangent(t), sub(p, long.point(t))) > 0.0;
    if is_left == is_swapped { -PI } else { PI }
}

/// A polygon round a counter-clockwise ring. Where the ring bulges outwards, it gains the points at which the tangents
/// of `steps` parts to each quarter of an ellipse meet, with a margin.
pub fn enclosing_polygon(ring: &[Segment], steps: usize) -> Vec<Point> {
    /// For a parabola those tangents meet at twice the sag.
    const SAGS: f64 = 2.1;
    let mut points = Vec::new();
    for segment in ring {
        let parameters: Vec<f64> = segment.parameters(steps).collect();
        for part in parameters.windows(2) {
            let [from, middle, to] = [part[0], part[0].midpoint(part[1]), part[1]].map(|t| segment.point(t));
            points.push(from);
            if segment.bend.is_some() && geometry::orient(from, to, middle) < 0.0 {
                points.push(geometry::lerp(geometry::midpoint(from, to), middle, SAGS));
            }
        }
    }
    points
}
