//! Medit text files. References name edges and cells.

use super::volume_mesh;
use crate::VertexId;
use crate::io::decode::{Scanner, numbers, text};
use crate::repair::{RawMesh, Refusal};

const VOLUMES: [&str; 4] = ["tetrahedra", "hexahedra", "prisms", "pyramids"];

pub fn read(bytes: &[u8]) -> Result<RawMesh, Refusal> {
    let mut input = Scanner::new(bytes);
    if input.accept("MFEM") {
        return Err("this is an MFEM mesh, not a Medit one; save it as .vtk".into());
    }
    input.expect("MeshVersionFormatted")?;
    input.integer()?;
    let mut mesh = RawMesh::counted_from_one();
    let mut dimension = None;
    while let Some(word) = input.word() {
        match text::name(word).to_ascii_lowercase().as_str() {
            "end" => break,
            "dimension" => dimension = Some(input.integer()?),
            "vertices" => vertices(&mut input, dimension, &mut mesh)?,
            "edges" => elements(&mut input, [2, 2], &mut mesh)?,
            "edgesp2" => elements(&mut input, [2, 3], &mut mesh)?,
            "triangles" => elements(&mut input, [3, 3], &mut mesh)?,
            "trianglesp2" => elements(&mut input, [3, 6], &mut mesh)?,
            "quadrilaterals" | "quadrangles" => elements(&mut input, [4, 4], &mut mesh)?,
            "quadrilateralsq2" => elements(&mut input, [4, 9], &mut mesh)?,
            name if VOLUMES.iter().any(|kind| name.starts_with(kind)) => {
                if input.integer()? != 0 {
                    return Err(input.error(volume_mesh(name.into())));
                }
            }
            "trianglesp3" | "trianglesp4" | "quadrilateralsq3" | "quadrilateralsq4" => {
                return Err(input.error("cells above second order cannot be read from Medit files"));
            }
            _ if word[0].is_ascii_alphabetic() => skip_section(&mut input),
            _ => return Err(input.unexpected("a keyword (is the last count too low?)", Some(word))),
        }
    }
    Ok(mesh)
}

fn skip_section(input: &mut Scanner) {
    loop {
        let mut ahead = input.clone();
        match ahead.word() {
            Some([b'"', ..]) => drop(ahead.rest_of_line()),
            Some(word) if numbers::parse(word).is_some() => {}
            _ => return,
        }
        *input = ahead;
    }
}

fn vertices(input: &mut Scanner, dimension: Option<i64>, mesh: &mut RawMesh) -> Result<(), Refusal> {
    let Some(dimension @ (2 | 3)) = dimension else {
        return Err(input.error("Dimension 2 or 3 must come before the vertices"));
    };
    for _ in 0..input.count("vertices")? {
        mesh.points.push([input.real()?, input.real()?, if dimension == 3 { input.real()? } else { 0.0 }]);
        input.integer()?;
    }
    Ok(())
}

fn elements(input: &mut Scanner, [corners, nodes]: [usize; 2], mesh: &mut RawMesh) -> Result<(), Refusal> {
    let mut ring = [VertexId::default(); 9];
    let count = input.count("elements")?;
    // Gmsh writes second-order elements under the keywords of plain ones.
    let words = input.clone().line().map_or(0, |mut line| std::iter::from_fn(|| line.word()).take(11).count());
    let nodes = if matches!((nodes, words), (2, 4) | (3, 7) | (4, 9 | 10)) { words - 1 } else { nodes };
    for _ in 0..count {
        for node in &mut ring[..nodes] {
            *node = input.vertex(1)?;
        }
        let reference = input.integer()?;
        if corners == 2 {
            mesh.mark_segment(reference, [ring[0], ring[1]]);
        } else {
            let cell = mesh.add_cell(mesh.cells.len() as i64 + 1, ring[..corners].iter().copied());
            mesh.mark_cell(reference, cell);
            mesh.high_order_cells += usize::from(nodes > corners);
        }
    }
    Ok(())
}
