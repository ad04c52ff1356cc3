//! Our JSON mesh, which holds everything that a mesh has.

use std::collections::BTreeMap;
use std::io;

use super::{Text, has_plain_corners};
use crate::io::CurveTable;
use crate::{Mesh, VertexId};

pub fn write(text: &mut Text, mesh: &Mesh, orders: Option<&[u8]>) -> io::Result<()> {
    // Format 2 has curves. A release that knows none refuses it, and so does not solve a polygon instead.
    write!(text, "{{\n\"format\": {},\n\"vertices\": [\n[", if mesh.is_curved() { 2 } else { 1 })?;
    text.joined(mesh.points(), "],\n[", |text, &point| text.point(point, ","))?;
    if mesh.needs_tails() {
        text.put("]\n],\n\"tails\": [\n[")?;
        text.joined(mesh.vertices(), "],\n[", |text, vertex| text.point(mesh.tail(vertex), ","))?;
    }
    text.put("]\n],\n\"cells\": [\n")?;
    text.joined(mesh.cell_list().iter(), ",\n", |text, cell| list(text, cell.iter().copied()))?;
    text.put("\n],\n\"boundaries\": ")?;
    names(text, mesh.boundaries(), |text, &edge| list(text, mesh.edge_vertices(edge)))?;
    text.put(",\n\"regions\": ")?;
    names(text, mesh.regions(), |text, cell| text.integers([cell.index()], ""))?;
    write_orders(text, orders)?;
    if !has_plain_corners(mesh) {
        text.put(",\n\"corners\": [\n")?;
        text.joined(mesh.cells(), ",\n", |text, cell| {
            let flagged = mesh.cell_vertices(cell).iter().zip(mesh.cell_corners(cell));
            list(text, flagged.filter(|(_, corner)| **corner).map(|(&vertex, _)| vertex))
        })?;
        text.put("\n]")?;
    }
    if mesh.is_curved() {
        let CurveTable { curves, bends } = CurveTable::of(mesh);
        rows(text, "curves", &curves)?;
        rows(text, "bends", &bends)?;
    }
    text.put("\n}\n")
}

pub fn write_orders(text: &mut Text, orders: Option<&[u8]>) -> io::Result<()> {
    let Some(orders) = orders else { return Ok(()) };
    text.put(",\n\"orders\": [")?;
    text.integers(orders.iter().map(|&order| order.into()), ",")?;
    text.put("]")
}

fn rows(text: &mut Text, key: &str, rows: &[impl serde::Serialize]) -> io::Result<()> {
    write!(text, ",\n\"{key}\": [\n")?;
    text.joined(rows, ",\n", |text, row| Ok(serde_json::to_writer(&mut text.0, row)?))?;
    text.put("\n]")
}

pub fn list(text: &mut Text, vertices: impl IntoIterator<Item = VertexId>) -> io::Result<()> {
    text.put("[")?;
    text.integers(vertices.into_iter().map(VertexId::index), ",")?;
    text.put("]")
}

pub fn names<T>(
    text: &mut Text,
    groups: &BTreeMap<String, Vec<T>>,
    member: impl Fn(&mut Text, &T) -> io::Result<()>,
) -> io::Result<()> {
    text.put("{")?;
    text.joined(groups, ",", |text, (name, members)| {
        write!(text, "\n{}: [", serde_json::Value::from(name.as_str()))?;
        text.joined(members, ",", &member)?;
        text.put("]")
    })?;
    text.put("\n}")
}
