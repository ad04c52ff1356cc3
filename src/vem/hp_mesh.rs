//! A mesh with each cell's order and material, and each boundary edge's conditions.

use std::ops::Deref;

use polymode_meshes::{CellId, EdgeId, Mesh, Refined};

#[derive(Clone, Debug)]
pub(crate) struct HpMesh {
    pub polygons: Mesh,
    /// For each cell, counted from 1 at the element's lowest order.
    pub orders: Vec<u8>,
    /// For each cell, an index into the problem's materials.
    pub material: Vec<u32>,
    /// For each edge, an index into the problem's conditions. It is 0 on inner edges.
    pub condition: Vec<u32>,
}

/// A mesh, and the cell of the coarser mesh that each of its cells lies in.
#[derive(Clone)]
pub(crate) struct RefinedMesh {
    pub mesh: HpMesh,
    /// Ascending, so the children of a cell are consecutive. It is empty if the mesh refines no other.
    pub parents: Vec<CellId>,
}

impl Deref for HpMesh {
    type Target = Mesh;

    fn deref(&self) -> &Mesh {
        &self.polygons
    }
}

impl HpMesh {
    pub fn order(&self, cell: CellId) -> usize {
        self.orders[cell.index()].into()
    }

    /// The larger order of the edge's cells.
    pub fn edge_order(&self, edge: EdgeId) -> usize {
        let (first, second) = self.edge_cells(edge);
        self.order(first).max(self.order(second.unwrap_or(first)))
    }

    pub fn max_order(&self) -> usize {
        self.orders.iter().copied().max().unwrap_or(1).into()
    }

    /// The effectivity that decides whether a value may be zero, where it is `usual` for other values. A curved cell does
    /// not hold rigid motions exactly, so their values are all error, and as large as their estimates.
    pub fn effectivity_near_zero(&self, usual: f64) -> f64 {
        if self.is_curved() { usual.max(1.0) } else { usual }
    }

    pub fn unchanged(&self) -> RefinedMesh {
        RefinedMesh { mesh: self.clone(), parents: self.cells().collect() }
    }

    /// Children take their parent's order, material and boundary conditions.
    pub fn inherit(&self, refined: Refined) -> RefinedMesh {
        let Refined { mesh: polygons, cell_parent: parents, edge_parent } = refined;
        let condition_of = |parent: &Option<EdgeId>| parent.map_or(0, |edge| self.condition[edge.index()]);
        let mesh = Self {
            polygons,
            orders: inherited(&self.orders, &parents),
            material: inherited(&self.material, &parents),
            condition: edge_parent.iter().map(condition_of).collect(),
        };
        RefinedMesh { mesh, parents }
    }

    pub fn split(&self, marked: &[bool]) -> RefinedMesh {
        self.inherit(polymode_meshes::refine(self, marked))
    }

    /// The boundary edges of each connected component, where cells are connected through edges.
    pub fn components(&self) -> Vec<Vec<EdgeId>> {
        let mut components = Vec::new();
        let mut seen = vec![false; self.cell_count()];
        for first in self.cells() {
            let mut open = vec![first];
            let mut boundary = Vec::new();
            while let Some(cell) = open.pop() {
                if !std::mem::replace(&mut seen[cell.index()], true) {
                    open.extend(self.cell_edges(cell).iter().filter_map(|&edge| self.neighbour(cell, edge)));
                    boundary.extend(self.cell_edges(cell).iter().filter(|&&edge| self.is_boundary(edge)));
                }
            }
            components.extend(Some(boundary).filter(|edges| !edges.is_empty()));
        }
        components
    }
}

impl RefinedMesh {
    /// `next` refines this mesh. The result is `next` as a refinement of this mesh's parent.
    pub fn then(&self, next: Self) -> Self {
        Self { parents: inherited(&self.parents, &next.parents), mesh: next.mesh }
    }
}

impl From<HpMesh> for RefinedMesh {
    fn from(mesh: HpMesh) -> Self {
        Self { mesh, parents: Vec::new() }
    }
}

pub(crate) fn inherited<T: Copy>(values: &[T], parents: &[CellId]) -> Vec<T> {
    parents.iter().map(|parent| values[parent.index()]).collect()
}
