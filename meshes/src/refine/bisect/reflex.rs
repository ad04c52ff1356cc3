//! A short, steep cut from a reflex corner.
//!
//! It may leave a thin piece, such as the tail of a cell. Further cuts mend that, but no sharp angle.

use std::f64::consts::{PI, TAU};

use super::chord::{pinch, sample};
use crate::geometry::{self, after, before};
use crate::refine::boundary::{End, Rim};
use crate::refine::quality::MARGIN;

/// A wedge of this badness, about 50°, is as good as a right angle.
const BLUNT: f64 = 2.6;
/// How many of the shortest cuts are looked at.
const MOST_TRIALS: usize = 2000;
/// What a cut costs, beyond its length, if it leaves all of the corner's reflex angle.
const LEFT_OVER_COST: f64 = 12.0;
/// The far end moves to a binary fraction of its edge, by up to this share of the cut's length.
const ROUNDING: f64 = 0.77;

pub fn best_notch(rim: &Rim) -> Option<[End; 2]> {
    let corners = sample(rim.corners.iter().copied().filter(|&i| rim.reflex[i]).collect());
    let length = |cut: [End; 2]| geometry::distance(rim.end(cut[0]), rim.end(cut[1]));
    let cuts = corners.into_iter().flat_map(|i| targets(rim, i).map(move |t| [End::at(2 * i), t]));
    let mut cuts: Vec<(f64, [End; 2])> = cuts.map(|cut| (length(cut), cut)).collect();
    // Lengths that differ by round-off alone keep their order.
    cuts.sort_by_key(|cut| (cut.0.ln() * 1e3 + 0.37).floor() as i64);

    let (mut best, mut least) = (None, f64::INFINITY);
    for (length, cut) in cuts.into_iter().take(MOST_TRIALS) {
        if length * BLUNT.powi(3) >= least {
            break;
        }
        let (near, far) = (angles(rim, cut[0], cut[1]), angles(rim, cut[1], cut[0]));
        if near.iter().chain(&far).any(|&angle| angle <= 0.0) {
            continue;
        }
        let sharpness = pinch(rim, cut).max(BLUNT);
        let left_over = (near[0].max(near[1]) - PI).max(0.0) / (near[0] + near[1] - PI).max(1e-3);
        let rank = length * sharpness.powi(3) * (1.0 + LEFT_OVER_COST * left_over);
        if rank * MARGIN < least {
            (best, least) = (Some(cut), rank);
        }
    }
    best
}

/// The places on each edge that are nearest to a corner, or straight ahead of it.
fn targets(rim: &Rim, corner: usize) -> impl Iterator<Item = End> {
    let (n, apex) = (rim.points.len(), rim.points[corner]);
    let [into, out] = [before(corner, n), after(corner, n)].map(|i| {
        let along = geometry::sub(apex, rim.points[i]);
        along.map(|x| x / geometry::norm(along))
    });
    let (left, right) = ([-into[1], into[0]], [out[1], -out[0]]);
    let ahead = [0, 1].map(|k| into[k] + out[k] + left[k] + right[k]);
    let ends = (0..n).flat_map(move |edge| {
        let [a, b] = [edge, after(edge, n)].map(|i| rim.points[i]);
        let hit = geometry::cross(geometry::sub(apex, a), ahead) / geometry::cross(geometry::sub(b, a), ahead);
        let shares = [geometry::nearest_fraction(apex, a, b), hit];
        let faces = geometry::orient(a, b, apex) > 0.0;
        let shares = shares.into_iter().filter(move |share| faces && (0.0..=1.0).contains(share));
        shares.flat_map(move |share| {
            let end = End { edge, share };
            rim.rounded(end, ROUNDING * geometry::distance(apex, rim.end(end)))
        })
    });
    ends.filter(move |end| end.edge != corner && (end.share > 0.0 || end.edge != before(corner, n)))
}

/// The two angles into which a cut parts the cell at one end. One is negative if it runs outside.
fn angles(rim: &Rim, end: End, other: End) -> [f64; 2] {
    let (here, [last, next]) = (rim.end(end), rim.around(end));
    let onward = geometry::sub(next, here);
    let [cut, whole] = [rim.end(other), last].map(|p| geometry::angle(onward, geometry::sub(p, here)).rem_euclid(TAU));
    [cut, whole - cut]
}
