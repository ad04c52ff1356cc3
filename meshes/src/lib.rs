//! Polygon meshes for polymode: generators, files, checking and refinement.

mod connect;
mod error;
pub mod geometry;
mod ids;
pub mod io;
mod mesh;
mod names;
mod repair;
mod summary;
mod triangulate;

pub use connect::CellList;
pub use error::MeshError;
pub use geometry::Point;
pub use ids::{CellId, EdgeId, VertexId};
pub use mesh::Mesh;
pub use summary::Summary;
pub use triangulate::triangulate;
