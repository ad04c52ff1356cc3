//! Finds the edges that a file's names refer to.

use std::collections::BTreeMap;

use super::contacts::BoundaryEdges;
use super::report::{Report, count, place};
use super::{RawMesh, Refusal};
use crate::{CellId, EdgeId, Mesh, VertexId, geometry};

pub type EdgeNames = BTreeMap<String, Vec<EdgeId>>;

pub fn find(raw: &RawMesh, mesh: &Mesh, boundary: &BoundaryEdges, report: &mut Report) -> Result<EdgeNames, Refusal> {
    let mut names = from_markers(&raw.vertex_markers, mesh, boundary, report);
    let segments: Vec<[VertexId; 2]> = raw.segments.values().flatten().copied().collect();
    let mut found = segments.iter().zip(mesh.find_edges(&segments));
    for (name, members) in &raw.segments {
        let edges = names.entry(name.clone()).or_default();
        let mut unmatched = Vec::new();
        for (&ends, edge) in found.by_ref().take(members.len()) {
            let before = edges.len();
            match edge {
                Some(edge) => edges.push(edge),
                None => edges.extend(lying_on(ends.map(|vertex| mesh.point(vertex)), boundary)),
            }
            unmatched.extend((edges.len() == before && ends[0] != ends[1]).then_some(ends));
        }
        let Some([a, b]) = unmatched.first().map(|ends| ends.map(|v| report.vertex(v))) else { continue };
        if raw.segments_must_fit {
            return Err(format!("the boundary {name:?} lists [{a}, {b}], which is not an edge"));
        }
        report.warnings.push(format!(
            "Ignored {} of {name:?} off the boundary, one from vertex {a} to {b}.",
            count(unmatched.len(), "segment")
        ));
    }
    Ok(names)
}

fn lying_on([a, b]: [geometry::Point; 2], boundary: &BoundaryEdges) -> impl Iterator<Item = EdgeId> {
    let is_on = move |p, side| geometry::segment_distance(p, a, b) <= boundary.tolerance(side);
    boundary.near([a, b]).filter(move |side| side.points.iter().all(|&p| is_on(p, side))).map(|side| side.edge)
}

/// An edge gets the marker of its ends. If they differ, the end that is no corner decides.
fn from_markers(markers: &[i64], mesh: &Mesh, boundary: &BoundaryEdges, report: &mut Report) -> EdgeNames {
    let mut names = EdgeNames::new();
    if markers.is_empty() {
        return names;
    }
    let mut neighbours = vec![[VertexId::default(); 2]; mesh.vertex_count()];
    for [from, to] in boundary.sides.iter().map(|side| side.ends) {
        (neighbours[to.index()][0], neighbours[from.index()][1]) = (from, to);
    }
    let is_straight = |vertex: VertexId| {
        let [before, after] = neighbours[vertex.index()].map(|v| mesh.point(v));
        geometry::is_straight(before, mesh.point(vertex), after)
    };
    let mut ambiguous = Vec::new();
    for side in &boundary.sides {
        let marker = match (side.ends.map(|v| markers[v.index()]), side.ends.map(is_straight)) {
            ([a, b], _) if a == b => a,
            ([marker, _], [true, false]) | ([_, marker], [false, true]) => marker,
            _ => {
                ambiguous.push(side.edge);
                0
            }
        };
        if marker != 0 {
            names.entry(marker.to_string()).or_default().push(side.edge);
        }
    }
    if let Some(&edge) = ambiguous.first() {
        report.warnings.push(format!(
            "Left {} unnamed whose ends have different markers, one at {}. An .edge or .poly file beside the mesh \
             would name them; `triangle -e` writes one.",
            count(ambiguous.len(), "boundary edge"),
            place(mesh.edge_midpoint(edge))
        ));
    }
    names
}

/// Gives the mesh its names. Interior edges take no boundary condition, so they lose theirs.
pub fn apply(mesh: &mut Mesh, boundaries: EdgeNames, regions: BTreeMap<String, Vec<CellId>>, report: &mut Report) {
    let mut interior = Vec::new();
    for (name, mut edges) in boundaries {
        let had_edges = !edges.is_empty();
        edges.retain(|&edge| mesh.is_boundary(edge));
        interior.extend((had_edges && edges.is_empty()).then(|| name.clone()));
        mesh.name_edges(&name, edges);
    }
    if let Some(first) = interior.first() {
        report.warnings.push(format!(
            "Ignored {} on interior edges only, such as {first:?}. A crack needs its own vertices on each bank.",
            count(interior.len(), "name")
        ));
    }
    regions.into_iter().for_each(|(name, cells)| mesh.name_cells(&name, cells));
    mesh.add_builtin_names();
}
