//! Refinement of cells with curved edges. New vertices lie on the curves, and all cuts are straight.

mod outline;
mod plan;

pub use outline::CurvedOutline;
pub use plan::plan;

use super::Refined;
use super::builder::MeshBuilder;
use super::quality::can_split;
use crate::curve::ring;
use crate::geometry::before;
use crate::{CellId, Mesh};

/// Two curved edges that turn by fewer radians than this at a vertex are one side of a cell.
const ONE_SIDE: f64 = 1e-6;
/// How often the edges of a cell are halved, at most, until it can be cut.
const MAX_HALVINGS: usize = 6;

/// Whether a side of the cell starts at its vertex of this place. A side may be curved.
pub fn starts_side(mesh: &Mesh, cell: CellId, place: usize) -> bool {
    let edges = mesh.cell_edges(cell);
    let is_smooth = || {
        let vertex = mesh.cell_vertices(cell)[place];
        let [back, on] = [before(place, edges.len()), place].map(|i| mesh.segment_from(vertex, edges[i]));
        back.bend.is_some() && on.bend.is_some() && ring::turn(&back.reversed(), &on).abs() < ONE_SIDE
    };
    mesh.cell_corners(cell)[place] && !(mesh.bend(edges[place]).is_some() && is_smooth())
}

/// Halves the edges of marked cells that are so hollow that no cut joins two of their nodes. Cells keep their numbers.
pub fn prepare_hollow_cells(mesh: &Mesh, marked: &[bool]) -> Option<Refined> {
    let mut prepared: Option<Refined> = None;
    let mut open: Vec<_> = mesh.cells().filter(|&cell| marked[cell.index()] && mesh.is_cell_curved(cell)).collect();
    for _ in 0..MAX_HALVINGS {
        let now = prepared.as_ref().map_or(mesh, |refined| &refined.mesh);
        open.retain(|&cell| can_split(now, cell) && plan(now, cell).is_none());
        if open.is_empty() {
            break;
        }
        let mut edges: Vec<_> = open.iter().flat_map(|&cell| now.cell_edges(cell)).copied().collect();
        edges.sort_unstable();
        edges.dedup();
        let mut builder = MeshBuilder::new(now, 0);
        edges.into_iter().for_each(|edge| builder.halve(edge));
        let next = builder.finish();
        prepared = Some(Refined::after(prepared, next));
    }
    prepared
}
