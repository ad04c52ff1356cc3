//! VTK's solid cells, and the layouts in which it stores the faces of polyhedra.

use crate::io::decode::numbers;
use crate::io::readers::high_order::MAX_ORDER;
use crate::solid::CellShape::{Hexahedron, Prism, Pyramid, Tetrahedron};
use crate::solid::repair::{MOST_ENTRIES, RawSolids};
use crate::{CellId, CellList, VertexId, geometry};

pub const POLYHEDRON: f64 = 42.0;
pub const DAMAGED: &str = "the list of its faces is damaged, or has a number that is out of range";

pub fn is_solid(kind: f64) -> bool {
    matches!(kind as u8, 10..=16 | 24..=27 | 29 | 31..=33 | 37 | 41 | 42 | 71..=74 | 78..=81)
}

/// By the numbers of vtkCellType.h. Gmsh writes some cells of higher order under the types of the linear ones.
pub fn add(solids: &mut RawSolids, number: i64, kind: f64, nodes: &[VertexId]) -> Result<CellId, String> {
    let unfit = || format!("VTK type {kind} with {} nodes cannot be read", nodes.len());
    let shape = match (numbers::whole(kind).unwrap_or(-1), nodes) {
        (10 | 24 | 71 | 78, _) => Tetrahedron,
        (12 | 25 | 29 | 33 | 72 | 79, _) => Hexahedron,
        (13 | 26 | 31 | 32 | 73 | 80, _) => Prism,
        (14 | 27 | 37 | 74 | 81, _) => Pyramid,
        (11, &[a, b, c, d, e, f, g, h]) => return Ok(solids.add(number, Hexahedron, &[a, b, d, c, e, f, h, g])),
        (15, _) if nodes.len() == 10 => return Ok(solids.add_polyhedron(number, prism(nodes).iter())),
        (16, _) if nodes.len() == 12 => return Ok(solids.add_polyhedron(number, prism(nodes).iter())),
        (41, _) => return Err("a convex point set (VTK type 41) has no faces; save it as a polyhedron".into()),
        (42, _) => {
            let faces =
                nodes.split_first().and_then(|(count, rest)| counted(rest).filter(|all| all.len() == count.index()));
            return Ok(solids.add_polyhedron(number, faces.ok_or(DAMAGED)?));
        }
        _ => return Err(unfit()),
    };
    let is_linear_type = kind <= 14.0;
    let is_possible = |k| nodes.len() == shape.lagrange_nodes(k) || nodes.len() == shape.serendipity_nodes(k);
    let fits = if is_linear_type { (1..=MAX_ORDER).any(is_possible) } else { nodes.len() >= shape.corners() };
    fits.then(|| solids.add(number, shape, nodes)).ok_or_else(unfit)
}

/// The faces of the prism whose base is the first half of the nodes.
fn prism(nodes: &[VertexId]) -> CellList {
    let (base, top) = nodes.split_at(nodes.len() / 2);
    let mut faces = CellList::new();
    [base, top].into_iter().for_each(|ring| faces.push(ring.iter().copied()));
    geometry::sides(base).zip(geometry::sides(top)).for_each(|([a, b], [c, d])| faces.push([a, b, d, c]));
    faces
}

/// The faces in a list that has each after the number of its vertices.
pub fn counted(mut list: &[VertexId]) -> Option<Vec<&[VertexId]>> {
    let mut faces = Vec::new();
    while let Some(size) = list.split_off_first() {
        faces.push(list.split_off(..size.index())?);
    }
    Some(faces)
}

/// The arrays of one piece of an XML file that hold the faces of its polyhedra.
pub enum FaceArrays {
    /// Up to VTK 9.3: each cell's counted faces, and where they end (−1 for other cells).
    Streams { faces: Vec<f64>, ends: Vec<f64> },
    /// Since VTK 9.4: a list of faces, and the numbers of each cell's faces in it.
    Shared { vertices: Vec<f64>, face_ends: Vec<f64>, faces: Vec<f64>, ends: Vec<f64> },
}

impl FaceArrays {
    /// The number of a cell's faces, and then each after the number of its vertices, which `vertex` translates. Cells
    /// come in ascending order, and `start` is where the last polyhedron ended.
    pub fn stream(&self, cell: usize, start: &mut usize, vertex: impl Fn(f64) -> Option<f64>) -> Option<Vec<f64>> {
        let (Self::Streams { faces, ends } | Self::Shared { faces, ends, .. }) = self;
        let mut own = faces.get(*start..numbers::natural(*ends.get(cell)?)?)?;
        *start += own.len();
        let mut stream = Vec::new();
        let mut add = |ring: &[f64]| {
            stream.push(ring.len() as f64);
            ring.iter().try_for_each(|&number| vertex(number).map(|number| stream.push(number)))?;
            // Faces are shared, so a small file could otherwise ask for any amount of memory.
            (stream.len() <= 2 * MOST_ENTRIES).then_some(())
        };
        let count = if let Self::Shared { vertices, face_ends, .. } = self {
            let end = |face: usize| numbers::natural(*face_ends.get(face)?);
            for &face in own {
                let face = numbers::natural(face)?;
                add(vertices.get(face.checked_sub(1).map_or(Some(0), end)?..end(face)?)?)?;
            }
            own.len() as f64
        } else {
            let count = *own.split_off_first()?;
            while let Some(&size) = own.split_off_first() {
                add(own.split_off(..numbers::natural(size)?)?)?;
            }
            count
        };
        stream.insert(0, count);
        Some(stream)
    }
}
