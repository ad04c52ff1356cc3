//! Cuts in two the cells that clipping left thin, or too few.

use crate::refine::{Urge, halve};
use crate::{CellId, Mesh};

/// The diameter²/area beyond which a cell is cut, if that helps.
const SLIVER: f64 = 7.3;
/// A cell on a finely drawn curve is cut until it has no more vertices than this.
const MOST_VERTICES: usize = 48;
const MOST_PASSES: usize = 40;

/// A domain may be as thin as it likes, so the number of cells that this adds is bounded.
pub(super) fn cut_slivers(mut mesh: Mesh) -> Mesh {
    let most = 2 * mesh.cell_count() + mesh.boundary_edges().count() + 10_000;
    for _ in 0..MOST_PASSES {
        let mut outermost: Vec<_> = mesh.boundary_edges().map(|e| mesh.edge_cells(e).0).collect();
        outermost.dedup();
        let wish = |cell: CellId| match mesh.cell_vertices(cell).len() {
            ..=MOST_VERTICES => (mesh.cell_shape(cell) > SLIVER).then_some((cell, Urge::IfBetter)),
            _ => Some((cell, Urge::Always)),
        };
        let wishes = outermost.into_iter().filter_map(wish);
        match halve(&mesh, wishes).filter(|finer| finer.mesh.cell_count() <= most) {
            Some(finer) => mesh = finer.mesh,
            None => break,
        }
    }
    mesh
}

/// Cuts the widest cells until there are `count`.
pub(super) fn fill_up(mut mesh: Mesh, count: usize) -> Mesh {
    while mesh.cell_count() < count {
        let mut widths: Vec<_> = mesh.cells().map(|cell| (mesh.cell_diameter(cell), cell)).collect();
        widths.sort_by(|a, b| b.0.total_cmp(&a.0));
        widths.truncate(count - mesh.cell_count());
        widths.sort_by_key(|width| width.1);
        let wishes = widths.into_iter().map(|(_, cell)| (cell, Urge::Always));
        let Some(finer) = halve(&mesh, wishes) else { break };
        mesh = finer.mesh;
    }
    mesh
}
