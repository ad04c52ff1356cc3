//! Gmsh 2.2 text. Unlike 4.1, it keeps the cells in their order, whatever their names. A curved mesh has cells
//! of higher order.

use std::collections::BTreeMap;
use std::io;

use super::lagrange::LagrangeMesh;
use super::{Text, WriteError};
use crate::io::gmsh_types::{LINES, QUADS, SOLIDS, TRIANGLES};
use crate::solid::SolidMesh;
use crate::{CellId, Mesh, VertexId};

pub fn write(text: &mut Text, mesh: &Mesh) -> Result<(), WriteError> {
    if let Some(cell) = mesh.cells().find(|&cell| mesh.cell_vertices(cell).len() > 4) {
        return Err(WriteError::GmshCell { cell, vertices: mesh.cell_vertices(cell).len() });
    }
    header(text, 2, mesh.regions().keys(), mesh.boundaries().keys())?;
    let curved = mesh.is_curved().then(|| LagrangeMesh::new(mesh));
    nodes(text, curved.as_ref().map_or(mesh.points(), |curved| &curved.points).iter().copied())?;
    let (order, cells) = curved.as_ref().map_or((1, mesh.cell_list()), |curved| (curved.order, &curved.cells));
    let cell =
        |cell: CellId| ([TRIANGLES, QUADS][mesh.cell_vertices(cell).len() - 3][order - 1], cells.get(cell.index()));
    let edge = |edge| match &curved {
        Some(curved) => (LINES[order - 1], curved.edge_nodes(edge)),
        None => (LINES[0], mesh.edge_vertices(edge).to_vec()),
    };
    Ok(elements(text, mesh.cell_count(), mesh.regions(), mesh.boundaries(), cell, edge)?)
}

pub fn write_solid(text: &mut Text, mesh: &SolidMesh) -> Result<(), WriteError> {
    let shape = |cell| mesh.cell_shape(cell).ok_or(WriteError::GmshSolid { cell, faces: mesh.cell_faces(cell).len() });
    let shapes = mesh.cells().map(shape).collect::<Result<Vec<_>, _>>()?;
    header(text, 3, mesh.regions().keys(), mesh.boundaries().keys())?;
    nodes(text, mesh.points().iter().map(|&point| <[f64; 3]>::from(point)))?;
    let cell = |cell: CellId| (SOLIDS[shapes[cell.index()].0 as usize][0], &shapes[cell.index()].1[..]);
    let face = |face| ([TRIANGLES, QUADS][mesh.face_vertices(face).len() - 3][0], mesh.face_vertices(face).to_vec());
    Ok(elements(text, mesh.cell_count(), mesh.regions(), mesh.boundaries(), cell, face)?)
}

/// Groups are numbered from 1, the regions first.
fn header<'a>(
    text: &mut Text,
    dimension: usize,
    regions: impl Iterator<Item = &'a String>,
    boundaries: impl Iterator<Item = &'a String>,
) -> Result<(), WriteError> {
    let groups: Vec<_> =
        regions.map(|name| (dimension, name)).chain(boundaries.map(|name| (dimension - 1, name))).collect();
    let unfit = |c: char| c == '"' || c.is_control();
    if let Some((_, name)) = groups.iter().find(|(_, name)| name.contains(unfit)) {
        return Err(WriteError::GmshName(name.to_string()));
    }
    writeln!(text, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}", groups.len())?;
    for (tag, (dimension, name)) in (1..).zip(&groups) {
        writeln!(text, "{dimension} {tag} \"{name}\"")?;
    }
    Ok(text.put("$EndPhysicalNames\n")?)
}

fn nodes<const N: usize>(text: &mut Text, points: impl ExactSizeIterator<Item = [f64; N]>) -> io::Result<()> {
    writeln!(text, "$Nodes\n{}", points.len())?;
    for (number, point) in (1..).zip(points) {
        write!(text, "{number} ")?;
        text.point(point, " ")?;
        text.put(if N == 2 { " 0\n" } else { "\n" })?;
    }
    text.put("$EndNodes\n")
}

/// As Gmsh does, writes an element once for each of its groups. `cell` and `side` give its type and its nodes.
fn elements<'a, Side: Copy>(
    text: &mut Text,
    cell_count: usize,
    regions: &BTreeMap<String, Vec<CellId>>,
    boundaries: &BTreeMap<String, Vec<Side>>,
    cell: impl Fn(CellId) -> (i64, &'a [VertexId]),
    side: impl Fn(Side) -> (i64, Vec<VertexId>),
) -> io::Result<()> {
    let mut first_tag = vec![0; cell_count];
    let mut repeats = Vec::new();
    for (tag, cells) in (1..).zip(regions.values()) {
        for &cell in cells {
            match &mut first_tag[cell.index()] {
                first @ 0 => *first = tag,
                _ => repeats.push((cell, tag)),
            }
        }
    }
    let sides: usize = boundaries.values().map(Vec::len).sum();
    writeln!(text, "$Elements\n{}", cell_count + repeats.len() + sides)?;
    let mut number = 0;
    let mut element = |tag: usize, (kind, nodes): (i64, &[VertexId])| {
        number += 1;
        let head = [number, kind as usize, 2, tag, tag.max(1)];
        text.integers(head.into_iter().chain(nodes.iter().map(|v| v.index() + 1)), " ")?;
        text.put("\n")
    };
    for (own, tag) in (0..cell_count).map(CellId::new).zip(first_tag).chain(repeats) {
        element(tag, cell(own))?;
    }
    for (tag, members) in (regions.len() + 1..).zip(boundaries.values()) {
        members.iter().map(|&own| side(own)).try_for_each(|(kind, nodes)| element(tag, (kind, &nodes)))?;
    }
    text.put("$EndElements\n")
}
