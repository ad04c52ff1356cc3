//! VTK's XML unstructured grid. Arrays are inline base64, so the file stays valid XML.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use base64::prelude::BASE64_STANDARD;
use base64::write::EncoderWriter;

use super::{escape_xml, has_plain_corners, polygons, region_numbers};
use crate::geometry::{self, Point};
use crate::io::{CurveTable, field};
use crate::{CellId, CellList, Mesh, VertexId};

const ENCODED_AT_ONCE: usize = 1 << 14;

/// The numbers of an array, tuple after tuple.
#[derive(Clone, Copy, Debug)]
pub enum Values<'a> {
    Real(&'a [f64]),
    Single(&'a [f32]),
    Integer(&'a [i32]),
}

/// One tuple of numbers for each point, or for each cell.
#[derive(Clone, Copy, Debug)]
pub struct VtuArray<'a> {
    pub name: &'a str,
    pub components: usize,
    pub values: Values<'a>,
}

/// Writes polygons with data on their points and cells. `out` needs no buffer.
pub fn write_vtu(
    out: &mut dyn Write,
    points: &[Point],
    cells: &CellList,
    point_data: &[VtuArray],
    cell_data: &[VtuArray],
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    plane_document(&mut out, points, cells, [&[], point_data, cell_data])?;
    out.flush()
}

pub(super) fn write_mesh(out: &mut dyn Write, mesh: &Mesh, orders: Option<&[u8]>) -> io::Result<()> {
    let (points, cells) = polygons(mesh);
    let counts = vec![points.len() as i32, mesh.cell_count() as i32];
    let mut fields = vec![(field::COUNTS.to_owned(), 1, counts)];
    for (name, edges) in mesh.boundaries() {
        let ends = edges.iter().flat_map(|&edge| mesh.edge_vertices(edge));
        let ends = ends.map(|vertex| vertex.index() as i32).collect();
        fields.push((format!("{}{name}", field::BOUNDARY), 2, ends));
    }
    let on_cells = region_arrays(mesh.regions(), mesh.cell_count(), orders, &mut fields);
    if !has_plain_corners(mesh) {
        let flags = mesh.cells().flat_map(|cell| mesh.cell_corners(cell));
        fields.push((field::CORNERS.to_owned(), 1, flags.map(|&flag| flag.into()).collect()));
    }
    let curves = [vec![mesh.vertex_count() as f64], CurveTable::of(mesh).to_numbers()].concat();
    let mut fields = integer_arrays(&fields);
    if mesh.is_curved() {
        fields.push(VtuArray { name: field::CURVES, components: 1, values: Values::Real(&curves) });
    }
    plane_document(out, &points, &cells, [&fields, &[], &integer_arrays(&on_cells)])
}

/// A name, the number of components, and the values.
type IntegerArray = (String, usize, Vec<i32>);

/// Adds the regions to the fields, and returns the cell arrays of regions and orders.
pub(super) fn region_arrays(
    regions: &BTreeMap<String, Vec<CellId>>,
    cell_count: usize,
    orders: Option<&[u8]>,
    fields: &mut Vec<IntegerArray>,
) -> Vec<IntegerArray> {
    for (name, cells) in regions {
        fields.push((format!("{}{name}", field::REGION), 1, cells.iter().map(|cell| cell.index() as i32).collect()));
    }
    let numbers = (!regions.is_empty()).then(|| ("region".to_owned(), 1, region_numbers(regions, cell_count)));
    let orders = orders.map(|orders| (field::ORDER.to_owned(), 1, orders.iter().map(|&k| k.into()).collect()));
    numbers.into_iter().chain(orders).collect()
}

pub(super) fn integer_arrays(arrays: &[IntegerArray]) -> Vec<VtuArray<'_>> {
    let views = arrays.iter().map(|(name, components, values)| (name, *components, Values::Integer(values)));
    views.map(|(name, components, values)| VtuArray { name, components, values }).collect()
}

fn plane_document(out: &mut dyn Write, points: &[Point], cells: &CellList, arrays: [&[VtuArray]; 3]) -> io::Result<()> {
    let types: Vec<u8> = cells.iter().map(|cell| cell_type(points, cell)).collect();
    document(out, points.iter().map(|&[x, y]| [x, y, 0.0]), Topology { cells, types: &types, faces: None }, arrays)
}

pub(super) struct Topology<'a> {
    pub cells: &'a CellList,
    pub types: &'a [u8],
    /// The arrays `faces` and `faceoffsets`, which old and new versions of VTK read.
    pub faces: Option<[&'a [i32]; 2]>,
}

pub(super) fn document(
    out: &mut dyn Write,
    points: impl ExactSizeIterator<Item = [f64; 3]>,
    Topology { cells, types, faces }: Topology,
    [fields, point_data, cell_data]: [&[VtuArray]; 3],
) -> io::Result<()> {
    if points.len().max(cells.entries().len()).max(faces.map_or(0, |[faces, _]| faces.len())) > i32::MAX as usize {
        return Err(io::Error::other("the mesh is too large for 32-bit indices"));
    }
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#)?;
    writeln!(out, "<UnstructuredGrid>")?;
    section(out, "FieldData", fields, None)?;
    writeln!(out, r#"<Piece NumberOfPoints="{}" NumberOfCells="{}">"#, points.len(), cells.len())?;
    section(out, "PointData", point_data, Some(points.len()))?;
    section(out, "CellData", cell_data, Some(cells.len()))?;
    writeln!(out, "<Points>")?;
    array(out, "Float64", "Points", [points.len(), 3], points.flatten().map(f64::to_le_bytes))?;
    writeln!(out, "</Points>\n<Cells>")?;
    let int = |value: usize| (value as i32).to_le_bytes();
    let connectivity = cells.entries().iter().map(|vertex| int(vertex.index()));
    array(out, "Int32", "connectivity", [cells.entries().len(), 1], connectivity)?;
    let offsets = (0..cells.len()).map(|cell| int(cells.range(cell).end));
    array(out, "Int32", "offsets", [cells.len(), 1], offsets)?;
    array(out, "UInt8", "types", [cells.len(), 1], types.iter().map(|&kind| [kind]))?;
    for (name, values) in ["faces", "faceoffsets"].into_iter().zip(faces.into_iter().flatten()) {
        array(out, "Int32", name, [values.len(), 1], values.iter().map(|value| value.to_le_bytes()))?;
    }
    writeln!(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
}

/// VTK's triangle, its quad (which must be convex) or its polygon.
fn cell_type(points: &[Point], cell: &[VertexId]) -> u8 {
    match *cell {
        [_, _, _] => 5,
        [a, b, c, d] if geometry::is_convex(&[a, b, c, d].map(|v| points[v.index()])) => 9,
        _ => 7,
    }
}

fn section(out: &mut dyn Write, tag: &str, arrays: &[VtuArray], tuples: Option<usize>) -> io::Result<()> {
    if arrays.is_empty() {
        return Ok(());
    }
    writeln!(out, "<{tag}>")?;
    for &VtuArray { name, components, values } in arrays {
        let dimensions = |length: usize| {
            let tuples = tuples.unwrap_or(length / components.max(1));
            let misfit = || io::Error::other(format!("the array {name:?} has the wrong length"));
            (tuples * components == length).then_some([tuples, components]).ok_or_else(misfit)
        };
        match values {
            Values::Real(x) => array(out, "Float64", name, dimensions(x.len())?, x.iter().map(|x| x.to_le_bytes()))?,
            Values::Single(x) => array(out, "Float32", name, dimensions(x.len())?, x.iter().map(|x| x.to_le_bytes()))?,
            Values::Integer(i) => array(out, "Int32", name, dimensions(i.len())?, i.iter().map(|i| i.to_le_bytes()))?,
        }
    }
    writeln!(out, "</{tag}>")
}

fn array<const WIDTH: usize>(
    out: &mut dyn Write,
    kind: &str,
    name: &str,
    [tuples, components]: [usize; 2],
    values: impl Iterator<Item = [u8; WIDTH]>,
) -> io::Result<()> {
    write!(out, r#"<DataArray type="{kind}" Name="{}""#, escape_xml(name))?;
    // With this attribute, meshio would turn a scalar array into a column.
    if components > 1 {
        write!(out, r#" NumberOfComponents="{components}""#)?;
    }
    writeln!(out, r#" NumberOfTuples="{tuples}" format="binary">"#)?;
    let mut encoder = EncoderWriter::new(out, &BASE64_STANDARD);
    let mut bytes = ((tuples * components * WIDTH) as u64).to_le_bytes().to_vec();
    for value in values {
        bytes.extend_from_slice(&value);
        if bytes.len() >= ENCODED_AT_ONCE {
            encoder.write_all(&bytes)?;
            bytes.clear();
        }
    }
    encoder.write_all(&bytes)?;
    writeln!(encoder.finish()?, "\n</DataArray>")
}
