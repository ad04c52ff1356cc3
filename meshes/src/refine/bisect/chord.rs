//! The straight cut between two nodes that leaves the lowest aspect ratios.

use crate::geometry::{self, Point, after, sides};
use crate::refine::boundary::{CellBoundary, EdgePoint};
use crate::refine::quality::{TIE_MARGIN, aspect_ratio, wedge_aspect_ratio};
use crate::triangulate;

/// The search is quadratic in the number of ends, so larger cells are sampled.
const MAX_ENDS: usize = 40;
/// The pieces may be worse by this factor if the cut removes a reflex angle: it trades aspect ratio for convexity.
const REFLEX_BONUS: f64 = 1.4;

/// The two nodes whose chord leaves the best pieces, and the aspect ratio of the worse piece.
pub fn best_chord(boundary: &CellBoundary) -> Option<([usize; 2], f64)> {
    let mut ends = Vec::new();
    for [from, to] in sides(&boundary.corners) {
        ends.push(2 * from);
        ends.extend([0.5, 0.25, 0.75].map(|fraction| boundary.node_near(from, to, fraction)));
    }
    ends.sort_unstable();
    ends.dedup();
    let ends = sample(ends);
    let pairs = (0..ends.len()).flat_map(|i| (0..i).map(move |j| (j, i)));
    best_of(boundary, pairs.map(|(i, j)| [ends[i], ends[j]]))
        .or_else(|| best_of(boundary, sample(diagonals(boundary)).into_iter()))
}

pub fn sample<T>(items: Vec<T>) -> Vec<T> {
    // An odd stride alternates between corners and midpoints.
    let stride = items.len().div_ceil(MAX_ENDS) | 1;
    items.into_iter().step_by(stride).collect()
}

/// The diagonals of a triangulation, which lie inside any simple polygon.
fn diagonals(boundary: &CellBoundary) -> Vec<[usize; 2]> {
    let polygon: Vec<Point> = boundary.corner_points().collect();
    let triangles = triangulate(&polygon);
    let inner = |&[a, b]: &[usize; 2]| a < b && after(a, polygon.len()) != b;
    let chords = triangles.iter().flat_map(|triangle| sides(triangle)).filter(inner);
    chords.map(|chord| chord.map(|k| 2 * boundary.corners[k])).collect()
}

fn best_of(boundary: &CellBoundary, chords: impl Iterator<Item = [usize; 2]>) -> Option<([usize; 2], f64)> {
    let (mut best, mut least) = (None, f64::INFINITY);
    let mut piece = Vec::new();
    for [from, to] in chords {
        let mut score = sharpness(boundary, [from, to].map(EdgePoint::at));
        if score >= least * REFLEX_BONUS {
            continue;
        }
        for [start, end] in [[from, to], [to, from]] {
            boundary.piece(start, end, &mut piece);
            score = score.max(aspect_ratio(&piece));
        }
        let removes_reflex = [from, to].iter().any(|&end| end % 2 == 0 && boundary.reflex[end / 2]);
        let rank = if removes_reflex { score / REFLEX_BONUS } else { score };
        if rank * TIE_MARGIN < least {
            (best, least) = (Some(([from, to], score)), rank);
        }
    }
    best
}

/// 2 / sin θ for the sharpest angle θ between a chord and the boundary; infinite if the chord crosses the boundary.
pub fn sharpness(boundary: &CellBoundary, chord: [EdgePoint; 2]) -> f64 {
    let [a, b] = chord.map(|end| boundary.point(end));
    let ends_at = |vertex: usize| chord.iter().any(|end| end.edge == vertex && end.fraction == 0.0);
    let at_ends = [(chord[0], a, b), (chord[1], b, a)]
        .map(|(end, here, there)| boundary.around(end).map(|p| wedge_aspect_ratio(here, p, there)));
    let mut worst = at_ends.into_iter().flatten().fold(0.0, f64::max);
    for (i, edge) in sides(&boundary.points).enumerate() {
        if ends_at(i) {
            continue;
        }
        let touches_end = chord.iter().any(|end| end.edge == i) || ends_at(after(i, boundary.points.len()));
        let gap = geometry::segment_distance(edge[0], a, b);
        let reach = geometry::distance(edge[0], a).min(geometry::distance(edge[0], b));
        let nearly_touches = gap <= boundary.round_off.min(0.5 * reach);
        if nearly_touches || (!touches_end && geometry::segments_meet(edge, [a, b])) {
            return f64::INFINITY;
        }
        worst = f64::max(worst, 2.0 * reach / gap);
    }
    worst
}
