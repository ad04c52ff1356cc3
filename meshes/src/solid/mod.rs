//! Meshes of polyhedra with planar faces.

mod hull;
mod measure;
mod mesh;

pub use hull::{Hull, Side};
pub use measure::{area_vector, bounds_of};
pub use mesh::{Faces, SolidMesh};

/// A point or a vector in space.
pub type Point3 = nalgebra::Vector3<f64>;
