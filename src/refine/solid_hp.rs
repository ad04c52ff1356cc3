//! The h-or-p choice in a solid: rings round singular edges and vertices, higher orders, and splits.
//!
//! Each cell is brought to about the same expected weight for each unknown that a further order would cost. The numbers
//! here decide only how many unknowns and steps an accuracy takes, and never an error bar.

use polymode_estimators::hp::{ASSUMED_DECAY, Cell, Choice, FASTEST_DECAY, Limits, RING_RATIO};
use polymode_meshes::CellId;
use polymode_meshes::solid::{Point3, bounds_of};

use crate::estimate::Estimate;
use crate::solve::Solution;
use crate::vem::hp_mesh::{RefinedMesh, inherited};
use crate::vem::solid::{HpSolid, Singularity, SolidSpace, Split, singularities};

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap())
}

/// A cell is split across the axes along which it varies by at least this share of the most.
const SPLIT_SHARE: f32 = 0.5;
/// The order of the cells that touch a singularity.
const TIP_ORDER: u8 = 2;

pub(super) struct Planner<'a> {
    solution: &'a Solution<SolidSpace>,
    estimate: &'a Estimate<SolidSpace>,
    limits: Limits,
    /// The factor by which each order shrinks the weight of a ring.
    ring_decay: f64,
    ring_share: f64,
}

/// What a threshold leads to.
struct Plan {
    /// For each singularity.
    rings: Vec<u32>,
    choices: Vec<Choice>,
    /// The forecast of the sum of all weights.
    total: f64,
}

/// What one more order costs a cell, relative to order 3: about the unknowns that it adds.
fn cost(order: u8) -> f64 {
    (f64::from(order + 2) / 5.0).powi(2)
}

impl<'a> Planner<'a> {
    pub fn new(solution: &'a Solution<SolidSpace>, estimate: &'a Estimate<SolidSpace>, limits: Limits) -> Self {
        Self { solution, estimate, limits, ring_decay: knob("RD", 0.07), ring_share: knob("RS", 1.0) }
    }

    /// The threshold that is forecast to shrink the sum of all weights by `target_reduction`, in equal steps.
    pub fn threshold(&self, target_reduction: f64) -> f64 {
        let weights = &self.estimate.cells.weight;
        let most = knob("MR", 1e-2);
        let steps = (target_reduction.ln() / most.ln()).ceil().clamp(1.0, 1e3);
        let total: f64 = weights.iter().sum();
        // What the limits of one step leave of the weight at any threshold is no reason to refine all other cells.
        let [mut low, mut high] = [total.log2() - 40.0, total.log2()];
        let target = (total * target_reduction.powf(steps.recip()).max(most))
            .max(2.0 * self.plan(low.exp2()).total)
            .min(0.7 * total);
        for _ in 0..12 {
            let middle = (low + high) / 2.0;
            if self.plan(middle.exp2()).total > target { high = middle } else { low = middle }
        }
        let least_marked = polymode_estimators::marking::bulk(weights, 0.5) / cost(self.limits.max_order);
        if low < total.log2() - 39.0 { least_marked } else { low.exp2() }
    }

    fn describe(&self, cell: CellId, threshold: f64) -> Cell {
        let (order, resolution) = (self.solution.space.mesh.orders[cell.index()], &self.estimate.resolution);
        let scale = if self.limits.most_levels == 1 { 1.0 } else { cost(order) };
        Cell {
            order,
            excess: self.estimate.cells.weight[cell.index()] / (threshold * scale),
            decay: self.estimate.decay[cell.index()]
                .factor(order.into())
                .unwrap_or(ASSUMED_DECAY)
                .max(knob("FD", 3.0) * FASTEST_DECAY),
            singular_decay: 0.0,
            resolution: resolution.ratios[cell.index()],
            is_rough: resolution.is_rough(cell),
        }
    }

    /// How many rings a singularity gets.
    fn rings(&self, own: &Singularity, cells: &[Cell]) -> u32 {
        let cells = own.at.cells.iter().map(|cell| &cells[cell.index()]);
        if !cells.clone().all(|cell| cell.resolution.resolves_waves()) {
            return 0;
        }
        // Round a mild singularity, only grading has left cells of the lowest order.
        let limited = cells.filter(|cell| {
            own.limits_order(cell.order.into()) || cell.order == self.limits.max_order || !own.tube.is_empty()
        });
        let excess =
            limited.map(|cell| (cell.excess * cost(cell.order) / cost(TIP_ORDER)).max(cell.resolution.vertex.into()));
        self.limits.steps(excess.fold(0.0, f64::max), RING_RATIO.powf(2.0 * own.at.exponent)).min(12)
    }

    /// The least order that brings a ring under the threshold, if a cell at the singularity of its size had this weight.
    fn ring_order(&self, weight: f64, threshold: f64) -> u8 {
        let is_enough = |&order: &u8| self.ring_weight(weight, order) < threshold * cost(order);
        (TIP_ORDER..self.limits.max_order).find(is_enough).unwrap_or(self.limits.max_order)
    }

    fn ring_weight(&self, weight: f64, order: u8) -> f64 {
        self.ring_share * weight * self.ring_decay.powi(i32::from(order) - 1)
    }

    fn plan(&self, threshold: f64) -> Plan {
        let weights = &self.estimate.cells.weight;
        let cells: Vec<_> = self.solution.space.mesh.cells().map(|cell| self.describe(cell, threshold)).collect();
        let rings: Vec<_> = self.estimate.singular.iter().map(|own| self.rings(own, &cells)).collect();
        let mut graded = vec![None; cells.len()];
        for (own, &count) in self.estimate.singular.iter().zip(&rings).filter(|(_, count)| **count > 0) {
            for cell in own.at.cells.iter().map(|cell| cell.index()) {
                let at_ring = |ring: u32| weights[cell] * RING_RATIO.powf(2.0 * own.at.exponent * f64::from(ring));
                let in_rings =
                    (0..count).map(at_ring).map(|weight| self.ring_weight(weight, self.ring_order(weight, threshold)));
                *graded[cell].get_or_insert(0.0) += at_ring(count) + in_rings.sum::<f64>();
            }
        }
        let choices: Vec<_> =
            cells.iter().zip(&graded).map(|(cell, graded)| self.limits.choose(cell, graded.is_some())).collect();
        let forecast = |(index, (cell, choice)): (usize, (&Cell, &Choice))| {
            let by_order = cell.decay.min(0.5).powi(i32::from(choice.order) - i32::from(cell.order));
            let by_split = if cell.is_rough { 0.5 } else { 0.25_f64.powi(choice.order.into()).max(0.01) };
            graded[index].unwrap_or(weights[index] * if choice.split { by_split * by_order.min(1.0) } else { by_order })
        };
        let total = cells.iter().zip(&choices).enumerate().map(forecast).sum();
        Plan { rings, choices, total }
    }

    pub fn refine(&self, threshold: f64) -> RefinedMesh<HpSolid> {
        let Solution { problem, space, .. } = self.solution;
        let mesh = &space.mesh;
        let Plan { rings, choices, .. } = self.plan(threshold);
        let least = mesh.least_width();
        let split = mesh.cells().filter(|&cell| choices[cell.index()].split && space.widths(cell)[0] > 2.0 * least);
        let splits: Vec<_> = split.map(|cell| (cell, self.split(cell))).collect();
        let graded: Vec<_> = self.estimate.singular.iter().zip(rings).filter(|(_, count)| *count > 0).collect();
        let mut next = mesh.refined(&splits, &graded);
        next.mesh.orders = inherited(&choices.iter().map(|choice| choice.order).collect::<Vec<_>>(), &next.parents);

        let mut tips = vec![Vec::new(); mesh.cell_count()];
        graded.iter().for_each(|&(own, _)| own.at.cells.iter().for_each(|cell| tips[cell.index()].push(own)));
        for (child, &parent) in
            next.mesh.cells().zip(&next.parents).filter(|(_, parent)| !tips[parent.index()].is_empty())
        {
            next.mesh.orders[child.index()] =
                self.child_order(parent, &next.mesh.cell_points(child), &tips[parent.index()], threshold);
        }
        // A mode does not vanish on a free edge. A needle of low order would hold it to a polynomial along that edge, and
        // a thinner needle would be hardly any better.
        for own in singularities(problem, &next.mesh).iter().filter(|own| !own.is_fixed) {
            let order = own.tube.iter().map(|cell| next.mesh.orders[cell.index()]).max().unwrap_or(0);
            own.tube.iter().for_each(|cell| next.mesh.orders[cell.index()] = order);
        }
        next
    }

    /// An elongated cell is halved only across the axes along which the modes are least like polynomials.
    fn split(&self, cell: CellId) -> Split {
        let along = self.estimate.decay[cell.index()].along;
        let most = along.into_iter().fold(0.0, f32::max);
        if !most.is_normal()
            || !self.estimate.resolution.ratios[cell.index()].is_resolved()
            || self.estimate.resolution.is_rough(cell)
        {
            return Split::Evenly;
        }
        let axes = (0..3).filter(|&axis| along[axis] >= SPLIT_SHARE * most);
        Split::Across(axes.map(|axis| self.solution.space.principal_axis(cell, axis)).collect())
    }

    /// The order of a piece with these points, of a `parent` that was graded towards the `tips`.
    fn child_order(&self, parent: CellId, points: &[Point3], tips: &[&Singularity], threshold: f64) -> u8 {
        let outer = self.solution.space.mesh.cell_points(parent);
        let Cell { order, resolution, .. } = self.describe(parent, threshold);
        // The singular energy falls with the distance from a vertex, and within that with the distance from an edge.
        let (mut share, mut radius) = (1.0_f64, f64::INFINITY);
        for own in tips.iter().filter(|own| !own.tip.is_edge()) {
            share = share.min((own.tip.reach(points) / own.tip.reach(&outer)).powf(2.0 * own.at.exponent));
            radius = radius.min(own.tip.reach(points));
        }
        let beside = tips.iter().filter(|own| own.tip.is_edge() && own.tip.extent_beside(points).is_some());
        let across = |own: &&Singularity| {
            (own.tip.reach(points) / own.tip.reach(&outer).min(radius)).powf(2.0 * own.at.exponent)
        };
        share *= beside.clone().map(across).fold(1.0, f64::min);

        let weight = share * self.estimate.cells.weight[parent.index()];
        let is_at_tip = tips.iter().any(|own| own.tip.is_touched_by(points));
        let wanted = if is_at_tip { TIP_ORDER } else { self.ring_order(weight, threshold) };
        // The outer ring also holds the smooth part of the mode.
        let wanted = if share > 0.9 { wanted.max(order) } else { wanted };

        let diagonal = |points: &[Point3]| {
            let [low, high] = bounds_of(points.iter().copied());
            (high - low).norm() as f32
        };
        let size = diagonal(points) / diagonal(&outer);
        let is_exempt = beside.clone().any(|own| own.is_fixed && own.tip.is_needle(points));
        let for_waves = if is_exempt { 0.0 } else { size * resolution.wave * f32::from(order + 1) - 1.0 };
        let resolving = for_waves.max(size * resolution.peclet * f32::from(order)).ceil() as u8;
        wanted
            .max(resolving.min(order))
            .min(self.limits.max_order)
            .min(order.saturating_add(self.limits.most_levels.min(16) as u8))
    }
}
