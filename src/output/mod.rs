//! The files of a study's output directory.

mod artifacts;
mod checkpoints;
pub(crate) mod digits;
mod directory;
mod fields;
mod mesh;
mod plot;
mod table;

pub(crate) use directory::{Directory, abandon, write_atomically};
pub(crate) use mesh::mesh_format;
pub use mesh::save_mesh;
