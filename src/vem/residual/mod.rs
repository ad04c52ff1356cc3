//! The residuals of modes in the strong form of their equation, which follows from the same terms as the matrices.

mod batch;
mod cell;
mod edges;
mod jump;
mod strong_form;

pub(crate) use batch::Batch;
pub(crate) use cell::Residuals;
