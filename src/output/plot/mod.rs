//! Plots, as SVG.

mod axis;
mod canvas;
pub(super) mod convergence;
mod curves;
pub(super) mod errors;
pub(super) mod spectrum;
