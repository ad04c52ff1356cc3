//! A fast path for the common case: a well-shaped convex cell without hanging nodes.

use crate::geometry::{self, Point, after, before};
use crate::refine::quality::{ACCEPTABLE_ASPECT, GOOD_ASPECT, SIDE_RULES};
use crate::{CellId, Mesh};

const MAX_CORNERS: usize = 8;

/// The centroid relative to the first vertex, if the planner would accept a spoke from it to the midpoint of each edge.
pub fn regular_centre(mesh: &Mesh, cell: CellId) -> Option<Point> {
    let vertices = mesh.cell_vertices(cell);
    let n = vertices.len();
    if n > MAX_CORNERS || mesh.cell_corners(cell).contains(&false) {
        return None;
    }
    let mut points = [[0.0; 2]; MAX_CORNERS];
    for (point, &vertex) in points.iter_mut().zip(vertices) {
        *point = mesh.offset(vertices[0], vertex);
    }
    let points = &points[..n];
    let centre = geometry::centroid(points);
    let (min_turn, min_fraction) = SIDE_RULES[0];
    let slope = min_turn.tan();
    let limit = if n <= 4 { ACCEPTABLE_ASPECT } else { GOOD_ASPECT };
    let (mut shortest, mut longest) = (f64::INFINITY, 0.0);
    for (i, &corner) in points.iter().enumerate() {
        // The child at this corner, relative to it: the midpoints of the two edges, and the centroid.
        let [back, on] = [before(i, n), after(i, n)].map(|j| geometry::sub(points[j], corner).map(|x| 0.5 * x));
        let inward = geometry::sub(centre, corner);
        let turn = geometry::cross(on, back);
        let area = 0.5 * geometry::cross(inward, geometry::sub(back, on));
        let diameter = geometry::diameter(&[[0.0; 2], on, inward, back]);
        let is_corner = turn > 0.0 && turn > -slope * geometry::dot(on, back);
        if !(is_corner && diameter * diameter <= limit * area) {
            return None;
        }
        let length = geometry::dot(on, on);
        (shortest, longest) = (length.min(shortest), length.max(longest));
    }
    (shortest >= min_fraction * min_fraction * longest).then_some(centre)
}
