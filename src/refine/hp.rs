//! Carries out the h-or-p choice on a mesh: splits, rings round singular vertices, and new orders.

use polymode_estimators::hp::{ASSUMED_DECAY, Cell, FASTEST_DECAY, Limits, RING_RATIO};
use polymode_estimators::marking;
use polymode_estimators::regularity::SingularVertex;
use polymode_meshes::{CellId, geometry};

use super::{SplitRule, singular_decay};
use crate::error::Error;
use crate::estimate::Estimate;
use crate::vem::discrete::OrderedMesh;
use crate::vem::hp_mesh::{HpMesh, RefinedMesh, inherited};

/// A step aims to shrink the estimate by at most this factor, since forecasts fail further out. They fail sooner if a
/// cell has several singular vertices, because each vertex is then charged with all of its weight.
const MOST_REDUCTION: [f64; 2] = [1e-6, 1e-4];
/// The mean weight of the new cells, over the threshold that each stays under.
const MEAN_OVER_THRESHOLD: f64 = 0.3;
/// The marked cells hold at least this share of the weight. Where all cells weigh about the same, the forecast alone
/// would mark almost none.
const LEAST_MARKED: f64 = 0.5;
/// A split only halves what a jump inside a cell costs, so a step aims no lower than this share of such cells' weight.
const ROUGH_REDUCTION: f64 = 0.1;
/// Hanging nodes cost more at high order than at a fixed low one.
const MOST_HANGING: usize = 3;

/// The weight that brings the sum of all weights down by `target_reduction`, in equal steps.
pub(super) fn threshold(mesh: &HpMesh, estimate: &Estimate, target_reduction: f64) -> f64 {
    let mut vertices = vec![0; mesh.cell_count()];
    estimate
        .singular
        .iter()
        .filter(|own| own.needs_grading)
        .flat_map(|own| &own.cells)
        .for_each(|cell| vertices[cell.index()] += 1);
    let most = MOST_REDUCTION[usize::from(vertices.iter().any(|&count| count > 1))];
    let weights = &estimate.cells.weight;
    let steps = (target_reduction.ln() / most.ln()).ceil().clamp(1.0, 1e3);
    let total = weights.iter().sum::<f64>() * target_reduction.powf(steps.recip()).max(most);
    let rough = mesh.cells().filter(|&cell| estimate.resolution.is_rough(cell));
    let total = total.max(ROUGH_REDUCTION * rough.map(|cell| weights[cell.index()]).sum::<f64>());
    let share_of = |cells: usize| total / (MEAN_OVER_THRESHOLD * cells as f64);
    // Each ring adds two cells to each cell at its vertex, and they share the total too.
    let cells = describe(mesh, estimate, share_of(weights.len()));
    let limits = Limits { max_order: u8::MAX, most_levels: u32::MAX };
    let added =
        estimate.singular.iter().filter_map(|own| Some(2 * own.cells.len() * rings(own, &cells, limits)? as usize));
    share_of(weights.len() + added.sum::<usize>()).min(marking::bulk(weights, LEAST_MARKED))
}

fn describe(mesh: &HpMesh, estimate: &Estimate, threshold: f64) -> Vec<Cell> {
    let describe = |cell: CellId| Cell {
        order: mesh.orders[cell.index()],
        excess: estimate.cells.weight[cell.index()] / threshold,
        decay: estimate.decay[cell.index()].factor(mesh.order(cell)).unwrap_or(ASSUMED_DECAY).max(FASTEST_DECAY),
        singular_decay: 0.0,
        resolution: estimate.resolution.ratios[cell.index()],
        is_rough: estimate.resolution.is_rough(cell),
    };
    mesh.cells().map(describe).collect()
}

fn rings(own: &SingularVertex, cells: &[Cell], limits: Limits) -> Option<u32> {
    limits.rings(own, &own.cells.iter().map(|cell| cells[cell.index()]).collect::<Vec<_>>())
}

/// Also gives the number of cells that changed.
pub(super) fn refine(
    mesh: &HpMesh,
    estimate: &Estimate,
    threshold: f64,
    limits: Limits,
    rule: &SplitRule,
) -> Result<(RefinedMesh, usize), Error> {
    let mut cells = describe(mesh, estimate, threshold);
    let decays = singular_decay::of_cells(mesh, &estimate.singular, FASTEST_DECAY);
    cells.iter_mut().zip(decays).for_each(|(cell, decay)| cell.singular_decay = decay);
    let graded: Vec<_> = estimate.singular.iter().filter_map(|own| Some((own, rings(own, &cells, limits)?))).collect();
    let mut vertices_of = vec![Vec::new(); mesh.cell_count()];
    graded.iter().for_each(|&(own, _)| own.cells.iter().for_each(|cell| vertices_of[cell.index()].push(own)));

    let choices = cells.iter().zip(&vertices_of).map(|(cell, vertices)| limits.choose(cell, !vertices.is_empty()));
    let (mut split, orders): (Vec<_>, Vec<_>) = choices.map(|choice| (choice.split, choice.order)).unzip();
    mesh.cells().for_each(|cell| split[cell.index()] &= !estimate.resolution.is_at_limit(mesh, cell, cell));
    let mut next = if split.contains(&true) {
        mesh.balance(&mut split, MOST_HANGING);
        rule.split(mesh, &split)?
    } else {
        mesh.unchanged()
    };
    let rings: Vec<_> = graded
        .iter()
        .map(|&(own, rings)| (own.vertex, rings.min(estimate.resolution.halvings_left(mesh, own))))
        .filter(|(_, rings)| *rings > 0)
        .collect();
    if !rings.is_empty() {
        next = next.then(next.mesh.graded(&rings, RING_RATIO));
    }
    next.mesh.orders = inherited(&orders, &next.parents);
    let (mut first, mut changed) = (0, 0);
    for children in next.parents.chunk_by(|a, b| a == b) {
        let parent = children[0];
        let vertices = &vertices_of[parent.index()];
        if children.len() > 1 && !vertices.is_empty() {
            for child in (first..first + children.len()).map(CellId::new) {
                next.mesh.orders[child.index()] =
                    ring_order(vertices, (mesh, parent), (&next.mesh, child), &cells[parent.index()], limits);
            }
        }
        changed += usize::from(children.len() > 1 || next.mesh.orders[first] != mesh.orders[parent.index()]);
        first += children.len();
    }
    Ok((next, changed))
}

/// The order of a child of a cell that was graded towards these vertices.
fn ring_order(
    vertices: &[&SingularVertex],
    (coarse, parent): (&HpMesh, CellId),
    (fine, child): (&HpMesh, CellId),
    described: &Cell,
    limits: Limits,
) -> u8 {
    if let Some(own) = vertices.iter().find(|own| fine.cell_vertices(child).contains(&own.vertex)) {
        return limits.vertex_order(own.exponent);
    }
    let order = |own: &&SingularVertex| {
        let at = own.vertex;
        let reach = |mesh: &HpMesh, cell| mesh.cell_offsets_from(at, cell).map(geometry::norm).fold(0.0, f64::max);
        let size = reach(fine, child) / reach(coarse, parent);
        limits.ring_order(described, own.exponent, size, singular_decay::of_cell(fine, child, at))
    };
    vertices.iter().map(order).max().unwrap_or(described.order)
}
