//! The fewest sides: edges that continue each other are joined, and curves are then cut at right angles of turning.

use std::f64::consts::{FRAC_PI_2, TAU};
use std::sync::Arc;

use super::overlay::SAME_CURVE;
use super::{Arrangement, Side, arcs, bisect};
use crate::curve::{Bend, Curve, SMOOTH_TURN, Segment};
use crate::geometry::{self, Point, dot};

/// The steps on each flat arc in which the turning is tabulated.
const TURNING_STEPS: usize = 8;

/// The same domain and zones, with only the vertices that they need.
pub(super) fn simplified(mut fine: Arrangement, tolerance: f64) -> Arrangement {
    // Along an interface, the lower zone is on the left, so that its edges follow each other.
    for side in &mut fine.sides {
        if let Some(right) = side.right.filter(|&right| right < side.left) {
            side.ends.reverse();
            side.bend = side.bend.as_ref().map(Bend::reversed);
            side.right = Some(std::mem::replace(&mut side.left, right));
        }
    }
    let tolerance = SAME_CURVE * tolerance;
    let mut coarse = Arrangement { zones: std::mem::take(&mut fine.zones), ..Arrangement::default() };
    let mut vertex_at = rustc_hash::FxHashMap::default();
    for (path, is_free_loop) in paths(&fine) {
        let mut runs: Vec<Segment> = Vec::new();
        for segment in path.iter().map(|&side| fine.segment(&fine.sides[side])) {
            match runs.last().and_then(|last| joined(last, &segment, tolerance)) {
                Some(longer) => *runs.last_mut().expect("it was joined to the last") = longer,
                None => runs.push(segment),
            }
        }
        if is_free_loop
            && let [first, .., last] = &runs[..]
            && let Some(longer) = joined(last, first, tolerance)
        {
            runs[0] = longer;
            runs.pop();
        }
        if is_free_loop && let [whole] = &mut runs[..] {
            start_at_axis(whole, tolerance);
        }
        for part in runs.into_iter().flat_map(|run| right_angles(run.straightened(), tolerance)) {
            let ends = [part.from, part.to].map(|point| {
                *vertex_at.entry(geometry::bits(point)).or_insert_with(|| {
                    coarse.points.push(point.map(|x| x + 0.0));
                    coarse.points.len() - 1
                })
            });
            coarse.sides.push(Side { ends, bend: part.bend, ..fine.sides[path[0]].clone() });
        }
    }
    coarse
}

/// The longest paths of sides with the same names and zones that no other side meets, and whether each is a loop on
/// which even the start is no junction.
fn paths(fine: &Arrangement) -> Vec<(Vec<usize>, bool)> {
    let sides = &fine.sides;
    let mut at_vertex = vec![Vec::new(); fine.points.len()];
    sides.iter().enumerate().for_each(|(index, side)| side.ends.iter().for_each(|&end| at_vertex[end].push(index)));
    // The side that follows across the end 1, or precedes across the end 0.
    let across = |index: usize, end: usize| {
        let own = &sides[index];
        let &[a, b] = &at_vertex[own.ends[end]][..] else { return None };
        let next = if a == index { b } else { a };
        let other = &sides[next];
        let is_alike = own.left == other.left && own.right == other.right && own.names == other.names;
        (is_alike && other.ends[1 - end] == own.ends[end]).then_some(next)
    };
    let mut is_taken = vec![false; sides.len()];
    let mut paths = Vec::new();
    for index in 0..sides.len() {
        if is_taken[index] {
            continue;
        }
        let walk = |from: usize, end: usize| {
            std::iter::successors(Some(from), move |&side| across(side, end).filter(|&next| next != from))
        };
        let earliest = walk(index, 0).last().unwrap_or(index);
        let is_free_loop = across(earliest, 0).is_some();
        let path: Vec<usize> = walk(if is_free_loop { index } else { earliest }, 1).collect();
        path.iter().for_each(|&side| is_taken[side] = true);
        paths.push((path, is_free_loop));
    }
    paths
}

/// Both segments as one, if the second continues the line, the ellipse or the very curve of the first.
fn joined(first: &Segment, second: &Segment, tolerance: f64) -> Option<Segment> {
    let (from, to) = (first.from, second.to);
    let (own, next) = match (&first.bend, &second.bend) {
        (None, None) => {
            return (geometry::segment_distance(first.to, from, to) <= tolerance).then(|| Segment::straight(from, to));
        }
        (Some(own), Some(next)) => (own, next),
        _ => return None,
    };
    let are_ellipses = [own, next].iter().all(|bend| matches!(**bend.curve(), Curve::Ellipse { .. }));
    if !(are_ellipses || Arc::ptr_eq(own.curve(), next.curve())) {
        return None;
    }
    // The parameters of two descriptions of one ellipse differ only by a shift and a sign.
    let span = own.span() + next.span().copysign(own.span());
    let whole = Segment { from, to, bend: Some(Bend::new(Arc::clone(own.curve()), own.start(), span)) };
    let share = own.span() / span;
    let agrees = |t: f64| {
        geometry::distance(whole.point(t * share), first.point(t)) <= tolerance
            && geometry::distance(whole.point(1.0 - t * (1.0 - share)), second.point(1.0 - t)) <= tolerance
    };
    [0.25, 0.5, 0.75, 1.0].into_iter().all(agrees).then_some(whole)
}

/// Lets a whole ellipse start at the end of a principal axis, so that its quarters are alike.
fn start_at_axis(whole: &mut Segment, tolerance: f64) {
    let Some(bend) = &whole.bend else { return };
    let Curve::Ellipse { axes: [a, b], .. } = **bend.curve() else { return };
    let are_principal = dot(a, b).abs() <= SMOOTH_TURN * geometry::norm(a) * geometry::norm(b);
    let start = if are_principal { 0.0 } else { 0.5 * (2.0 * dot(a, b)).atan2(dot(a, a) - dot(b, b)) };
    // A piece whose ends were moved to close a gap lies beside its curve.
    if geometry::distance(bend.curve().point(bend.start()), whole.from) <= tolerance {
        let point = bend.curve().point(start);
        let bend = Bend::new(Arc::clone(bend.curve()), start, TAU.copysign(bend.span()));
        *whole = Segment { from: point, to: point, bend: Some(bend) };
    }
}

/// The fewest parts that each turn by a right angle at most: equal in the parameter if that will do, and else equal in
/// their turning.
fn right_angles(segment: Segment, tolerance: f64) -> Vec<Segment> {
    if segment.bend.is_none() {
        return vec![segment];
    }
    let flat = arcs::flat_parameters(&segment).unwrap_or_else(|_| segment.parameters(TURNING_STEPS).collect());
    let steps = |ends: &[f64]| {
        let (from, width) = (ends[0], ends[1] - ends[0]);
        (1..=TURNING_STEPS).map(move |step| from + width * step as f64 / TURNING_STEPS as f64)
    };
    let turn = |from: Point, t: f64| geometry::angle(from, arcs::direction(&segment, t)).abs();
    // A parameter, the tangent there, and the turning up to there.
    let mut table = vec![(0.0, arcs::direction(&segment, 0.0), 0.0)];
    for t in flat.windows(2).flat_map(steps) {
        let (_, tangent, turned) = table[table.len() - 1];
        table.push((t, arcs::direction(&segment, t), turned + turn(tangent, t)));
    }
    let total = table[table.len() - 1].2;
    let after_turning = |wanted: f64| {
        let next = table.partition_point(|row| row.2 < wanted).clamp(1, table.len() - 1);
        let (from, tangent, turned) = table[next - 1];
        bisect([from, table[next].0], |t| turned + turn(tangent, t) >= wanted)
    };
    let limit = FRAC_PI_2 + SMOOTH_TURN + tolerance / geometry::norm(segment.offset(0.5));
    let fewest = ((total / limit).ceil() as usize).max(1);
    let cut = |count: usize, parameter: &dyn Fn(f64) -> f64| {
        let inner = (1..count).map(|part| parameter(part as f64 / count as f64));
        let mut ends: Vec<f64> = [0.0].into_iter().chain(inner).collect();
        // Where the curve nearly stands still, its tangent swings round at one point, and several cuts fall there.
        ends.dedup_by(|a, b| geometry::distance(segment.point(*a), segment.point(*b)) <= tolerance);
        ends.push(1.0);
        arcs::parts(&segment, &ends)
    };
    let by_turning = |share: f64| after_turning(share * total);
    let fit = |parts: &Vec<Segment>| parts.iter().all(|part| arcs::turning(part) <= limit);
    // The table misses a little turning at an inflection, which one more part makes up for.
    Some(cut(fewest, &|share| share))
        .filter(fit)
        .or_else(|| Some(cut(fewest, &by_turning)).filter(fit))
        .unwrap_or_else(|| cut(fewest + 1, &by_turning))
}
