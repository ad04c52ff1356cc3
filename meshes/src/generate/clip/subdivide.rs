//! Cuts up the cells that clipping left crowded, thin, or too few.

use crate::refine::{Urge, halve};
use crate::{CellId, Mesh, balance, refine};

/// The diameter²/area beyond which a cell is cut, if that helps.
const SLIVER: f64 = 7.3;
/// A cell on a finely drawn curve is split until it has no more vertices than this.
const MOST_VERTICES: usize = 48;
const MOST_HANGING: usize = 3;
const MOST_PASSES: usize = 40;

pub fn split_crowded(mut mesh: Mesh) -> Mesh {
    for _ in 0..MOST_PASSES {
        let mut marked: Vec<bool> = mesh.cell_list().iter().map(|cell| cell.len() > MOST_VERTICES).collect();
        if !marked.contains(&true) {
            break;
        }
        balance(&mesh, &mut marked, MOST_HANGING);
        mesh = refine(&mesh, &marked).mesh;
    }
    mesh
}

/// A domain may be as thin as it likes, so the number of cells that this adds is bounded.
pub fn cut_slivers(mut mesh: Mesh) -> Mesh {
    let most = 2 * mesh.cell_count() + mesh.boundary_edges().count() + 10_000;
    let mut suspects = mesh.boundary_cells();
    for _ in 0..MOST_PASSES {
        let slivers = suspects.iter().filter(|&&cell| mesh.cell_shape(cell) > SLIVER);
        let finer = halve(&mesh, slivers.map(|&cell| (cell, Urge::IfBetter)));
        let Some(finer) = finer.filter(|finer| finer.mesh.cell_count() <= most) else { break };
        let twins = finer.cell_parent.windows(2).enumerate().filter(|(_, pair)| pair[0] == pair[1]);
        suspects = twins.flat_map(|(first, _)| [first, first + 1].map(CellId::new)).collect();
        mesh = finer.mesh;
    }
    mesh
}

/// Cuts the widest cells until there are `count`.
pub fn fill_up(mut mesh: Mesh, count: usize) -> Mesh {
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
