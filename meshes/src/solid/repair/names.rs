//! Finds the faces that a file's names refer to.

use std::collections::BTreeMap;

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::draft::{Draft, key};
use super::{place, polygon};
use crate::geometry::refill_ring;
use crate::repair::{RawMesh, Report, count};
use crate::solid::SolidMesh;
use crate::{CellId, FaceId, VertexId};

/// For each name, faces of the first draft.
pub type FaceNames = BTreeMap<String, Vec<usize>>;

/// A named polygon is a face. Failing that, it may span several boundary faces, or have its own copies of the vertices.
pub fn find(raw: &RawMesh, draft: &Draft, report: &mut Report) -> FaceNames {
    let key_of = |facet: &CellId| {
        let mut ring = Vec::new();
        refill_ring(&mut ring, raw.cells.get(facet.index()).iter().copied());
        key(&ring).collect::<Vec<VertexId>>()
    };
    let mut known: FxHashMap<_, _> = raw.regions.values().flatten().map(|facet| (key_of(facet), None)).collect();
    let mut is_named = vec![false; draft.points.len()];
    known.keys().flatten().for_each(|vertex| is_named[vertex.index()] = true);
    for (index, face) in
        draft.faces.iter().enumerate().filter(|(_, face)| face.ring.iter().all(|v| is_named[v.index()]))
    {
        known.entry(key(&face.ring).collect()).and_modify(|found| *found = Some(index));
    }
    let centres = std::cell::LazyCell::new(|| {
        let centre = |ring| <[f64; 3]>::from(polygon::mean(&draft.corners(ring)));
        RTree::bulk_load(draft.boundary().map(|(index, face)| GeomWithData::new(centre(&face.ring), index)).collect())
    });
    let mut names = FaceNames::new();
    for (name, facets) in &raw.regions {
        let (faces, mut unmatched) = (names.entry(name.clone()).or_default(), Vec::new());
        for ring in facets.iter().map(key_of).filter(|ring| ring.len() >= 3) {
            if let Some(face) = known[&ring] {
                faces.push(face);
                continue;
            }
            let corners = draft.corners(&ring);
            let (normal, tolerance) = (polygon::area(&corners).normalize(), draft.tolerance(&corners));
            let envelope = polygon::envelope(&corners, tolerance);
            let lies_on = |&face: &usize| {
                draft.corners(&draft.faces[face].ring).into_iter().all(|point| {
                    let is_near = normal.dot(&(point - corners[0])).abs() <= tolerance;
                    (is_near && polygon::covers(&corners, normal, point, tolerance))
                        || corners.iter().any(|corner| (corner - point).norm() <= tolerance)
                })
            };
            let before = faces.len();
            faces.extend(centres.locate_in_envelope(&envelope).map(|centre| centre.data).filter(lies_on));
            unmatched.extend((faces.len() == before).then(|| polygon::mean(&corners)));
        }
        if let Some(&first) = unmatched.first() {
            let some = count(unmatched.len(), "polygon");
            report.warnings.push(format!("Ignored {some} of {name:?} on no face of a cell, one at {}.", place(first)));
        }
    }
    names
}

/// Gives the mesh its names. Interior faces take no boundary condition, so they lose theirs.
pub fn apply(
    mesh: &mut SolidMesh,
    boundaries: FaceNames,
    origins: &[Option<u32>],
    regions: BTreeMap<String, Vec<CellId>>,
    parents: &[CellId],
    report: &mut Report,
) {
    let mut pieces: FxHashMap<usize, Vec<FaceId>> = FxHashMap::default();
    for (face, origin) in mesh.boundary_faces().filter_map(|face| Some((face, origins[face.index()]?))) {
        pieces.entry(origin as usize).or_default().push(face);
    }
    let mut interior = Vec::new();
    for (name, members) in boundaries {
        mesh.name_faces(&name, members.iter().filter_map(|origin| pieces.get(origin)).flatten().copied());
        interior.extend((!members.is_empty() && !mesh.boundaries().contains_key(&name)).then_some(name));
    }
    if let Some(first) = interior.first() {
        report.warnings.push(format!(
            "Ignored {} on interior faces only, such as {first:?}. A crack needs its own vertices on each bank.",
            count(interior.len(), "name")
        ));
    }
    let children =
        |&cell: &CellId| parents.partition_point(|&own| own < cell)..parents.partition_point(|&own| own <= cell);
    for (name, cells) in regions {
        mesh.name_cells(&name, cells.iter().flat_map(children).map(CellId::new));
    }
    mesh.add_builtin_names();
}
