//! The Object File Format, in text and in binary.

use crate::io::decode::{Endian, Scalar, Scanner};
use crate::repair::{RawMesh, Refusal};

pub fn read(bytes: &[u8]) -> Result<RawMesh, Refusal> {
    let mut input = Scanner::new(bytes);
    let prefix = keyword(&mut input)?;
    if prefix.contains(&b'4') {
        return Err(input.error("homogeneous coordinates (4OFF) cannot be read"));
    }
    if input.accept("BINARY") {
        if !prefix.is_empty() {
            return Err(input.error("a binary file must be plain OFF; save it as text"));
        }
        input.rest_of_line();
        return binary(input);
    }
    let dimension = if prefix.ends_with(b"n") { input.integer()? } else { 3 };
    let mut counts = input.expect_line("the numbers of vertices and faces")?;
    let vertices = input.bounded(counts.integer()?, "vertices")?;
    let faces = input.bounded(counts.integer()?, "faces")?;
    let mut mesh = RawMesh::default();
    for _ in 0..vertices {
        let mut line = input.expect_line("a vertex")?;
        mesh.points.push([
            line.real()?,
            line.real()?,
            if dimension > 2 && line.has_more() { line.real()? } else { 0.0 },
        ]);
    }
    for number in 0..faces {
        face(&mut input.expect_line("a face")?, number, &mut mesh)?;
    }
    // A list of edges may follow, but one more face means that the count is wrong.
    if input.line().is_some_and(|mut line| (0..4).all(|_| line.integer().is_ok())) {
        return Err(input.error(format!("the file has more than the {faces} faces of its header")));
    }
    Ok(mesh)
}

/// Passes the optional keyword, and returns the letters before its `OFF`. A count may follow it without a space.
fn keyword<'a>(input: &mut Scanner<'a>) -> Result<&'a [u8], Refusal> {
    input.has_more();
    let mut ahead = input.clone();
    let word = ahead.word().unwrap_or_default();
    match word.windows(3).position(|letters| letters.eq_ignore_ascii_case(b"OFF")) {
        Some(length) => Ok(&input.take(length + 3)?[..length]),
        None if word.iter().all(u8::is_ascii_digit) => Ok(&[]),
        None => Err(ahead.unexpected("OFF", Some(word))),
    }
}

fn binary(mut input: Scanner) -> Result<RawMesh, Refusal> {
    input.binary = Some(Endian::Big);
    let [vertices, faces, _edges] = input.triple()?;
    let mut mesh = RawMesh::default();
    for _ in 0..input.bounded(vertices, "vertices")? {
        mesh.points.push(input.point(Scalar::Single)?);
    }
    for number in 0..input.bounded(faces, "faces")? {
        face(&mut input, number, &mut mesh)?;
        let colours = input.whole(Scalar::INT)?;
        input.take(4 * input.bounded(colours, "colours")?)?;
    }
    Ok(mesh)
}

fn face(input: &mut Scanner, number: usize, mesh: &mut RawMesh) -> Result<(), Refusal> {
    let size = input.whole(Scalar::INT)?;
    let ring = (0..size).map(|_| input.vertex(0)).collect::<Result<Vec<_>, _>>()?;
    // Single points and lines are allowed among the faces.
    if !matches!(size, 1 | 2) {
        mesh.add_cell(number as i64, ring);
    }
    Ok(())
}
