//! The four cells that mesh files give by their corners alone.

use super::SolidMesh;
use crate::{CellId, VertexId};

/// The corners are in Gmsh's order: first a base, counter-clockwise as seen from inside, then the apex or the corners
/// above those of the base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CellShape {
    Tetrahedron,
    Hexahedron,
    Prism,
    Pyramid,
}

impl CellShape {
    pub const ALL: [Self; 4] = [Self::Tetrahedron, Self::Hexahedron, Self::Prism, Self::Pyramid];

    pub fn corners(self) -> usize {
        [4, 8, 6, 5][self as usize]
    }

    /// Counter-clockwise, seen from outside. The base comes first.
    pub fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[1, 2, 3], &[2, 0, 3]],
            Self::Hexahedron => {
                &[&[0, 3, 2, 1], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7], &[4, 5, 6, 7]]
            }
            Self::Prism => &[&[0, 2, 1], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5], &[3, 4, 5]],
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
        }
    }

    /// The nodes of the Lagrange element of order `k`.
    pub fn lagrange_nodes(self, k: usize) -> usize {
        match self {
            Self::Tetrahedron => (k + 1) * (k + 2) * (k + 3) / 6,
            Self::Hexahedron => (k + 1).pow(3),
            Self::Prism => (k + 1) * (k + 1) * (k + 2) / 2,
            Self::Pyramid => (k + 1) * (k + 2) * (2 * k + 3) / 6,
        }
    }

    /// The nodes of the element of order `k` that has them only on its edges, which Euler's formula counts.
    pub fn serendipity_nodes(self, k: usize) -> usize {
        self.corners() + (self.corners() + self.faces().len() - 2) * (k - 1)
    }
}

impl SolidMesh {
    /// The faces of a cell, each counter-clockwise as seen from outside.
    pub fn cell_loops(&self, cell: CellId) -> Vec<Vec<VertexId>> {
        let outward = |&face: &_| {
            let mut ring = self.face_vertices(face).to_vec();
            if self.face_cells(face).0 != cell {
                ring[1..].reverse();
            }
            ring
        };
        self.cell_faces(cell).iter().map(outward).collect()
    }

    /// The shape and the corners of a cell that has one of the four shapes, and no hanging vertex.
    pub(crate) fn cell_shape(&self, cell: CellId) -> Option<(CellShape, Vec<VertexId>)> {
        let loops = self.cell_loops(cell);
        let fit = |shape: CellShape| {
            let base = loops.iter().find(|ring| ring.len() == shape.faces()[0].len())?;
            let mut corners = base.clone();
            corners[1..].reverse();
            for i in 0..shape.corners() - base.len() {
                let mut edges = loops.iter().flat_map(|ring| crate::geometry::sides(ring));
                let [_, above] = edges.find(|[from, to]| *from == corners[i] && !base.contains(to))?;
                corners.push(above);
            }
            let is_face = |face: &&[usize]| {
                loops.iter().any(|ring| ring.len() == face.len() && face.iter().all(|&i| ring.contains(&corners[i])))
            };
            shape.faces().iter().all(is_face).then_some((shape, corners))
        };
        CellShape::ALL.into_iter().filter(|shape| shape.faces().len() == loops.len()).find_map(fit)
    }
}
