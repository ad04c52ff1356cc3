//! Joins triangles in pairs, the most nearly rectangular first.

use std::f64::consts::FRAC_PI_2;

use super::triangles::{Triangles, edges_of, next, previous};

/// Two triangles are joined only if both the angles that grow stay below this one (163°).
const MAX_ANGLE: f64 = 2.85;
/// Distortions that differ by fewer radians are ranked alike, so that round-off does not order the pairs.
const RANK_STEP: f64 = 1.0 / 1021.0;

/// For each half-edge, whether it lies inside a pair. Only triangles that `may_join` are joined.
pub fn diagonals(triangles: &Triangles, may_join: impl Fn(usize) -> bool) -> Vec<bool> {
    // The root mean square difference from a right angle, over the four corners.
    let distortion = |edge: usize| {
        let twin = triangles.twin(edge).filter(|twin| may_join(edge / 3) && may_join(twin / 3))?;
        let angle = |own: usize| triangles.chord_angle(own);
        let grown = [angle(edge) + angle(next(twin)), angle(twin) + angle(next(edge))];
        let angles = [grown[0], grown[1], angle(previous(edge)), angle(previous(twin))];
        let squares: f64 = angles.iter().map(|own| (own - FRAC_PI_2).powi(2)).sum();
        (grown[0].max(grown[1]) < MAX_ANGLE).then(|| ((0.5 * squares.sqrt() / RANK_STEP).round() as u32, twin))
    };
    let lower_halves = (0..triangles.links.len()).filter(|&edge| triangles.twin(edge).is_some_and(|twin| edge < twin));
    let mut ranked: Vec<_> = lower_halves.filter_map(|edge| Some((distortion(edge)?, edge))).collect();
    ranked.sort_unstable();
    // For each triangle, its half-edge that is a diagonal.
    let mut joined: Vec<Option<usize>> = vec![None; triangles.count()];
    let is_free = |joined: &[Option<usize>], halves: &[usize; 2]| halves.iter().all(|own| joined[own / 3].is_none());
    // A triangle with two equally good partners may lie on an axis of symmetry, so it chooses last.
    let mut is_tied = vec![false; triangles.count()];
    let mut last_offer = vec![None; triangles.count()];
    for equals in ranked.chunk_by(|a, b| a.0.0 == b.0.0) {
        let offers = equals.iter().map(|&((_, twin), edge)| [edge, twin]);
        let offers: Vec<[usize; 2]> = offers.filter(|halves| is_free(&joined, halves)).collect();
        let rank = equals[0].0.0;
        offers.iter().flatten().for_each(|own| is_tied[own / 3] |= last_offer[own / 3].replace(rank) == Some(rank));
        let clear = offers.iter().filter(|halves| halves.iter().all(|own| !is_tied[own / 3]));
        clear.flatten().for_each(|&own| joined[own / 3] = Some(own));
    }
    for halves in ranked.into_iter().map(|((_, twin), edge)| [edge, twin]) {
        if is_free(&joined, &halves) {
            halves.into_iter().for_each(|own| joined[own / 3] = Some(own));
        }
    }
    // Two single triangles on either side of a pair that is no rectangle take one half of it each.
    for single in 0..triangles.count() {
        if joined[single].is_some() || is_tied[single] {
            continue;
        }
        let exchange = |edge: usize| {
            let (first, twin) = distortion(edge)?;
            let (_, far) = distortion(joined[twin / 3]?).filter(|&(rank, _)| rank > 0)?;
            let onward = [next(far), previous(far)].into_iter().filter_map(|own| Some((distortion(own)?, own)));
            let ((second, last), own) =
                onward.filter(|&((_, last), _)| joined[last / 3].is_none() && last / 3 != single).min()?;
            Some((first + second, [edge, twin, own, last]))
        };
        if let Some((_, edges)) = edges_of(single).into_iter().filter_map(exchange).min() {
            edges.into_iter().for_each(|own| joined[own / 3] = Some(own));
        }
    }
    (0..triangles.links.len()).map(|edge| joined[edge / 3] == Some(edge)).collect()
}

/// The half-edges round a single triangle or a pair. The second triangle of a pair has none.
pub fn outline(triangles: &Triangles, is_diagonal: &[bool], triangle: usize) -> Option<Vec<usize>> {
    match edges_of(triangle).into_iter().find(|&edge| is_diagonal[edge]) {
        None => Some(edges_of(triangle).to_vec()),
        Some(edge) => {
            let twin = triangles.twin(edge).filter(|&twin| edge < twin)?;
            Some(vec![next(edge), previous(edge), next(twin), previous(twin)])
        }
    }
}
