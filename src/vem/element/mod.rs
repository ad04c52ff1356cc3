//! Virtual elements: which unknowns a cell has, and the polynomial projections that can be computed from them.

mod basis;
mod c1;
mod cell;
mod copies;
mod curl;
mod enhanced;
mod inspect;
mod method;
mod mixed;
mod polynomials;
mod pose;
mod pressure;
mod projections;
mod projectors;
mod stabilization;
mod stabilization_free;
#[cfg(test)]
mod suite;
mod trace;

pub(crate) use basis::{count_below, degree_range};
pub(crate) use cell::ScaledCell;
pub(crate) use curl::{Curl, Potential};
pub(crate) use enhanced::Consistency;
pub(crate) use method::{Family, MAX_ORDER, Method};
pub(crate) use pressure::Pressure;
pub(crate) use projectors::{Element, LocalProjectors, Operator};
pub(crate) use stabilization::{MassStabilization, Stabilization};
pub(crate) use stabilization_free::MAX_PROJECTION_DEGREE;
pub(crate) use trace::Trace;
