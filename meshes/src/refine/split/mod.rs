//! One pass of refinement: plans the marked cells in parallel, then carries the plans out.

pub mod plan;
mod regular;

use rayon::prelude::*;

use super::Refined;
use super::builder::Rebuild;
use crate::geometry::sides;
use crate::{CellId, Mesh};
use plan::{Hub, Plan, Planner};

/// How many cells one task plans.
const BATCH: usize = 4096;

/// Splits each marked cell once. Also returns the non-convex cells that it had to leave whole.
pub fn split(mesh: &Mesh, marked: &[bool]) -> (Refined, Vec<CellId>) {
    let plan_batch = |(batch, marked): (usize, &[bool])| {
        let (mut planner, mut plans) = (Planner::default(), Plans::default());
        for i in (0..marked.len()).filter(|&i| marked[i]) {
            let cell = CellId::new(batch * BATCH + i);
            plans.add(cell, planner.plan(mesh, cell));
        }
        plans
    };
    let batches: Vec<Plans> = marked.par_chunks(BATCH).enumerate().map(plan_batch).collect();
    let plans = || batches.iter().flat_map(Plans::iter);

    let (mut halved, mut children) = (vec![false; mesh.edge_count()], 0);
    for (cell, _, stations) in plans().filter(|plan| plan.1 != Hub::Postponed) {
        plan::halved_edges(mesh, cell, stations).for_each(|edge| halved[edge.index()] = true);
        children += stations.len();
    }
    let mut rebuild = Rebuild::new(mesh, children);
    for edge in mesh.edges().filter(|edge| halved[edge.index()]) {
        rebuild.divide(edge, [mesh.edge_midpoint(edge)]);
    }
    let mut postponed = Vec::new();
    for (cell, hub, stations) in plans() {
        if hub == Hub::Postponed {
            postponed.push(rebuild.keep(cell));
        } else {
            rebuild.open(cell);
            add_children(&mut rebuild, hub, stations);
        }
    }
    drop(batches);
    (rebuild.finish(), postponed)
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

    fn iter(&self) -> impl Iterator<Item = (CellId, Hub, &[usize])> {
        self.cells.iter().map(|(cell, hub, range)| (*cell, *hub, &self.stations[range.clone()]))
    }
}

fn add_children(rebuild: &mut Rebuild, hub: Hub, stations: &[usize]) {
    let centre = match hub {
        Hub::Centre(point) => Some(rebuild.add_point(point)),
        Hub::Chords | Hub::Postponed => None,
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
