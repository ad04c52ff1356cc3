//! A solid mesh with each cell's order and material, and each boundary face's conditions.

use std::ops::Deref;

use polymode_meshes::solid::{RefinedSolid, SolidMesh};
use polymode_meshes::{CellId, FaceId};
use polymode_pencils::Matrix;

use crate::expression::Expression;
use crate::vem::form::{BoundaryCondition, Material, Problem};
use crate::vem::hp_mesh::{RefinedMesh, inherited};

#[derive(Clone, Debug)]
pub(crate) struct HpSolid {
    pub polyhedra: SolidMesh,
    /// For each cell.
    pub orders: Vec<u8>,
    /// For each cell, an index into the problem's materials.
    pub material: Vec<u32>,
    /// For each face, an index into the problem's conditions. It is 0 for inner faces.
    pub condition: Vec<u32>,
}

impl Deref for HpSolid {
    type Target = SolidMesh;

    fn deref(&self) -> &SolidMesh {
        &self.polyhedra
    }
}

impl HpSolid {
    pub fn order(&self, cell: CellId) -> usize {
        self.orders[cell.index()].into()
    }

    /// The larger order of the face's cells.
    pub fn face_order(&self, face: FaceId) -> usize {
        let (first, second) = self.face_cells(face);
        self.order(first).max(self.order(second.unwrap_or(first)))
    }

    /// For each edge, the largest order of its cells.
    pub fn edge_orders(&self) -> Vec<u8> {
        let least = self.orders.iter().copied().min().unwrap_or(1);
        let mut orders = vec![least; self.edge_count()];
        for face in self.faces().filter(|&face| self.face_order(face) > least.into()) {
            for edge in self.face_edges(face) {
                orders[edge.index()] = orders[edge.index()].max(self.face_order(face) as u8);
            }
        }
        orders
    }

    pub fn material_of<'a>(&self, problem: &'a Problem, cell: CellId) -> &'a Material {
        &problem.materials[self.material[cell.index()] as usize]
    }

    /// A condition for each field; none for an inner face.
    pub fn conditions<'a>(&self, problem: &'a Problem, face: FaceId) -> &'a [BoundaryCondition] {
        if self.is_boundary(face) { &problem.conditions[self.condition[face.index()] as usize] } else { &[] }
    }

    /// The field, the matrix and the coefficient of each Robin or Steklov term on a face.
    pub fn face_terms<'a>(
        &self,
        problem: &'a Problem,
        face: FaceId,
    ) -> impl Iterator<Item = (usize, Matrix, &'a Expression)> + use<'a> {
        let conditions = self.conditions(problem, face).iter().enumerate();
        conditions.filter_map(|(field, own)| own.edge_term().map(|(matrix, gamma)| (field, matrix, gamma)))
    }

    /// Children take their parent's order, material and boundary conditions.
    pub fn inherit(&self, refined: RefinedSolid) -> RefinedMesh<Self> {
        let RefinedSolid { mesh: polyhedra, cell_parent: parents, face_parent, .. } = refined;
        let condition_of = |parent: &Option<FaceId>| parent.map_or(0, |face| self.condition[face.index()]);
        let mesh = Self {
            polyhedra,
            orders: inherited(&self.orders, &parents),
            material: inherited(&self.material, &parents),
            condition: face_parent.iter().map(condition_of).collect(),
        };
        RefinedMesh { mesh, parents }
    }
}
