//! Sparse factorizations and eigensolvers for polymode.
//!
//! [`SymbolicFactorization::dissect`] numbers the unknowns, the caller fills a [`Pencil`] on that pattern, and
//! [`eigensolve`] finds eigenvalues of `A x = λ M x`. Nothing here knows a mesh.
//!
//! A constant that is called *heuristic* has no measurement on record; its comment says what it trades off.

mod allocator;
mod distributed;
mod eigen;
mod factor;
mod kernels;
mod multigrid;
mod ordering;
mod pencil;
mod products;
mod request;

pub use allocator::HugePages;
pub use distributed::{Distributed, Findings, RealMatrix, Round};
pub use eigen::{MAX_VALUES, eigensolve};
pub use factor::nullity;
pub use kernels::{dense, dispatch};
pub use ordering::{Cliques, SymbolicFactorization};
pub use pencil::{Matrix, Pencil, Values, Vectors};
pub use request::{Nearness, Request, SolveError, Spectrum, Start, Wanted, negated_root};
