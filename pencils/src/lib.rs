//! Sparse factorizations and eigensolvers for polymode.
//!
//! [`Structure::dissect`] numbers the unknowns, the caller fills a [`Pencil`] on that pattern, and [`eigensolve`]
//! finds eigenvalues of `A x = λ M x`. Nothing here knows a mesh.

mod block;
pub mod dense;
mod distributed;
mod eigen;
mod factor;
mod nullity;
mod pages;
mod parallel;
mod pencil;
mod products;
mod request;
mod scalar;
mod skinny;
mod structure;

pub use distributed::{Distributed, Findings, RealMatrix, Round};
pub use eigen::eigensolve;
pub use nullity::nullity;
pub use pages::HugePages;
pub use pencil::{Matrix, Pencil, Values, Vectors};
pub use request::{Request, SolveError, Spectrum, Start, Wanted};
pub use scalar::dispatch;
pub use structure::{Cliques, Structure};
