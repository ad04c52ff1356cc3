//! Writers of mesh files.

mod gmsh;
mod json;
mod lagrange;
mod off;
mod solid;
mod svg;
mod text;
mod vtu;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};
use std::path::Path;

pub use solid::{VtuCells, write_solid, write_solid_vtu};
pub use vtu::{Values, VtuArray, write_vtu};

use crate::geometry::{self, Point};
use crate::{CellId, CellList, FILE_TURN, Mesh};
use text::Text;

/// A format that can be written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Json,
    Vtu,
    Off,
    Gmsh,
    Svg,
}

#[derive(Debug, thiserror::Error)]
pub enum WriteError {
    #[error("a mesh is written as .json, .vtu, .off, .msh or .svg")]
    UnknownFormat,
    #[error(
        "Gmsh files hold only triangles and quadrilaterals, but cell {cell} has {vertices} vertices; write .vtu, .json or .off instead"
    )]
    GmshCell { cell: CellId, vertices: usize },
    #[error(
        "Gmsh files hold only tetrahedra, hexahedra, prisms and pyramids, but cell {cell} is another polyhedron, with {faces} faces; write .vtu or .json instead"
    )]
    GmshSolid { cell: CellId, faces: usize },
    #[error("a solid mesh is written as .json, .vtu or .msh")]
    PlaneFormat,
    #[error("Gmsh files cannot hold the name {0:?}; write .vtu or .json instead")]
    GmshName(String),
    #[error("the mesh has cells too small for double-precision coordinates; write .json instead")]
    BelowPrecision,
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Format {
    /// The format that the extension of a path asks for.
    pub fn of(path: &Path) -> Result<Self, WriteError> {
        match super::extension(path).as_str() {
            "json" => Ok(Self::Json),
            "vtu" => Ok(Self::Vtu),
            "off" => Ok(Self::Off),
            "msh" => Ok(Self::Gmsh),
            "svg" => Ok(Self::Svg),
            _ => Err(WriteError::UnknownFormat),
        }
    }
}

/// Writes a mesh, and the order of each cell where the format has room for it. `out` needs no buffer.
///
/// A mesh that the format cannot hold is refused before a byte is written.
pub fn write(out: &mut dyn Write, format: Format, mesh: &Mesh, orders: Option<&[u8]>) -> Result<(), WriteError> {
    if !matches!(format, Format::Json | Format::Svg) && mesh.has_cells_below_precision() {
        return Err(WriteError::BelowPrecision);
    }
    let mut text = Text(BufWriter::with_capacity(1 << 16, out));
    match format {
        Format::Json => json::write(&mut text, mesh, orders)?,
        Format::Vtu => vtu::write_mesh(&mut text.0, mesh, orders)?,
        Format::Off => off::write(&mut text, mesh)?,
        Format::Gmsh => gmsh::write(&mut text, mesh)?,
        Format::Svg => svg::write(&mut text, mesh, orders)?,
    }
    Ok(text.0.flush()?)
}

/// A sentence on what a format loses of a mesh's curves, if anything.
pub fn loss(format: Format, mesh: &Mesh) -> Option<String> {
    let what = match format {
        Format::Off if mesh.is_curved() => {
            let (points, cells) = polygons(mesh);
            let area = |cell: &[crate::VertexId]| geometry::area_and_centroid(cell.iter().map(|v| points[v.index()])).0;
            let change = cells.iter().map(area).sum::<f64>() / mesh.area() - 1.0;
            format!(
                "OFF files have no curves: short straight edges replace them, and change the area by {change:.1e} of itself"
            )
        }
        Format::Gmsh => {
            let (order, distance) = lagrange::order_for(mesh);
            format!(
                "Gmsh files have only polynomial sides: those of order {order} leave the curves by up to {:.1e}",
                distance?
            )
        }
        _ => return None,
    };
    Some(what + ". A .json or .vtu file keeps them exactly.")
}

/// The points and cells, with more points along any curved edges.
fn polygons(mesh: &Mesh) -> (Cow<'_, [Point]>, Cow<'_, CellList>) {
    if !mesh.is_curved() {
        return (mesh.points().into(), Cow::Borrowed(mesh.cell_list()));
    }
    let (points, cells) = mesh.drawing(FILE_TURN);
    (points.into(), Cow::Owned(cells))
}

/// Text as XML content or as an attribute. XML has no way to hold most control characters.
fn escape_xml(text: &str) -> String {
    let printable = text.replace(|c: char| c.is_control() || "\u{fffe}\u{ffff}".contains(c), " ");
    quick_xml::escape::escape(printable).into_owned()
}

/// For each cell, the position of its last name among the regions, from 1; 0 if it has none.
fn region_numbers(regions: &BTreeMap<String, Vec<CellId>>, cell_count: usize) -> Vec<i32> {
    let mut numbers = vec![0; cell_count];
    for (number, cells) in (1..).zip(regions.values()) {
        cells.iter().for_each(|cell| numbers[cell.index()] = number);
    }
    numbers
}

/// Whether every vertex is flagged as a corner and turns, so that a reader needs no flags.
fn has_plain_corners(mesh: &Mesh) -> bool {
    mesh.cells().all(|cell| {
        let path = |i| geometry::around(mesh.cell_vertices(cell), i).map(|vertex| mesh.point(vertex));
        mesh.cell_corners(cell).iter().enumerate().all(|(i, &flag)| flag && geometry::is_corner(path(i)))
    })
}
