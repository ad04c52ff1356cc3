//! Factorizations of `A − σ M`.

mod dense_front;
mod inertia;
mod multifrontal;
mod panel;
mod pivoted_lu;
mod remote;
mod shifted;
mod strips;
mod substitution;

pub use inertia::{count_negative, nullity};
pub use multifrontal::Multifrontal;
pub use pivoted_lu::PivotedLu;
pub use remote::RemoteFactor;
pub use shifted::{Factor, ShiftedMatrix};
pub use strips::peak_entries;
