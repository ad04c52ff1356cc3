//! The variables of a MATLAB file whose names and types suit the coordinates or the cells of a mesh.

use super::level5::{self, Array, Class};
use crate::io::decode::numbers;
use crate::io::readers::MAX_LISTED;
use crate::repair::Refusal;

/// Names of variables, in upper or lower case, in order of preference.
const NODES: [&str; 9] = ["node", "nodes", "vertices", "vertex", "coordinates", "coords", "points", "p", "v"];
const CELLS: [&str; 9] = ["elem", "element", "elements", "elems", "cells", "faces", "triangles", "t", "f"];
/// Every pair of variables is tried as a mesh, so their number needs a limit.
const MAX_VARIABLES: usize = 12;

pub struct Variable<T> {
    pub name: String,
    /// The position of its name in the order of preference.
    pub rank: usize,
    pub value: T,
}

/// Stored column by column.
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    values: Vec<f64>,
}

impl Matrix {
    fn of(array: &Array) -> Result<Self, Refusal> {
        Ok(Self { rows: array.rows, columns: array.columns, values: array.numbers()? })
    }

    /// The columns, or the rows.
    pub fn lines(&self, by_column: bool) -> impl Iterator<Item = Vec<f64>> {
        let Self { rows, columns, .. } = *self;
        let (count, length, start, step) = if by_column { (columns, rows, rows, 1) } else { (rows, columns, 1, rows) };
        (0..count).map(move |i| (0..length).map(|k| self.values[i * start + k * step]).collect())
    }

    /// Whether a matrix of coordinates has a point in each column. If it is 3 × 3, a constant last row tells so.
    pub fn has_points_in_columns(&self) -> bool {
        match (self.rows, self.columns) {
            (3, 3) => self.values[2] == self.values[5] && self.values[2] == self.values[8],
            (rows, columns) => columns > 3 || rows == 2,
        }
    }
}

pub enum Cells {
    /// A cell array, with a list of vertices for each cell.
    Lists(Vec<Vec<f64>>),
    Table(Matrix),
}

impl Cells {
    fn of(array: &Array) -> Result<Self, Refusal> {
        if array.class != Class::Cell {
            return Matrix::of(array).map(Self::Table);
        }
        let lists = array.entries().zip(1..).map(|(entry, number)| {
            entry.and_then(|entry| entry.numbers()).map_err(|cause| format!("cell {number}: {cause}"))
        });
        lists.collect::<Result<_, _>>().map(Self::Lists)
    }

    /// Whether it has several cells of mostly whole numbers, as a vector of times or a matrix of results has not.
    pub fn is_index_table(&self) -> bool {
        let is_index = |x: &&f64| x.is_nan() || numbers::whole(**x).is_some();
        let are_indices = |values: &[f64]| 2 * values.iter().filter(is_index).count() > values.len();
        match self {
            Self::Lists(lists) => lists.len() > 1 && are_indices(&lists[0]),
            Self::Table(table) => table.rows.min(table.columns) > 1 && are_indices(&table.values),
        }
    }
}

/// Neither list is empty, and both are in order of preference.
#[derive(Default)]
pub struct Variables {
    pub nodes: Vec<Variable<Matrix>>,
    pub cells: Vec<Variable<Cells>>,
}

impl Variables {
    pub fn read(bytes: &[u8]) -> Result<Self, Refusal> {
        let mut found = Self::default();
        let mut names = Vec::new();
        // A variable that cannot be decoded may be unrelated to the mesh, so it is an error only if nothing else serves.
        let mut undecoded = None;
        level5::for_each_variable(bytes, &mut |name, array| {
            names.extend((!name.is_empty() && names.len() < MAX_LISTED).then(|| name.to_owned()));
            if let Err(cause) = found.add(name, array) {
                undecoded.get_or_insert(format!("`{name}`: {cause}"));
            }
            if found.nodes.len() + found.cells.len() > MAX_VARIABLES {
                return Err(format!("over {MAX_VARIABLES} variables may be part of a mesh; save one mesh on its own"));
            }
            Ok(())
        })?;
        let has_table = found.cells.iter().any(|cells| cells.value.is_index_table());
        if has_table {
            found.cells.retain(|cells| cells.value.is_index_table());
        }
        found.nodes.sort_by_key(|nodes| nodes.rank);
        found.cells.sort_by_key(|cells| cells.rank);
        match undecoded {
            Some(cause) if found.nodes.is_empty() || !has_table => Err(cause),
            _ if found.nodes.is_empty() || found.cells.is_empty() => Err(format!(
                "expected a matrix `node` of coordinates and a cell array or matrix `elem`, but the file has {names:?}; it may be truncated"
            )),
            _ => Ok(found),
        }
    }

    fn add(&mut self, name: &str, array: &Array) -> Result<(), Refusal> {
        let rank_in = |known: [&str; 9]| known.iter().position(|known| known.eq_ignore_ascii_case(name));
        let (short, long) = (array.rows.min(array.columns), array.rows.max(array.columns));
        match (array.class, rank_in(NODES), rank_in(CELLS)) {
            (Class::Real, Some(rank), _) if matches!(short, 2 | 3) => {
                self.nodes.push(Variable { name: name.into(), rank, value: Matrix::of(array)? });
            }
            (class, _, Some(rank)) if class == Class::Cell || (class == Class::Real && short > 0 && long > 2) => {
                self.cells.push(Variable { name: name.into(), rank, value: Cells::of(array)? });
            }
            _ => {}
        }
        Ok(())
    }
}
