//! One step of a run, and what users see of it: its record, its warnings, and its modes at points.

mod function;
mod guided;
mod mode_errors;
mod record;
mod sample;
mod slopes;
mod solid;
mod solved;
mod warnings;

pub(crate) use function::{DiscreteFunction, Quantity};
pub(crate) use record::Recordable;
pub(crate) use slopes::{Perturbation, Shifts};
pub(crate) use solved::SolvedStep;
