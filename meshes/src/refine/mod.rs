//! Refinement. The neighbours of a split cell only gain hanging nodes, so the result is a mesh like any other.

mod balance;
mod barycentric;
mod bisect;
mod boundary;
mod builder;
mod curved;
mod grade;
mod quality;
mod split;

pub use balance::balance;
pub use barycentric::{NotStarShaped, refine_barycentric};
pub use bisect::{CutPolicy, bisect};
pub(crate) use builder::MeshBuilder;
pub use grade::grade;
pub use quality::{aspect_ratio, can_split, rounded_halvings};

use crate::{CellId, EdgeId, Mesh};
use split::split;

/// How often the pieces of a non-convex cell are cut again in one refinement.
const MAX_PASSES: usize = 8;
/// Its pieces are bisected while their aspect ratio exceeds this and the cell's. Less gives rounder pieces, but more.
const SLIVER_ASPECT: f64 = 9.1;

/// A finer mesh, and how it lies in the old one.
///
/// Old vertices keep their numbers. Children are consecutive, in the order of their parents.
#[derive(Clone, Debug, PartialEq)]
pub struct Refined {
    pub mesh: Mesh,
    pub cell_parent: Vec<CellId>,
    /// The old edge that each edge is part of; `None` inside an old cell.
    pub edge_parent: Vec<Option<EdgeId>>,
}

impl Refined {
    /// A copy of the mesh in which each cell and edge is its own parent.
    pub fn unchanged(mesh: &Mesh) -> Self {
        Self { mesh: mesh.clone(), cell_parent: mesh.cells().collect(), edge_parent: mesh.edges().map(Some).collect() }
    }

    /// Follows this refinement by `next`, a refinement of its mesh.
    pub fn then(self, mut next: Refined) -> Refined {
        next.cell_parent.iter_mut().for_each(|cell| *cell = self.cell_parent[cell.index()]);
        for parent in &mut next.edge_parent {
            *parent = parent.and_then(|edge| self.edge_parent[edge.index()]);
        }
        next
    }

    /// `next`, as a refinement of the mesh that `first` refines if there is one.
    pub(crate) fn after(first: Option<Self>, next: Self) -> Self {
        match first {
            Some(first) => first.then(next),
            None => next,
        }
    }
}

/// Splits the marked cells, except those that [`can_split`] refuses.
///
/// A cell is split by joining its centroid to the middles of its sides, unless that would give thin children.
///
/// # Panics
/// If there is not one mark for each cell.
pub fn refine(mesh: &Mesh, marked: &[bool]) -> Refined {
    assert_eq!(marked.len(), mesh.cell_count(), "one mark for each cell");
    let prepared = if mesh.is_curved() { curved::prepare_hollow_cells(mesh, marked) } else { None };
    let (refined, postponed) = split(prepared.as_ref().map_or(mesh, |prepared| &prepared.mesh), marked);
    Refined::after(prepared, if postponed.is_empty() { refined } else { decompose_nonconvex(refined, postponed) })
}

/// Cuts non-convex cells into pieces that can be split, and splits those.
fn decompose_nonconvex(start: Refined, mut postponed: Vec<CellId>) -> Refined {
    let mut limits = vec![None; start.mesh.cell_count()];
    for &cell in &postponed {
        limits[cell.index()] = Some(start.mesh.cell_shape(cell).max(SLIVER_ASPECT) * quality::TIE_MARGIN);
    }
    let is_sliver = |now: &Refined, cell: CellId| {
        let limit = limits[now.cell_parent[cell.index()].index()];
        limit.is_some_and(|limit| now.mesh.cell_shape(cell) > limit)
    };
    let mut now = Refined::unchanged(&start.mesh);
    for _ in 0..MAX_PASSES {
        let Some(cut) = bisect(&now.mesh, postponed.iter().map(|&cell| (cell, CutPolicy::Always))) else { break };
        let mut marked: Vec<bool> =
            cut.cell_parent.iter().map(|parent| postponed.binary_search(parent).is_ok()).collect();
        now = now.then(cut);
        for cell in now.mesh.cells() {
            marked[cell.index()] &= !(is_sliver(&now, cell) && now.mesh.is_convex(cell));
        }
        let next;
        (next, postponed) = split(&now.mesh, &marked);
        now = now.then(next);
    }
    for _ in 0..MAX_PASSES {
        let slivers = now.mesh.cells().filter(|&cell| is_sliver(&now, cell));
        let Some(cut) = bisect(&now.mesh, slivers.map(|cell| (cell, CutPolicy::IfBetter))) else { break };
        now = now.then(cut);
    }
    start.then(now)
}
