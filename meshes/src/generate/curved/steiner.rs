//! Delaunay refinement with off-centres (Üngör), which grades the triangles from short pieces up to the lattice.
//!
//! The border is graded already, so a point that would encroach on it is left out.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use spade::Triangulation;
use spade::handles::FixedVertexHandle;

use super::sites::Clearance;
use super::triangles::{Delaunay, circumcentre};
use crate::MeshError;
use crate::generate::delaunay::constrained::spade_point;
use crate::generate::random::Random;
use crate::geometry::{self, Point};

/// A triangle is refined if its circumradius is over this many shortest edges, which is an angle below 23°.
/// So a small circle, which has eight edges, gets a vertex at its centre.
const MAX_RADIUS_RATIO: f64 = 1.29;
/// Or if it is over this many sizes. That of half a square is 0.71.
const MAX_RADIUS: f64 = 0.91;
/// The new point is at most this many shortest edges from that edge, and forms an angle of 28° with it.
const OFF_CENTRE: f64 = 2.0;
/// Lengths that differ by less than this fraction are ranked alike, so that round-off does not order the work.
const RANK_STEP: f64 = 1.0 / 1021.0;

/// A bad triangle, whose first two vertices are the ends of its shortest edge. The shortest edge comes first, and
/// equal ones come in random order, which keeps the work per point small along a finely divided side.
type Task = Reverse<(i64, u64, [usize; 3])>;

pub fn refine(delaunay: &mut Delaunay, clearance: &Clearance) -> Result<(), MeshError> {
    let zones = delaunay.zones()?;
    let inside = delaunay.cdt.inner_faces().filter(|face| zones[face.index()].is_some());
    let mut pending: BinaryHeap<Task> =
        inside.filter_map(|face| task(delaunay, face.vertices().map(|v| v.index()))).collect();
    while let Some(Reverse((_, _, vertices))) = pending.pop() {
        let [a, b, c] = vertices.map(|vertex| delaunay.points[vertex]);
        let shortest = geometry::distance(a, b);
        let middle = geometry::midpoint(a, b);
        let centre = circumcentre([a, b, c]);
        let point =
            geometry::lerp(middle, centre, (OFF_CENTRE * shortest / geometry::distance(middle, centre)).min(1.0));
        let Some(host) = walk(delaunay, vertices, point) else { continue };
        let spacing = 0.5 * shortest.min(delaunay.frame.size);
        if host.iter().any(|&v| geometry::distance(delaunay.points[v], point) < spacing)
            || !clearance.admits_vertex(point)
        {
            continue;
        }
        let position = spade_point(delaunay.frame.sheared(point));
        let hint = FixedVertexHandle::from_index(host[0]);
        let vertex = delaunay.cdt.insert_with_hint(position, hint).map_err(|_| MeshError::TooFine)?;
        if vertex.index() == delaunay.points.len() {
            delaunay.points.push(point);
            let faces = delaunay.cdt.vertex(vertex).out_edges().filter_map(|edge| edge.face().as_inner());
            pending.extend(faces.filter_map(|face| task(delaunay, face.vertices().map(|v| v.index()))));
        }
    }
    Ok(())
}

fn task(delaunay: &Delaunay, vertices: [usize; 3]) -> Option<Task> {
    let points = vertices.map(|vertex| delaunay.points[vertex]);
    let length = |k: usize| geometry::distance(points[k], points[(k + 1) % 3]);
    let radius = geometry::distance(circumcentre(points), points[0]);
    let limit = (MAX_RADIUS_RATIO * length(0).min(length(1)).min(length(2))).min(MAX_RADIUS * delaunay.frame.size);
    if !(radius.is_finite() && radius > limit) {
        return None;
    }
    let ranked = |k: usize| {
        let turned = [0, 1, 2].map(|i| vertices[(k + i) % 3]);
        let lot = Random((turned[0] as u64) << 32 | turned[1] as u64).fraction().to_bits();
        (((length(k) / delaunay.frame.size).ln() / RANK_STEP).round() as i64, lot, turned)
    };
    (0..3).map(ranked).min().map(Reverse)
}

/// The triangle that holds a point, if the first triangle still exists and no piece lies between the two.
fn walk(delaunay: &Delaunay, [a, b, c]: [usize; 3], target: Point) -> Option<[usize; 3]> {
    let mut face = delaunay.edge([a, b]).filter(|edge| edge.next().to().index() == c)?.face().as_inner()?;
    let target = spade_point(delaunay.frame.sheared(target));
    for _ in 0..delaunay.points.len() {
        let exits = face.adjacent_edges().into_iter().filter(|edge| edge.side_query(target).is_on_right_side());
        match exits.min_by_key(|edge| (edge.is_constraint_edge(), edge.from().index())) {
            None => return Some(face.vertices().map(|vertex| vertex.index())),
            Some(exit) if exit.is_constraint_edge() => return None,
            Some(exit) => face = exit.rev().face().as_inner()?,
        }
    }
    None
}
