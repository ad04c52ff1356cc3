//! Dense kernels: on cell matrices, on blocks of long vectors, and on small projected problems.

pub mod block;
pub mod bundle;
pub mod dense;
mod lanes;
pub mod parallel;
mod scalar;
pub mod small;
mod tall_skinny;

pub(crate) use lanes::in_lanes;
pub use lanes::{Lanes, with_lanes};
pub use scalar::{Scalar, Side, add_scaled, dispatch, prefetch, sum_pairs};
pub(crate) use scalar::{by_width, vectorized};
