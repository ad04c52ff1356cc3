//! Solid meshes as JSON, VTU and Gmsh files.

use std::io::{self, BufWriter, Write};

use super::json::{list, names, write_orders};
use super::vtu::{Topology, document, integer_arrays, region_arrays};
use super::{Format, Text, VtuArray, WriteError, gmsh};
use crate::io::field;
use crate::solid::{CellShape, Point3, SolidMesh, area_vector};
use crate::{CellId, CellList, VertexId};

/// Normals are stored if the vertices give one of them with a larger error than this.
const EXACT_NORMAL: f64 = 1e-14;
/// The numbers of vtkCellType.h for each [`CellShape`], and for any polyhedron.
const VTK_SHAPES: [u8; 4] = [10, 12, 13, 14];
const VTK_POLYHEDRON: u8 = 42;

/// Writes a solid mesh, and the order of each cell where the format has room for it. `out` needs no buffer.
///
/// A mesh that the format cannot hold is refused before a byte is written.
pub fn write_solid(
    out: &mut dyn Write,
    format: Format,
    mesh: &SolidMesh,
    orders: Option<&[u8]>,
) -> Result<(), WriteError> {
    let mut text = Text(BufWriter::with_capacity(1 << 16, out));
    match format {
        Format::Json => json(&mut text, mesh, orders)?,
        Format::Vtu => vtu(&mut text.0, mesh, orders)?,
        Format::Gmsh => gmsh::write_solid(&mut text, mesh)?,
        Format::Off | Format::Svg => return Err(WriteError::PlaneFormat),
    }
    Ok(text.0.flush()?)
}

/// The cells of a VTU file, by the numbers of their points.
#[derive(Clone, Debug, Default)]
pub struct VtuCells {
    points: CellList,
    types: Vec<u8>,
    /// For each polyhedron, the number of its faces, and then each face after the number of its points.
    faces: Vec<i32>,
    /// Where each cell ends in `faces`, or −1 if it is no polyhedron.
    face_ends: Vec<i32>,
}

impl VtuCells {
    pub fn new() -> Self {
        Self::default()
    }

    /// The cells of a mesh, on its points. If one must be a polyhedron, all are, because meshio reads no mixture.
    pub fn of(mesh: &SolidMesh) -> Self {
        let mut cells = Self::new();
        match mesh.cells().map(|cell| mesh.cell_shape(cell)).collect::<Option<Vec<_>>>() {
            Some(shapes) => shapes.into_iter().for_each(|(shape, corners)| cells.push(shape, corners)),
            None => mesh.cells().for_each(|cell| {
                cells.push_polyhedron(mesh.cell_loops(cell).iter().map(|ring| ring.iter().map(|vertex| vertex.index())))
            }),
        }
        cells
    }

    pub fn len(&self) -> usize {
        self.types.len()
    }

    pub fn is_empty(&self) -> bool {
        self.types.is_empty()
    }

    /// The corners of each cell, unless some are polyhedra. Their number tells the shape.
    pub fn corners(&self) -> Option<&CellList> {
        self.faces.is_empty().then_some(&self.points)
    }

    /// The first three corners run counter-clockwise, seen from the fourth.
    pub fn push_tetrahedron(&mut self, corners: [usize; 4]) {
        self.push(CellShape::Tetrahedron, corners.map(VertexId::new));
    }

    /// The first four corners run counter-clockwise, seen from the others, which lie above them in the same order.
    pub fn push_hexahedron(&mut self, corners: [usize; 8]) {
        self.push(CellShape::Hexahedron, corners.map(VertexId::new));
    }

    /// Each face runs counter-clockwise, seen from outside.
    pub fn push_polyhedron(&mut self, faces: impl IntoIterator<Item = impl IntoIterator<Item = usize>>) {
        let faces: CellList = faces.into_iter().collect();
        self.faces.push(faces.len() as i32);
        faces.iter().for_each(|ring| self.faces.extend(counted(ring)));
        self.face_ends.push(self.faces.len() as i32);
        let mut points = faces.entries().to_vec();
        points.sort_unstable();
        points.dedup();
        self.points.push(points);
        self.types.push(VTK_POLYHEDRON);
    }

    fn push(&mut self, shape: CellShape, corners: impl IntoIterator<Item = VertexId>) {
        self.points.push(corners);
        self.types.push(VTK_SHAPES[shape as usize]);
        self.face_ends.push(-1);
    }

    fn topology(&self) -> Topology<'_> {
        let faces = (!self.faces.is_empty()).then_some([&self.faces[..], &self.face_ends]);
        Topology { cells: &self.points, types: &self.types, faces }
    }
}

/// A face, after the number of its vertices.
fn counted(ring: &[VertexId]) -> impl Iterator<Item = i32> {
    std::iter::once(ring.len()).chain(ring.iter().map(|vertex| vertex.index())).map(|number| number as i32)
}

/// Writes solid cells with data on their points and cells. `out` needs no buffer.
pub fn write_solid_vtu(
    out: &mut dyn Write,
    points: &[Point3],
    cells: &VtuCells,
    point_data: &[VtuArray],
    cell_data: &[VtuArray],
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    document(&mut out, points.iter().map(|&point| point.into()), cells.topology(), [&[], point_data, cell_data])?;
    out.flush()
}

fn vtu(out: &mut dyn Write, mesh: &SolidMesh, orders: Option<&[u8]>) -> io::Result<()> {
    let mut fields = vec![(field::COUNTS.to_owned(), 1, vec![mesh.vertex_count() as i32, mesh.cell_count() as i32])];
    for (name, faces) in mesh.boundaries() {
        let rings = faces.iter().flat_map(|&face| counted(mesh.face_vertices(face)));
        fields.push((format!("{}{name}", field::BOUNDARY), 1, rings.collect()));
    }
    let on_cells = region_arrays(mesh.regions(), mesh.cell_count(), orders, &mut fields);
    let points = mesh.points().iter().map(|&point| point.into());
    document(out, points, VtuCells::of(mesh).topology(), [&integer_arrays(&fields), &[], &integer_arrays(&on_cells)])
}

fn json(text: &mut Text, mesh: &SolidMesh, orders: Option<&[u8]>) -> io::Result<()> {
    let vectors = |text: &mut Text, key: &str, vectors: &[Point3]| {
        write!(text, ",\n\"{key}\": [\n[")?;
        text.joined(vectors, "],\n[", |text, &vector| text.point::<3>(vector.into(), ","))?;
        text.put("]\n]")
    };
    text.put("{\n\"format\": 3")?;
    vectors(text, "vertices", mesh.points())?;
    text.put(",\n\"faces\": [\n")?;
    text.joined(mesh.faces(), ",\n", |text, face| list(text, mesh.face_vertices(face).iter().copied()))?;
    text.put("\n],\n\"cells\": [\n[")?;
    let faces_of = |cell: CellId| mesh.cell_faces(cell).iter().map(|face| face.index());
    text.joined(mesh.cells(), "],\n[", |text, cell| text.integers(faces_of(cell), ","))?;
    text.put("]\n],\n\"boundaries\": ")?;
    names(text, mesh.boundaries(), |text, face| text.integers([face.index()], ""))?;
    text.put(",\n\"regions\": ")?;
    names(text, mesh.regions(), |text, cell| text.integers([cell.index()], ""))?;
    write_orders(text, orders)?;
    let follows = |face| (area_vector(mesh.face_points(face)).normalize() - mesh.normal(face)).amax() <= EXACT_NORMAL;
    if !mesh.faces().all(follows) {
        vectors(text, "normals", &mesh.face_list().normals)?;
    }
    text.put("\n}\n")
}
