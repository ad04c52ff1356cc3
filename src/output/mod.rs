//! The files of a study's output directory, and reports from results that were written before.

mod artifacts;
mod atomic;
mod checkpoints;
mod collection;
mod colours;
mod compression;
pub(crate) mod digits;
mod directory;
mod excerpt;
mod fields;
mod lock;
mod mesh;
mod page;
mod picture;
mod plot;
mod report;
mod solid;
mod spread;
mod step_meshes;
mod stop_reason;
mod table;

pub(crate) use artifacts::readable_outputs;
pub(crate) use atomic::is_same_file;
use collection::Collection;
pub use directory::abandon;
pub(crate) use directory::{Directory, abandon_before_exit};
pub(crate) use mesh::mesh_format;
pub use mesh::save_mesh;
pub(crate) use report::write_report;
pub(crate) use solid::SolidStep;
pub(crate) use step_meshes::undrawn_meshes;
pub(crate) use table::terminal;
