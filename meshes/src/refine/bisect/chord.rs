//! The straight cut between two stations that leaves the roundest pieces.

use crate::geometry::{self, Point, after, sides};
use crate::refine::boundary::{End, Rim};
use crate::refine::quality::{MARGIN, badness, wedge};
use crate::triangulate;

/// The search is quadratic in the number of ends, so larger cells are sampled.
const MOST_ENDS: usize = 40;
/// How much worse the pieces may be when the cut removes a reflex angle.
const REFLEX_BONUS: f64 = 1.4;

/// The two stations whose chord leaves the best pieces, and the badness of the worse one.
pub fn best_chord(rim: &Rim) -> Option<([usize; 2], f64)> {
    let mut ends = Vec::new();
    for [from, to] in sides(&rim.corners) {
        ends.push(2 * from);
        ends.extend([0.5, 0.25, 0.75].map(|fraction| rim.station_near(from, to, fraction)));
    }
    ends.sort_unstable();
    ends.dedup();
    let ends = sample(ends);
    let pairs = (0..ends.len()).flat_map(|i| (0..i).map(move |j| (j, i)));
    best_of(rim, pairs.map(|(i, j)| [ends[i], ends[j]])).or_else(|| best_of(rim, sample(diagonals(rim)).into_iter()))
}

pub fn sample<T>(items: Vec<T>) -> Vec<T> {
    // An odd stride alternates between corners and midpoints.
    let stride = items.len().div_ceil(MOST_ENDS) | 1;
    items.into_iter().step_by(stride).collect()
}

/// Chords that are sure to lie inside, however the cell winds.
fn diagonals(rim: &Rim) -> Vec<[usize; 2]> {
    let polygon: Vec<Point> = rim.corner_points().collect();
    let triangles = triangulate(&polygon);
    let inner = |&[a, b]: &[usize; 2]| a < b && after(a, polygon.len()) != b;
    let chords = triangles.iter().flat_map(|triangle| sides(triangle)).filter(inner);
    chords.map(|chord| chord.map(|k| 2 * rim.corners[k])).collect()
}

fn best_of(rim: &Rim, chords: impl Iterator<Item = [usize; 2]>) -> Option<([usize; 2], f64)> {
    let (mut best, mut least, mut piece) = (None, f64::INFINITY, Vec::new());
    for [from, to] in chords {
        let mut score = pinch(rim, [from, to].map(End::at));
        if score >= least * REFLEX_BONUS {
            continue;
        }
        for [start, end] in [[from, to], [to, from]] {
            rim.piece(start, end, &mut piece);
            score = score.max(badness(&piece));
        }
        let straightens = [from, to].iter().any(|&end| end % 2 == 0 && rim.reflex[end / 2]);
        let rank = if straightens { score / REFLEX_BONUS } else { score };
        if rank * MARGIN < least {
            (best, least) = (Some(([from, to], score)), rank);
        }
    }
    best
}

/// The badness of the sharpest wedge between a chord and the boundary; infinite if they meet.
pub fn pinch(rim: &Rim, chord: [End; 2]) -> f64 {
    let [a, b] = chord.map(|end| rim.end(end));
    let ends_at = |vertex: usize| chord.iter().any(|end| end.edge == vertex && end.share == 0.0);
    let at_ends =
        [(chord[0], a, b), (chord[1], b, a)].map(|(end, here, there)| rim.around(end).map(|p| wedge(here, p, there)));
    let mut worst = at_ends.into_iter().flatten().fold(0.0, f64::max);
    for (i, edge) in sides(&rim.points).enumerate() {
        if ends_at(i) {
            continue;
        }
        let touches_end = chord.iter().any(|end| end.edge == i) || ends_at(after(i, rim.points.len()));
        let gap = geometry::segment_distance(edge[0], a, b);
        let reach = geometry::distance(edge[0], a).min(geometry::distance(edge[0], b));
        let grazes = gap <= rim.noise.min(0.5 * reach);
        if grazes || (!touches_end && geometry::segments_meet(edge, [a, b])) {
            return f64::INFINITY;
        }
        worst = f64::max(worst, 2.0 * reach / gap);
    }
    worst
}
