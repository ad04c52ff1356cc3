//! Mesh files, in and out.
//!
//! A reader only copies what a file says into a `RawMesh`; `repair` turns that into a checked mesh.

mod decode;
mod outlines;
mod readers;
mod writers;

use std::io;
use std::path::{Path, PathBuf};

pub use outlines::{Outlines, is_outline, read_outline};
pub use writers::{
    Format, Values, VtuArray, VtuCells, WriteError, loss, write, write_solid, write_solid_vtu, write_vtu,
};

pub use crate::curve_table::CurveTable;
pub use crate::repair::{Loaded, Weld};
pub use crate::solid::repair::LoadedSolid;

/// What a mesh file holds.
#[derive(Clone, Debug)]
pub enum AnyLoaded {
    Plane(Loaded),
    Solid(LoadedSolid),
}

#[derive(Clone, Debug, PartialEq)]
pub struct ReadOptions {
    /// The cell array of a VTK file that names regions and boundaries.
    pub labels: Option<String>,
    pub weld: Weld,
    /// Whether cells of second or higher order keep their curved sides. If not, only their corners are used.
    pub curved: bool,
    /// A positive factor for all coordinates.
    pub scale: f64,
}

impl Default for ReadOptions {
    fn default() -> Self {
        Self { labels: None, weld: Weld::default(), curved: true, scale: 1.0 }
    }
}

/// Why a file was refused. Cells and vertices are numbered as in the file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct ReadError {
    pub path: PathBuf,
    pub cause: String,
}

/// Reads, repairs and checks a plane mesh. The extension decides the format.
pub fn read(path: &Path, options: &ReadOptions) -> Result<Loaded, ReadError> {
    read_with(path, options, &read_file)
}

/// Supplies the bytes of a file.
type Open<'a> = &'a dyn Fn(&Path) -> io::Result<Vec<u8>>;

/// As [`read`], but `open` supplies the bytes of the file and of its companions.
pub fn read_with(path: &Path, options: &ReadOptions, open: Open) -> Result<Loaded, ReadError> {
    readers::read(path, options, open)
}

/// As [`read_with`], for a plane mesh or a volume mesh.
pub fn read_any_with(path: &Path, options: &ReadOptions, open: Open) -> Result<AnyLoaded, ReadError> {
    readers::read_any(path, options, open)
}

/// Whether a file has solid cells. Nothing is repaired or checked, and a file that cannot be read has none.
pub fn is_volume_mesh(path: &Path, open: Open) -> bool {
    readers::is_volume_mesh(path, open)
}

/// Refuses a pipe or a device, which might never end.
pub fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    std::fs::read(path)
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

/// Our VTU files keep names in field arrays, because a cell array could hold only one name a cell.
mod field {
    pub const BOUNDARY: &str = "boundary:";
    pub const REGION: &str = "region:";
    /// The numbers of points and cells, which show whether a filter has made the other fields stale.
    pub const COUNTS: &str = "polymode:counts";
    /// A flag for each entry of the connectivity.
    pub const CORNERS: &str = "polymode:corners";
    /// The number of the mesh's vertices, and then its curves. Later points only draw those.
    pub const CURVES: &str = "polymode:curves";
    pub const ORDER: &str = "order";
}

/// Gmsh's numbers for the Lagrange elements of order 1 to 10.
mod gmsh_types {
    pub const LINES: [i64; 10] = [1, 8, 26, 27, 28, 62, 63, 64, 65, 66];
    pub const TRIANGLES: [i64; 10] = [2, 9, 21, 23, 25, 42, 43, 44, 45, 46];
    pub const QUADS: [i64; 10] = [3, 10, 36, 37, 38, 47, 48, 49, 50, 51];
    /// For each `CellShape`, from order 1.
    pub const SOLIDS: [&[i64]; 4] = [
        &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75],
        &[5, 12, 92, 93, 94, 95, 96, 97, 98],
        &[6, 13, 90, 91, 106, 107, 108, 109, 110],
        &[7, 14, 118, 119, 120, 121, 122, 123, 124],
    ];
}
