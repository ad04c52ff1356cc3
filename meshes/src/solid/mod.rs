//! Meshes of polyhedra with planar faces.

mod hull;
mod measure;
mod mesh;
pub(crate) mod repair;
mod shape;

pub use hull::{Hull, Side};
pub use measure::{area_vector, bounds_of};
pub use mesh::{Faces, SolidMesh};
pub(crate) use shape::CellShape;

/// A point or a vector in space.
pub type Point3 = nalgebra::Vector3<f64>;
