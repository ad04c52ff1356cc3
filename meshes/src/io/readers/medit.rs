//! Medit text files. References name edges, faces and cells.

use super::high_order::{MAX_ORDER, is_node_count, lagrange_nodes};
use crate::VertexId;
use crate::io::decode::{Scanner, numbers, text};
use crate::repair::{NodeOrder, RawMesh, Refusal};
use crate::solid::CellShape;

const SOLIDS: [(&str, CellShape); 5] = [
    ("tetrahedra", CellShape::Tetrahedron),
    ("hexahedra", CellShape::Hexahedron),
    ("prisms", CellShape::Prism),
    ("pentahedra", CellShape::Prism),
    ("pyramids", CellShape::Pyramid),
];
/// The keywords of linear elements, the letter before a higher order (as in `TrianglesP2`), and their corners.
const ELEMENTS: [(&str, char, usize); 4] =
    [("edges", 'p', 2), ("triangles", 'p', 3), ("quadrilaterals", 'q', 4), ("quadrangles", 'q', 4)];

pub fn read(bytes: &[u8]) -> Result<RawMesh, Refusal> {
    let mut input = Scanner::new(bytes);
    if input.accept("MFEM") {
        return Err("this is an MFEM mesh, not a Medit one; save it as .vtk".into());
    }
    input.expect("MeshVersionFormatted")?;
    input.integer()?;
    let mut mesh = RawMesh::counted_from_one();
    let mut dimension = None;
    let mut has_own_ordering = false;
    while let Some(word) = input.word() {
        let keyword = text::name(word).to_ascii_lowercase();
        if let Some([corners, nodes]) = element_type(&keyword) {
            elements(&mut input, corners, nodes, &mut mesh)?;
            continue;
        }
        if let Some((shape, nodes)) = solid_type(&keyword) {
            solids(&mut input, shape, nodes, &mut mesh)?;
            continue;
        }
        has_own_ordering |= keyword.ends_with("ordering");
        match keyword.as_str() {
            "end" => break,
            "dimension" => dimension = Some(input.integer()?),
            "vertices" => vertices(&mut input, dimension, &mut mesh)?,
            _ if word[0].is_ascii_alphabetic() => drop(skip_section(&mut input)),
            _ => return Err(input.unexpected("a keyword (is the last count too low?)", Some(word))),
        }
    }
    if has_own_ordering {
        mesh.high_order.cells.iter_mut().for_each(|cell| cell.order = NodeOrder::Unstated);
    }
    Ok(mesh)
}

pub fn mentions_solids(bytes: &[u8]) -> bool {
    let mut input = Scanner::new(bytes);
    let mut keywords = std::iter::from_fn(|| input.word()).filter(|word| word[0].is_ascii_alphabetic());
    keywords.any(|word| solid_type(&text::name(word).to_ascii_lowercase()).is_some())
}

/// The corners and the nodes of the elements under a keyword.
fn element_type(keyword: &str) -> Option<[usize; 2]> {
    ELEMENTS.into_iter().find_map(|(name, letter, corners)| {
        let order = match keyword.strip_prefix(name)? {
            "" => 1,
            suffix => suffix.strip_prefix(letter)?.parse().ok().filter(|k| (1..=MAX_ORDER).contains(k))?,
        };
        Some([corners, lagrange_nodes(corners, order)])
    })
}

/// The shape and the nodes of the solid elements under a keyword, such as `TetrahedraP2`.
fn solid_type(keyword: &str) -> Option<(CellShape, usize)> {
    SOLIDS.into_iter().find_map(|(name, shape)| {
        let order = match keyword.strip_prefix(name)? {
            "" => 1,
            suffix => suffix.strip_prefix(['p', 'q'])?.parse().ok().filter(|k| (1..=MAX_ORDER).contains(k))?,
        };
        Some((shape, shape.lagrange_nodes(order)))
    })
}

/// Moves to the next keyword, and returns how many numbers and strings came before it.
fn skip_section(input: &mut Scanner) -> usize {
    let mut count = 0;
    loop {
        let mut ahead = input.clone();
        match ahead.word() {
            Some([b'"', ..]) => drop(ahead.rest_of_line()),
            Some(word) if numbers::parse(word).is_some() => {}
            _ => return count,
        }
        *input = ahead;
        count += 1;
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

/// Gmsh writes more nodes than a keyword implies, or fewer for serendipity elements, with one element on each line.
/// The format itself ignores line ends, so the keyword holds if the section has just the numbers that it implies.
fn nodes_per_element(input: &Scanner, count: usize, implied: usize, is_possible: impl Fn(usize) -> bool) -> usize {
    let words = input.clone().line().map_or(0, |mut line| std::iter::from_fn(|| line.word()).count());
    let on_line = words.saturating_sub(1);
    let differs = on_line != implied && is_possible(on_line);
    if differs && skip_section(&mut input.clone()) != count * (implied + 1) { on_line } else { implied }
}

fn solids(input: &mut Scanner, shape: CellShape, implied_nodes: usize, mesh: &mut RawMesh) -> Result<(), Refusal> {
    let count = input.count("elements")?;
    let is_possible = |n| (2..=MAX_ORDER).any(|k| n == shape.lagrange_nodes(k) || n == shape.serendipity_nodes(k));
    let mut nodes = vec![VertexId::default(); nodes_per_element(input, count, implied_nodes, is_possible)];
    for _ in 0..count {
        for node in &mut nodes {
            *node = input.vertex(1)?;
        }
        let cell = mesh.solids.add(mesh.solids.len() as i64 + 1, shape, &nodes);
        mesh.solids.mark(input.integer()?, cell);
    }
    Ok(())
}

fn elements(input: &mut Scanner, corners: usize, implied_nodes: usize, mesh: &mut RawMesh) -> Result<(), Refusal> {
    let count = input.count("elements")?;
    if count == 0 {
        return Ok(());
    }
    let nodes = nodes_per_element(input, count, implied_nodes, |nodes| is_node_count(corners, nodes));
    let order = if nodes <= lagrange_nodes(corners, 2) { NodeOrder::Cyclic(2) } else { NodeOrder::Unstated };
    let mut ring = vec![VertexId::default(); nodes];
    for _ in 0..count {
        for node in &mut ring {
            *node = input.vertex(1)?;
        }
        let reference = input.integer()?;
        if corners == 2 {
            mesh.mark_segment(reference, [ring[0], ring[1]]);
        } else {
            let cell = mesh.add_cell(mesh.cells.len() as i64 + 1, ring[..corners].iter().copied());
            mesh.mark_cell(reference, cell);
            mesh.add_nodes(cell, &ring, order, false);
        }
    }
    Ok(())
}
