//! The figures that describe a solid mesh.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::SolidMesh;
use crate::summary::total;
use crate::{CellId, FaceId};

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct SolidSummary {
    pub vertices: usize,
    pub edges: usize,
    pub faces: usize,
    pub cells: usize,
    pub volume: f64,
    pub boundary_area: f64,
    /// The largest diameter³/volume of a cell: 5.2 for a cube.
    pub worst_shape: f64,
    /// How many cells are not convex.
    pub nonconvex: usize,
    /// The area of each named set of faces.
    pub boundaries: BTreeMap<String, f64>,
    /// The volume of each named set of cells.
    pub regions: BTreeMap<String, f64>,
}

impl SolidMesh {
    pub fn volume(&self) -> f64 {
        total(self.cells().map(|cell| self.cell_volume(cell)))
    }

    pub fn is_convex(&self, cell: CellId) -> bool {
        self.cell_faces(cell).len() == 4 || self.cell_hull(cell).is_convex
    }

    pub fn summary(&self) -> SolidSummary {
        let area = |faces: &[FaceId]| total(faces.iter().map(|&face| self.face_area(face)));
        let volume = |cells: &[CellId]| total(cells.iter().map(|&cell| self.cell_volume(cell)));
        let shape = |cell| self.cell_diameter(cell).powi(3) / self.cell_volume(cell);
        let cells = || (0..self.cell_count()).into_par_iter().map(CellId::new);
        SolidSummary {
            vertices: self.vertex_count(),
            edges: self.edge_count(),
            faces: self.face_count(),
            cells: self.cell_count(),
            volume: self.volume(),
            boundary_area: total(self.boundary_faces().map(|face| self.face_area(face))),
            worst_shape: cells().map(shape).reduce(|| 0.0, f64::max),
            nonconvex: cells().filter(|&cell| !self.is_convex(cell)).count(),
            boundaries: self.boundaries().iter().map(|(name, faces)| (name.clone(), area(faces))).collect(),
            regions: self.regions().iter().map(|(name, cells)| (name.clone(), volume(cells))).collect(),
        }
    }
}
