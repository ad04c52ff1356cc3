//! The common case, decided quickly: a well-shaped convex cell without hanging nodes.

use crate::geometry::{self, Point, after, before};
use crate::refine::quality::{COARSENINGS, GOOD, TOLERABLE};
use crate::{CellId, Mesh};

const MOST_CORNERS: usize = 8;

/// The centroid, if the planner's first choice of a spoke to each edge is good enough for it.
pub fn regular_hub(mesh: &Mesh, cell: CellId) -> Option<Point> {
    let (vertices, n) = (mesh.cell_vertices(cell), mesh.cell_vertices(cell).len());
    if n > MOST_CORNERS || mesh.cell_corners(cell).contains(&false) {
        return None;
    }
    let (origin, mut points) = (mesh.point(vertices[0]), [[0.0; 2]; MOST_CORNERS]);
    for (point, &vertex) in points.iter_mut().zip(vertices) {
        *point = geometry::sub(mesh.point(vertex), origin);
    }
    let points = &points[..n];
    let centre = geometry::centroid(points);
    let (least_turn, least_share) = COARSENINGS[0];
    let (slope, limit) = (least_turn.tan(), if n <= 4 { TOLERABLE } else { GOOD });
    let (mut shortest, mut longest) = (f64::INFINITY, 0.0);
    for (i, &corner) in points.iter().enumerate() {
        // The child at this corner, seen from it: halfway back, halfway on, and the centre.
        let [back, on] = [before(i, n), after(i, n)].map(|j| geometry::sub(points[j], corner).map(|x| 0.5 * x));
        let (hub, turn) = (geometry::sub(centre, corner), geometry::cross(on, back));
        let area = 0.5 * geometry::cross(hub, geometry::sub(back, on));
        let diameter = geometry::diameter(&[[0.0; 2], on, hub, back]);
        let is_corner = turn > 0.0 && turn > -slope * geometry::dot(on, back);
        if !(is_corner && diameter * diameter <= limit * area) {
            return None;
        }
        let length = geometry::dot(on, on);
        (shortest, longest) = (length.min(shortest), length.max(longest));
    }
    (shortest >= least_share * least_share * longest).then_some([origin[0] + centre[0], origin[1] + centre[1]])
}
