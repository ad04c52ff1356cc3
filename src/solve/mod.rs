//! One discrete eigenproblem: number the unknowns, assemble the pencil, and find the modes.

mod failure;
mod kernels;
mod memory;
mod modes;
mod mpi;
mod options;
mod products;
mod restore;
mod roundoff;
mod solution;
mod transform;
mod window;

pub(crate) use failure::Failure;
pub(crate) use modes::Cluster;
pub(crate) use mpi::Mpi;
pub(crate) use options::{EigenOptions, Runtime, SolveOptions, Solver};
pub(crate) use solution::Solution;
