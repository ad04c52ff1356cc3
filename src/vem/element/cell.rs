//! What an element is told about a cell.

use polymode_meshes::Point;

use crate::vem::edge::Edge;

/// A cell moved to the origin and scaled to about unit size, so that tiny cells keep their digits.
#[derive(Clone, Default)]
pub(crate) struct ScaledCell {
    pub vertices: Vec<Point>,
    /// False for a hanging node.
    pub corners: Vec<bool>,
    pub order: usize,
    /// No edge has a lower order than the cell.
    pub edge_orders: Vec<usize>,
}

impl ScaledCell {
    pub fn edges(&self) -> impl Iterator<Item = Edge> {
        Edge::around(&self.vertices)
    }
}
