//! A mesh with what each cell and edge carries through refinement.

use polymode_meshes::{CellId, EdgeId, Mesh, Refined};

#[derive(Clone)]
pub(crate) struct Partition {
    pub mesh: Mesh,
    pub orders: Vec<u8>,
    /// For each cell, an index into the problem's materials.
    pub material: Vec<u32>,
    /// For each boundary edge, an index into the problem's sides.
    pub side: Vec<u32>,
}

/// A partition that was made from another, and where its cells came from.
#[derive(Clone)]
pub(crate) struct Descendant {
    pub partition: Partition,
    /// Ascending, so the children of a cell are consecutive.
    pub parents: Vec<CellId>,
}

impl Partition {
    pub fn order(&self, cell: CellId) -> usize {
        self.orders[cell.index()].into()
    }

    /// The larger order of the edge's cells.
    pub fn edge_order(&self, edge: EdgeId) -> usize {
        let (first, second) = self.mesh.edge_cells(edge);
        self.order(first).max(self.order(second.unwrap_or(first)))
    }

    pub fn max_order(&self) -> usize {
        self.orders.iter().copied().max().unwrap_or(1).into()
    }

    pub fn unchanged(&self) -> Descendant {
        Descendant { partition: self.clone(), parents: self.mesh.cells().collect() }
    }

    /// Children take their parent's order, material and boundary condition.
    pub fn inherit(&self, refined: Refined) -> Descendant {
        let Refined { mesh, cell_parent: parents, edge_parent } = refined;
        let side_of = |parent: &Option<EdgeId>| parent.map_or(0, |edge| self.side[edge.index()]);
        let partition = Self {
            mesh,
            orders: inherited(&self.orders, &parents),
            material: inherited(&self.material, &parents),
            side: edge_parent.iter().map(side_of).collect(),
        };
        Descendant { partition, parents }
    }

    pub fn split_all(&self) -> Descendant {
        self.inherit(polymode_meshes::refine(&self.mesh, &vec![true; self.mesh.cell_count()]))
    }
}

impl Descendant {
    /// `next`, which was made from this partition, as a descendant of this one's ancestor.
    pub fn then(&self, next: Self) -> Self {
        Self { parents: inherited(&self.parents, &next.parents), partition: next.partition }
    }
}

pub(crate) fn inherited<T: Copy>(values: &[T], parents: &[CellId]) -> Vec<T> {
    parents.iter().map(|parent| values[parent.index()]).collect()
}
