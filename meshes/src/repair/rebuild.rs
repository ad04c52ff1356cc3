//! Builds the mesh again, with its seams closed and without unused vertices.

use super::contacts::{ContactEnd, NARROW};
use super::names::EdgeNames;
use super::report::Report;
use super::sides::{self, CurvedSide};
use super::{Numbering, Refusal};
use crate::sets::DisjointSets;
use crate::{CellList, EdgeId, Mesh, VertexId, connect::push_vertex, geometry};

/// Cells keep their order. `names` and the vertex numbers of `report` are carried over.
pub fn rebuild(
    old: &Mesh,
    ends_to_close: &[ContactEnd],
    names: &mut EdgeNames,
    report: &mut Report,
) -> Result<Mesh, Refusal> {
    let mut welded = weld(old, ends_to_close, report);
    let hanging = hanging_nodes(old, ends_to_close, &mut welded, report);
    let (points, new_ids) = renumber(old, &mut welded, report);

    let mut cells = CellList::with_capacity(old.cell_count(), old.cell_list().entries().len());
    // For each old edge, the entries of the new cell list at which its parts start.
    let mut parts = vec![0..0u32; old.edge_count()];
    let mut ring = Vec::new();
    let mut curved = Vec::new();
    for cell in old.cells() {
        ring.clear();
        for (&vertex, &edge) in old.cell_vertices(cell).iter().zip(old.cell_edges(cell)) {
            let start = cells.entries().len() + ring.len();
            ring.push(new_ids[vertex.index()]);
            let later =
                if old.is_boundary(edge) { &hanging[hanging.partition_point(|node| node.0 < edge)..] } else { &[] };
            let inside = later.iter().take_while(|node| node.0 == edge).map(|node| (node.1, new_ids[node.2.index()]));
            ring.extend(inside.clone().map(|(_, node)| node));
            if let Some(bend) = old.bend_from(vertex, edge) {
                let [a, b] = old.edge_vertices(edge);
                let [first, last] = if a == vertex { [a, b] } else { [b, a] }.map(|end| new_ids[end.index()]);
                let stops: Vec<_> = [(0.0, first)].into_iter().chain(inside).chain([(1.0, last)]).collect();
                let part =
                    |&[(from, a), (to, b)]: &[_; 2]| CurvedSide { cell, ends: [a, b], bend: bend.part(from, to) };
                curved.extend(stops.array_windows().map(part));
            }
            parts[edge.index()] = start as u32..(cells.entries().len() + ring.len()) as u32;
        }
        cells.push(ring.iter().copied());
    }
    let mesh = Mesh::new(points, cells).map_err(|error| report.explain(&error))?;
    // The widest gap that is closed is a narrow one, at each end of an edge and along it.
    let mesh = sides::attach(mesh, &curved, |chord| 2.0 * NARROW * chord, report)?;
    let edge_at: Vec<EdgeId> = mesh.cells().flat_map(|cell| mesh.cell_edges(cell)).copied().collect();
    for edges in names.values_mut() {
        let entries = edges.iter().flat_map(|edge| parts[edge.index()].clone());
        *edges = entries.map(|entry| edge_at[entry as usize]).collect();
    }
    Ok(mesh)
}

fn weld(old: &Mesh, ends_to_close: &[ContactEnd], report: &mut Report) -> DisjointSets {
    let mut welded = DisjointSets::new(old.vertex_count());
    let mut copies = 0;
    for end in ends_to_close {
        if let ContactEnd::Doubled([a, b]) = end {
            copies += usize::from(welded.union(a.index(), b.index()));
        }
    }
    let advice = "set domain.weld = \"never\" if the cells are meant to be apart";
    report.repair_some(copies, "doubled vertex", |vertices| format!("Welded {vertices}; {advice}."));
    welded
}

/// The vertices to put into edges, with their parameters there, sorted by edge and then along it.
fn hanging_nodes(
    old: &Mesh,
    ends_to_close: &[ContactEnd],
    welded: &mut DisjointSets,
    report: &mut Report,
) -> Vec<(EdgeId, f64, VertexId)> {
    let mut nodes = Vec::new();
    for &end in ends_to_close {
        if let ContactEnd::Hanging(vertex, edge) = end {
            let vertex = VertexId::new(welded.root(vertex.index()));
            if old.edge_vertices(edge).iter().all(|v| welded.root(v.index()) != vertex.index()) {
                nodes.push((edge, old.edge_segment(edge).nearest(old.point(vertex)), vertex));
            }
        }
    }
    nodes.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)).then(a.2.cmp(&b.2)));
    // Two copies of a node are left where a slit ends on the edge.
    nodes.dedup_by(|next, kept| {
        let same = next.0 == kept.0 && next.1 - kept.1 <= 4.0 * f64::EPSILON * next.1;
        if same {
            welded.union(kept.2.index(), next.2.index());
        }
        same
    });
    let method = "each hanging vertex was added to the cell on whose edge it lies";
    report.repair_some(nodes.len(), "T-junction", |junctions| format!("Closed {junctions}: {method}."));
    nodes
}

/// The points that remain, in their order, and the new number of each old vertex.
fn renumber(old: &Mesh, welded: &mut DisjointSets, report: &mut Report) -> (Vec<geometry::Point>, Vec<VertexId>) {
    let mut used = vec![false; old.vertex_count()];
    old.cell_list().entries().iter().for_each(|v| used[welded.root(v.index())] = true);
    let mut points = Vec::new();
    let mut numbers = Numbering::default();
    let mut new_ids = vec![VertexId::default(); old.vertex_count()];
    for vertex in old.vertices() {
        new_ids[vertex.index()] = if used[vertex.index()] {
            numbers.record(points.len(), report.vertex(vertex));
            push_vertex(&mut points, old.point(vertex))
        } else {
            new_ids[welded.root(vertex.index())]
        };
    }
    report.vertex_numbers = numbers;
    (points, new_ids)
}
