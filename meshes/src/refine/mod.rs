//! Splitting cells. Neighbours only gain vertices, so the result is a mesh like any other.

mod balance;
mod chord;
mod grade;
mod plan;
mod rays;
mod rebuild;
mod rim;

pub use balance::balance;
pub use grade::grade;
pub(crate) use rim::badness;

use crate::geometry::{self, sides};
use crate::{CellId, EdgeId, Mesh};
use plan::{Hub, Plan, Planner};
use rebuild::Rebuild;

/// The thinnest cell that is split, in units of the last digit of its coordinates.
const THINNEST_ULPS: f64 = 256.0;
/// Near the origin digits abound, but powers of a cell's size must not underflow.
const THINNEST: f64 = 1e-60;
/// How often the pieces of a non-convex cell are cut again in one refinement.
const MOST_PASSES: usize = 8;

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
        Self {
            mesh: mesh.clone(),
            cell_parent: mesh.cells().collect(),
            edge_parent: mesh.edges().map(Some).collect(),
        }
    }

    /// Follows this refinement by `next`, a refinement of its mesh.
    pub fn then(self, mut next: Refined) -> Refined {
        next.cell_parent.iter_mut().for_each(|cell| *cell = self.cell_parent[cell.index()]);
        for parent in &mut next.edge_parent {
            *parent = parent.and_then(|edge| self.edge_parent[edge.index()]);
        }
        next
    }
}

/// Splits the marked cells, except those that [`can_split`] refuses.
///
/// A cell is split by joining its centroid to the middles of its sides, unless that would spoil its shape.
///
/// # Panics
/// If there is not one mark for each cell.
pub fn refine(mesh: &Mesh, marked: &[bool]) -> Refined {
    assert_eq!(marked.len(), mesh.cell_count(), "one mark for each cell");
    let (mut refined, mut unfinished) = split(mesh, marked);
    for _ in 1..MOST_PASSES {
        if unfinished.is_empty() {
            break;
        }
        let mut marked = vec![false; refined.mesh.cell_count()];
        unfinished.iter().for_each(|cell| marked[cell.index()] = true);
        let next;
        (next, unfinished) = split(&refined.mesh, &marked);
        refined = refined.then(next);
    }
    refined
}

/// Whether a cell is large enough for its coordinates to resolve its children.
pub fn can_split(mesh: &Mesh, cell: CellId) -> bool {
    spare_factor(mesh, cell, mesh.cell_points(cell).map(geometry::ulp).fold(0.0, f64::max)) > 1.0
}

/// By what factor a cell may shrink where coordinates are spaced `ulp` apart.
fn spare_factor(mesh: &Mesh, cell: CellId, ulp: f64) -> f64 {
    let first = mesh.point(mesh.cell_vertices(cell)[0]);
    let reach = mesh.cell_points(cell).map(|p| geometry::distance_squared(first, p));
    let thickness = mesh.cell_area(cell) / reach.fold(0.0, f64::max).sqrt();
    thickness / (THINNEST_ULPS * ulp).max(THINNEST)
}

/// Cuts each listed cell in two, unless a piece would be worse than the diameter²/area beside it.
/// The cells are in ascending order. `None` if none was cut.
pub(crate) fn halve(mesh: &Mesh, cells: &[(CellId, f64)]) -> Option<Mesh> {
    let (mut planner, mut plans) = (Planner::default(), Plans::default());
    for &(cell, worst) in cells {
        plans.add(cell, planner.plan_cut(mesh, cell, worst));
    }
    (!plans.cells.is_empty()).then(|| plans.carry_out(mesh).0.mesh)
}

/// Splits each marked cell once. Also returns the pieces of non-convex cells that were only cut in two.
fn split(mesh: &Mesh, marked: &[bool]) -> (Refined, Vec<CellId>) {
    let (mut planner, mut plans) = (Planner::default(), Plans::default());
    for cell in mesh.cells().filter(|cell| marked[cell.index()]) {
        plans.add(cell, planner.plan(mesh, cell));
    }
    plans.carry_out(mesh)
}

/// The plans of many cells, in ascending order of cells.
#[derive(Default)]
struct Plans {
    cells: Vec<(CellId, Hub, std::ops::Range<usize>)>,
    stations: Vec<usize>,
}

impl Plans {
    fn add(&mut self, cell: CellId, plan: Option<&Plan>) {
        let Some(plan) = plan else { return };
        let first = self.stations.len();
        self.stations.extend_from_slice(&plan.stations);
        self.cells.push((cell, plan.hub, first..self.stations.len()));
    }

    fn carry_out(self, mesh: &Mesh) -> (Refined, Vec<CellId>) {
        let mut halved = vec![false; mesh.edge_count()];
        for (cell, _, range) in &self.cells {
            let edges = plan::halved_edges(mesh, *cell, &self.stations[range.clone()]);
            edges.for_each(|edge| halved[edge.index()] = true);
        }
        let mut rebuild = Rebuild::new(mesh, self.stations.len());
        for edge in mesh.edges().filter(|edge| halved[edge.index()]) {
            rebuild.divide(edge, [mesh.edge_midpoint(edge)]);
        }
        let mut unfinished = Vec::new();
        for (cell, hub, range) in self.cells {
            rebuild.open(cell);
            if hub == Hub::FirstCut {
                unfinished.extend([0, 1].map(|k| CellId::new(rebuild.cell_count() + k)));
            }
            add_children(&mut rebuild, hub, &self.stations[range]);
        }
        (rebuild.finish(), unfinished)
    }
}

fn add_children(rebuild: &mut Rebuild, hub: Hub, stations: &[usize]) {
    let centre = match hub {
        Hub::Centre(point) => Some(rebuild.add_point(point)),
        Hub::Chords | Hub::FirstCut => None,
    };
    for [from, to] in sides(stations) {
        rebuild.follow(rebuild.place(from), rebuild.place(to));
        centre.into_iter().for_each(|centre| rebuild.visit(centre));
        rebuild.close_child();
    }
    if centre.is_none() && stations.len() > 2 {
        for &station in stations {
            rebuild.follow(rebuild.place(station), rebuild.place(station));
        }
        rebuild.close_child();
    }
}
