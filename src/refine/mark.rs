//! Which cells the next step refines.

use polymode_estimators::marking;
use polymode_estimators::regularity::SingularVertex;
use polymode_meshes::can_split;

use super::{SplitRule, hp, split};
use crate::choice::choices;
use crate::estimate::Estimate;
use crate::results::{Stopped, Strategy, Warning};
use crate::solve::Solution;
use crate::step::SolvedStep;
use crate::stop::Stop;

const BULK_FRACTION: f64 = 0.7;
const MAXIMUM_FRACTION: f64 = 0.5;
/// A step that has to be smaller than this to fit in `max_dofs` is not worth its solve.
pub(super) const LEAST_GROWTH: f64 = 1.15;
/// From about this many unknowns on, splitting all cells is sure to triple them, and the mesh need not be made to tell.
const ASYMPTOTIC_UNKNOWNS: usize = 1000;
/// As shares of the domain: a cell this small has been graded deeply, and a vertex must be resolved by this size.
const DEEPLY_GRADED: f64 = 1e-6;
const SMALLEST_CELL: f64 = 1e-12;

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
    pub(super) fn room(&self, solution: &Solution) -> f64 {
        self.max_dofs as f64 / solution.space.unknowns().max(1) as f64
    }
}

/// `target_reduction` is the factor by which the estimate must still fall.
pub(crate) fn mark(solved: &SolvedStep, options: &RefineOptions, target_reduction: f64) -> Result<Marks, Stop> {
    let RefineOptions { max_order, max_dofs, .. } = *options;
    let space = &solved.solution.space;
    match (options.strategy, &solved.estimate) {
        (Strategy::Uniform | Strategy::Remesh, _)
            if space.unknowns() > ASYMPTOTIC_UNKNOWNS && 3 * space.unknowns() > max_dofs =>
        {
            Err(Stopped::MaxDofs.into())
        }
        (Strategy::Uniform, _) => Ok(Marks::SplitAll),
        (Strategy::Remesh, _) => Ok(Marks::Remesh),
        (Strategy::P, _) if space.mesh.orders.iter().all(|&order| order >= max_order) => {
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

fn by_indicators(
    solution: &Solution,
    estimate: &Estimate,
    options: &RefineOptions,
    target_reduction: f64,
) -> Result<Marks, Stop> {
    let mesh = &solution.space.mesh;
    let weights = &estimate.cells.weight;
    let total: f64 = weights.iter().sum();
    let is_final = |cell| !can_split(mesh, cell) || estimate.resolution.is_at_limit(mesh, cell, cell);
    let unsplittable = estimate.singular.iter().flat_map(|own| &own.cells).filter(|&&cell| is_final(cell));
    if unsplittable.map(|cell| weights[cell.index()]).sum::<f64>() > 0.5 * total {
        return Err(cells_too_small());
    }
    if let Some(own) = estimate.singular.iter().find(|own| is_unresolvable(solution, estimate, own)) {
        let [x, y] = mesh.point(own.vertex);
        let exponent = own.exponent;
        return Err(Stop::no_progress(
            "singularity",
            format!("the singularity at ({x}, {y}) has the exponent {exponent:.3}, which no cell size can resolve"),
        ));
    }
    let is_predictive = options.is_predictive();
    if is_predictive && options.room(solution) < LEAST_GROWTH {
        return Err(Stopped::MaxDofs.into());
    }
    Ok(Marks::Above(match options.marking {
        _ if total == 0.0 && estimate.resolution.is_resolved() => return Ok(Marks::SplitAll),
        _ if total == 0.0 => f64::INFINITY,
        _ if is_predictive && options.strategy == Strategy::Hp => hp::threshold(mesh, estimate, target_reduction),
        _ if is_predictive => split::threshold(mesh, estimate, target_reduction, options.room(solution)),
        Marking::Bulk => marking::bulk(weights, options.fraction.unwrap_or(BULK_FRACTION)),
        Marking::Maximum => marking::maximum(weights, options.fraction.unwrap_or(MAXIMUM_FRACTION)),
    }))
}

/// Whether a vertex that has been graded deeply is still unresolved, and will be at the smallest size.
fn is_unresolvable(solution: &Solution, estimate: &Estimate, own: &SingularVertex) -> bool {
    own.cells.iter().any(|&cell| {
        let size = solution.space.diameter(cell) / solution.problem.scales.diameter;
        let needed = size * f64::from(estimate.resolution.ratios[cell.index()].vertex).powf(-0.5 / own.exponent);
        size < DEEPLY_GRADED && needed < size.min(SMALLEST_CELL)
    })
}

pub(super) fn cells_too_small() -> Stop {
    Stop::roundoff("the cells that hold the error are too small for their coordinates to be split")
}
