//! Segments from the ways in which files describe them. Ends that a file states are kept exactly.

use std::f64::consts::TAU;

use kurbo::Affine;

use crate::curve::{Bend, Curve, Segment};
use crate::geometry::{self, Point, add, scale, sub};

const IDENTITY: [Point; 2] = [[1.0, 0.0], [0.0, 1.0]];

fn curved(from: Point, to: Point, curve: Curve, [start, end]: [f64; 2]) -> Segment {
    Segment { from, to, bend: Some(Bend::new(curve.into(), start, end - start)) }
}

/// center + axes₀ cos s + axes₁ sin s, from s = `start` on. A `span` of 2π gives the whole ellipse.
pub fn ellipse(center: Point, axes: [Point; 2], start: f64, span: f64) -> Segment {
    let curve = Curve::Ellipse { center, axes };
    let from = curve.point(start);
    let to = if span == TAU { from } else { curve.point(start + span) };
    Segment { from, to, bend: Some(Bend::new(curve.into(), start, span)) }
}

/// The elliptic arc over −α ≤ s ≤ α between two points. Its second axis is the chord over 2 sin α, and `conjugate`
/// gives the first axis from the second.
pub fn arc(from: Point, to: Point, alpha: f64, conjugate: impl Fn(Point) -> Point) -> Segment {
    if alpha.abs() <= f64::EPSILON || from == to {
        return Segment::straight(from, to);
    }
    let along = scale(sub(to, from), 0.5 / alpha.sin());
    let across = conjugate(along);
    let center = sub(geometry::midpoint(from, to), scale(across, alpha.cos()));
    curved(from, to, Curve::Ellipse { center, axes: [across, along] }, [-alpha, alpha])
}

/// The Bézier curve of two or more control points.
pub fn bezier(controls: &[Point]) -> Segment {
    let from = controls[0];
    let to = controls[controls.len() - 1];
    if controls.len() == 2 {
        return Segment::straight(from, to);
    }
    let offsets: Vec<Point> = controls.iter().map(|&control| sub(control, from)).collect();
    curved(from, to, Curve::bezier(&offsets).transformed(IDENTITY, from), [-1.0, 1.0])
}

/// Successive polynomials, each of which gives the offset from `from`, as segments that end at `to`.
pub fn linked(offsets: Vec<Curve>, from: Point, to: Point) -> Vec<Segment> {
    let mut ends: Vec<Point> = offsets.iter().map(|curve| add(from, curve.point(-1.0))).chain([to]).collect();
    ends[0] = from;
    let link =
        |(curve, ends): (&Curve, &[Point])| curved(ends[0], ends[1], curve.transformed(IDENTITY, from), [-1.0, 1.0]);
    offsets.iter().zip(ends.windows(2)).map(link).collect()
}

/// The image of a segment. A whole ellipse runs counter-clockwise from its rightmost point, so that its copies are
/// recognized however they were drawn.
pub fn mapped(segment: &Segment, map: Affine) -> Segment {
    let [a, b, c, d, e, f] = map.as_coeffs();
    let image = segment.transformed([[a, b], [c, d]], [e, f]);
    if let Some(bend) = &image.bend
        && let Curve::Ellipse { center, axes: [u, v] } = **bend.curve()
        && bend.span() == TAU
        && image.from == image.to
    {
        let (sin, cos) = v[0].atan2(u[0]).sin_cos();
        let first = add(scale(u, cos), scale(v, sin));
        let second = sub(scale(v, cos), scale(u, sin));
        return ellipse(center, [first, scale(second, geometry::cross(u, v).signum())], 0.0, TAU);
    }
    image
}

/// Enough of its points to measure it to a percent.
pub fn samples(segment: &Segment) -> impl Iterator<Item = Point> {
    segment.parameters(4).map(|t| segment.point(t))
}

pub fn rough_length(segment: &Segment) -> f64 {
    samples(segment).zip(samples(segment).skip(1)).map(|(p, q)| geometry::distance(p, q)).sum()
}
