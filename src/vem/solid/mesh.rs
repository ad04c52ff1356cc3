//! A solid mesh with each cell's order and material, and each boundary face's conditions.

use std::ops::Deref;

use polymode_meshes::solid::SolidMesh;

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
