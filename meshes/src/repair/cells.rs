//! Repairs that look at one cell at a time.

use super::report::{Report, count};
use super::{RawMesh, Refusal};
use crate::geometry::{self, Point};
use crate::sets::Sets;
use crate::{CellId, CellList, MeshError, VertexId};

pub fn check_indices(raw: &RawMesh, report: &Report) -> Result<(), Refusal> {
    let (cells, vertices) = (raw.cells.len(), raw.points.len());
    if cells == 0 {
        return Err("the file has no two-dimensional cells".into());
    }
    let absent = |user: String, vertex: VertexId| {
        let (number, total) = (report.vertex(vertex), count(vertices, "vertex"));
        let first = report.vertex(VertexId::new(0));
        Err(format!("{user} uses vertex {number}, which is out of range: the file has {total}, numbered from {first}"))
    };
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
    for (name, members) in &raw.regions {
        if let Some(cell) = members.iter().find(|cell| cell.index() >= cells) {
            let total = count(cells, "cell");
            return Err(format!("the region {name:?} lists cell {cell}, which is out of range: the file has {total}"));
        }
    }
    Ok(())
}

/// Makes each cell a simple counter-clockwise ring. Also returns which vertices became one.
pub fn tidy(cells: &CellList, points: &[Point], report: &mut Report) -> Result<(CellList, Sets), Refusal> {
    let mut merged = merge_empty_edges(cells, points, report);
    let mut tidied = CellList::with_capacity(cells.len(), cells.entries().len());
    let (mut ring, mut polygon) = (Vec::new(), Vec::new());
    let (mut repeating, mut clockwise) = (0, 0);
    for (index, list) in cells.iter().enumerate() {
        repeating += usize::from(geometry::sides(list).any(|[a, b]| a == b));
        ring.clear();
        ring.extend(list.iter().map(|vertex| VertexId::new(merged.leader(vertex.index()))));
        ring.dedup();
        if ring.first() == ring.last() {
            ring.pop();
        }
        polygon.clear();
        polygon.extend(ring.iter().map(|vertex| points[vertex.index()]));
        // Refused now, because such a cell has no orientation and would seem to overlap its neighbours.
        let cell = CellId::new(index);
        if ring.len() < 3 {
            return Err(report.explain(&MeshError::TooFewVertices { cell }));
        } else if geometry::self_intersection(&polygon).is_some() {
            return Err(report.explain(&MeshError::SelfIntersecting { cell }));
        }
        let area = geometry::area(&polygon);
        if area == 0.0 {
            return Err(report.explain(&MeshError::NoArea { cell }));
        } else if area < 0.0 {
            ring[1..].reverse();
            clockwise += 1;
        }
        tidied.push(ring.iter().copied());
    }
    if repeating > 0 {
        report.repair(format!("Removed a repeated vertex from {}.", count(repeating, "cell")));
    }
    if clockwise > 0 {
        let reversed = count(clockwise, "clockwise cell");
        report.repair(format!("Reversed {reversed}, of {} in all.", cells.len()));
    }
    Ok((tidied, merged))
}

/// Merges the ends of edges that are no longer than the rounding of their cell's coordinates.
fn merge_empty_edges(cells: &CellList, points: &[Point], report: &mut Report) -> Sets {
    let mut merged = Sets::new(points.len());
    let mut collapsed = 0;
    for list in cells.iter() {
        let at = |vertex: VertexId| points[vertex.index()];
        let rounding = 2.0 * geometry::largest_ulp(list.iter().copied().map(at));
        for [a, b] in geometry::sides(list) {
            if geometry::distance_squared(at(a), at(b)) <= rounding * rounding {
                collapsed += usize::from(merged.join(a.index(), b.index()));
            }
        }
    }
    if collapsed > 0 {
        report.repair(format!("Merged the ends of {} of length zero.", count(collapsed, "edge")));
    }
    merged
}
