//! Makes the pieces of a loop meet exactly, without putting a kink where the drawing has none.
//!
//! Lines and arcs are first extended or trimmed along themselves. That closes a gap at a corner. What remains at a
//! smooth joint is taken up by a curved piece, through a displacement that leaves both of its end tangents as they are.

use super::drawing::Tolerances;
use super::segments::{self, rough_length};
use crate::curve::{self, Curve, SMOOTH_TURN, Segment};
use crate::figure::{Contour, Piece};
use crate::geometry::{self, Point, add, cross, dot, scale, sub};
use crate::repair::{count, place};

/// A piece takes up a gap of at most this share of its length.
pub const MAX_GAP_TO_LENGTH: f64 = 0.1;
/// Each end of a piece is extended or trimmed by at most this share of it.
const MAX_SLIDE: f64 = 0.25;
/// Pieces form a corner if the sine of their angle is above this. Their crossing is then within 20 gaps.
const CORNER_SINE: f64 = 0.05;
/// Newton's method starts within a gap of its root, so this many steps reach round-off.
const NEWTON_STEPS: usize = 5;
/// An end is simply moved if that turns the piece by less than this.
const NEGLIGIBLE_TURN: f64 = 0.05 * SMOOTH_TURN;
/// The parameters at the end of one piece and the start of the next.
const AS_DRAWN: [f64; 2] = [1.0, 0.0];

/// A sentence about the gaps, if there are any.
pub fn describe(loops: &[Vec<Piece>], tolerances: &Tolerances) -> Option<String> {
    let width = |[a, b]: &[&Piece; 2]| geometry::distance(a.segment.to, b.segment.from);
    let all = loops.iter().flat_map(|pieces| joints(pieces));
    let gaps: Vec<[&Piece; 2]> = all.filter(|joint| width(joint) > tolerances.noise).collect();
    let widest @ [a, b] = gaps.iter().max_by(|a, b| width(a).total_cmp(&width(b)))?;
    Some(format!(
        "Closed {} of at most {:.1e}, the widest at {} between {} and {}.",
        count(gaps.len(), "gap"),
        width(widest),
        place(a.segment.to),
        a.label,
        b.label
    ))
}

pub fn close(pieces: &[Piece], tolerances: &Tolerances) -> Contour {
    let meetings: Vec<Meeting> = joints(pieces).map(|[a, b]| meet(&a.segment, &b.segment, tolerances.noise)).collect();
    let mut contour = Vec::new();
    for (index, piece) in pieces.iter().enumerate() {
        let start = &meetings[geometry::before(index, pieces.len())];
        let end = &meetings[index];
        let range = [start.parameters[1], end.parameters[0]];
        let part = if range == [0.0, 1.0] { piece.segment.clone() } else { piece.segment.part(range[0], range[1]) };
        let parts = with_ends(part, start.point, end.point);
        contour.extend(parts.into_iter().map(|segment| Piece { segment, ..piece.clone() }));
    }
    contour
}

fn joints(pieces: &[Piece]) -> impl Iterator<Item = [&Piece; 2]> {
    (0..pieces.len()).map(|i| [&pieces[i], &pieces[geometry::after(i, pieces.len())]])
}

/// Where one piece is to end and the next to start: near the parameters 1 and 0.
struct Meeting {
    parameters: [f64; 2],
    point: Point,
}

fn meet(a: &Segment, b: &Segment, noise: f64) -> Meeting {
    if a.to == b.from {
        return Meeting { parameters: AS_DRAWN, point: a.to };
    }
    let is_gap = geometry::distance(a.to, b.from) > noise;
    let parameters = if is_gap { crossing(a, b).unwrap_or_else(|| smoothest_slide(a, b)) } else { AS_DRAWN };
    let ends = [a.point(parameters[0]), b.point(parameters[1])];
    // A curve gives way before a line, which would have to turn, and a long piece before a short one.
    let readiness = |own: &Segment| {
        let length = rough_length(own);
        (own.bend.is_some() && geometry::distance(ends[0], ends[1]) <= MAX_GAP_TO_LENGTH * length, length)
    };
    Meeting { parameters, point: if readiness(a) > readiness(b) { ends[1] } else { ends[0] } }
}

/// A polynomial is not continued beyond its ends.
fn can_slide(segment: &Segment) -> bool {
    segment.bend.as_ref().is_none_or(|bend| matches!(**bend.curve(), Curve::Ellipse { .. }))
}

fn is_near_ends([s, t]: [f64; 2]) -> bool {
    (s - 1.0).abs() <= MAX_SLIDE && t.abs() <= MAX_SLIDE
}

/// The solution of a(s) = b(t) at a corner.
fn crossing(a: &Segment, b: &Segment) -> Option<[f64; 2]> {
    if !(can_slide(a) && can_slide(b) && cross(a.tangent(1.0), b.tangent(0.0)).abs() > CORNER_SINE) {
        return None;
    }
    let step = |[s, t]: [f64; 2], _| {
        let gap = sub(b.point(t), a.point(s));
        let [u, v] = [a.velocity(s), b.velocity(t)];
        [s + cross(gap, v) / cross(u, v), t + cross(gap, u) / cross(u, v)]
    };
    let [s, t] = (0..NEWTON_STEPS).fold(AS_DRAWN, step);
    let has_converged = geometry::distance(a.point(s), b.point(t)) <= 0.5 * geometry::distance(a.to, b.from);
    (has_converged && is_near_ends([s, t])).then_some([s, t])
}

/// Slides one piece until it ends beside the other's end: the one that leaves the smaller turn at the joint, and
/// neither if both would add to that turn.
fn smoothest_slide(a: &Segment, b: &Segment) -> [f64; 2] {
    let foot = |own: &Segment, start: f64, p: Point| {
        let step = |t: f64, _| t + dot(sub(p, own.point(t)), own.velocity(t)) / dot(own.velocity(t), own.velocity(t));
        (0..NEWTON_STEPS).fold(start, step)
    };
    let turn = |&[s, t]: &[f64; 2]| cross(a.tangent(s), b.tangent(t)).abs();
    let slides = [can_slide(a).then(|| [foot(a, 1.0, b.from), 0.0]), can_slide(b).then(|| [1.0, foot(b, 0.0, a.to)])];
    let possible = slides.into_iter().flatten().filter(|&slide| is_near_ends(slide));
    possible.chain([AS_DRAWN]).min_by(|p, q| turn(p).total_cmp(&turn(q))).unwrap_or(AS_DRAWN)
}

/// Moves the ends of a segment. A curve x(t) becomes x(t) + δ₀ + (δ₁ − δ₀) H(t), where the Hermite polynomial H rises
/// from 0 to 1 with H′ = 0 at both ends. Where the curve stands still, x″ gives the tangent, so then H″ = 0 too.
fn with_ends(segment: Segment, from: Point, to: Point) -> Vec<Segment> {
    let moved = Segment { from, to, bend: segment.bend.clone() };
    let Some(bend) = &segment.bend else { return vec![moved] };
    let shift = sub(moved.chord(), segment.chord());
    if geometry::norm(shift) <= NEGLIGIBLE_TURN * rough_length(&segment) + 4.0 * geometry::round_off([from, to]) {
        return vec![moved];
    }
    let (degree, hermite): (usize, fn(f64) -> f64) = if segment.stands_still(0.0) || segment.stands_still(1.0) {
        (5, |t| t * t * t * (10.0 - 15.0 * t + 6.0 * t * t))
    } else {
        (3, |t| t * t * (3.0 - 2.0 * t))
    };
    let mut offset = |t: f64| add(segment.offset(t), scale(shift, hermite(t)));
    let offsets = match &**bend.curve() {
        Curve::Polynomial { coefficients } => {
            Ok(vec![Curve::polynomial(degree.max(coefficients.len() - 1), |s| offset(0.5 * (s + 1.0)))])
        }
        Curve::Ellipse { .. } => curve::approximate(&mut offset, [0.0, 1.0]),
    };
    offsets.map_or_else(|_| vec![moved], |offsets| segments::linked(offsets, from, to))
}
