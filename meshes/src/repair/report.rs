//! Sentences about a mesh, with cells and vertices numbered as its file numbers them.

use std::mem::take;

use super::{Numbering, RawMesh, Refusal};
use crate::geometry::Point;
use crate::{CellId, MeshError, VertexId};

pub struct Report {
    pub vertex_numbers: Numbering,
    cell_numbers: Numbering,
    pub repairs: Vec<String>,
    pub warnings: Vec<String>,
}

impl Report {
    pub fn take_from(raw: &mut RawMesh) -> Self {
        Self {
            vertex_numbers: take(&mut raw.vertex_numbers),
            cell_numbers: take(&mut raw.cell_numbers),
            repairs: Vec::new(),
            warnings: take(&mut raw.warnings),
        }
    }

    /// Reports a repair of `number` things, unless there are none. `sentence` gets them as "2 cells".
    pub fn repair_some(&mut self, number: usize, noun: &str, sentence: impl FnOnce(String) -> String) {
        if number > 0 {
            self.repairs.push(sentence(count(number, noun)));
        }
    }

    pub fn cell(&self, cell: CellId) -> i64 {
        self.cell_numbers.of(cell.index())
    }

    pub fn vertex(&self, vertex: VertexId) -> i64 {
        self.vertex_numbers.of(vertex.index())
    }

    pub fn explain(&self, error: &MeshError) -> Refusal {
        let edge = |[a, b]: [VertexId; 2]| format!("the edge from vertex {} to {}", self.vertex(a), self.vertex(b));
        let about = |cell, defect: &str| format!("cell {} {defect}", self.cell(cell));
        match *error {
            MeshError::TooFewVertices { cell } => about(cell, "has fewer than three corners"),
            MeshError::NoArea { cell } => about(cell, "has no area"),
            MeshError::SelfIntersecting { cell } => about(cell, "intersects itself"),
            MeshError::RepeatedVertex { cell, vertex } => {
                about(cell, &format!("uses vertex {} twice", self.vertex(vertex)))
            }
            MeshError::ZeroEdge { cell, vertex } => {
                about(cell, &format!("has an edge of length zero at vertex {}", self.vertex(vertex)))
            }
            MeshError::ThreeCells { ends, cells } => {
                let [a, b, c] = cells.map(|cell| self.cell(cell));
                format!("{} has three cells: {a}, {b} and {c}", edge(ends))
            }
            MeshError::SameSide { ends, cells } => {
                let [a, b] = cells.map(|cell| self.cell(cell));
                format!("cells {a} and {b} overlap: both lie on the same side of {}", edge(ends))
            }
            _ => error.to_string(),
        }
    }
}

/// "1 cell", "2 cells".
pub fn count(number: usize, noun: &str) -> String {
    match (number, noun.strip_suffix("vertex")) {
        (1, _) => format!("1 {noun}"),
        (_, Some(kind)) => format!("{number} {kind}vertices"),
        _ => format!("{number} {noun}s"),
    }
}

/// A number, rounded to nine digits.
pub fn rounded(value: f64) -> String {
    significant(value, 9)
}

pub fn significant(value: f64, digits: usize) -> String {
    let short: f64 = format!("{value:.0$e}", digits - 1).parse().unwrap_or(value);
    format!("{short:?}").trim_end_matches(".0").to_owned()
}

pub fn place([x, y]: Point) -> String {
    format!("({}, {})", rounded(x), rounded(y))
}
