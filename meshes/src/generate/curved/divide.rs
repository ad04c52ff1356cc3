//! Where to cut one side, by its length and its curvature alone.

use std::f64::consts::FRAC_PI_2;

use crate::curve::Segment;
use crate::figure::Side;
use crate::geometry;

/// The most that an edge turns: a right angle if it bulges out of its cell, and half of that if it bulges into one.
/// Both have some slack, so that round-off does not decide how a quarter circle is cut.
const MAX_CONVEX_TURN: f64 = 1.01 * FRAC_PI_2;
const MAX_CONCAVE_TURN: f64 = 0.56 * FRAC_PI_2;
/// A length of n sizes and this fraction of one is still cut into n parts.
const SPARE_LENGTH: f64 = 0.353;
/// Along one edge the speed varies by at most this factor, and the tangent turns at most this much faster than on a
/// circular edge of the largest turn. The normal is then close to a polynomial of low degree.
const MAX_SPEED_RATIO: f64 = 2.1;
const MAX_TURNING_RATE: f64 = 1.3;
/// An edge that turns by fewer radians is as good as straight, whatever its speed.
const NEGLIGIBLE_TURN: f64 = 0.2;
/// This ends the halving where a curve has a cusp of its own.
const MAX_HALVINGS: u32 = 26;
/// A hook is within this fraction of its side's chord, plus this many ulps, and this much of its parameter range.
const HOOK_LENGTH: f64 = 5e-13;
const HOOK_ULPS: f64 = 64.0;
const MAX_HOOK_RANGE: f64 = 0.01;
/// The samples on each quarter of an ellipse or its like.
const SAMPLES: usize = 32;

/// Into how many parts a length of so many sizes is cut.
pub fn parts(sizes: f64) -> f64 {
    (sizes - SPARE_LENGTH).ceil().max(1.0)
}

/// Into how many parts a side is cut at least, however large the cells are.
pub fn least_parts(side: &Side, segment: &Segment) -> f64 {
    (segment.turning() / max_turn(side, segment)).ceil().max(1.0)
}

/// The parameters of the two ends and the cuts between them, in ascending order.
pub fn cuts(side: &Side, segment: &Segment, size: f64) -> Vec<f64> {
    let [from, to] = [hook(segment), 1.0 - hook(&segment.reversed())];
    let cuts = even_cuts(side, &segment.part(from, to), size);
    cuts.into_iter().map(|t| (1.0 - t) * from + t * to).collect()
}

/// The parameter up to which a side is a hook that is too small to mesh, or else 0. The mesh leaves it out.
///
/// A Bézier curve whose control point is δ from its end turns there, by any angle, within a length of about δ².
fn hook(segment: &Segment) -> f64 {
    if segment.bend.is_none() || segment.stands_still(0.0) {
        return 0.0;
    }
    let negligible = HOOK_LENGTH * geometry::norm(segment.chord()) + HOOK_ULPS * geometry::ulp(segment.from);
    let mut halves = (1..=MAX_HALVINGS).map(|halvings| 0.5_f64.powi(halvings as i32));
    let end = halves.find(|&t| geometry::norm(segment.offset(t)) < negligible);
    end.filter(|&t| t < MAX_HOOK_RANGE && segment.part(0.0, t).turning() > NEGLIGIBLE_TURN).unwrap_or(0.0)
}

fn even_cuts(side: &Side, segment: &Segment, size: f64) -> Vec<f64> {
    // The cuts equidistribute the measure max(ds / size, |dθ| / largest turn).
    let turn = max_turn(side, segment);
    let samples: Vec<f64> = segment.parameters(SAMPLES).collect();
    let mut measure = vec![0.0];
    for pair in samples.windows(2) {
        let length = geometry::distance(segment.offset(pair[0]), segment.offset(pair[1]));
        let angle = geometry::angle(segment.tangent(pair[0]), segment.tangent(pair[1])).abs();
        measure.push(measure[measure.len() - 1] + (length / size).max(angle / turn));
    }
    let total = measure[measure.len() - 1];
    let count = parts(total).max(least_parts(side, segment)) as usize;
    let mut cuts = vec![0.0];
    for part in 1..count {
        let level = total * part as f64 / count as f64;
        let i = measure.partition_point(|&own| own <= level).clamp(1, measure.len() - 1);
        let fraction = (level - measure[i - 1]) / (measure[i] - measure[i - 1]);
        halve_until_even(side, segment, samples[i - 1] + fraction * (samples[i] - samples[i - 1]), 0, &mut cuts);
    }
    halve_until_even(side, segment, 1.0, 0, &mut cuts);
    cuts
}

/// Appends the cuts from the last one up to `to`.
fn halve_until_even(side: &Side, segment: &Segment, to: f64, halvings: u32, cuts: &mut Vec<f64>) {
    let from = cuts[cuts.len() - 1];
    if segment.bend.is_none() || halvings == MAX_HALVINGS || is_even(side, &segment.part(from, to)) {
        cuts.push(to);
    } else {
        halve_until_even(side, segment, 0.5 * (from + to), halvings + 1, cuts);
        halve_until_even(side, segment, to, halvings + 1, cuts);
    }
}

fn is_even(side: &Side, part: &Segment) -> bool {
    let turning = part.turning();
    if turning < NEGLIGIBLE_TURN {
        return true;
    }
    let tangents: Vec<_> = part.parameters(SAMPLES).map(|t| part.tangent(t)).collect();
    let steps = tangents.windows(2).map(|pair| geometry::angle(pair[0], pair[1]).abs());
    let rate = steps.fold(0.0, f64::max) * (tangents.len() - 1) as f64;
    let speeds = part.parameters(SAMPLES).map(|t| geometry::norm(part.velocity(t)));
    let is_steady = speeds.clone().fold(0.0, f64::max) <= MAX_SPEED_RATIO * speeds.fold(f64::INFINITY, f64::min);
    // No halving evens out the speed at an end where the curve stands still.
    let stands_still = part.stands_still(0.0) || part.stands_still(1.0);
    turning <= max_turn(side, part) && rate <= MAX_TURNING_RATE * MAX_CONVEX_TURN && (is_steady || stands_still)
}

fn max_turn(side: &Side, segment: &Segment) -> f64 {
    let left_turn = geometry::angle(segment.tangent(0.0), segment.tangent(1.0));
    let is_convex = side.right.is_none() && segment.turning() - left_turn < NEGLIGIBLE_TURN;
    if is_convex { MAX_CONVEX_TURN } else { MAX_CONCAVE_TURN }
}
