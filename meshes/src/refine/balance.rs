//! Limits the number of hanging nodes on a side, as the 2:1 balance of a quadtree does.

use super::curved;
use super::split::plan::{Planner, halved_edges};
use crate::geometry::after;
use crate::{CellId, Mesh};

/// Also marks each cell on which refinement would add a hanging node to a side, and leave more
/// than `most_hanging_per_side` there.
///
/// # Panics
/// If there is not one mark for each cell.
pub fn balance(mesh: &Mesh, marked: &mut [bool], most_hanging_per_side: usize) {
    assert_eq!(marked.len(), mesh.cell_count(), "one mark for each cell");
    let mut planner = Planner::default();
    let mut halved = vec![false; mesh.edge_count()];
    let mut pending: Vec<CellId> = mesh.cells().filter(|cell| marked[cell.index()]).collect();
    while let Some(cell) = pending.pop() {
        let unmarked_across = |marked: &[bool], edge| mesh.neighbour(cell, edge).filter(|other| !marked[other.index()]);
        if mesh.cell_edges(cell).iter().all(|&edge| unmarked_across(marked, edge).is_none()) {
            continue;
        }
        let Some(plan) = planner.plan(mesh, cell) else { continue };
        for edge in halved_edges(mesh, cell, &plan.nodes) {
            halved[edge.index()] = true;
            if let Some(other) = unmarked_across(marked, edge)
                && exceeds_hanging_limit(mesh, other, &halved, most_hanging_per_side)
            {
                marked[other.index()] = true;
                pending.push(other);
            }
        }
    }
}

fn exceeds_hanging_limit(mesh: &Mesh, cell: CellId, halved: &[bool], limit: usize) -> bool {
    let starts_side = |place: usize| curved::starts_side(mesh, cell, place);
    let edges = mesh.cell_edges(cell);
    let n = edges.len();
    (0..n).filter(|&i| starts_side(i)).any(|start| {
        let side = std::iter::successors(Some(start), |&i| Some(after(i, n)).filter(|&i| !starts_side(i)));
        let gained = side.clone().filter(|&i| halved[edges[i].index()]).count();
        gained > 0 && side.count() - 1 + gained > limit
    })
}
