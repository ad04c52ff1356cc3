//! The files of a study's output directory, and reports from results that were written before.

mod artifacts;
mod atomic;
mod checkpoints;
mod collection;
mod colours;
pub(crate) mod digits;
mod directory;
mod document;
mod ending;
mod excerpt;
mod fields;
mod mesh;
mod packing;
mod page;
mod picture;
mod plot;
mod table;

pub(crate) use atomic::{is_same_file, write_atomically};
pub(crate) use collection::{Collection, lineage};
pub(crate) use directory::{Directory, abandon};
pub(crate) use document::Document;
pub(crate) use mesh::mesh_format;
pub use mesh::save_mesh;
