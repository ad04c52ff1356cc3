//! Checks that no wanted value is missing: by inertia if the pencil is Hermitian, else by covering with discs.

mod covering;
mod inertia;
mod numerical_range;

pub use covering::{Coverage, Covering, Disc};
pub use inertia::InertiaCounts;
pub use numerical_range::left_of_numerical_range;
