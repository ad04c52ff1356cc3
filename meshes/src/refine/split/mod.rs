//! One pass of refinement: plans the marked cells in parallel, then carries the plans out.

pub mod plan;
mod regular;

use rayon::prelude::*;

use super::Refined;
use super::builder::MeshBuilder;
use crate::geometry::sides;
use crate::{CellId, Mesh};
use plan::{Planner, SplitKind};

/// How many cells one task plans.
const BATCH: usize = 4096;

/// Splits each marked cell once. Also returns the non-convex cells that it had to leave whole.
pub fn split(mesh: &Mesh, marked: &[bool]) -> (Refined, Vec<CellId>) {
    let plan_batch = |(batch, marked): (usize, &[bool])| {
        let mut planner = Planner::default();
        let mut plans = Plans::default();
        for cell in (0..marked.len()).filter(|&i| marked[i]).map(|i| CellId::new(batch * BATCH + i)) {
            let Some(plan) = planner.plan(mesh, cell) else { continue };
            let first = plans.nodes.len();
            plans.nodes.extend_from_slice(&plan.nodes);
            plans.cells.push((cell, plan.kind, first..plans.nodes.len()));
        }
        plans
    };
    let batches: Vec<Plans> = marked.par_chunks(BATCH).enumerate().map(plan_batch).collect();
    let cells = batches.iter().flat_map(|batch| batch.cells.iter().map(move |cell| (batch, cell)));
    let plans = cells.map(|(batch, (cell, kind, range))| (*cell, *kind, &batch.nodes[range.clone()]));

    let mut halved = vec![false; mesh.edge_count()];
    let mut children = 0;
    for (cell, _, nodes) in plans.clone().filter(|plan| plan.1 != SplitKind::Postponed) {
        plan::halved_edges(mesh, cell, nodes).for_each(|edge| halved[edge.index()] = true);
        children += nodes.len();
    }
    let mut builder = MeshBuilder::new(mesh, children);
    for edge in mesh.edges().filter(|edge| halved[edge.index()]) {
        builder.halve(edge);
    }
    let mut postponed = Vec::new();
    for (cell, kind, nodes) in plans {
        if kind == SplitKind::Postponed {
            postponed.push(builder.keep(cell));
        } else {
            builder.open(cell);
            add_children(&mut builder, kind, nodes);
        }
    }
    drop(batches);
    (builder.finish(), postponed)
}

/// The plans of many cells, in ascending order of cells.
#[derive(Default)]
struct Plans {
    cells: Vec<(CellId, SplitKind, std::ops::Range<usize>)>,
    nodes: Vec<usize>,
}

fn add_children(builder: &mut MeshBuilder, kind: SplitKind, nodes: &[usize]) {
    let centre = match kind {
        SplitKind::Star(offset) => Some(builder.add_offset(offset)),
        SplitKind::Chords | SplitKind::Postponed => None,
    };
    for [from, to] in sides(nodes) {
        builder.follow(builder.position(from), builder.position(to));
        centre.into_iter().for_each(|centre| builder.visit(centre));
        builder.close_child();
    }
    if centre.is_none() && nodes.len() > 2 {
        for &node in nodes {
            builder.follow(builder.position(node), builder.position(node));
        }
        builder.close_child();
    }
}
