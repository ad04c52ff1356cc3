//! An eigenproblem a(u, v) = λ m(u, v) as data: its fields, the terms of its two forms, and their coefficients.

mod bounds;
mod cell_enclosure;
mod condition;
mod guide;
mod material;
mod numerical_range;
mod pieces;
mod poles;
mod problem;
mod radial;
mod samples;
mod scales;
mod singular;
mod solid_scales;
mod term;
#[cfg(test)]
mod tests;
mod turns;

pub(crate) use cell_enclosure::{CellEnclosure, UNBOUNDED};
pub(crate) use condition::{BoundaryCondition, Conditions};
pub(crate) use guide::{Guide, signed_modulus};
pub(crate) use material::{Form, Material, Roles, Stiffness, Symmetry};
pub(crate) use numerical_range::{MOST_PECLET, NumericalRangeBounds};
pub(crate) use problem::{Component, Exponent, Fan, ModeQuantity, Problem, SpectralTransform, bloch_factor};
pub(crate) use radial::Axis;
pub(crate) use samples::{Sampled, Samples};
pub(crate) use scales::{Scales, sample_points};
pub(crate) use singular::{PINCHED_EXPONENT, singular_vertices};
pub(crate) use term::{Coefficient, Field, Operand, Source, Term, XX, XY, YY};
pub(crate) use turns::{BoundaryTurns, Turn};
