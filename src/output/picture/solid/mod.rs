//! The pictures of a solid: its surface, the cells that a plane may cut, and a polynomial for each mode on each cell.

mod blocks;
pub mod encode;
mod modes;
mod patches;
mod polynomials;

use polymode_meshes::solid::Point3;

pub use modes::SolidModes;
pub use patches::SolidPatches;

/// The first view, in radians: round the y axis from z towards x, and then upwards.
pub const TURN: [f64; 2] = [0.56, 0.42];

/// The directions to the right, up and towards the eye in that view.
pub fn first_view() -> [Point3; 3] {
    let [(sin, cos), (rise, level)] = TURN.map(f64::sin_cos);
    let [right, eye] = [Point3::new(cos, 0.0, -sin), Point3::new(sin * level, rise, cos * level)];
    [right, eye.cross(&right), eye]
}
