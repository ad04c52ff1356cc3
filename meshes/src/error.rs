//! The reasons why a mesh is invalid, or cannot be generated.

use crate::{CellId, ShapeError, VertexId};

/// A defect of a mesh. Cells and vertices are numbered from 0.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum MeshError {
    #[error("the mesh has no cells")]
    Empty,
    #[error("the mesh is too large for 32-bit indices")]
    TooLarge,
    #[error("vertex {vertex} has a coordinate that is not a finite number")]
    NotFinite { vertex: VertexId },
    #[error("vertex {vertex} belongs to no cell")]
    UnusedVertex { vertex: VertexId },
    #[error("cell {cell} has fewer than three corners")]
    TooFewVertices { cell: CellId },
    #[error("cell {cell} uses vertex {vertex}, but there are only {count} vertices")]
    VertexOutOfRange { cell: CellId, vertex: VertexId, count: usize },
    #[error("cell {cell} uses vertex {vertex} twice")]
    RepeatedVertex { cell: CellId, vertex: VertexId },
    #[error("the edge from vertex {} to {} has three cells: {}, {} and {}", ends[0], ends[1], cells[0], cells[1], cells[2])]
    ThreeCells { ends: [VertexId; 2], cells: [CellId; 3] },
    #[error("cells {} and {} overlap: both lie on the same side of the edge from vertex {} to {}", cells[0], cells[1], ends[0], ends[1])]
    SameSide { ends: [VertexId; 2], cells: [CellId; 2] },
    #[error("cell {cell} is clockwise or has no area")]
    NoArea { cell: CellId },
    #[error("cell {cell} has an edge of length zero, at vertex {vertex}")]
    ZeroEdge { cell: CellId, vertex: VertexId },
    #[error("cell {cell} crosses or touches itself")]
    SelfIntersecting { cell: CellId },
    #[error("there are {found} corner flags, but the cells list {expected} vertices")]
    CornerCount { expected: usize, found: usize },
    #[error(transparent)]
    Shape(#[from] ShapeError),
    #[error("the size or the count of cells must be a positive number")]
    Resolution,
    #[error("the mesh would have about {:.1e} cells, and the limit is {limit}", *estimate as f64)]
    TooManyCells { estimate: u64, limit: usize },
    #[error("the cells or the details of the domain are too small for the digits of its coordinates")]
    TooFine,
    #[error("the domain cannot be meshed near {place}: its sides come too close to each other there")]
    TooNarrow { place: String },
}
