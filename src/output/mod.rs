//! The files of a study's output directory.

mod artifacts;
pub(crate) mod digits;
mod directory;
mod fields;
mod plot;
mod table;

pub(crate) use directory::{Directory, peak_mb, write_atomically};
