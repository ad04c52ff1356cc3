//! Eigensolves on MPI ranks that run SLEPc and MUMPS.
//!
//! `pencils` steers the solve and checks its result, as always. The ranks run the Python modules in `worker`, so that the build
//! needs neither MPI nor SLEPc.

mod job;
mod launch;
mod orders;
mod session;
mod wire;

pub(crate) use session::Mpi;
