//! Gmsh 2.2 text. Unlike 4.1, it keeps the cells in their order, whatever their names. A curved mesh has cells
//! of higher order.

use std::io;

use super::lagrange::LagrangeMesh;
use super::{Text, WriteError};
use crate::io::gmsh_types::{LINES, QUADS, TRIANGLES};
use crate::{Mesh, VertexId};

pub fn write(text: &mut Text, mesh: &Mesh) -> Result<(), WriteError> {
    if let Some(cell) = mesh.cells().find(|&cell| mesh.cell_vertices(cell).len() > 4) {
        return Err(WriteError::GmshCell { cell, vertices: mesh.cell_vertices(cell).len() });
    }
    let regions = mesh.regions().keys().map(|name| (2, name));
    let groups: Vec<_> = regions.chain(mesh.boundaries().keys().map(|name| (1, name))).collect();
    let unfit = |c: char| c == '"' || c.is_control();
    if let Some((_, name)) = groups.iter().find(|(_, name)| name.contains(unfit)) {
        return Err(WriteError::GmshName(name.to_string()));
    }
    writeln!(text, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n{}", groups.len())?;
    for (tag, (dimension, name)) in (1..).zip(&groups) {
        writeln!(text, "{dimension} {tag} \"{name}\"")?;
    }
    let curved = mesh.is_curved().then(|| LagrangeMesh::new(mesh));
    let points = curved.as_ref().map_or(mesh.points(), |curved| &curved.points);
    writeln!(text, "$EndPhysicalNames\n$Nodes\n{}", points.len())?;
    for (number, &point) in (1..).zip(points) {
        write!(text, "{number} ")?;
        text.point(point, " ")?;
        text.put(" 0\n")?;
    }
    text.put("$EndNodes\n")?;
    Ok(elements(text, mesh, curved.as_ref())?)
}

/// As Gmsh does, writes an element once for each of its groups.
fn elements(text: &mut Text, mesh: &Mesh, curved: Option<&LagrangeMesh>) -> io::Result<()> {
    let mut first_tag = vec![0; mesh.cell_count()];
    let mut repeats = Vec::new();
    for (tag, cells) in (1..).zip(mesh.regions().values()) {
        for &cell in cells {
            match &mut first_tag[cell.index()] {
                first @ 0 => *first = tag,
                _ => repeats.push((cell, tag)),
            }
        }
    }
    let lines: usize = mesh.boundaries().values().map(Vec::len).sum();
    writeln!(text, "$Elements\n{}", mesh.cell_count() + repeats.len() + lines)?;
    let mut number = 0;
    let (order, cells) = curved.map_or((1, mesh.cell_list()), |curved| (curved.order, &curved.cells));
    let mut element = |tag: usize, corners: usize, vertices: &[VertexId]| {
        number += 1;
        let kind = [LINES, TRIANGLES, QUADS][corners - 2][order - 1];
        let head = [number, kind as usize, 2, tag, tag.max(1)];
        text.integers(head.into_iter().chain(vertices.iter().map(|v| v.index() + 1)), " ")?;
        text.put("\n")
    };
    for (cell, tag) in mesh.cells().zip(first_tag).chain(repeats) {
        element(tag, mesh.cell_vertices(cell).len(), cells.get(cell.index()))?;
    }
    for (tag, edges) in (mesh.regions().len() + 1..).zip(mesh.boundaries().values()) {
        edges.iter().try_for_each(|&edge| match curved {
            Some(curved) => element(tag, 2, &curved.edge_nodes(edge)),
            None => element(tag, 2, &mesh.edge_vertices(edge)),
        })?;
    }
    text.put("$EndElements\n")
}
