//! A mesh as a file gives it, before any check.

use std::collections::BTreeMap;

use super::nodes::{HighOrderCell, HighOrderCells, NodeOrder};
use crate::curve_table::CurveTable;
use crate::solid::repair::RawSolids;
use crate::{CellId, CellList, Point, VertexId};

/// The numbers that a file gives to its cells or to its vertices.
#[derive(Clone, Debug, Default)]
pub struct Numbering {
    first: i64,
    /// Empty while the numbers are consecutive.
    listed: Vec<i64>,
}

impl Numbering {
    pub fn starting_at(first: i64) -> Self {
        Self { first, listed: Vec::new() }
    }

    /// Gives item `index`, which must be the next one, its number.
    pub fn record(&mut self, index: usize, number: i64) {
        if index == 0 {
            self.first = number;
        } else if !self.listed.is_empty() {
            self.listed.push(number);
        } else if self.of(index) != number {
            self.listed = (0..index).map(|i| self.of(i)).chain([number]).collect();
        }
    }

    pub fn of(&self, index: usize) -> i64 {
        self.listed.get(index).copied().unwrap_or(self.first.wrapping_add(index as i64))
    }
}

#[derive(Clone, Debug, Default)]
pub struct RawMesh {
    pub points: Vec<[f64; 3]>,
    /// What each point lacks of the position of its vertex.
    pub tails: Option<Vec<Point>>,
    pub cells: CellList,
    pub vertex_numbers: Numbering,
    pub cell_numbers: Numbering,
    /// Named segments. They may be interior, span several edges, or have their own copies of the vertices.
    pub segments: BTreeMap<String, Vec<[VertexId; 2]>>,
    /// Whether a segment that lies on no edge is an error rather than a warning.
    pub segments_must_fit: bool,
    /// A marker for each vertex, or none at all. They name the boundary edges between them.
    pub vertex_markers: Vec<i64>,
    pub regions: BTreeMap<String, Vec<CellId>>,
    pub orders: Option<Vec<u8>>,
    /// For each cell, those of its vertices that are corners.
    pub corners: Option<CellList>,
    /// The cells that have more nodes than their corners.
    pub high_order: HighOrderCells,
    /// Whether the control points of Bézier cells have weights.
    pub has_rational_weights: bool,
    /// The exact curves of one of our own files.
    pub curves: CurveTable,
    /// If there are any, the file is a volume mesh.
    pub solids: RawSolids,
    pub warnings: Vec<String>,
}

impl RawMesh {
    /// An empty mesh whose cells and vertices are counted from 1.
    pub fn counted_from_one() -> Self {
        let numbers = Numbering::starting_at(1);
        Self { vertex_numbers: numbers.clone(), cell_numbers: numbers, ..Self::default() }
    }

    pub fn add_cell(&mut self, number: i64, vertices: impl IntoIterator<Item = VertexId>) -> CellId {
        let index = self.cells.len();
        self.cell_numbers.record(index, number);
        self.cells.push(vertices);
        CellId::new(index)
    }

    /// Gives a cell all its nodes, of which its vertices are the first. Cells come in ascending order.
    pub fn add_nodes(&mut self, cell: CellId, nodes: &[VertexId], order: NodeOrder, is_bezier: bool) {
        let corners = self.cells.get(cell.index()).len();
        if nodes.len() > corners {
            self.high_order.cells.push(HighOrderCell { cell, corners, order, is_bezier });
            self.high_order.nodes.push(nodes.iter().copied());
        }
    }

    pub fn name_cell(&mut self, name: &str, cell: CellId) {
        add_member(&mut self.regions, name, cell);
    }

    /// Names a cell by a number, of which 0 means none.
    pub fn mark_cell(&mut self, marker: i64, cell: CellId) {
        if marker != 0 {
            self.name_cell(itoa::Buffer::new().format(marker), cell);
        }
    }

    pub fn mark_segment(&mut self, marker: i64, ends: [VertexId; 2]) {
        if marker != 0 {
            self.name_segment(itoa::Buffer::new().format(marker), ends);
        }
    }

    /// Names each segment of a chain of vertices.
    pub fn name_path(&mut self, name: &str, path: &[VertexId]) {
        path.array_windows().for_each(|&ends| self.name_segment(name, ends));
    }

    pub fn name_segment(&mut self, name: &str, ends: [VertexId; 2]) {
        add_member(&mut self.segments, name, ends);
    }
}

pub fn add_member<T>(groups: &mut BTreeMap<String, Vec<T>>, name: &str, member: T) {
    match groups.get_mut(name) {
        Some(members) => members.push(member),
        None => drop(groups.insert(name.to_owned(), vec![member])),
    }
}
