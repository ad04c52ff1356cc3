//! Repairs that look at one cell at a time.

use std::collections::BTreeMap;

use super::report::{Report, count, place};
use super::sides::{self, CurvedSide};
use super::{RawMesh, Refusal};
use crate::curve::ring::{area_and_centroid, crosses_itself};
use crate::geometry::{self, Point};
use crate::sets::DisjointSets;
use crate::{CellId, CellList, MeshError, VertexId};

pub fn check_indices(raw: &RawMesh, report: &Report) -> Result<(), Refusal> {
    let cells = raw.cells.len();
    let vertices = raw.points.len();
    if cells == 0 {
        return Err("the file has no two-dimensional cells".into());
    }
    let absent = |user: String, vertex| Err(absent_vertex(&user, vertex, vertices, report));
    let beyond = |list: &[VertexId]| list.iter().copied().find(|v| v.index() >= vertices);
    for (cell, list) in raw.cells.iter().enumerate() {
        if let Some(vertex) = beyond(list) {
            return absent(format!("cell {}", report.cell(CellId::new(cell))), vertex);
        }
    }
    for (name, segments) in &raw.segments {
        if let Some(vertex) = beyond(segments.as_flattened()) {
            return absent(format!("the boundary {name:?}"), vertex);
        }
    }
    check_members(&raw.regions, cells)
}

pub fn absent_vertex(user: &str, vertex: VertexId, vertices: usize, report: &Report) -> Refusal {
    let [number, first] = [vertex, VertexId::new(0)].map(|vertex| report.vertex(vertex));
    let total = count(vertices, "vertex");
    format!("{user} uses vertex {number}, which is out of range: the file has {total}, numbered from {first}")
}

pub fn check_members(regions: &BTreeMap<String, Vec<CellId>>, cells: usize) -> Result<(), Refusal> {
    for (name, members) in regions {
        if let Some(cell) = members.iter().find(|cell| cell.index() >= cells) {
            let total = count(cells, "cell");
            return Err(format!("the region {name:?} lists cell {cell}, which is out of range: the file has {total}"));
        }
    }
    Ok(())
}

/// Makes each cell a simple counter-clockwise ring. Named segments and curved sides follow the vertices that are merged.
/// Unless it `keeps_curves`, a cell is judged by its chords.
pub fn normalize(
    raw: &mut RawMesh,
    points: &[Point],
    curved: &mut [CurvedSide],
    keeps_curves: bool,
    report: &mut Report,
) -> Result<CellList, Refusal> {
    let cells = &std::mem::take(&mut raw.cells);
    let mut merged = merge_empty_edges(cells, points, report);
    let mut survivor = |vertex: &VertexId| VertexId::new(merged.root(vertex.index()));
    raw.segments.values_mut().flatten().flatten().for_each(|vertex| *vertex = survivor(vertex));
    curved.iter_mut().flat_map(|side| &mut side.ends).for_each(|vertex| *vertex = survivor(vertex));
    let mut by_cell = curved.chunk_by(|a, b| a.cell == b.cell).filter(|_| keeps_curves).peekable();
    let mut normalized = CellList::with_capacity(cells.len(), cells.entries().len());
    let mut ring = Vec::new();
    let mut polygon = Vec::new();
    let (mut repeating, mut clockwise) = (0, 0);
    for (index, list) in cells.iter().enumerate() {
        repeating += usize::from(geometry::sides(list).any(|[a, b]| a == b));
        geometry::refill_ring(&mut ring, list.iter().map(&mut survivor));
        geometry::refill(&mut polygon, ring.iter().map(|vertex| points[vertex.index()]));
        // Refused now, because such a cell has no orientation and would seem to overlap its neighbours.
        let cell = CellId::new(index);
        if ring.len() < 3 {
            return Err(report.explain(&MeshError::TooFewVertices { cell }));
        }
        let area = match by_cell.next_if(|own| own[0].cell == cell) {
            Some(own) => {
                let segments = sides::ring(&ring, own, points);
                if own.iter().any(|side| side.ends[0] == side.ends[1]) || crosses_itself(&segments) {
                    let (number, at) = (report.cell(cell), place(points[own[0].ends[0].index()]));
                    return Err(format!(
                        "cell {number} intersects itself: its curved sides cross, near {at}. Mesh it more finely or \
                         untangle it (in Gmsh, with Mesh.HighOrderOptimize), or {}",
                        sides::ADVICE
                    ));
                }
                area_and_centroid(&segments).0
            }
            None if geometry::self_intersection(&polygon).is_some() => {
                return Err(report.explain(&MeshError::SelfIntersecting { cell }));
            }
            None => geometry::area(&polygon),
        };
        if area == 0.0 {
            return Err(report.explain(&MeshError::NoArea { cell }));
        } else if area < 0.0 {
            ring[1..].reverse();
            clockwise += 1;
        }
        normalized.push(ring.iter().copied());
    }
    report.repair_some(repeating, "cell", |some| format!("Removed a repeated vertex from {some}."));
    report.repair_some(clockwise, "clockwise cell", |some| format!("Reversed {some}, of {} in all.", cells.len()));
    Ok(normalized)
}

/// Merges the ends of edges that are no longer than the rounding of their cell's coordinates.
fn merge_empty_edges(cells: &CellList, points: &[Point], report: &mut Report) -> DisjointSets {
    let mut merged = DisjointSets::new(points.len());
    let mut collapsed = 0;
    for list in cells.iter() {
        let at = |vertex: VertexId| points[vertex.index()];
        let rounding = 2.0 * geometry::largest_ulp(list.iter().copied().map(at));
        for [a, b] in geometry::sides(list) {
            if geometry::distance_squared(at(a), at(b)) <= rounding * rounding {
                collapsed += usize::from(merged.union(a.index(), b.index()));
            }
        }
    }
    report.repair_some(collapsed, "edge", |edges| format!("Merged the ends of {edges} of length zero."));
    merged
}
