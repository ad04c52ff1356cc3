//! Cuts polygons along diagonals into convex ones, or into triangles. Every vertex is kept, and none is added.

use crate::geometry::{self, Point, around, sides};

/// A diagonal that removes a reflex angle counts this many times its clearance.
const REFLEX_WORTH: f64 = 4.0;
/// Of two equally good diagonals this prefers the one along (1, 1), as the tetrahedra of a box do.
const RISING_WORTH: f64 = 1e-6;

/// The pieces of a simple counter-clockwise polygon, which is given as indices of points.
/// There are none if it comes too close to itself.
pub fn convex_pieces(points: &[Point], polygon: Vec<usize>, as_triangles: bool) -> Option<Vec<Vec<usize>>> {
    let (mut pieces, mut waiting) = (Vec::new(), vec![polygon]);
    while let Some(mut polygon) = waiting.pop() {
        let ring: Vec<Point> = polygon.iter().map(|&vertex| points[vertex]).collect();
        let n = ring.len();
        let starts = match (0..n).find(|&i| geometry::is_reflex(around(&ring, i))) {
            Some(reflex) => reflex..reflex + 1,
            None if as_triangles && n > 3 => 0..n,
            None => {
                pieces.push(polygon);
                continue;
            }
        };
        let diagonals = starts.flat_map(|i| (2..n - 1).map(move |step| [i, (i + step) % n]));
        let rated = diagonals.filter_map(|ends| Some((worth(&ring, ends)?, ends)));
        let (_, [i, j]) = rated.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let [i, j] = [i.min(j), i.max(j)];
        waiting.push(polygon[i..=j].to_vec());
        polygon.drain(i + 1..j);
        waiting.push(polygon);
    }
    Some(pieces)
}

/// How well a diagonal clears the other vertices, relative to its length, if it lies inside.
fn worth(ring: &[Point], [i, j]: [usize; 2]) -> Option<f64> {
    let (a, b) = (ring[i], ring[j]);
    let [before, _, after] = around(ring, i);
    let is_left = [geometry::orient(before, a, b) > 0.0, geometry::orient(a, after, b) > 0.0];
    let is_reflex = geometry::is_reflex([before, a, after]);
    let starts_inside = if is_reflex { is_left[0] || is_left[1] } else { is_left[0] && is_left[1] };
    let is_other = |point: &Point| *point != a && *point != b;
    if !starts_inside || sides(ring).any(|side| side.iter().all(is_other) && geometry::segments_meet(side, [a, b])) {
        return None;
    }
    let gaps = ring.iter().filter(|point| is_other(point)).map(|&point| geometry::segment_distance(point, a, b));
    let clearance = gaps.fold(f64::INFINITY, f64::min) / geometry::distance(a, b);
    let resolves = is_reflex && !geometry::is_reflex([before, a, b]) && !geometry::is_reflex([b, a, after]);
    let rises = (b[0] > a[0]) == (b[1] > a[1]);
    let factor = if resolves { REFLEX_WORTH } else { 1.0 } + if rises { RISING_WORTH } else { 0.0 };
    (clearance > 0.0).then_some(clearance * factor)
}
