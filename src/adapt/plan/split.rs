//! Refinement at fixed order: cells are split until their pieces are expected to be light enough.

use polymode_meshes::{CellId, balance};

use super::Target;
use crate::estimate::Estimate;
use crate::partition::{Descendant, Partition};

/// A bold step is forecast to multiply the cells by at most this. Its forerunners then cost a fifth of it.
const GROWTH: f64 = 5.7;
/// Hanging nodes do no harm, but a cell's cost grows with the square of their number.
pub(in crate::adapt) const MOST_HANGING: usize = 7;

/// What one split does to a cell's weight.
struct Forecast {
    /// For each vertex of the first mesh; they keep their numbers.
    exponents: Vec<f32>,
}

impl Forecast {
    fn new(partition: &Partition, estimate: &Estimate) -> Self {
        let mut exponents = vec![f32::INFINITY; partition.mesh.vertex_count()];
        estimate
            .tips
            .iter()
            .filter(|tip| tip.is_sharp)
            .for_each(|tip| exponents[tip.vertex.index()] = tip.exponent as f32);
        Self { exponents }
    }

    /// A singular exponent at one of the cell's vertices that is below the order's own.
    fn exponent(&self, partition: &Partition, cell: CellId) -> Option<f64> {
        let vertices = partition.mesh.cell_vertices(cell).iter();
        let least =
            vertices.filter_map(|vertex| self.exponents.get(vertex.index())).fold(f32::INFINITY, |a, &b| a.min(b));
        Some(f64::from(least)).filter(|&least| least < partition.order(cell) as f64)
    }

    /// The heaviest child has 2 to the minus this of its parent's weight.
    fn bits(&self, partition: &Partition, cell: CellId) -> f64 {
        2.0 * self.exponent(partition, cell).unwrap_or(partition.order(cell) as f64 + 1.0)
    }
}

/// The lowest threshold that neither overshoots the `aim` nor outgrows the `room`.
pub(super) fn threshold(partition: &Partition, estimate: &Estimate, aim: f64, room: f64) -> f64 {
    let (forecast, weights) = (Forecast::new(partition, estimate), &estimate.cells.weight);
    let cells: Vec<_> = (partition.mesh.cells().zip(weights))
        .map(|(cell, weight)| {
            (
                weight.max(f64::MIN_POSITIVE).log2(),
                forecast.bits(partition, cell),
                forecast.exponent(partition, cell).is_some(),
            )
        })
        .collect();
    let outcome = |level: f64| {
        cells.iter().zip(weights).fold((0.0, 0.0), |(count, total), (&(size, bits, is_tip), weight)| {
            let depth =
                if size < level { return (count + 1.0, total + weight) } else { ((size - level) / bits).floor() + 1.0 };
            let pieces = if is_tip { 1.0 + 3.0 * depth } else { (2.0 * depth).exp2() };
            (count + pieces, total + pieces * (size - bits * depth).exp2())
        })
    };
    let total: f64 = weights.iter().sum();
    // Near the aim or the budget, steps of equal growth cost less than bold ones and a short last one.
    let needed = aim.powf(-1.0 / partition.max_order() as f64).min(0.95 * room);
    let steps = (needed.ln() / GROWTH.ln()).ceil().max(1.0);
    let most = cells.len() as f64 * if steps == 2.0 { needed.powf(steps.recip()) } else { GROWTH.min(0.95 * room) };
    let (mut low, mut high) = (total.log2() - 80.0, total.log2());
    for _ in 0..11 {
        let middle = (low + high) / 2.0;
        let (count, left) = outcome(middle);
        if count > most || left < 0.8 * aim * total { low = middle } else { high = middle }
    }
    high.exp2()
}

/// Also gives the number of marked cells.
pub(super) fn refine(partition: &Partition, estimate: &Estimate, target: &Target) -> (Descendant, usize) {
    let (forecast, mut weights) = (Forecast::new(partition, estimate), estimate.cells.weight.clone());
    for (weight, _) in weights.iter_mut().zip(&estimate.resolution.strains).filter(|(_, strain)| !strain.is_resolved())
    {
        *weight = weight.max(target.threshold.min(f64::MAX));
    }
    let depths = |partition: &Partition, weights: &[f64]| -> Vec<u32> {
        let depth = |(cell, &weight): (CellId, &f64)| match weight >= target.threshold.min(f64::MAX) {
            true => ((weight / target.threshold).log2() / forecast.bits(partition, cell)) as u32 + 1,
            false => 0,
        };
        partition.mesh.cells().zip(weights).map(depth).collect()
    };
    let mut needs = depths(partition, &weights);
    let rounds = needs.iter().copied().max().unwrap_or(0).clamp(1, target.most_levels);
    let mut done: Option<Descendant> = None;
    // The deepest cells go first, so that the early rounds rebuild a mesh that is still small.
    for left in (1..=rounds).rev() {
        let current = done.as_ref().map_or(partition, |done| &done.partition);
        let mut marked: Vec<_> = needs.iter().map(|&need| need >= left).collect();
        balance(&current.mesh, &mut marked, MOST_HANGING);
        let next = current.inherit(polymode_meshes::refine(&current.mesh, &marked));
        if left > 1 {
            let weigh = |(child, &parent): (CellId, &CellId)| match marked[parent.index()] {
                true => weights[parent.index()] * child_share(&forecast, current, parent, &next.partition, child),
                false => weights[parent.index()],
            };
            weights = next.partition.mesh.cells().zip(&next.parents).map(weigh).collect();
            needs = depths(&next.partition, &weights);
        }
        done = Some(match done {
            Some(done) => done.then(next),
            None => next,
        });
    }
    let done = done.expect("there is a round");
    let marked = done.parents.chunk_by(|a, b| a == b).filter(|children| children.len() > 1).count();
    (done, marked)
}

fn child_share(forecast: &Forecast, coarse: &Partition, parent: CellId, fine: &Partition, child: CellId) -> f64 {
    /// Per order, the weight of a tip cell's sibling over its own.
    const BESIDE_TIP: f64 = 0.13;
    let is_beside_tip = forecast.exponent(coarse, parent).is_some() && forecast.exponent(fine, child).is_none();
    (-forecast.bits(coarse, parent)).exp2()
        * if is_beside_tip { BESIDE_TIP.powi(fine.order(child) as i32) } else { 1.0 }
}
