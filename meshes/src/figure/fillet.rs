//! Fillets: circular arcs that are tangent to the two sides of a corner.

use super::polygon::{Scales, arc};
use super::{Contour, Culprit, FigureError, Piece, arcs, bisect, left_of, shown, shown_point};
use crate::curve::{Segment, ring};
use crate::geometry::{self, add, scale, sub};

/// The search for a fillet's centre starts from this many samples on each quarter of an ellipse or its like.
const SAMPLES: usize = 32;
/// A joint that turns by fewer radians gets no fillet. The circle would cut the sides by less than their round-off.
const LEAST_TURN: f64 = 1e-6;

#[derive(Clone, Copy)]
struct Fillet {
    /// The parameter at which it leaves the side that ends at the corner.
    leaves: f64,
    /// That at which it joins the next side.
    joins: f64,
    /// The angle by which it turns left.
    angle: f64,
}

/// `radii` has one radius for the start of each side. A smooth joint stays as it is.
pub(super) fn round_corners(sides: Contour, radii: &[f64], scales: Scales) -> Result<Contour, FigureError> {
    let count = sides.len();
    let misfit = |vertex: usize, cause: String| {
        let [radius, point] =
            [shown(radii[vertex], radii[vertex]), shown_point(sides[vertex].segment.from, scales.size)];
        let fillet = format!("the fillet of radius {radius} at vertex {}, {point},", vertex + 1);
        Culprit::Fillet(vertex).error(format!("{fillet} does not fit{cause}"))
    };
    let mut fillets = Vec::new();
    for (vertex, (out, &radius)) in sides.iter().zip(radii).enumerate() {
        let into = &sides[geometry::before(vertex, count)];
        let shortest = into.segment.length().min(out.segment.length());
        let turn = ring::turn(&into.segment, &out.segment);
        let is_smooth = turn.abs() <= LEAST_TURN + scales.tolerance / shortest;
        if is_smooth || radius == 0.0 {
            fillets.push(None);
            continue;
        }
        if radius * turn.abs() <= arcs::SMALLEST * scales.tolerance {
            return Err(misfit(vertex, ": it is too small for the digits of the coordinates".into()));
        }
        let fillet = if count == 1 {
            // The two ends of one loop.
            fit(&out.segment.part(0.5, 1.0), &out.segment.part(0.0, 0.5), radius, turn, scales.tolerance)
                .map(|own| Fillet { leaves: 0.5 + 0.5 * own.leaves, joins: 0.5 * own.joins, ..own })
        } else {
            fit(&into.segment, &out.segment, radius, turn, scales.tolerance)
        };
        fillets.push(Some(fillet.ok_or_else(|| misfit(vertex, format!(" between {} and {}", into.label, out.label)))?));
    }
    // What is left of each side. Two fillets may use all of it.
    let mut rests = Vec::new();
    for (index, side) in sides.iter().enumerate() {
        let next = geometry::after(index, count);
        let from = fillets[index].map_or(0.0, |fillet| fillet.joins);
        let to = fillets[next].map_or(1.0, |fillet| fillet.leaves);
        let rest = side.segment.part(from, to);
        if rest.length() <= 4.0 * scales.tolerance {
            let point = if fillets[next].is_none() { rest.to } else { rest.from };
            rests.push(Segment::straight(point, point));
        } else if to < from {
            return Err(misfit(next, format!(": it overlaps that at vertex {} on {}", index + 1, side.label)));
        } else {
            rests.push(rest);
        }
    }
    let mut contour = Vec::new();
    for (index, side) in sides.iter().enumerate() {
        let rest = rests[index].clone();
        if let Some(fillet) = fillets[index] {
            contour.push(Piece {
                segment: arc([rests[geometry::before(index, count)].to, rest.from], fillet.angle),
                names: vec![format!("fillet{}", index + 1)],
                label: format!("the fillet at vertex {}", index + 1),
            });
        }
        if rest.bend.is_some() || rest.from != rest.to {
            contour.push(Piece { segment: rest, ..side.clone() });
        }
    }
    Ok(contour)
}

/// The fillet nearest to the corner, where the path turns left by `turn`.
fn fit(into: &Segment, out: &Segment, radius: f64, turn: f64, tolerance: f64) -> Option<Fillet> {
    if into.bend.is_none() && out.bend.is_none() {
        let setback = radius * (0.5 * turn.abs()).tan();
        let [before, after] = [into.length(), out.length()];
        let fillet =
            Fillet { leaves: (1.0 - setback / before).max(0.0), joins: (setback / after).min(1.0), angle: turn };
        return (setback <= before.min(after) + tolerance).then_some(fillet);
    }
    // Relative to the corner, a small fillet keeps its digits.
    let corner = out.from;
    let [into, out] =
        [into, out].map(|own| Segment { from: sub(own.from, corner), to: sub(own.to, corner), ..own.clone() });
    // A circle rolls back along the first side, until it no longer cuts the second.
    let signed_radius = radius.copysign(turn);
    let center = |side: &Segment, t: f64| add(side.point(t), scale(left_of(side.tangent(t)), signed_radius));
    let clearance = |t: f64| out.distance(center(&into, t)) - radius;
    let steps = SAMPLES * (into.parameters(1).len() - 1);
    let parameter = |step: usize| step as f64 / steps as f64;
    let leaves = match (0..steps).rev().find(|&step| clearance(parameter(step)) > 0.0) {
        Some(step) => bisect([parameter(step + 1), parameter(step)], |t| clearance(t) > 0.0),
        None => 0.0,
    };
    let joins = out.nearest(center(&into, leaves));
    let is_tangent = geometry::distance(center(&into, leaves), center(&out, joins)) <= 4.0 * tolerance;
    let is_tighter = |side: &Segment, t: f64| side.stands_still(t) || signed_radius * side.curvature(t) < 1.0;
    let angle = geometry::angle(into.tangent(leaves), out.tangent(joins));
    // Between sides that curve away from the corner, a fillet may turn by more than half a circle.
    let angle = if angle * turn < 0.0 && angle.abs() > LEAST_TURN {
        angle + std::f64::consts::TAU.copysign(turn)
    } else {
        angle
    };
    (is_tangent && is_tighter(&into, leaves) && is_tighter(&out, joins)).then_some(Fillet { leaves, joins, angle })
}
