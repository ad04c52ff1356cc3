//! The reasons why a solid mesh is invalid, or cannot be generated.

use crate::{CellId, FaceId, MeshError, VertexId};

/// A defect of a solid or of its mesh. The vertices, faces and cells of a mesh are numbered from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SolidError {
    /// A reason that plane meshes share.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    #[error("face {face} {defect}")]
    Face { face: FaceId, defect: &'static str },
    #[error("cell {cell} {defect}")]
    Cell { cell: CellId, defect: &'static str },
    #[error("the faces of cell {cell} do not close up at the edge from vertex {} to {}", ends[0], ends[1])]
    OpenCell { cell: CellId, ends: [VertexId; 2] },
    /// The description of the solid is at fault.
    #[error("{0}")]
    Shape(String),
}
