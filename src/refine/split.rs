//! Refinement at a fixed order: cells are split until their pieces are expected to be light enough.

use polymode_meshes::CellId;

use super::SplitRule;
use crate::error::Error;
use crate::estimate::Estimate;
use crate::vem::discrete::OrderedMesh;
use crate::vem::hp_mesh::{HpMesh, RefinedMesh};

/// A predictive step multiplies the cells by at most this. All earlier steps together then cost a fifth of it.
const GROWTH: f64 = 5.7;
/// The forecast is rough, so a step fills only this share of the budget, and may pass its target by this factor.
const BUDGET_SHARE: f64 = 0.95;
const OVERSHOOT: f64 = 0.8;
/// Hanging nodes do no harm, but a cell's cost grows with the square of their number.
pub(crate) const MOST_HANGING: usize = 7;
/// For each order: the weight of a child beside a singular vertex, over that of its sibling at the vertex.
const BESIDE_VERTEX: f64 = 0.13;

/// What one split does to a cell's weight.
struct Forecast {
    /// For each vertex of the first mesh; they keep their numbers.
    exponents: Vec<f32>,
}

impl Forecast {
    fn new(mesh: &HpMesh, estimate: &Estimate) -> Self {
        let mut exponents = vec![f32::INFINITY; mesh.vertex_count()];
        for own in estimate.singular.iter().filter(|own| own.needs_grading) {
            exponents[own.vertex.index()] = own.exponent as f32;
        }
        Self { exponents }
    }

    /// A singular exponent at one of the cell's vertices that is below the cell's order.
    fn exponent(&self, mesh: &HpMesh, cell: CellId) -> Option<f64> {
        let exponents = mesh.cell_vertices(cell).iter().filter_map(|vertex| self.exponents.get(vertex.index()));
        Some(f64::from(exponents.fold(f32::INFINITY, |a, &b| a.min(b))))
            .filter(|&least| least < mesh.order(cell) as f64)
    }

    /// A cell's weight falls like its diameter to this power.
    fn rate(&self, mesh: &HpMesh, cell: CellId) -> f64 {
        2.0 * self.exponent(mesh, cell).unwrap_or(mesh.order(cell) as f64 + 1.0)
    }

    fn child_share(&self, coarse: &HpMesh, parent: CellId, fine: &HpMesh, child: CellId) -> f64 {
        let is_beside = self.exponent(coarse, parent).is_some() && self.exponent(fine, child).is_none();
        (-self.rate(coarse, parent)).exp2() * if is_beside { BESIDE_VERTEX.powi(fine.order(child) as i32) } else { 1.0 }
    }
}

/// The lowest threshold that neither overshoots the `target_reduction` nor outgrows the `room`, by bisection.
pub(super) fn threshold(mesh: &HpMesh, estimate: &Estimate, target_reduction: f64, room: f64) -> f64 {
    let forecast = Forecast::new(mesh, estimate);
    let weights = &estimate.cells.weight;
    let describe = |(cell, weight): (CellId, &f64)| {
        (weight.max(f64::MIN_POSITIVE).log2(), forecast.rate(mesh, cell), forecast.exponent(mesh, cell).is_some())
    };
    let cells: Vec<_> = mesh.cells().zip(weights).map(describe).collect();
    // The number of cells, and their total weight, that a threshold of 2^level is expected to leave.
    let outcome = |level: f64| {
        cells.iter().zip(weights).fold((0.0, 0.0), |(count, total), (&(log_weight, rate, is_singular), weight)| {
            if log_weight < level {
                return (count + 1.0, total + weight);
            }
            let depth = ((log_weight - level) / rate).floor() + 1.0;
            let pieces = if is_singular { 1.0 + 3.0 * depth } else { (2.0 * depth).exp2() };
            (count + pieces, total + pieces * (log_weight - rate * depth).exp2())
        })
    };
    let total: f64 = weights.iter().sum();
    // Near the target or the budget, two steps of equal growth cost less than a long one and a short one.
    let needed = target_reduction.powf(-1.0 / mesh.max_order() as f64).min(BUDGET_SHARE * room);
    let steps = (needed.ln() / GROWTH.ln()).ceil().max(1.0);
    let most =
        cells.len() as f64 * if steps == 2.0 { needed.powf(steps.recip()) } else { GROWTH.min(BUDGET_SHARE * room) };
    let [mut low, mut high] = [total.log2() - 80.0, total.log2()];
    for _ in 0..11 {
        let middle = (low + high) / 2.0;
        let (count, left) = outcome(middle);
        if count > most || left < OVERSHOOT * target_reduction * total { low = middle } else { high = middle }
    }
    high.exp2()
}

/// Splits the cells above the threshold, and the unresolved ones. Also gives the number of cells that were split.
pub(super) fn refine(
    mesh: &HpMesh,
    estimate: &Estimate,
    threshold: f64,
    most_levels: u32,
    rule: &SplitRule,
) -> Result<(RefinedMesh, usize), Error> {
    let forecast = Forecast::new(mesh, estimate);
    let mut weights = estimate.cells.weight.clone();
    for (weight, _) in weights.iter_mut().zip(&estimate.resolution.ratios).filter(|(_, ratios)| !ratios.is_resolved()) {
        *weight = weight.max(threshold.min(f64::MAX));
    }
    let depths_of = |mesh: &HpMesh, weights: &[f64]| -> Vec<u32> {
        let depth = |(cell, &weight): (CellId, &f64)| match weight >= threshold.min(f64::MAX) {
            true => ((weight / threshold).log2() / forecast.rate(mesh, cell)) as u32 + 1,
            false => 0,
        };
        mesh.cells().zip(weights).map(depth).collect()
    };
    let mut depths = depths_of(mesh, &weights);
    let rounds = depths.iter().copied().max().unwrap_or(0).clamp(1, most_levels);
    let mut done: Option<RefinedMesh> = None;
    // The deepest cells go first, so that the early rounds rebuild a mesh that is still small.
    for left in (1..=rounds).rev() {
        let current = done.as_ref().map_or(mesh, |done| &done.mesh);
        let mut marked: Vec<_> = depths.iter().map(|&depth| depth >= left).collect();
        for cell in current.cells() {
            let tested = done.as_ref().map_or(cell, |done| done.parents[cell.index()]);
            marked[cell.index()] &= !estimate.resolution.is_at_limit(current, cell, tested);
        }
        current.balance(&mut marked, MOST_HANGING);
        let next = rule.split(current, &marked)?;
        if left > 1 {
            let weigh = |(child, &parent): (CellId, &CellId)| match marked[parent.index()] {
                true => weights[parent.index()] * forecast.child_share(current, parent, &next.mesh, child),
                false => weights[parent.index()],
            };
            weights = next.mesh.cells().zip(&next.parents).map(weigh).collect();
            depths = depths_of(&next.mesh, &weights);
        }
        done = Some(match done {
            Some(done) => done.then(next),
            None => next,
        });
    }
    let done = done.expect("there is a round");
    let marked = done.parents.chunk_by(|a, b| a == b).filter(|children| children.len() > 1).count();
    Ok((done, marked))
}
