//! Checks that no wanted value is missing: by inertia if the pencil is Hermitian, else by covering with discs.

mod covering;
mod inertia;
mod numerical_range;

pub use covering::{Coverage, Disc, cover_enclosure};
pub use inertia::InertiaCounts;
