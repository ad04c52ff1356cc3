//! The h-or-p choice in a solid: rings round singular edges and vertices, higher orders, and splits.
//!
//! Each cell is brought to about the same expected weight for the work that a further order would cost it. The numbers
//! here were chosen on the L-prism, the Fichera corner and a cantilever. They decide only how many unknowns and steps an
//! accuracy takes, and never an error bar.

use polymode_estimators::hp::{ASSUMED_DECAY, Cell, Choice, Limits, SLOWEST_DECAY, STALLING_DECAY};
use polymode_meshes::CellId;

use super::ring_orders::{RingModel, TIP_ORDER, cost};
use crate::estimate::Estimate;
use crate::solve::Solution;
use crate::vem::hp_mesh::{RefinedMesh, inherited};
use crate::vem::solid::{HpSolid, RING_RATIO, Singularity, SolidSpace, Split, singularities};

/// A step aims to shrink the estimate by at most this factor, since forecasts fail further out, and by at least the other.
const REDUCTIONS: [f64; 2] = [1e-2, 0.7];
/// An order is expected to shrink a cell's weight by no less than this factor.
const FASTEST_DECAY: f64 = 0.03;
/// A step cuts at most so many rings.
const MOST_RINGS: u32 = 4;
/// A cell is raised to the highest order, and not split, if it would need at most so many orders more than that.
const SHORTFALL: u32 = 2;
/// The size of the largest piece of a split cell, over its own.
const PIECE: f32 = 0.6;
/// A cell is split across the axes along which it varies by at least this share of the most.
const SPLIT_SHARE: f32 = 0.5;

pub(super) struct Planner<'a> {
    solution: &'a Solution<SolidSpace>,
    estimate: &'a Estimate<SolidSpace>,
    limits: Limits,
}

/// What a threshold leads to.
struct Plan {
    cells: Vec<Cell>,
    /// For each singularity.
    rings: Vec<u32>,
    choices: Vec<Choice>,
    /// The forecast of the sum of all weights.
    total: f64,
}

impl<'a> Planner<'a> {
    pub fn new(solution: &'a Solution<SolidSpace>, estimate: &'a Estimate<SolidSpace>, limits: Limits) -> Self {
        Self { solution, estimate, limits }
    }

    /// The threshold that is forecast to shrink the sum of all weights by `target_reduction`, in equal steps.
    pub fn threshold(&self, target_reduction: f64) -> f64 {
        let [most, least] = REDUCTIONS;
        let steps = (target_reduction.ln() / most.ln()).ceil().clamp(1.0, 1e3);
        let total: f64 = self.estimate.cells.weight.iter().sum();
        let [mut low, mut high] = [total.log2() - 40.0, total.log2()];
        // What one step leaves of the weight at any threshold is no reason to refine all other cells.
        let left = self.plan(low.exp2()).total;
        let target = (total * target_reduction.powf(steps.recip()).clamp(most, least))
            .max(left + left.min((total - left) / 2.0));
        for _ in 0..12 {
            let middle = low.midpoint(high);
            if self.plan(middle.exp2()).total > target { high = middle } else { low = middle }
        }
        low.exp2()
    }

    fn describe(&self, cell: CellId, threshold: f64) -> Cell {
        let (order, resolution) = (self.solution.space.mesh.orders[cell.index()], &self.estimate.resolution);
        Cell {
            order,
            excess: self.estimate.cells.weight[cell.index()] / (threshold * cost(order, self.limits)),
            decay: self.estimate.decay[cell.index()].factor(order.into()).unwrap_or(ASSUMED_DECAY).max(FASTEST_DECAY),
            singular_decay: 0.0,
            resolution: resolution.ratios[cell.index()],
            is_rough: resolution.is_rough(cell),
        }
    }

    /// As in the plane, but a split makes eight cells of one, so that a higher order pays for longer.
    fn choose(&self, cell: &Cell, is_graded: bool) -> Choice {
        let Cell { order, resolution, excess, decay, .. } = *cell;
        let (choice, most) = (self.limits.choose(cell, is_graded), self.limits.max_order);
        if !choice.split || cell.is_rough || resolution.feature > 1.0 {
            return choice;
        }
        let resolving = resolution.resolving_order(order, 1.0);
        let is_in_reach =
            decay <= SLOWEST_DECAY && self.limits.steps(excess, decay) <= u32::from(most - order) + SHORTFALL;
        match resolution.resolves_waves() {
            false if resolving < most - 1 && order < most => Choice { split: false, order: resolving.max(order + 1) },
            false => Choice {
                split: true,
                order: resolution.resolving_order(order, PIECE).clamp(order.min(3), most.max(order)),
            },
            true if is_in_reach && order < most => Choice { split: false, order: most },
            _ => choice,
        }
    }

    /// How many rings a singularity gets. A mild one gets none until higher orders stall at it.
    fn rings(&self, own: &Singularity, cells: &[Cell]) -> u32 {
        let cells = own.at.cells.iter().map(|cell| &cells[cell.index()]);
        if !cells.clone().all(|cell| cell.resolution.resolves_waves()) {
            return 0;
        }
        let stalls = |cell: &Cell| {
            own.limits_order(cell.order.into()) && (cell.decay > STALLING_DECAY || cell.order >= self.limits.max_order)
        };
        let excess = |cell: &Cell| {
            let at_tip = if cell.excess < 1.0 {
                0.0
            } else {
                cell.excess * cost(cell.order, self.limits) / cost(TIP_ORDER, self.limits)
            };
            at_tip.max(cell.resolution.vertex.into())
        };
        let worst = cells.filter(|cell| own.is_strong() || stalls(cell)).map(excess).fold(0.0, f64::max);
        self.limits.steps(worst, RING_RATIO.powf(2.0 * own.at.exponent)).min(MOST_RINGS)
    }

    fn plan(&self, threshold: f64) -> Plan {
        let (weights, model) = (&self.estimate.cells.weight, RingModel { threshold, limits: self.limits });
        let cells: Vec<_> = self.solution.space.mesh.cells().map(|cell| self.describe(cell, threshold)).collect();
        let rings: Vec<_> = self.estimate.singular.iter().map(|own| self.rings(own, &cells)).collect();
        let mut graded = vec![None; cells.len()];
        for (own, &count) in self.estimate.singular.iter().zip(&rings).filter(|(_, count)| **count > 0) {
            for cell in own.at.cells.iter().map(|cell| cell.index()) {
                *graded[cell].get_or_insert(0.0) += model.forecast(weights[cell], own.at.exponent, count);
            }
        }
        let choices: Vec<_> =
            cells.iter().zip(&graded).map(|(cell, graded)| self.choose(cell, graded.is_some())).collect();
        let forecast = |(index, (cell, choice)): (usize, (&Cell, &Choice))| {
            let by_order = cell.decay.min(0.5).powi(i32::from(choice.order) - i32::from(cell.order));
            let by_split = if cell.is_rough { 0.5 } else { 0.25_f64.powi(choice.order.into()).max(0.01) };
            graded[index].unwrap_or(weights[index] * if choice.split { by_split * by_order.min(1.0) } else { by_order })
        };
        let total = cells.iter().zip(&choices).enumerate().map(forecast).sum();
        Plan { cells, rings, choices, total }
    }

    pub fn refine(&self, threshold: f64) -> RefinedMesh<HpSolid> {
        let Solution { problem, space, .. } = self.solution;
        let (mesh, model) = (&space.mesh, RingModel { threshold, limits: self.limits });
        let Plan { cells, rings, choices, .. } = self.plan(threshold);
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
            let (index, volume) = (parent.index(), next.mesh.cell_volume(child) / space.volume(parent));
            let points = [mesh.cell_points(parent), next.mesh.cell_points(child)];
            next.mesh.orders[child.index()] =
                model.order(&cells[index], self.estimate.cells.weight[index], &tips[index], &points, volume);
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
        let (along, resolution) = (self.estimate.decay[cell.index()].along, &self.estimate.resolution);
        if let Some(&direction) = resolution.spanning.get(&cell) {
            return Split::Across(vec![direction]);
        }
        let most = along.into_iter().fold(0.0, f32::max);
        if !most.is_normal() || !resolution.ratios[cell.index()].is_resolved() || resolution.is_rough(cell) {
            return Split::Evenly;
        }
        let axes = (0..3).filter(|&axis| along[axis] >= SPLIT_SHARE * most);
        Split::Across(axes.map(|axis| self.solution.space.principal_axis(cell, axis)).collect())
    }
}
