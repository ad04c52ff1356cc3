//! Builds the mesh again, with its seams closed and without unused vertices.

use super::contacts::End;
use super::names::EdgeNames;
use super::report::{Report, count};
use super::{Numbering, Refusal};
use crate::sets::Sets;
use crate::{CellList, EdgeId, Mesh, VertexId, geometry};

/// Cells keep their order. `names` and the vertex numbers of `report` are carried over.
pub fn rebuild(draft: &Mesh, stitches: &[End], names: &mut EdgeNames, report: &mut Report) -> Result<Mesh, Refusal> {
    let mut welded = weld(draft, stitches, report);
    let hanging = hanging_nodes(draft, stitches, &mut welded, report);
    let (points, new_ids) = renumber(draft, &mut welded, report);

    let mut cells = CellList::with_capacity(draft.cell_count(), draft.cell_list().entries().len());
    // For each edge of the draft, the entries of the new cell list at which its parts start.
    let mut parts = vec![0..0u32; draft.edge_count()];
    let mut ring = Vec::new();
    for cell in draft.cells() {
        ring.clear();
        for (&vertex, &edge) in draft.cell_vertices(cell).iter().zip(draft.cell_edges(cell)) {
            let start = cells.entries().len() + ring.len();
            ring.push(new_ids[vertex.index()]);
            if draft.is_boundary(edge) {
                let later = &hanging[hanging.partition_point(|node| node.0 < edge)..];
                let inside = later.iter().take_while(|node| node.0 == edge);
                ring.extend(inside.map(|node| new_ids[node.1.index()]));
            }
            parts[edge.index()] = start as u32..(cells.entries().len() + ring.len()) as u32;
        }
        cells.push(ring.iter().copied());
    }
    let mesh = Mesh::new(points, cells).map_err(|error| report.explain(&error))?;
    let edge_at: Vec<EdgeId> = mesh.cells().flat_map(|cell| mesh.cell_edges(cell)).copied().collect();
    for edges in names.values_mut() {
        let entries = edges.iter().flat_map(|edge| parts[edge.index()].clone());
        *edges = entries.map(|entry| edge_at[entry as usize]).collect();
    }
    Ok(mesh)
}

fn weld(draft: &Mesh, stitches: &[End], report: &mut Report) -> Sets {
    let mut welded = Sets::new(draft.vertex_count());
    let mut copies = 0;
    for end in stitches {
        if let End::Doubled([a, b]) = end {
            copies += usize::from(welded.join(a.index(), b.index()));
        }
    }
    if copies > 0 {
        report.repair(format!(
            "Welded {}; set domain.weld = \"never\" if the cells are meant to be apart.",
            count(copies, "doubled vertex")
        ));
    }
    welded
}

/// The vertices to put into edges, sorted by edge and then along it.
fn hanging_nodes(draft: &Mesh, stitches: &[End], welded: &mut Sets, report: &mut Report) -> Vec<(EdgeId, VertexId)> {
    let mut nodes = Vec::new();
    for &end in stitches {
        if let End::Hanging(vertex, edge) = end {
            let vertex = VertexId::new(welded.leader(vertex.index()));
            let [a, b] = draft.edge_points(edge);
            if draft.edge_vertices(edge).iter().all(|v| welded.leader(v.index()) != vertex.index()) {
                nodes.push((edge, geometry::nearest_fraction(draft.point(vertex), a, b), vertex));
            }
        }
    }
    nodes.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
    // Two copies of a node are left where a slit ends on the edge.
    nodes.dedup_by(|next, kept| {
        let same = next.0 == kept.0 && next.1 - kept.1 <= 4.0 * f64::EPSILON * next.1;
        if same {
            welded.join(kept.2.index(), next.2.index());
        }
        same
    });
    if !nodes.is_empty() {
        report.repair(format!(
            "Closed {}: each hanging vertex was added to the cell on whose edge it lies.",
            count(nodes.len(), "T-junction")
        ));
    }
    nodes.into_iter().map(|(edge, _, vertex)| (edge, vertex)).collect()
}

/// The points that remain, in their order, and the new number of each old vertex.
fn renumber(draft: &Mesh, welded: &mut Sets, report: &mut Report) -> (Vec<geometry::Point>, Vec<VertexId>) {
    let mut used = vec![false; draft.vertex_count()];
    draft.cell_list().entries().iter().for_each(|v| used[welded.leader(v.index())] = true);
    let (mut points, mut numbers) = (Vec::new(), Numbering::default());
    let mut new_ids = vec![VertexId::default(); draft.vertex_count()];
    for vertex in draft.vertices() {
        new_ids[vertex.index()] = if used[vertex.index()] {
            numbers.record(points.len(), report.vertex(vertex));
            points.push(draft.point(vertex));
            VertexId::new(points.len() - 1)
        } else {
            new_ids[welded.leader(vertex.index())]
        };
    }
    report.vertex_numbers = numbers;
    (points, new_ids)
}
