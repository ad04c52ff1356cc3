//! A short, steep cut from a reflex corner.
//!
//! It may leave a thin piece, since further cuts can mend that. They cannot mend a sharp angle.

use std::f64::consts::{PI, TAU};

use super::chord::{sample, sharpness};
use crate::geometry::{self, after, before};
use crate::refine::boundary::{CellBoundary, EdgePoint};
use crate::refine::quality::TIE_MARGIN;

/// 2 / sin 50°: all steeper cuts count as equally steep, so the shortest of them wins.
const STEEP: f64 = 2.6;
/// How many of the shortest cuts are compared, which bounds the time for a cell with many vertices.
const MAX_TRIALS: usize = 2000;
/// The penalty on a cut that leaves the whole reflex angle in one piece. More accepts longer cuts for convex pieces.
const REFLEX_COST: f64 = 12.0;
/// The least excess of the corner's angle over π by which that penalty is divided, so that it stays finite.
const MIN_EXCESS: f64 = 1e-3;
/// The cut ends at dyadic points spaced by this fraction of its length at most: more reuses vertices, but tilts it.
const DYADIC_SPACING: f64 = 0.77;
/// Cuts are sorted by ⌊scale · ln(length) + offset⌋, so that lengths that differ by round-off keep their order.
/// The offset keeps the length 1 away from a step.
const SORT_SCALE: f64 = 1e3;
const SORT_OFFSET: f64 = 0.37;

pub fn best_reflex_cut(boundary: &CellBoundary) -> Option<[EdgePoint; 2]> {
    let corners = sample(boundary.corners.iter().copied().filter(|&i| boundary.reflex[i]).collect());
    let length = |cut: [EdgePoint; 2]| geometry::distance(boundary.point(cut[0]), boundary.point(cut[1]));
    let cuts = corners.into_iter().flat_map(|i| targets(boundary, i).map(move |t| [EdgePoint::at(2 * i), t]));
    let mut cuts: Vec<(f64, [EdgePoint; 2])> = cuts.map(|cut| (length(cut), cut)).collect();
    cuts.sort_by_key(|cut| (cut.0.ln() * SORT_SCALE + SORT_OFFSET).floor() as i64);

    let (mut best, mut least) = (None, f64::INFINITY);
    for (length, cut) in cuts.into_iter().take(MAX_TRIALS) {
        if length * STEEP.powi(3) >= least {
            break;
        }
        let (near, far) = (angles(boundary, cut[0], cut[1]), angles(boundary, cut[1], cut[0]));
        if near.iter().chain(&far).any(|&angle| angle <= 0.0) {
            continue;
        }
        let penalty = sharpness(boundary, cut).max(STEEP).powi(3);
        let reflex_left = (near[0].max(near[1]) - PI).max(0.0) / (near[0] + near[1] - PI).max(MIN_EXCESS);
        let rank = length * penalty * (1.0 + REFLEX_COST * reflex_left);
        if rank * TIE_MARGIN < least {
            (best, least) = (Some(cut), rank);
        }
    }
    best
}

/// The points of each edge that are nearest to a corner, or on the bisector of its angle.
fn targets(boundary: &CellBoundary, corner: usize) -> impl Iterator<Item = EdgePoint> {
    let n = boundary.points.len();
    let apex = boundary.points[corner];
    let [into, out] = [before(corner, n), after(corner, n)].map(|i| {
        let along = geometry::sub(apex, boundary.points[i]);
        along.map(|x| x / geometry::norm(along))
    });
    let (left, right) = ([-into[1], into[0]], [out[1], -out[0]]);
    let bisector = [0, 1].map(|k| into[k] + out[k] + left[k] + right[k]);
    let ends = (0..n).flat_map(move |edge| {
        let [a, b] = [edge, after(edge, n)].map(|i| boundary.points[i]);
        let hit = geometry::cross(geometry::sub(apex, a), bisector) / geometry::cross(geometry::sub(b, a), bisector);
        let fractions = [geometry::nearest_fraction(apex, a, b), hit];
        let faces = geometry::orient(a, b, apex) > 0.0;
        let fractions = fractions.into_iter().filter(move |fraction| faces && (0.0..=1.0).contains(fraction));
        let ends = fractions.map(move |fraction| EdgePoint { edge, fraction });
        ends.flat_map(move |end| {
            boundary.dyadic_neighbours(end, DYADIC_SPACING * geometry::distance(apex, boundary.point(end)))
        })
    });
    ends.filter(move |end| end.edge != corner && (end.fraction > 0.0 || end.edge != before(corner, n)))
}

/// The two angles into which a cut divides the cell's angle at one end. One is negative if it runs outside.
fn angles(boundary: &CellBoundary, end: EdgePoint, other: EdgePoint) -> [f64; 2] {
    let here = boundary.point(end);
    let [last, next] = boundary.around(end);
    let onward = geometry::sub(next, here);
    let [cut, whole] =
        [boundary.point(other), last].map(|p| geometry::angle(onward, geometry::sub(p, here)).rem_euclid(TAU));
    [cut, whole - cut]
}
