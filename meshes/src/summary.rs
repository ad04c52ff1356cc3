//! The figures that describe a mesh.

use std::collections::BTreeMap;

use crate::{CellId, EdgeId, Mesh};

#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Summary {
    pub vertices: usize,
    pub edges: usize,
    pub cells: usize,
    pub area: f64,
    pub boundary_length: f64,
    /// The largest diameter²/area of a cell.
    pub worst_shape: f64,
    /// How many cells are not convex.
    pub nonconvex: usize,
    /// The length of each named set of edges.
    pub boundaries: BTreeMap<String, f64>,
    /// The area of each named set of cells.
    pub regions: BTreeMap<String, f64>,
}

impl Mesh {
    pub fn area(&self) -> f64 {
        total(self.cells().map(|cell| self.cell_area(cell)))
    }

    pub fn summary(&self) -> Summary {
        let length = |edges: &[EdgeId]| total(edges.iter().map(|&edge| self.edge_length(edge)));
        let area = |cells: &[CellId]| total(cells.iter().map(|&cell| self.cell_area(cell)));
        Summary {
            vertices: self.vertex_count(),
            edges: self.edge_count(),
            cells: self.cell_count(),
            area: self.area(),
            boundary_length: total(self.boundary_edges().map(|edge| self.edge_length(edge))),
            worst_shape: self.worst_shape(),
            nonconvex: self.cells().filter(|&cell| !self.is_convex(cell)).count(),
            boundaries: self.boundaries().iter().map(|(name, edges)| (name.clone(), length(edges))).collect(),
            regions: self.regions().iter().map(|(name, cells)| (name.clone(), area(cells))).collect(),
        }
    }
}

/// Kahan's sum: a plain one loses five digits over a million equal terms.
pub(crate) fn total(terms: impl Iterator<Item = f64>) -> f64 {
    let (mut sum, mut lost) = (0.0, 0.0);
    for term in terms {
        let next = sum + (term + lost);
        lost = (term + lost) - (next - sum);
        sum = next;
    }
    sum
}
