//! Meshes of straight and curved polygons for polymode: shapes, generators, files, checking and refinement.
//!
//! The thresholds of generation and refinement are heuristics, not measured optima: each one's comment says what it
//! trades off, and `tests/meshing` bounds the aspect ratios that result.

mod connect;
pub mod curve;
mod curve_table;
mod curved;
mod domain;
mod drawing;
mod error;
pub mod figure;
mod generate;
pub mod geometry;
mod ids;
pub mod io;
mod locate;
mod mesh;
mod motion;
mod names;
mod position;
mod refine;
mod repair;
mod seam;
mod sets;
pub mod solid;
mod stand_in;
mod summary;
mod triangulate;

pub use connect::CellList;
pub use domain::{Ring, Shape, ShapeError};
pub use drawing::FILE_TURN;
pub use error::MeshError;
pub use generate::{
    Family, MOST_CELLS, Resolution, cell_size, curved_cell_size, estimate_cells, estimate_curved_cells, generate,
    generate_curved,
};
pub use geometry::Point;
pub use ids::{CellId, EdgeId, FaceId, VertexId};
pub use locate::Locator;
pub use mesh::Mesh;
pub use motion::Motion;
pub use names::natural_order;
pub use refine::{NotStarShaped, Refined, balance, can_split, grade, refine, refine_barycentric, rounded_halvings};
pub use seam::{Join, Joined, Seam, SeamError, Translation, join};
pub use stand_in::StandIn;
pub use summary::Summary;
pub use triangulate::triangulate;
