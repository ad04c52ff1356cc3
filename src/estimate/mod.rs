//! What is known about the error of a solution: its indicators, whether its mesh resolves the problem, and its bars.

mod bars;
mod batch;
mod confinement;
mod estimable;
mod features;
mod finer;
mod friedrichs;
mod inclusions;
mod indicators;
mod precision;
mod resolution;
mod solid_resolution;
mod wavelength;

pub(crate) use bars::{Bars, CLUSTER_CUT, is_window_clear, name_modes};
pub(crate) use estimable::Estimable;
pub(crate) use indicators::{CellIndicators, CellParts, ClusterEstimate, Estimate, Indicator};
pub(crate) use resolution::resolution_advice;
