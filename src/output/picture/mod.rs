//! Meshes and modes, cut down to what a picture can hold, and stored for the page.

mod cover;
pub mod encode;
mod fit;
mod outline;
mod overview;
mod patches;
mod samples;
mod scene;
pub mod solid;
pub mod store;
mod thinning;

pub use patches::{PatchData, Patches};
pub use samples::{MAXWELL, SampledModes, Triangle, interpolate, largest_parts};
pub use scene::Scene;
