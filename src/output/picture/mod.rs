//! Meshes and modes, cut down to what a picture can hold, and stored for the page.

mod encode;
mod modes;
mod outline;
mod patches;
pub(super) mod store;
mod survey;
mod thinning;

pub(super) use modes::{Modes, Triangle, interpolate};
pub(super) use patches::Patches;
pub(super) use survey::Survey;
