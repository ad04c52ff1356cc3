//! MATLAB files as PolyMesher, mVEM and similar codes save them: a matrix of nodes and a list of elements.

mod level5;

use level5::{Array, Class};

use super::MAX_LISTED;
use crate::geometry::{distance, midpoint};
use crate::io::decode::numbers;
use crate::repair::{Numbering, RawMesh, Refusal};
use crate::{CellList, VertexId};

/// Names of variables, in any case. Earlier ones win.
const NODES: [&str; 9] = ["node", "nodes", "vertices", "vertex", "coordinates", "coords", "points", "p", "v"];
const ELEMENTS: [&str; 9] = ["elem", "element", "elements", "elems", "cells", "faces", "triangles", "t", "f"];
/// How far a mid-side node may lie from the middle of its chord, relative to the chord: ¼ is an arc of 106°.
const MAX_BULGE: f64 = 0.25;

/// Stored column by column.
struct Matrix {
    rows: usize,
    columns: usize,
    values: Vec<f64>,
}

impl Matrix {
    fn of(array: &Array) -> Result<Self, Refusal> {
        Ok(Self { rows: array.rows, columns: array.columns, values: array.numbers()? })
    }

    /// A long, narrow table holds many small cells. Any other is taken to run the same way as the nodes.
    fn has_cells_in_columns(&self) -> Option<bool> {
        let (short, long) = (self.rows.min(self.columns), self.rows.max(self.columns));
        (matches!(short, 3 | 4) && long > 16).then_some(self.rows == short)
    }

    fn lines(&self, by_column: bool) -> impl Iterator<Item = Vec<f64>> {
        let Self { rows, columns, .. } = *self;
        let (count, length, start, step) = if by_column { (columns, rows, rows, 1) } else { (rows, columns, 1, rows) };
        (0..count).map(move |i| (0..length).map(|k| self.values[i * start + k * step]).collect())
    }
}

enum Elements {
    Lists(Vec<Vec<f64>>),
    Table(Matrix),
}

/// The variable with the best name so far, and that name's rank.
type Best<T> = Option<(usize, T)>;

pub fn read(bytes: &[u8]) -> Result<RawMesh, Refusal> {
    let (mut nodes, mut elements) = (None, None);
    let mut names = Vec::new();
    level5::for_each_variable(bytes, &mut |name, array| {
        names.extend((!name.is_empty() && names.len() < MAX_LISTED).then(|| name.to_owned()));
        let (short, long) = (array.rows.min(array.columns), array.rows.max(array.columns));
        if array.class == Class::Real && matches!(short, 2 | 3) {
            offer(&mut nodes, &NODES, name, || Matrix::of(array))?;
        }
        match array.class {
            Class::Cell => offer(&mut elements, &ELEMENTS, name, || lists(array)),
            Class::Real if short > 0 && long > 2 => {
                offer(&mut elements, &ELEMENTS, name, || Matrix::of(array).map(Elements::Table))
            }
            _ => Ok(()),
        }
    })?;
    let (Some((_, nodes)), Some((rank, elements))) = (nodes, elements) else {
        return Err(format!(
            "expected a matrix `node` of coordinates and a cell array or matrix `elem`, but the file has {names:?}; it may be truncated"
        ));
    };
    let by_column = nodes.columns > 3 || nodes.rows == 2;
    let mut mesh = RawMesh::counted_from_one();
    mesh.points.extend(nodes.lines(by_column).map(|p| numbers::point(&p)));
    let mut rings = match elements {
        Elements::Lists(rings) => rings,
        Elements::Table(table) => table.lines(table.has_cells_in_columns().unwrap_or(by_column)).collect(),
    };
    // The PDE Toolbox puts the subdomain under each triangle.
    let has_subdomains = by_column && ELEMENTS[rank] == "t" && rings.iter().all(|r| r.len() == 4);
    let subdomains: Vec<f64> = rings.iter_mut().filter_map(|r| r.pop_if(|_| has_subdomains)).collect();
    add_cells(&rings, &subdomains, &mut mesh)?;
    keep_corners(&mut mesh);
    Ok(mesh)
}

/// Triangles of second order list their corners, and then the middles of their sides. As polygons they would cross.
fn keep_corners(mesh: &mut RawMesh) {
    let point = |vertex: &VertexId| mesh.points.get(vertex.index()).map(|&[x, y, _]| [x, y]);
    let is_second_order = |ring: &[VertexId]| {
        let Some(&[a, b, c, d, e, f]) = ring.iter().map(point).collect::<Option<Vec<_>>>().as_deref() else {
            return false;
        };
        [[a, b], [b, c], [c, a]].into_iter().all(|[from, to]| {
            let is_middle = |&node| distance(node, midpoint(from, to)) < MAX_BULGE * distance(from, to);
            [d, e, f].iter().any(is_middle)
        })
    };
    if mesh.cells.iter().all(is_second_order) {
        let mut corners = CellList::default();
        mesh.cells.iter().for_each(|ring| corners.push(ring[..3].iter().copied()));
        (mesh.high_order_cells, mesh.cells) = (corners.len(), corners);
    }
}

fn offer<T>(
    best: &mut Best<T>,
    known: &[&str],
    name: &str,
    decode: impl FnOnce() -> Result<T, Refusal>,
) -> Result<(), Refusal> {
    let Some(rank) = known.iter().position(|known| known.eq_ignore_ascii_case(name)) else {
        return Ok(());
    };
    match best {
        Some((other, _)) if *other == rank => return Err(format!("there is a second `{name}`")),
        Some((other, _)) if *other < rank => {}
        _ => *best = Some((rank, decode().map_err(|cause| format!("`{name}`: {cause}"))?)),
    }
    Ok(())
}

fn lists(array: &Array) -> Result<Elements, Refusal> {
    let rings = array.entries().zip(1..).map(|(entry, number)| {
        entry.and_then(|entry| entry.numbers()).map_err(|cause| format!("cell {number}: {cause}"))
    });
    rings.collect::<Result<_, _>>().map(Elements::Lists)
}

fn add_cells(rings: &[Vec<f64>], subdomains: &[f64], mesh: &mut RawMesh) -> Result<(), Refusal> {
    // Files saved from Python may count from 0. Otherwise zeros and NaNs only pad short rows.
    let from_zero = rings.iter().any(|ring| ring.iter().take(3).any(|&number| number == 0.0))
        && !rings.iter().flatten().any(|&number| number >= mesh.points.len() as f64);
    let first = i64::from(!from_zero);
    mesh.vertex_numbers = Numbering::starting_at(first);
    for (index, ring) in rings.iter().enumerate() {
        let is_padding = |x: &&f64| x.is_nan() || **x == first as f64 - 1.0;
        let padding = ring.iter().skip(3).rev().take_while(is_padding).count();
        let vertices = ring[..ring.len() - padding].iter().map(|&x| numbers::vertex(x, first));
        let vertices: Result<Vec<_>, _> = vertices.collect();
        let number = index as i64 + 1;
        let cell = mesh.add_cell(number, vertices.map_err(|why| format!("cell {number}: {why}"))?);
        mesh.mark_cell(subdomains.get(index).map_or(0, |&number| number as i64), cell);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn six_nodes_are_a_triangle_only_if_the_corners_come_first() {
        for (ring, corners) in [([0, 1, 2, 3, 4, 5], 3), ([0, 1, 2, 4, 5, 3], 3), ([0, 3, 1, 4, 2, 5], 6)] {
            let points = [[0, 0], [2, 0], [0, 2], [1, 0], [1, 1], [0, 1]].map(|[x, y]| [x, y, 0].map(f64::from));
            let mut mesh = RawMesh { points: points.into(), ..RawMesh::default() };
            mesh.add_cell(1, ring.map(VertexId::new));
            keep_corners(&mut mesh);
            assert_eq!(mesh.cells.get(0).len(), corners);
        }
    }
}
