//! Finds cells that overlap without sharing an edge.
//!
//! Cells are simple and counter-clockwise, and interior edges cancel, so a point is covered as often as
//! the boundary winds around it. An overlap is therefore bounded by boundary edges: either two of them
//! cross, or one lies in a foreign cell.

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use super::Refusal;
use super::contacts::{BoundaryEdge, BoundaryEdges};
use super::report::{Report, place};
use crate::curve::ring;
use crate::geometry::{self, Point};
use crate::{CellId, Mesh};

pub fn check(mesh: &Mesh, boundary: &BoundaryEdges, report: &Report) -> Result<(), Refusal> {
    let Some((mut cells, at)) = crossing(boundary).or_else(|| covered_edge(mesh, boundary)) else { return Ok(()) };
    cells.sort_unstable();
    let [a, b] = cells.map(|cell| report.cell(cell));
    Err(format!("cells {a} and {b} overlap near {}", place(at)))
}

fn crossing(boundary: &BoundaryEdges) -> Option<([CellId; 2], Point)> {
    boundary.pairs().find_map(|[long, short]| {
        let tolerance = boundary.tolerance(long).max(boundary.tolerance(short));
        // Where a piece of the other edge passes from one side of `side` to the other.
        let passage = |side: &BoundaryEdge, piece: [Point; 2]| {
            let [from, to] = piece.map(|point| side.local(point)[1]);
            (from.min(to) < -tolerance && from.max(to) > tolerance).then(|| from / (from - to))
        };
        let cross = |own: [Point; 2], other: [Point; 2]| {
            let has_common_end = own.iter().any(|end| other.contains(end));
            if has_common_end || !geometry::segments_meet(own, other) {
                return None;
            }
            let fraction = passage(short, own).and(passage(long, other))?;
            Some(([long.cell, short.cell], geometry::lerp(other[0], other[1], fraction)))
        };
        long.path().array_windows().find_map(|&own| short.path().array_windows().find_map(|&other| cross(own, other)))
    })
}

/// Tests a point just inside each boundary edge against all other cells.
fn covered_edge(mesh: &Mesh, boundary: &BoundaryEdges) -> Option<([CellId; 2], Point)> {
    let probes = boundary.sides.iter().map(|side| {
        let (middle, [dx, dy]) = (mesh.edge_midpoint(side.edge), side.segment().velocity(0.5));
        let depth = 2.0 * boundary.tolerance(side) / side.length;
        let probe = [middle[0] - depth * dy, middle[1] + depth * dx];
        GeomWithData::new(probe, side.cell)
    });
    let probes = RTree::bulk_load(probes.collect());
    let holds =
        |cell: CellId, point: Point| ring::contains(&mesh.cell_segments_at(cell, |vertex| mesh.point(vertex)), point);
    mesh.cells().find_map(|cell| {
        let [low, high] = mesh.cell_bounds(cell);
        let mut nearby = probes.locate_in_envelope(&AABB::from_corners(low, high));
        // Beside a tiny edge in a sharp corner, a probe may have left its own cell.
        let covered =
            nearby.find(|probe| probe.data != cell && holds(cell, *probe.geom()) && holds(probe.data, *probe.geom()));
        covered.map(|probe| ([cell, probe.data], *probe.geom()))
    })
}
