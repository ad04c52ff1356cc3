//! Takes the cells outside a solid from a mesh, opens slits, and names the faces that lie on facets.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::facets::{Facet, Facets, Role};
use crate::sets::DisjointSets;
use crate::solid::{Faces, SolidMesh};
use crate::{CellId, FaceId, VertexId};

/// A face lies along a facet, and not across it, if the cosine between their normals is above this.
const ALIGNED: f64 = 0.999;

/// A mesh that loses cells or has slits must have no names yet.
pub fn carve(mesh: SolidMesh, is_kept: &[bool], facets: &Facets) -> SolidMesh {
    let has_slit = facets.list.iter().any(|facet| facet.role == Role::Lip);
    let mut mesh =
        if has_slit || is_kept.contains(&false) { kept_part(&mesh, is_kept, facets, has_slit) } else { mesh };

    let names_inside = facets.list.iter().any(|facet| facet.role == Role::Interface && !facet.names.is_empty());
    let mut named: BTreeMap<&str, Vec<FaceId>> = BTreeMap::new();
    for face in mesh.faces().filter(|&face| names_inside || mesh.is_boundary(face)) {
        let fits = |facet: &Facet| {
            let cosine = facet.plane.normal.dot(&mesh.normal(face));
            facet.bounds_solid() == mesh.is_boundary(face)
                && (cosine > ALIGNED || !facet.bounds_solid() && -cosine > ALIGNED)
        };
        for name in facets.under(mesh.face_centroid(face), fits).into_iter().flat_map(|facet| &facet.names) {
            named.entry(name).or_default().push(face);
        }
    }
    named.into_iter().for_each(|(name, faces)| mesh.name_faces(name, faces));
    mesh
}

fn kept_part(mesh: &SolidMesh, is_kept: &[bool], facets: &Facets, has_slit: bool) -> SolidMesh {
    let mut numbers = vec![None; mesh.cell_count()];
    let kept = mesh.cells().filter(|cell| is_kept[cell.index()]);
    kept.enumerate().for_each(|(new, cell)| numbers[cell.index()] = Some(CellId::new(new)));

    // Each new face is an old one, which may be turned round, and its cells.
    let mut sources = Vec::with_capacity(mesh.face_count());
    let mut on_slit = vec![false; mesh.vertex_count()];
    for face in mesh.faces() {
        let (first, second) = mesh.face_cells(face);
        let is_lip = |facet: &Facet| facet.role == Role::Lip && facet.plane.normal.dot(&mesh.normal(face)) > ALIGNED;
        match [numbers[first.index()], second.and_then(|cell| numbers[cell.index()])] {
            [Some(first), Some(second)] if has_slit && facets.under(mesh.face_centroid(face), is_lip).is_some() => {
                sources.extend([(face, false, (first, None)), (face, true, (second, None))]);
                mesh.face_vertices(face).iter().for_each(|vertex| on_slit[vertex.index()] = true);
            }
            [Some(first), second] => sources.push((face, false, (first, second))),
            [None, second] => sources.extend(second.map(|cell| (face, true, (cell, None)))),
        }
    }

    // A vertex on a slit gets a copy for each set of cells round it that are joined by faces.
    let (mut uses, mut joints) = (FxHashMap::<(VertexId, CellId), usize>::default(), Vec::new());
    for &(face, _, (first, second)) in &sources {
        for &vertex in mesh.face_vertices(face).iter().filter(|vertex| on_slit[vertex.index()]) {
            joints.push([first, second.unwrap_or(first)].map(|cell| {
                let next = uses.len();
                *uses.entry((vertex, cell)).or_insert(next)
            }));
        }
    }
    let mut copies = DisjointSets::new(uses.len());
    for [a, b] in joints {
        copies.union(a, b);
    }

    let (mut points, mut faces) = (Vec::new(), Faces::default());
    let mut vertices = vec![None; mesh.vertex_count() + uses.len()];
    for (face, is_turned, cells) in sources {
        let renumbered = |&vertex: &VertexId| {
            let slot = if on_slit[vertex.index()] {
                mesh.vertex_count() + copies.root(uses[&(vertex, cells.0)])
            } else {
                vertex.index()
            };
            *vertices[slot].get_or_insert_with(|| {
                points.push(mesh.point(vertex));
                VertexId::new(points.len() - 1)
            })
        };
        let old = mesh.face_vertices(face).iter();
        if is_turned {
            faces.loops.push(old.rev().map(renumbered))
        } else {
            faces.loops.push(old.map(renumbered))
        }
        faces.cells.push(cells);
        faces.normals.push(if is_turned { -mesh.normal(face) } else { mesh.normal(face) });
    }
    SolidMesh::from_faces(points, faces)
}
