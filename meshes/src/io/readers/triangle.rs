//! Triangle's `.node` and `.ele` files, with the markers of an `.edge` or `.poly` file beside them, and TetGen's, with
//! those of a `.face` file.

use std::path::{Path, PathBuf};

use super::{Open, load};
use crate::io::{ReadError, decode::Scanner};
use crate::repair::{NodeOrder, Numbering, RawMesh, Refusal};
use crate::solid::CellShape;

type Part = fn(&mut Scanner, &mut RawMesh) -> Result<(), Refusal>;

pub fn read(path: &Path, open: Open) -> Result<RawMesh, ReadError> {
    let mut mesh = RawMesh::default();
    let (program, parts): (_, &[(&str, Part, bool)]) = if is_solid(path, open) {
        ("TetGen", &[("node", nodes, true), ("ele", tetrahedra, true), ("face", faces, false)])
    } else {
        (
            "Triangle",
            &[("node", nodes, true), ("ele", triangles, true), ("edge", segments, false), ("poly", outline, false)],
        )
    };
    for &(extension, part, is_required) in parts {
        match companion(path, extension, open) {
            Ok((path, bytes)) => {
                part(&mut Scanner::new(&bytes), &mut mesh).map_err(|cause| ReadError { path, cause })?
            }
            Err(mut error) if is_required => {
                error.cause += &format!("; a {program} mesh needs its .node and .ele files side by side");
                return Err(error);
            }
            Err(_) => {}
        }
    }
    if !mesh.segments.is_empty() {
        mesh.vertex_markers.clear();
    }
    Ok(mesh)
}

/// Whether the vertices have three coordinates.
pub fn is_solid(path: &Path, open: Open) -> bool {
    companion(path, "node", open).is_ok_and(|(_, bytes)| {
        Scanner::new(&bytes).line().is_some_and(|mut header| header.integer().and_then(|_| header.integer()) == Ok(3))
    })
}

fn companion(path: &Path, extension: &str, open: Open) -> Result<(PathBuf, Vec<u8>), ReadError> {
    let load = |path: PathBuf| load(&path, open).map(|bytes| (path, bytes));
    if crate::io::extension(path) == extension {
        return load(path.to_owned());
    }
    load(path.with_extension(extension))
        .or_else(|error| load(path.with_extension(extension.to_uppercase())).or(Err(error)))
}

/// The count that starts a file, and the rest of its line.
fn header<'a>(input: &mut Scanner<'a>, things: &str) -> Result<(usize, Scanner<'a>), Refusal> {
    let mut line = input.expect_line(&format!("the number of {things}"))?;
    Ok((input.bounded(line.integer()?, things)?, line))
}

fn optional(line: &mut Scanner, default: i64) -> Result<i64, Refusal> {
    if line.has_more() { line.integer() } else { Ok(default) }
}

fn nodes(input: &mut Scanner, mesh: &mut RawMesh) -> Result<(), Refusal> {
    let (count, mut header) = header(input, "vertices")?;
    let dimension = optional(&mut header, 2)?;
    if dimension != 2 && dimension != 3 {
        return Err(header.error(format!("a vertex has 2 or 3 coordinates, not {dimension}")));
    }
    let attributes = optional(&mut header, 0)?;
    let markers = optional(&mut header, 0)?;
    for index in 0..count {
        let mut line = input.expect_line("a vertex")?;
        let number = line.integer()?;
        if index == 0 {
            mesh.vertex_numbers = Numbering::starting_at(number);
        } else if number != mesh.vertex_numbers.of(index) {
            return Err(line.error("the vertices must be numbered consecutively"));
        }
        mesh.points.push([line.real()?, line.real()?, if dimension == 3 { line.real()? } else { 0.0 }]);
        if markers != 0 {
            (0..attributes).try_for_each(|_| line.real().map(drop))?;
            mesh.vertex_markers.push(optional(&mut line, 0)?);
        }
    }
    expect_end(input, count, "vertices")
}

fn triangles(input: &mut Scanner, mesh: &mut RawMesh) -> Result<(), Refusal> {
    let (count, mut header) = header(input, "triangles")?;
    let nodes = optional(&mut header, 3)?;
    if nodes != 3 && nodes != 6 {
        return Err(header.error(format!("a triangle has 3 or 6 nodes, not {nodes}")));
    }
    let attributes = optional(&mut header, 0)?;
    let first = mesh.vertex_numbers.of(0);
    for _ in 0..count {
        let mut line = input.expect_line("a triangle")?;
        let number = line.integer()?;
        let corners = [line.vertex(first)?, line.vertex(first)?, line.vertex(first)?];
        let cell = mesh.add_cell(number, corners);
        if nodes == 6 {
            let opposite = [line.vertex(first)?, line.vertex(first)?, line.vertex(first)?];
            mesh.add_nodes(cell, &[corners, opposite].concat(), NodeOrder::Unstated, false);
        }
        let region = if attributes > 0 { line.real()? } else { 0.0 };
        if region != 0.0 {
            mesh.name_cell(&region.to_string(), cell);
        }
    }
    expect_end(input, count, "triangles")
}

fn tetrahedra(input: &mut Scanner, mesh: &mut RawMesh) -> Result<(), Refusal> {
    let (count, mut header) = header(input, "tetrahedra")?;
    let nodes = optional(&mut header, 4)?;
    if nodes != 4 && nodes != 10 {
        return Err(header.error(format!("a tetrahedron has 4 or 10 nodes, not {nodes}")));
    } else if count == 0 {
        return Err(header.error("the file has no tetrahedra"));
    }
    let attributes = optional(&mut header, 0)?;
    let first = mesh.vertex_numbers.of(0);
    for _ in 0..count {
        let mut line = input.expect_line("a tetrahedron")?;
        let number = line.integer()?;
        let nodes = (0..nodes).map(|_| line.vertex(first)).collect::<Result<Vec<_>, _>>()?;
        let cell = mesh.solids.add(number, CellShape::Tetrahedron, &nodes);
        // TetGen puts the region after any other attributes.
        let region = (0..attributes).try_fold(0.0, |_, _| line.real())?;
        if region != 0.0 {
            mesh.solids.name(&region.to_string(), cell);
        }
    }
    expect_end(input, count, "tetrahedra")
}

/// In a mesh of second order, TetGen lists three more nodes before the marker. Adjacent cells may follow it.
fn faces(input: &mut Scanner, mesh: &mut RawMesh) -> Result<(), Refusal> {
    let (count, mut header) = header(input, "faces")?;
    if optional(&mut header, 0)? == 0 {
        return Ok(());
    }
    let first = mesh.vertex_numbers.of(0);
    for _ in 0..count {
        let mut line = input.expect_line("a face")?;
        let number = line.integer()?;
        let corners = [line.vertex(first)?, line.vertex(first)?, line.vertex(first)?];
        let mut marker = line.integer()?;
        if let Ok([_, _, after_nodes]) = line.triple()
            && !mesh.solids.high_order.is_empty()
        {
            marker = after_nodes;
        }
        let face = mesh.add_cell(number, corners);
        mesh.mark_cell(marker, face);
    }
    expect_end(input, count, "faces")
}

/// A `.poly` file with vertices of its own is Triangle's input, whose numbers need not be the mesh's.
fn outline(input: &mut Scanner, mesh: &mut RawMesh) -> Result<(), Refusal> {
    let own_vertices = input.expect_line("the number of vertices")?.integer()?;
    if own_vertices == 0 { segments(input, mesh) } else { Ok(()) }
}

fn segments(input: &mut Scanner, mesh: &mut RawMesh) -> Result<(), Refusal> {
    let (count, _) = header(input, "segments")?;
    let first = mesh.vertex_numbers.of(0);
    for _ in 0..count {
        let mut line = input.expect_line("a segment")?;
        line.integer()?;
        let ends = [line.vertex(first)?, line.vertex(first)?];
        mesh.mark_segment(optional(&mut line, 0)?, ends);
    }
    Ok(())
}

fn expect_end(input: &mut Scanner, count: usize, things: &str) -> Result<(), Refusal> {
    if input.has_more() {
        return Err(input.error(format!("the file has more than the {count} {things} it declares")));
    }
    Ok(())
}
