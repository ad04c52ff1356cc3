//! What marking and refinement need to know of polygons, or of polyhedra.

use polymode_estimators::hp::Limits;

use super::{RefineOptions, SplitRule};
use crate::error::Error;
use crate::estimate::Estimate;
use crate::solve::Solution;
use crate::step::Recordable;
use crate::stop::Stop;
use crate::vem::form::Problem;
use crate::vem::hp_mesh::RefinedMesh;

pub(crate) trait Refinable: Recordable {
    fn split_all(mesh: &Self::Mesh, rule: &SplitRule) -> Result<RefinedMesh<Self::Mesh>, Error>;
    /// The mesh with the cells split that are too coarse for the layer of a negative Robin coefficient, if there are any.
    fn split_robin_layers(problem: &Problem, mesh: &Self::Mesh, rule: &SplitRule) -> Result<Option<Self::Mesh>, Error>;
    /// Gives the reason to stop if the error lies where cells can be no smaller.
    fn check_limits(solution: &Solution<Self>, estimate: &Estimate<Self>) -> Result<(), Stop>;
    /// The weight from which cells must be refined to shrink the estimate by `target_reduction`, if there is a forecast.
    fn threshold(
        solution: &Solution<Self>,
        estimate: &Estimate<Self>,
        options: &RefineOptions,
        target_reduction: f64,
    ) -> Option<f64>;
    /// Also gives the number of cells that changed.
    fn refine_above(
        solution: &Solution<Self>,
        estimate: &Estimate<Self>,
        threshold: f64,
        limits: Limits,
        options: &RefineOptions,
    ) -> Result<(RefinedMesh<Self::Mesh>, usize), Error>;
}
