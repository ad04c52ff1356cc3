//! What the caller decides about a solve, and never the study.

#[derive(Clone, Copy)]
pub(crate) struct Host<'a> {
    /// Polled between the phases of a solve.
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
    pub mpi: &'a Mpi,
}

/// How to start the processes of `eigen.solver = "slepc"`. What is not given comes from the environment.
#[derive(Clone, Debug, Default)]
pub(crate) struct Mpi {
    pub ranks: Option<usize>,
    pub launcher: Option<String>,
}
