//! From VTK's cell types to polygons and segments.

use super::{Grid, find, labels, solids};
use crate::VertexId;
use crate::io::decode::numbers;
use crate::io::readers::high_order::is_high_order;
use crate::repair::{NodeOrder, RawMesh, Refusal};

/// The flags of `vtkGhostType` for a cell that another piece owns, or that is hidden.
const NOT_OWNED: u8 = 1 | 32;

pub fn build(mut grid: Grid, choice: Option<&str>) -> Result<RawMesh, Refusal> {
    let count = grid.ends.len();
    if grid.types.len() != count {
        let types = grid.types.len();
        return Err(format!("the file has {types} cell types for {count} cells; it may be truncated"));
    }
    let mut mesh = RawMesh { points: std::mem::take(&mut grid.points), ..RawMesh::default() };
    mesh.has_rational_weights = grid.has_rational_weights;
    let is_ours = labels::is_ours(&grid, &mesh);
    let labels = match choice {
        Some(name) => Some(labels::chosen(&grid, name)?),
        None if is_ours => None,
        None => labels::guess(&grid, &mut mesh.warnings),
    };
    let ghosts = find(&grid.cell_data, "vtkGhostType").unwrap_or_default();
    let mut start = 0;
    let mut nodes = Vec::new();
    for (index, (&end, &kind)) in grid.ends.iter().zip(&grid.types).enumerate() {
        let in_cell = |cause| format!("cell {index}: {cause}");
        let list = numbers::natural(end).and_then(|end| grid.connectivity.get(start..end));
        let list = list.ok_or_else(|| in_cell(format!("its offset {end} is out of range")))?;
        start += list.len();
        nodes.clear();
        for &number in grid.polyhedra.get(&index).map_or(list, Vec::as_slice) {
            nodes.push(numbers::vertex(number, 0).map_err(in_cell)?);
        }
        if ghosts.get(index).is_none_or(|&flags| flags as u8 & NOT_OWNED == 0) {
            let name = labels.and_then(|array| labels::name(array, index));
            add(&mut mesh, index as i64, kind, &nodes, name.as_deref()).map_err(in_cell)?;
        }
    }
    if is_ours && mesh.cells.len().max(mesh.solids.len()) == count {
        labels::restore(&grid, choice.is_none(), &mut mesh)?;
    }
    Ok(mesh)
}

fn add(mesh: &mut RawMesh, number: i64, kind: f64, nodes: &[VertexId], name: Option<&str>) -> Result<(), String> {
    // Gmsh writes some cells of higher order under the type of the linear triangle or quadrilateral.
    let is_disguised =
        (kind == 5.0 || kind == 9.0) && is_high_order(if kind == 5.0 { 3 } else { 4 }, nodes, &mesh.points);
    let mut polygon = |corners: &[VertexId], order: Option<NodeOrder>| {
        let cell = mesh.add_cell(number, corners.iter().copied());
        order.inspect(|&order| mesh.add_nodes(cell, nodes, order, kind == 76.0 || kind == 77.0));
        name.inspect(|name| mesh.name_cell(name, cell));
    };
    let [quadratic, tensor, unstated] = [NodeOrder::Cyclic(2), NodeOrder::Tensor, NodeOrder::Unstated].map(Some);
    // By the numbers of vtkCellType.h: points, lines, plain cells, cells of higher order, and volumes.
    match (numbers::whole(kind).unwrap_or(-1), nodes) {
        (0..=2, _) => {}
        (3 | 4, _) | (21 | 35 | 68 | 75, [_, _, ..]) => {
            // Only a polyline runs through its nodes in order. The others list their two ends first.
            let line = if kind == 4.0 { nodes } else { &nodes[..nodes.len().min(2)] };
            if let Some(name) = name {
                mesh.name_path(name, line);
            }
        }
        (5, [_, _, _]) | (7, _) | (9, [_, _, _, _]) => polygon(nodes, None),
        // A strip turns every other triangle, and may repeat a vertex to jump.
        (6, _) => (nodes.array_windows().enumerate())
            .filter(|(_, [a, b, c])| a != b && b != c && c != a)
            .for_each(|(i, &[a, b, c])| polygon(&[[a, b, c], [b, a, c]][i % 2], None)),
        (8, &[a, b, c, d]) => polygon(&[a, b, d, c], None),
        (5, _) if is_disguised => polygon(&nodes[..3], unstated),
        (9, _) if is_disguised => polygon(&nodes[..4], unstated),
        (22 | 34, [_, _, _, ..]) | (69 | 76, [_, _, _, _, _, _]) => polygon(&nodes[..3], quadratic),
        // Gmsh writes its serendipity triangles under this type too.
        (69 | 76, [_, _, _, ..]) => polygon(&nodes[..3], unstated),
        (23 | 28, [_, _, _, _, ..]) => polygon(&nodes[..4], quadratic),
        (30 | 70 | 77, [_, _, _, _, ..]) => polygon(&nodes[..4], tensor),
        (36, _) => polygon(&nodes[..nodes.len() / 2], quadratic),
        _ => {
            let cell = solids::add(&mut mesh.solids, number, kind, nodes)?;
            name.inspect(|name| mesh.solids.name(name, cell));
        }
    }
    Ok(())
}
