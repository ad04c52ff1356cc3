//! From what a file says to a valid mesh.

mod raw;

pub use raw::RawMesh;

use crate::Mesh;
use crate::io::Loaded;

/// Why a file is no mesh, with the place.
pub type Refusal = String;

/// What to do with vertices that lie on top of each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Weld {
    /// Merge them, except along slits.
    #[default]
    Auto,
    Always,
    Never,
}

pub fn repair(raw: RawMesh, _weld: Weld) -> Result<Loaded, Refusal> {
    let points = raw.points.iter().map(|&[x, y, _]| [x, y]).collect();
    let mut mesh = Mesh::new(points, raw.cells).map_err(|error| error.to_string())?;
    mesh.validate().map_err(|error| error.to_string())?;
    mesh.add_builtin_names();
    Ok(Loaded { mesh, orders: raw.orders, repairs: Vec::new(), warnings: raw.warnings })
}
