//! Digests that tell one file from another. Results store them, so they must never change.

use polymode_meshes::curve::{Bend, Curve};
use polymode_meshes::figure::Contour;

use super::{Domain, DomainMesh};
use crate::equations::AnyMesh;
use crate::study::{Source, Study};
use crate::vem::hp_mesh::HpMesh;
use crate::vem::solid::HpSolid;

struct Digest(u64);

impl Digest {
    fn new() -> Self {
        Self(0xcbf2_9ce4_8422_2325)
    }

    fn add(&mut self, word: u64) {
        self.0 = (self.0 ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    }

    fn add_numbers(&mut self, numbers: &[f64]) {
        numbers.iter().for_each(|number| self.add(number.to_bits()));
    }

    fn add_bend(&mut self, bend: &Bend) {
        self.add_numbers(&[bend.start(), bend.span()]);
        match &**bend.curve() {
            Curve::Ellipse { center, axes } => self.add_numbers([*center, axes[0], axes[1]].as_flattened()),
            Curve::Polynomial { coefficients } => self.add_numbers(coefficients.as_flattened()),
        }
    }
}

impl<M: DomainMesh> Domain<M> {
    /// Of a mesh file, by what the study makes of it, or of the outlines in a file.
    pub fn digest(&self, study: &Study) -> Option<String> {
        let digest = match (study.domain.source.base(), self.mesh.as_any()) {
            (Source::File { .. }, AnyMesh::Plane(mesh)) => self.mesh_digest(mesh),
            (Source::File { .. }, AnyMesh::Solid(mesh)) => self.solid_digest(mesh),
            _ => self.outline_digest?,
        };
        Some(format!("{digest:016x}"))
    }

    fn solid_digest(&self, mesh: &HpSolid) -> u64 {
        let mut digest = Digest::new();
        mesh.points().iter().for_each(|point| digest.add_numbers(point.as_slice()));
        for face in mesh.faces() {
            let (first, second) = mesh.face_cells(face);
            digest.add(first.index() as u64);
            digest.add(second.map_or(u64::MAX, |cell| cell.index() as u64));
            digest.add(mesh.condition[face.index()].into());
            mesh.face_vertices(face).iter().for_each(|vertex| digest.add(vertex.index() as u64));
        }
        mesh.material.iter().for_each(|&material| digest.add(material.into()));
        self.orders.iter().flatten().for_each(|&order| digest.add(order.into()));
        digest.0
    }

    fn mesh_digest(&self, mesh: &HpMesh) -> u64 {
        let mut digest = Digest::new();
        for cell in mesh.cells() {
            digest.add(mesh.material[cell.index()].into());
            digest.add(self.orders.as_ref().map_or(0, |orders| orders[cell.index()].into()));
            mesh.cell_points(cell).for_each(|point| digest.add_numbers(&point));
            mesh.cell_vertices(cell).iter().for_each(|vertex| digest.add(vertex.index() as u64));
            mesh.cell_edges(cell).iter().for_each(|edge| digest.add(mesh.condition[edge.index()].into()));
        }
        for (edge, bend) in mesh.bends() {
            digest.add(edge.index() as u64);
            digest.add_bend(bend);
        }
        digest.0
    }
}

/// It does not see the mesh, so it outlasts a change of the generator.
pub(super) fn of_contours(contours: &[Contour]) -> u64 {
    let mut digest = Digest::new();
    for contour in contours {
        digest.add(contour.len() as u64);
        for piece in contour {
            digest.add_numbers(&piece.segment.from);
            piece.segment.bend.iter().for_each(|bend| digest.add_bend(bend));
            piece.names.iter().flat_map(|name| name.bytes().chain([0])).for_each(|byte| digest.add(byte.into()));
        }
    }
    digest.0
}
