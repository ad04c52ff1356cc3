//! The families that are made from others, with the boundary and the interfaces left in place.

use std::f64::consts::PI;

use super::border::Span;
use super::cells::Cells;
use crate::curve::{Segment, ring};
use crate::figure::Arrangement;
use crate::generate::derived;
use crate::geometry::{self, Point};
use crate::{CellId, Mesh, MeshError};

/// A change may sharpen the corners of a curved cell down to this angle (24°).
const MIN_ANGLE: f64 = 0.42;

pub fn distort(mut cells: Cells, arrangement: &Arrangement, seed: u64) -> Result<Cells, MeshError> {
    let mesh = cells.mesh(arrangement)?;
    let mut points = derived::distort(mesh.clone(), seed).points().to_vec();
    cells.spans.iter().flat_map(|span| span.ends).for_each(|end| points[end] = cells.points[end]);
    // Straight cells stay simple whichever of their vertices move.
    let mut pending: Vec<CellId> = mesh.cells().filter(|&cell| mesh.is_cell_curved(cell)).collect();
    let mut curved_cells_at = vec![Vec::new(); points.len()];
    for &cell in &pending {
        mesh.cell_vertices(cell).iter().for_each(|vertex| curved_cells_at[vertex.index()].push(cell));
    }
    while let Some(cell) = pending.pop() {
        if !is_sound(&mesh, cell, &mesh.cell_segments_at(cell, |vertex| points[vertex.index()])) {
            for vertex in mesh.cell_vertices(cell).iter().map(|vertex| vertex.index()) {
                if std::mem::replace(&mut points[vertex], cells.points[vertex]) != cells.points[vertex] {
                    pending.extend(&curved_cells_at[vertex]);
                }
            }
        }
    }
    cells.points = points;
    Ok(cells)
}

pub fn bend_edges(cells: Cells, arrangement: &Arrangement) -> Result<Cells, MeshError> {
    let mesh = cells.mesh(arrangement)?;
    let mut is_fixed = vec![false; mesh.edge_count()];
    cells.span_edges(&mesh)?.into_iter().for_each(|edge| is_fixed[edge.index()] = true);
    let accepts = |cell: CellId, middles: &[Option<Point>]| {
        let segments = mesh.cell_segments_at(cell, |vertex| mesh.point(vertex));
        let bent =
            segments.into_iter().zip(mesh.cell_edges(cell)).flat_map(|(own, edge)| match middles[edge.index()] {
                Some(middle) => vec![Segment::straight(own.from, middle), Segment::straight(middle, own.to)],
                None => vec![own],
            });
        is_sound(&mesh, cell, &bent.collect::<Vec<_>>())
    };
    let bent = derived::with_middles(&mesh, derived::bent_middles(&mesh, |edge| is_fixed[edge.index()], accepts))?;
    Ok(Cells { points: bent.points().to_vec(), polygons: bent.cell_list().clone(), ..cells })
}

pub fn add_midpoints(cells: Cells, arrangement: &Arrangement) -> Result<Cells, MeshError> {
    let mesh = cells.mesh(arrangement)?;
    let mut spans = Vec::new();
    for (&Span { side, range, ends }, edge) in cells.spans.iter().zip(cells.span_edges(&mesh)?) {
        let middle = mesh.vertex_count() + edge.index();
        let t = 0.5 * (range[0] + range[1]);
        spans.push(Span { side, range: [range[0], t], ends: [ends[0], middle] });
        spans.push(Span { side, range: [t, range[1]], ends: [middle, ends[1]] });
    }
    let halved = derived::add_midpoints(&mesh)?;
    Ok(Cells { points: halved.points().to_vec(), polygons: halved.cell_list().clone(), spans, ..cells })
}

/// Whether a changed outline of a cell is simple, has kept most of its area, and has no new spike.
fn is_sound(mesh: &Mesh, cell: CellId, outline: &[Segment]) -> bool {
    let spikes = |outline: &[Segment]| {
        let turns = (0..outline.len()).map(|i| ring::turn(&outline[geometry::before(i, outline.len())], &outline[i]));
        turns.filter(|turn| turn.abs() > PI - MIN_ANGLE).count()
    };
    ring::area_and_centroid(outline).0 > derived::MIN_AREA_FRACTION * mesh.cell_area(cell)
        && spikes(outline) <= spikes(&mesh.cell_segments(cell))
        && !ring::crosses_itself(outline)
}
