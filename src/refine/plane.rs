//! How a mesh of polygons is refined.

use polymode_estimators::hp::Limits;
use polymode_estimators::regularity::SingularVertex;
use polymode_meshes::can_split;

use super::mark::cells_too_small;
use super::robin_layers::split_robin_layers;
use super::{Refinable, RefineOptions, SplitRule, hp, split};
use crate::error::Error;
use crate::estimate::Estimate;
use crate::results::Strategy;
use crate::solve::Solution;
use crate::stop::Stop;
use crate::vem::dofs::Space;
use crate::vem::form::Problem;
use crate::vem::hp_mesh::{HpMesh, RefinedMesh};

/// As shares of the domain: a cell this small has been graded deeply, and a vertex must be resolved by this size.
const DEEPLY_GRADED: f64 = 1e-6;
const SMALLEST_CELL: f64 = 1e-12;

impl Refinable for Space {
    fn split_all(mesh: &HpMesh, rule: &SplitRule) -> Result<RefinedMesh, Error> {
        rule.split(mesh, &vec![true; mesh.cell_count()])
    }

    fn split_robin_layers(problem: &Problem, mesh: &HpMesh, rule: &SplitRule) -> Result<Option<HpMesh>, Error> {
        split_robin_layers(problem, mesh, rule)
    }

    fn check_limits(solution: &Solution, estimate: &Estimate) -> Result<(), Stop> {
        let (mesh, weights) = (&solution.space.mesh, &estimate.cells.weight);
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
        Ok(())
    }

    fn threshold(
        solution: &Solution,
        estimate: &Estimate,
        options: &RefineOptions,
        target_reduction: f64,
    ) -> Option<f64> {
        let mesh = &solution.space.mesh;
        Some(match options.strategy {
            Strategy::Hp => hp::threshold(mesh, estimate, target_reduction),
            _ => split::threshold(mesh, estimate, target_reduction, options.room(solution)),
        })
    }

    fn refine_above(
        solution: &Solution,
        estimate: &Estimate,
        threshold: f64,
        limits: Limits,
        options: &RefineOptions,
    ) -> Result<(RefinedMesh, usize), Error> {
        let mesh = &solution.space.mesh;
        match options.strategy {
            Strategy::Hp => hp::refine(mesh, estimate, threshold, limits, options.rule),
            _ => split::refine(mesh, estimate, threshold, limits.most_levels, options.rule),
        }
    }
}

/// Whether a vertex that has been graded deeply is still unresolved, and will be at the smallest size.
fn is_unresolvable(solution: &Solution, estimate: &Estimate, own: &SingularVertex) -> bool {
    own.cells.iter().any(|&cell| {
        let size = solution.space.diameter(cell) / solution.problem.scales.diameter;
        let needed = size * f64::from(estimate.resolution.ratios[cell.index()].vertex).powf(-0.5 / own.exponent);
        size < DEEPLY_GRADED && needed < size.min(SMALLEST_CELL)
    })
}
