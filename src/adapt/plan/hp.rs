//! Refinement in size and order: rings round singular vertices, higher orders where modes are smooth.
//!
//! Every cell is brought to the same expected weight, which takes several layers and orders a step.

use polymode_meshes::{CellId, balance, geometry, grade};

use super::{RING_RATIO, Target, nearness};
use crate::estimate::Estimate;
use crate::partition::{Descendant, Partition, inherited};
use crate::problem::tips::Tip;

/// A step aims to shrink the estimate by at most this factor; forecasts fail further out.
const BOLDEST: f64 = 1e-4;
/// Where a mode is not smooth, a higher order is not worth its unknowns.
const ROUGH_ORDER: u8 = 2;
/// The factor by which an order shrinks a weight: at best, and at worst before a split pays more.
const FASTEST_DECAY: f64 = 0.01;
const SLOWEST_DECAY: f64 = 0.3;
/// A ring's weight is this share of its singularity's, times its decay to the order.
const RING_SHARE: f64 = 1.0;
/// The mean weight of the new cells, over the threshold that each stays under.
const FILL: f64 = 0.3;
const MOST_HANGING: usize = 3;

pub(super) fn threshold(partition: &Partition, estimate: &Estimate, aim: f64) -> f64 {
    let weights = &estimate.cells.weight;
    let steps = (aim.ln() / BOLDEST.ln()).ceil().clamp(1.0, 1e3);
    let goal = weights.iter().sum::<f64>() * aim.powf(steps.recip()).max(BOLDEST);
    // A split only halves what a jump inside a cell costs, and the other cells need not get far ahead.
    let rough = partition.mesh.cells().filter(|&cell| estimate.resolution.is_rough(cell));
    let goal = goal.max(0.1 * rough.map(|cell| weights[cell.index()]).sum::<f64>());
    let share_of = |cells: usize| goal / (FILL * cells as f64);
    let target = Target { threshold: share_of(weights.len()), most_levels: u32::MAX };
    let planner = Planner { partition, estimate, target: &target, max_order: u8::MAX, nearness: Vec::new() };
    let rings = estimate.tips.iter().filter_map(|tip| Some(2 * tip.cells.len() * planner.layers(tip)? as usize));
    share_of(weights.len() + rings.sum::<usize>())
}

/// Also gives the number of cells that changed.
pub(super) fn refine(
    partition: &Partition,
    estimate: &Estimate,
    target: &Target,
    max_order: u8,
) -> (Descendant, usize) {
    let mesh = &partition.mesh;
    let nearness = nearness::decays(mesh, &estimate.tips, FASTEST_DECAY);
    let planner = Planner { partition, estimate, target, max_order, nearness };
    let tips: Vec<_> = estimate.tips.iter().filter_map(|tip| Some((tip, planner.layers(tip)?))).collect();
    let mut tips_of = vec![Vec::new(); mesh.cell_count()];
    tips.iter().for_each(|&(tip, _)| tip.cells.iter().for_each(|cell| tips_of[cell.index()].push(tip)));

    let (mut split, orders): (Vec<_>, Vec<_>) =
        mesh.cells().map(|cell| planner.choose(cell, !tips_of[cell.index()].is_empty())).unzip();
    let mut next = if split.contains(&true) {
        balance(mesh, &mut split, MOST_HANGING);
        partition.inherit(polymode_meshes::refine(mesh, &split))
    } else {
        partition.unchanged()
    };
    let layers: Vec<_> =
        tips.iter().filter(|(_, layers)| *layers > 0).map(|(tip, layers)| (tip.vertex, *layers)).collect();
    if !layers.is_empty() {
        next = next.then(next.partition.inherit(grade(&next.partition.mesh, &layers, RING_RATIO)));
    }
    next.partition.orders = inherited(&orders, &next.parents);
    let (mut first, mut changed) = (0, 0);
    for children in next.parents.chunk_by(|a, b| a == b) {
        let (parent, tips) = (children[0], &tips_of[children[0].index()]);
        for child in (first..first + children.len()).filter(|_| children.len() > 1 && !tips.is_empty()) {
            next.partition.orders[child] = planner.ring_order(parent, tips, &next.partition, CellId::new(child));
        }
        changed += usize::from(children.len() > 1 || next.partition.orders[first] != partition.orders[parent.index()]);
        first += children.len();
    }
    (next, changed)
}

struct Planner<'a> {
    partition: &'a Partition,
    estimate: &'a Estimate,
    target: &'a Target,
    max_order: u8,
    /// For each cell, the least decay that the tips allow.
    nearness: Vec<f64>,
}

impl Planner<'_> {
    /// A cell's weight over the threshold.
    fn excess(&self, cell: CellId) -> f64 {
        self.estimate.cells.weight[cell.index()] / self.target.threshold
    }

    /// How many steps of this `factor` bring an `excess` below 1.
    fn steps(&self, excess: f64, factor: f64) -> u32 {
        if excess < 1.0 { 0 } else { ((excess.ln() / -factor.ln()) as u32 + 1).min(self.target.most_levels) }
    }

    fn decay(&self, cell: CellId) -> f64 {
        self.estimate.decay[cell.index()].factor(self.partition.order(cell)).unwrap_or(0.1).max(FASTEST_DECAY)
    }

    /// `None` if the vertex is to be treated as smooth.
    fn layers(&self, tip: &Tip) -> Option<u32> {
        let strains = tip.cells.iter().map(|cell| &self.estimate.resolution.strains[cell.index()]);
        let is_too_coarse = strains.clone().any(|strain| strain.wave.max(strain.peclet) > 1.0);
        let stalls = |&cell: &CellId| self.partition.order(cell) >= 5 && self.decay(cell) > 0.15;
        if is_too_coarse || !(tip.is_sharp || tip.cells.iter().any(stalls)) {
            return None;
        }
        // The innermost cell may have a lower order than the one that was measured.
        let lowered = |cell: CellId| {
            self.excess(cell) * tip_share(self.tip_order(tip), tip)
                / tip_share(self.partition.orders[cell.index()], tip)
        };
        let excess = tip
            .cells
            .iter()
            .filter(|&&cell| self.excess(cell) >= 1.0)
            .map(|&cell| lowered(cell).max(1.0))
            .fold(0.0, f64::max);
        let excess = strains.map(|strain| f64::from(strain.tip)).fold(excess, f64::max);
        Some(self.steps(excess, RING_RATIO.powf(2.0 * tip.exponent)))
    }

    fn tip_order(&self, tip: &Tip) -> u8 {
        (tip.exponent.ceil() as u8).saturating_add(1).min(self.max_order)
    }

    /// Whether to split a cell, and the order of what comes of it.
    fn choose(&self, cell: CellId, is_at_tip: bool) -> (bool, u8) {
        let (order, strain) = (self.partition.orders[cell.index()], self.estimate.resolution.strains[cell.index()]);
        let (excess, decay) = (self.excess(cell), self.decay(cell).max(self.nearness[cell.index()].min(SLOWEST_DECAY)));
        let capped = |order: u32| order.min(self.max_order.into()).max(1) as u8;
        // A quarter more than just resolves the cell, since the values are not yet to be trusted.
        let resolving = |order: u8, shrink: f32| {
            1.25 * shrink * (strain.wave * f32::from(order + 1)).max(strain.peclet * f32::from(order))
        };
        let is_rough = self.estimate.resolution.is_rough(cell);
        if strain.wave.max(strain.peclet) > 1.0 {
            let needed = resolving(order, 1.0).ceil() as u32;
            return match is_rough || needed + 2 > self.max_order.into() {
                true if is_rough => (true, order.min(ROUGH_ORDER)),
                true => (true, order.max(capped((resolving(order, 0.5).ceil() as u32).min(6)))),
                false => (false, order.max(capped(needed))),
            };
        }
        if excess < 1.0 || is_at_tip {
            return (false, order);
        }
        if is_rough {
            return (true, order.min(ROUGH_ORDER));
        }
        let raised = u32::from(order) + self.steps(excess, decay.min(SLOWEST_DECAY)).min(5);
        let is_slow = order >= 4 && decay > SLOWEST_DECAY;
        if !is_slow && order < self.max_order && raised <= u32::from(self.max_order) + 1 {
            return (false, capped(raised));
        }
        // Halving a cell gains a factor of 4 with each degree, and makes each further one worth more.
        let gain = if is_slow { 0.05 } else { 0.25_f64.powi(order.into()) };
        (true, capped(u32::from(order) + self.steps(excess * gain, decay.min(SLOWEST_DECAY) / 3.0).min(2)))
    }

    /// The order of a piece of a cell that was graded.
    fn ring_order(&self, parent: CellId, tips: &[&Tip], fine: &Partition, child: CellId) -> u8 {
        let order = self.partition.orders[parent.index()];
        if let Some(tip) = tips.iter().find(|tip| fine.mesh.cell_vertices(child).contains(&tip.vertex)) {
            return self.tip_order(tip);
        }
        let needs = tips.iter().map(|tip| {
            let at = fine.mesh.point(tip.vertex);
            let reach = |partition: &Partition, cell| {
                partition.mesh.cell_points(cell).map(|point| geometry::distance(point, at)).fold(0.0, f64::max)
            };
            let size = reach(fine, child) / reach(self.partition, parent);
            let excess = self.excess(parent) / tip_share(order, tip) * size.powf(2.0 * tip.exponent);
            let decay = nearness::decay_near(&fine.mesh, child, at).min(SLOWEST_DECAY);
            let singular = ((RING_SHARE * excess).ln() / -decay.ln()).ceil() as u8;
            // The outer ring also holds the smooth part of the mode.
            singular.max(if size > 0.5 { order } else { self.tip_order(tip) })
        });
        needs
            .max()
            .unwrap_or(order)
            .min(self.max_order)
            .min(order.saturating_add(self.target.most_levels.min(16) as u8))
    }
}

/// The share of a singularity's weight that the cell at its tip shows, relative to order 2.
fn tip_share(order: u8, tip: &Tip) -> f64 {
    (f64::from(order) / 2.0).powf(1.0 - 4.0 * tip.exponent).min(1.0)
}
