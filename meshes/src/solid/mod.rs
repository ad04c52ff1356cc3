//! Meshes of polyhedra with planar faces.

mod cut;
mod error;
mod generate;
mod hull;
mod locate;
mod measure;
mod mesh;
mod names;
mod pinch;
mod plane;
pub(crate) mod repair;
mod shape;
mod split;
mod summary;
mod validate;

pub use cut::{Cutter, RefinedSolid};
pub use error::SolidError;
pub use generate::{BoxRegion, Solid, SolidFamily, estimate_solid_cells, generate_solid, solid_cell_size};
pub use hull::{Hull, Side};
pub use locate::SolidLocator;
pub use measure::{area_vector, bounds_of, cone_volume, diameter};
pub use mesh::{Faces, SolidMesh};
pub use plane::Plane;
pub(crate) use shape::CellShape;
pub use summary::SolidSummary;

/// A point or a vector in space.
pub type Point3 = nalgebra::Vector3<f64>;
