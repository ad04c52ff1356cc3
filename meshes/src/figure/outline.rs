//! The outlines of ellipses, sectors, parametric curves and the named shapes.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::{Contour, Culprit, FigureError, Piece, arcs, left_of, shown, shown_point, touching_distance};
use crate::curve::{self, Bend, Curve, NotSmooth, SMOOTH_TURN, Segment};
use crate::geometry::{self, Point, add, scale};
use crate::{Shape, ShapeError};

/// The slope at the end of a series of degree n magnifies the errors of its values up to n² times.
const SLOPE_NOISE: f64 = (curve::MAX_DEGREE * curve::MAX_DEGREE) as f64;

/// The ellipse with these semi-axes, the first of which is turned by `degrees` from the x axis.
pub fn ellipse(center: Point, [a, b]: [f64; 2], degrees: f64) -> Contour {
    let along = direction(degrees);
    let axes = [scale(along, a), scale(left_of(along), b)];
    let start = add(center, axes[0]);
    let bend = Bend::new(Arc::new(Curve::Ellipse { center, axes }), 0.0, TAU);
    vec![Piece::new(Segment { from: start, to: start, bend: Some(bend) }, "the outline")]
}

/// Its pieces are the radius at the first angle, the arc, and the radius at the second. The angles are degrees.
pub fn sector(center: Point, radius: f64, [from, to]: [f64; 2]) -> Result<Contour, FigureError> {
    if !(from < to && to - from < 360.0) {
        let cause = "a sector runs counter-clockwise over less than a full turn, so it needs from < to < from + 360";
        return Err(Culprit::Outline.error(cause));
    }
    let [start, end] = [from, to].map(|degrees| add(center, scale(direction(degrees), radius)));
    let bend = Bend::new(Curve::circle(center, radius).into(), (from % 360.0).to_radians(), (to - from).to_radians());
    Ok(vec![
        Piece::new(Segment::straight(center, start), "side 1"),
        Piece::new(Segment { from: start, to: end, bend: Some(bend) }, "the arc"),
        Piece::new(Segment::straight(end, center), "side 2"),
    ])
}

/// The corners of a straight shape's outer ring.
pub fn corners(shape: &Shape) -> Result<Vec<Point>, ShapeError> {
    Ok(shape.outline()?.rings.swap_remove(0))
}

/// The closed, smooth curve that `at` traces over `range`, to the round-off of its coordinates.
pub fn parametric(at: &mut dyn FnMut(f64) -> Point, range: [f64; 2]) -> Result<Contour, FigureError> {
    let refuse = |cause: String| Err(Culprit::Outline.error(cause));
    let width = (range[1] - range[0]).abs();
    let mut undefined = None;
    let mut checked = |t: f64| {
        let point = at(t);
        if !point.iter().all(|x| x.abs() <= 1e100) {
            undefined.get_or_insert(t);
        }
        point
    };
    let curves = curve::approximate(&mut checked, range);
    let curves = match (undefined, curves) {
        (Some(t), _) => return refuse(format!("the curve has no finite point at t = {}", shown(t, width))),
        (_, Err(NotSmooth(t))) => {
            let size = geometry::extent(&[0.0, 0.3, 0.7].map(|share| at(range[0] + share * (range[1] - range[0]))));
            // The halvings locate it to about three digits.
            let place = format!("t = {}, at {}", shown(t, 1e4 * width), shown_point(at(t), 1e4 * size));
            return refuse(format!("the curve is not smooth near {place}"));
        }
        (_, Ok(curves)) => curves,
    };
    let samples: Vec<Point> = curves.iter().flat_map(|own| [-1.0, -0.6, 0.1, 0.5].map(|s| own.point(s))).collect();
    let size = geometry::extent(&samples);
    let tolerance = touching_distance(&samples);
    let [start, end] = range.map(&mut *at);
    let gap = geometry::distance(start, end);
    if size <= tolerance {
        return refuse("the curve is a single point: `x` and `y` must vary with t".into());
    }
    if gap > tolerance {
        let [start, end] = [start, end].map(|point| shown_point(point, size));
        return refuse(format!("the curve is not closed: it starts at {start}, and ends {gap:.1e} away, at {end}"));
    }
    let joints: Vec<Point> = [start].into_iter().chain(curves[1..].iter().map(|own| own.point(-1.0))).collect();
    let segment = |(curve, [from, to]): (Curve, [Point; 2])| Segment {
        from,
        to,
        bend: Some(Bend::new(Arc::new(curve), -1.0, 2.0)),
    };
    let segments: Vec<Segment> = curves.into_iter().zip(geometry::sides(&joints)).map(segment).collect();
    for (index, out) in segments.iter().enumerate() {
        let into = &segments[geometry::before(index, segments.len())];
        let turn = geometry::angle(arcs::direction(into, 1.0), arcs::direction(out, 0.0)).abs();
        let speed = geometry::norm(into.velocity(1.0)).min(geometry::norm(out.velocity(0.0)));
        let noise = SLOPE_NOISE * geometry::round_off([out.from, [size; 2]]) / speed;
        if turn > SMOOTH_TURN + noise.min(arcs::KINK) {
            let [turn, point] = [shown(turn.to_degrees(), turn.to_degrees() * 1e3), shown_point(out.from, size)];
            return refuse(format!("the curve is not smooth at {point}, where it turns by {turn}°"));
        }
    }
    Ok(segments.into_iter().map(|segment| Piece::new(segment.straightened(), "the outline")).collect())
}

/// The unit vector at this angle. It is exact along the axes.
fn direction(degrees: f64) -> Point {
    let degrees = degrees % 360.0;
    let quarters = (degrees / 90.0).round();
    let (sin, cos) = (degrees - 90.0 * quarters).to_radians().sin_cos();
    (0..quarters.rem_euclid(4.0) as u8).fold([cos, sin], |vector, _| left_of(vector))
}
