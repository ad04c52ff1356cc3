//! Why a solve has no solution.

use polymode_pencils::SolveError;

use crate::error::Error;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Failure {
    #[error(transparent)]
    Error(#[from] Error),
    #[error(transparent)]
    Solver(#[from] SolveError),
    /// SLEPc's ranks did not start, or one of them died.
    #[error(transparent)]
    Ranks(Error),
    /// In bytes.
    #[error("the next solve needs about {} MB, and {} MB are free", needed >> 20, free >> 20)]
    Memory { needed: usize, free: usize },
}
