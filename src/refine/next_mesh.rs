//! The mesh that marks ask for, within the budget of unknowns.

use polymode_estimators::hp::Limits;
use polymode_estimators::marking;

use super::Refinable;
use super::mark::{LEAST_GROWTH, Levels, Marks, RefineOptions, cells_too_small};
use crate::estimate::Estimate;
use crate::results::Stopped;
use crate::solve::Solution;
use crate::step::SolvedStep;
use crate::stop::Stop;
use crate::vem::discrete::OrderedMesh;
use crate::vem::hp_mesh::RefinedMesh;

/// More halvings than double precision has bits, so that `levels = "auto"` has no limit of its own.
const UNLIMITED_LEVELS: u32 = 60;
/// A threshold that gave too many unknowns rises by at least this factor, so that the attempts end.
const LEAST_RETREAT: f64 = 1.5;

/// Also gives the number of cells that changed.
pub(crate) fn next_mesh<S: Refinable>(
    solved: &SolvedStep<S>,
    marks: Marks,
    options: &RefineOptions,
) -> Result<(RefinedMesh<S::Mesh>, usize), Stop> {
    let mesh = solved.mesh();
    let (refined, marked) = match (marks, &solved.estimate) {
        (Marks::Above(threshold), Some(estimate)) => within_budget(&solved.solution, estimate, threshold, options)?,
        (Marks::RaiseAll, _) => {
            let mut raised = mesh.unchanged();
            raised.mesh.orders_mut().iter_mut().for_each(|order| *order += u8::from(*order < options.max_order));
            (raised, mesh.cell_count())
        }
        _ => (S::split_all(mesh, options.rule)?, mesh.cell_count()),
    };
    if refined.mesh.cell_count() == mesh.cell_count() && refined.mesh.orders() == mesh.orders() {
        return Err(cells_too_small());
    }
    Ok((refined, marked))
}

/// A predictive threshold rises until its mesh fits.
fn within_budget<S: Refinable>(
    solution: &Solution<S>,
    estimate: &Estimate<S>,
    mut threshold: f64,
    options: &RefineOptions,
) -> Result<(RefinedMesh<S::Mesh>, usize), Stop> {
    let mesh = solution.space.mesh();
    let most_levels = if let Levels::Fixed(levels) = options.levels { levels } else { UNLIMITED_LEVELS };
    let limits = Limits { max_order: options.max_order, most_levels };
    let refine = |threshold: f64| S::refine_above(solution, estimate, threshold, limits, options);
    if !options.is_predictive() {
        return Ok(refine(threshold)?);
    }
    let weights = &estimate.cells.weight;
    let heaviest = weights.iter().copied().fold(0.0, f64::max);
    let room = options.room(solution);
    let mut is_first = true;
    loop {
        let (refined, marked) =
            refine(if heaviest > 0.0 { marking::between_ties(weights, threshold.min(heaviest)) } else { threshold })?;
        let growth = refined.mesh.unknowns(&solution.problem) as f64 / solution.space.unknowns() as f64;
        if growth <= room && (is_first || growth >= LEAST_GROWTH) {
            return Ok((refined, marked));
        }
        if growth <= room || threshold >= heaviest {
            return Err(Stopped::MaxDofs.into());
        }
        // At order k, a cell's weight falls like the number of cells to the power k + 1.
        threshold *= (growth / room).powi(mesh.max_order() as i32 + 1).max(LEAST_RETREAT);
        is_first = false;
    }
}
