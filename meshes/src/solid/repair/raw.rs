//! The solid cells of a file, before any check.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::repair::{Numbering, add_member};
use crate::solid::{CellShape, Point3};
use crate::{CellId, CellList, VertexId};

/// Beside these, the two-dimensional cells of a file only name faces.
#[derive(Clone, Debug, Default)]
pub struct RawSolids {
    /// The faces of one cell after another. Those of a polyhedron may run either way round.
    pub faces: CellList,
    /// Where each cell ends in `faces`.
    ends: Vec<usize>,
    /// `None` for a polyhedron.
    pub shapes: Vec<Option<CellShape>>,
    pub numbers: Numbering,
    pub regions: BTreeMap<String, Vec<CellId>>,
    /// The cells that have more nodes than their corners, and those further nodes.
    pub high_order: Vec<CellId>,
    pub further_nodes: CellList,
    /// For each entry of `faces`, or for none: a unit normal, in either direction.
    pub normals: Vec<Point3>,
}

impl RawSolids {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// Where a cell is in `faces`.
    pub fn range(&self, cell: usize) -> Range<usize> {
        cell.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[cell]
    }

    /// The corners are the first nodes.
    pub fn add(&mut self, number: i64, shape: CellShape, nodes: &[VertexId]) -> CellId {
        shape.faces().iter().for_each(|face| self.faces.push(face.iter().map(|&corner| nodes[corner])));
        let cell = self.close(number, Some(shape));
        if nodes.len() > shape.corners() {
            self.high_order.push(cell);
            self.further_nodes.push(nodes[shape.corners()..].iter().copied());
        }
        cell
    }

    pub fn add_polyhedron<'a>(&mut self, number: i64, faces: impl IntoIterator<Item = &'a [VertexId]>) -> CellId {
        faces.into_iter().for_each(|face| self.faces.push(face.iter().copied()));
        self.close(number, None)
    }

    fn close(&mut self, number: i64, shape: Option<CellShape>) -> CellId {
        self.numbers.record(self.len(), number);
        self.ends.push(self.faces.len());
        self.shapes.push(shape);
        CellId::new(self.len() - 1)
    }

    pub fn name(&mut self, name: &str, cell: CellId) {
        add_member(&mut self.regions, name, cell);
    }

    /// Names a cell by a number, of which 0 means none.
    pub fn mark(&mut self, marker: i64, cell: CellId) {
        if marker != 0 {
            self.name(itoa::Buffer::new().format(marker), cell);
        }
    }
}
