//! Subdivides cells after clipping, where they have too many vertices, are thin, or are too few.
//!
//! A generated mesh has no tails, so only cells that their rounded points resolve are cut.

use crate::refine::{CutPolicy, bisect};
use crate::{CellId, Mesh, balance, refine, rounded_halvings};

/// A cell of a higher aspect ratio is bisected, if that helps. Less gives rounder cells, but more of them.
const SLIVER_ASPECT_RATIO: f64 = 7.3;
/// A cell on a finely drawn curve is split until it has no more vertices than this.
const MAX_VERTICES: usize = 48;
const MAX_HANGING_NODES: usize = 3;
const MAX_PASSES: usize = 40;

fn is_resolved(mesh: &Mesh, cell: CellId) -> bool {
    mesh.cell_vertices(cell).iter().all(|&vertex| rounded_halvings(mesh, cell, vertex) > 0)
}

pub fn limit_vertex_count(mut mesh: Mesh) -> Mesh {
    for _ in 0..MAX_PASSES {
        let mut marked: Vec<bool> = mesh
            .cells()
            .map(|cell| mesh.cell_vertices(cell).len() > MAX_VERTICES && is_resolved(&mesh, cell))
            .collect();
        if !marked.contains(&true) {
            break;
        }
        balance(&mesh, &mut marked, MAX_HANGING_NODES);
        mesh = refine(&mesh, &marked).mesh.with_tails(Vec::new());
    }
    mesh
}

/// Bisects thin cells. A domain can be arbitrarily thin, so the number of cells that this adds is bounded.
pub fn bisect_slivers(mut mesh: Mesh) -> Mesh {
    let limit = 2 * mesh.cell_count() + mesh.boundary_edges().count() + 10_000;
    let mut suspects = mesh.boundary_cells();
    for _ in 0..MAX_PASSES {
        let slivers =
            suspects.iter().filter(|&&cell| mesh.cell_shape(cell) > SLIVER_ASPECT_RATIO && is_resolved(&mesh, cell));
        let finer = bisect(&mesh, slivers.map(|&cell| (cell, CutPolicy::IfBetter)));
        let Some(finer) = finer.filter(|finer| finer.mesh.cell_count() <= limit) else { break };
        let siblings = finer.cell_parent.windows(2).enumerate().filter(|(_, pair)| pair[0] == pair[1]);
        suspects = siblings.flat_map(|(first, _)| [first, first + 1].map(CellId::new)).collect();
        mesh = finer.mesh.with_tails(Vec::new());
    }
    mesh
}

/// Cuts the widest cells until there are `count`.
pub fn bisect_until(mut mesh: Mesh, count: usize) -> Mesh {
    while mesh.cell_count() < count {
        let mut widths: Vec<_> = mesh.cells().map(|cell| (mesh.cell_diameter(cell), cell)).collect();
        widths.sort_by(|a, b| b.0.total_cmp(&a.0));
        widths.truncate(count - mesh.cell_count());
        widths.sort_by_key(|width| width.1);
        let cuts =
            widths.into_iter().filter(|&(_, cell)| is_resolved(&mesh, cell)).map(|(_, cell)| (cell, CutPolicy::Always));
        let Some(finer) = bisect(&mesh, cuts) else { break };
        mesh = finer.mesh.with_tails(Vec::new());
    }
    mesh
}
