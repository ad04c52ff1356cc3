//! The connected pieces of a domain, and how each is held.

use polymode_meshes::{EdgeId, geometry};

use super::Domain;
use crate::study::Condition;

impl Domain {
    /// How many pieces have no edge on which the value is fixed.
    pub fn closed_pieces(&self) -> usize {
        self.pieces().iter().filter(|edges| self.with(edges, Condition::Dirichlet).next().is_none()).count()
    }

    /// Whether no piece of a plate can move as a rigid body.
    pub fn is_held(&self) -> bool {
        self.pieces().iter().all(|edges| {
            let supports: Vec<_> =
                self.with(edges, Condition::Supported).map(|edge| self.mesh.edge_points(edge)).collect();
            let is_off_line = |&point| {
                let [along, towards] = [supports[0][1], point].map(|end| geometry::sub(end, supports[0][0]));
                geometry::cross(along, towards).abs() > 1e-7 * geometry::norm(along) * geometry::norm(towards)
            };
            self.with(edges, Condition::Dirichlet).next().is_some() || supports.iter().flatten().any(is_off_line)
        })
    }

    fn with(&self, edges: &[EdgeId], condition: Condition) -> impl Iterator<Item = EdgeId> {
        edges.iter().copied().filter(move |edge| self.sides[self.side[edge.index()] as usize] == condition)
    }

    /// The boundary edges of each set of cells that edges join.
    fn pieces(&self) -> Vec<Vec<EdgeId>> {
        let (mesh, mut pieces) = (&self.mesh, Vec::new());
        let mut seen = vec![false; mesh.cell_count()];
        for first in mesh.cells() {
            let (mut open, mut boundary) = (vec![first], Vec::new());
            while let Some(cell) = open.pop() {
                if !std::mem::replace(&mut seen[cell.index()], true) {
                    open.extend(mesh.cell_edges(cell).iter().filter_map(|&edge| mesh.neighbour(cell, edge)));
                    boundary.extend(mesh.cell_edges(cell).iter().filter(|&&edge| mesh.is_boundary(edge)));
                }
            }
            pieces.extend(Some(boundary).filter(|edges| !edges.is_empty()));
        }
        pieces
    }
}
