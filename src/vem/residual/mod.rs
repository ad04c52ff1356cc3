//! The residuals of modes in the strong form of their equation, which follows from the same terms as the matrices.

mod batch;
mod cell;
mod curl;
mod edges;
mod jump;
mod strong_form;

pub(crate) use batch::Batch;
use cell::Residuals;
use curl::CurlResiduals;
use polymode_estimators::Indicators;

use crate::error::Error;
use crate::vem::dofs::Space;
use crate::vem::form::Problem;

/// `hidden` has, for each cell and coefficient, the height of what the quadrature may miss.
pub(crate) fn indicators(
    problem: &Problem,
    space: &Space,
    batch: &Batch,
    hidden: &[Vec<f64>],
) -> Result<Indicators, Error> {
    match &problem.guide {
        Some(guide) => Indicators::measure(&space.mesh, &CurlResiduals::new(problem, guide, space, batch, hidden)),
        None => Indicators::measure(&space.mesh, &Residuals::new(problem, space, batch, hidden)),
    }
}
