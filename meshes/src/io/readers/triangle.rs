//! Triangle's `.node` and `.ele` files, with the markers of an `.edge` or `.poly` file beside them.

use std::path::{Path, PathBuf};

use super::{Open, load, volume_mesh};
use crate::io::{ReadError, decode::Scanner};
use crate::repair::{NodeOrder, Numbering, RawMesh, Refusal};

type Part = fn(&mut Scanner, &mut RawMesh) -> Result<(), Refusal>;

pub fn read(path: &Path, open: Open) -> Result<RawMesh, ReadError> {
    let mut mesh = RawMesh::default();
    let parts: [(&str, Part, bool); 4] =
        [("node", nodes, true), ("ele", triangles, true), ("edge", segments, false), ("poly", outline, false)];
    for (extension, part, is_required) in parts {
        match companion(path, extension, open) {
            Ok((path, bytes)) => {
                part(&mut Scanner::new(&bytes), &mut mesh).map_err(|cause| ReadError { path, cause })?
            }
            Err(mut error) if is_required => {
                error.cause += "; a Triangle mesh needs its .node and .ele files side by side";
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
    if dimension != 2 {
        return Err(header.error(volume_mesh(format!("{dimension} coordinates"))));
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
        mesh.points.push([line.real()?, line.real()?, 0.0]);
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
