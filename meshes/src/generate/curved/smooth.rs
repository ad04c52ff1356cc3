//! Laplacian smoothing of the vertices between the lattice and the border.

use super::triangles::{Triangles, edges_of, next};
use crate::geometry::{add, scale, sub};

const SWEEPS: usize = 4;
/// A vertex moves this fraction of the way to the mean of its neighbours.
const DAMPING: f64 = 0.6;
/// A move may lower the least angle of a triangle, but not below this one (26°).
const GOOD_ANGLE: f64 = 0.45;
/// An angle that falls by less than this fraction has only been rounded.
const SLACK: f64 = 1e-6;

/// All vertices move at once, which keeps a symmetric mesh symmetric. Diagonals of quadrilaterals do not pull.
pub fn smooth(triangles: &mut Triangles, site_count: usize, is_diagonal: &[bool]) {
    let first_site = triangles.border.points.len();
    let is_site = |vertex: usize| (first_site..first_site + site_count).contains(&vertex);
    let ends = |triangles: &Triangles, edge: usize| [edge, next(edge)].map(|own| triangles.starts[own]);
    let edges = || (0..is_diagonal.len()).filter(|&edge| !is_diagonal[edge]);
    let mut is_free = vec![false; triangles.points.len()];
    for [from, to] in edges().map(|edge| ends(triangles, edge)) {
        is_free[from] |= from >= first_site && !(is_site(from) && is_site(to));
    }
    let pulls: Vec<[usize; 2]> = edges().map(|edge| ends(triangles, edge)).filter(|ends| is_free[ends[0]]).collect();
    let has_free_vertex = |&t: &usize| edges_of(t).iter().any(|&edge| is_free[triangles.starts[edge]]);
    let affected: Vec<usize> = (0..triangles.count()).filter(has_free_vertex).collect();
    for _ in 0..SWEEPS {
        let old = triangles.points.clone();
        let floors: Vec<f64> = affected.iter().map(|&t| least_angle(triangles, t).min(GOOD_ANGLE)).collect();
        let mut sums = vec![([0.0; 2], 0.0); old.len()];
        for &[from, to] in &pulls {
            sums[from] = (add(sums[from].0, sub(old[to], old[from])), sums[from].1 + 1.0);
        }
        for (point, (sum, count)) in triangles.points.iter_mut().zip(sums).filter(|(_, (_, count))| *count > 0.0) {
            *point = add(*point, scale(sum, DAMPING / count));
        }
        loop {
            let spoilt =
                affected.iter().zip(&floors).filter(|&(&t, &floor)| least_angle(triangles, t) < (1.0 - SLACK) * floor);
            let vertices = spoilt.flat_map(|(&t, _)| edges_of(t)).map(|edge| triangles.starts[edge]);
            let moved: Vec<usize> = vertices.filter(|&vertex| triangles.points[vertex] != old[vertex]).collect();
            if moved.is_empty() {
                break;
            }
            moved.into_iter().for_each(|vertex| triangles.points[vertex] = old[vertex]);
        }
    }
}

/// Among the corners that are not between two pieces.
fn least_angle(triangles: &Triangles, triangle: usize) -> f64 {
    let is_free = |&edge: &usize| triangles.twin(edge).is_some() || triangles.twin(next(edge)).is_some();
    edges_of(triangle)
        .into_iter()
        .filter(is_free)
        .map(|edge| triangles.open_angle(next(edge)))
        .fold(f64::INFINITY, f64::min)
}
