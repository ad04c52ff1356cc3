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
        // Where `other` passes from one side of `side` to the other.
        let passage = |side: &BoundaryEdge, other: &BoundaryEdge| {
            let [from, to] = other.points.map(|point| side.local(point)[1]);
            (from.min(to) < -tolerance && from.max(to) > tolerance).then(|| from / (from - to))
        };
        let fraction = passage(short, long).and(passage(long, short))?;
        Some(([long.cell, short.cell], geometry::lerp(short.points[0], short.points[1], fraction)))
    })
}

/// Tests a point just inside each boundary edge against all other cells.
fn covered_edge(mesh: &Mesh, boundary: &BoundaryEdges) -> Option<([CellId; 2], Point)> {
    let probes = boundary.sides.iter().map(|side| {
        let [a, b] = side.points;
        let middle = geometry::midpoint(a, b);
        let depth = 2.0 * boundary.tolerance(side) / side.length;
        let probe = [middle[0] - depth * (b[1] - a[1]), middle[1] + depth * (b[0] - a[0])];
        GeomWithData::new(probe, side.cell)
    });
    let probes = RTree::bulk_load(probes.collect());
    let mut polygon = Vec::new();
    mesh.cells().find_map(|cell| {
        geometry::refill(&mut polygon, mesh.cell_points(cell));
        let [low, high] = geometry::bounds(&polygon);
        let mut nearby = probes.locate_in_envelope(&AABB::from_corners(low, high));
        let covered = nearby.find(|probe| {
            let holds = |polygon: &[Point]| geometry::contains(polygon, *probe.geom());
            // Beside a tiny edge in a sharp corner, a probe may have left its own cell.
            probe.data != cell && holds(&polygon) && holds(&mesh.cell_points(probe.data).collect::<Vec<_>>())
        });
        covered.map(|probe| ([cell, probe.data], *probe.geom()))
    })
}
