//! Which cells the next step refines.

use polymode_estimators::marking;

use super::{Refinable, SplitRule};
use crate::choice::choices;
use crate::estimate::Estimate;
use crate::results::{Stopped, Strategy, Warning};
use crate::solve::Solution;
use crate::step::SolvedStep;
use crate::stop::Stop;
use crate::vem::discrete::OrderedMesh;

const BULK_FRACTION: f64 = 0.7;
const MAXIMUM_FRACTION: f64 = 0.5;
/// A step that has to be smaller than this to fit in `max_dofs` is not worth its solve.
pub(super) const LEAST_GROWTH: f64 = 1.15;
/// From about this many unknowns on, splitting all cells is sure to triple them, and in a solid to do so twice
/// over. The mesh need not be made to tell.
const ASYMPTOTIC_UNKNOWNS: usize = 1000;

choices! {
    pub(crate) enum Marking { Bulk = "bulk", Maximum = "maximum" }
}

/// How often a marked cell may be split in one step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Levels {
    Auto,
    Fixed(u32),
}

#[derive(Clone, Copy)]
pub(crate) struct RefineOptions<'a> {
    pub strategy: Strategy,
    pub marking: Marking,
    pub fraction: Option<f64>,
    pub levels: Levels,
    pub rule: &'a SplitRule,
    pub max_order: u8,
    pub max_dofs: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Marks {
    SplitAll,
    RaiseAll,
    /// The mesh is to be generated again.
    Remesh,
    /// The cells of at least this weight, until their pieces are expected to be lighter.
    Above(f64),
}

impl RefineOptions<'_> {
    /// Whether the threshold comes from a forecast of the next estimate, and not from a fixed fraction.
    pub(super) fn is_predictive(&self) -> bool {
        self.levels == Levels::Auto && self.fraction.is_none() && self.marking == Marking::Bulk
    }

    /// The factor by which the unknowns may still grow.
    pub(super) fn room(&self, solution: &Solution<impl Refinable>) -> f64 {
        self.max_dofs as f64 / solution.space.unknowns().max(1) as f64
    }
}

/// `target_reduction` is the factor by which the estimate must still fall.
pub(crate) fn mark<S: Refinable>(
    solved: &SolvedStep<S>,
    options: &RefineOptions,
    target_reduction: f64,
) -> Result<Marks, Stop> {
    let RefineOptions { max_order, max_dofs, .. } = *options;
    let space = &solved.solution.space;
    match (options.strategy, &solved.estimate) {
        (Strategy::Uniform | Strategy::Remesh, _)
            if space.unknowns() > ASYMPTOTIC_UNKNOWNS
                && (3 << (S::Mesh::DIMENSION - 2)) * space.unknowns() > max_dofs =>
        {
            Err(Stopped::MaxDofs.into())
        }
        (Strategy::Uniform, _) => Ok(Marks::SplitAll),
        (Strategy::Remesh, _) => Ok(Marks::Remesh),
        (Strategy::P, _) if space.mesh().orders().iter().all(|&order| order >= max_order) => {
            let family = solved.solution.problem.method.family;
            let onward = if family.supports(Strategy::Hp) { "hp" } else { "adaptive" };
            let cause = format!(
                "every cell has the highest order, {}; method.max_order sets it, and `{onward}` goes on by splitting",
                family.shown_order(max_order)
            );
            Err(Stop::Ended(Stopped::Done, Some(Warning::new("max-order", cause))))
        }
        (Strategy::P, _) => Ok(Marks::RaiseAll),
        (Strategy::Adaptive | Strategy::Hp, Some(estimate)) => {
            by_indicators(&solved.solution, estimate, options, target_reduction)
        }
        _ => Err(Stopped::Done.into()),
    }
}

fn by_indicators<S: Refinable>(
    solution: &Solution<S>,
    estimate: &Estimate<S>,
    options: &RefineOptions,
    target_reduction: f64,
) -> Result<Marks, Stop> {
    let weights = &estimate.cells.weight;
    let total: f64 = weights.iter().sum();
    S::check_limits(solution, estimate)?;
    let is_predictive = options.is_predictive();
    if is_predictive && options.room(solution) < LEAST_GROWTH {
        return Err(Stopped::MaxDofs.into());
    }
    Ok(Marks::Above(match options.marking {
        _ if total == 0.0 && estimate.resolution.is_resolved() => return Ok(Marks::SplitAll),
        _ if total == 0.0 => f64::INFINITY,
        _ if is_predictive && let Some(forecast) = S::threshold(solution, estimate, options, target_reduction) => {
            forecast
        }
        Marking::Bulk => marking::bulk(weights, options.fraction.unwrap_or(BULK_FRACTION)),
        Marking::Maximum => marking::maximum(weights, options.fraction.unwrap_or(MAXIMUM_FRACTION)),
    }))
}

pub(super) fn cells_too_small() -> Stop {
    Stop::roundoff("the cells that hold the error are too small for their coordinates to be split")
}
