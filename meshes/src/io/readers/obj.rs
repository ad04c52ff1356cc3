//! Wavefront OBJ. Groups, or else objects, name faces and lines.

use super::MAX_GROUPS;
use crate::VertexId;
use crate::io::decode::{Scanner, numbers, text};
use crate::repair::{RawMesh, Refusal};

pub fn read(bytes: &[u8]) -> Result<RawMesh, Refusal> {
    let mut input = Scanner::new(bytes);
    let mut mesh = RawMesh::counted_from_one();
    let mut object = None;
    let mut names = Vec::new();
    let mut ring = Vec::new();
    while let Some(mut line) = input.line() {
        match line.word().unwrap_or_default() {
            b"v" | b"V" => {
                mesh.points.push([line.real()?, line.real()?, if line.has_more() { line.real()? } else { 0.0 }])
            }
            b"f" | b"F" | b"fo" => {
                vertices(&mut line, mesh.points.len(), &mut ring)?;
                let cell = mesh.add_cell(mesh.cells.len() as i64 + 1, ring.iter().copied());
                names.iter().for_each(|name: &String| mesh.name_cell(name, cell));
            }
            b"l" | b"L" => {
                vertices(&mut line, mesh.points.len(), &mut ring)?;
                names.iter().for_each(|name| mesh.name_path(name, &ring));
            }
            b"o" | b"O" => {
                object = line.has_more().then(|| text::name(line.rest_of_line()));
                names = Vec::from_iter(object.clone());
            }
            b"g" | b"G" => {
                names = std::iter::from_fn(|| line.word()).map(text::name).collect();
                if names.len() > MAX_GROUPS {
                    return Err(line.error(format!("a face can be in {MAX_GROUPS} groups at most")));
                } else if names.is_empty() {
                    names.extend(object.clone());
                }
            }
            b"surf" => return Err(line.error("free-form surfaces cannot be read; export polygons")),
            word if word.iter().all(|&c| c.is_ascii_alphabetic() || c == b'_') => {}
            b"curv2" => {}
            word => return Err(line.unexpected("a statement such as v or f", Some(word))),
        }
    }
    Ok(mesh)
}

/// Each is `v`, `v/vt` or `v/vt/vn`. Negative numbers count back from the last vertex so far.
fn vertices(line: &mut Scanner, known: usize, ring: &mut Vec<VertexId>) -> Result<(), Refusal> {
    ring.clear();
    while let Some(word) = line.word() {
        let number = word.split(|&byte| byte == b'/').next().and_then(numbers::parse);
        let number = number.ok_or_else(|| line.unexpected("a vertex number", Some(word)))?;
        let is_relative = (-(known as f64)..0.0).contains(&number);
        let number = if is_relative { number + known as f64 + 1.0 } else { number };
        ring.push(numbers::vertex(number, 1).map_err(|cause| line.error(cause))?);
    }
    Ok(())
}
