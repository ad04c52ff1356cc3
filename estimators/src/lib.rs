//! Error indicators, marking, regularity and convergence rates for polymode.
//!
//! Nothing here knows an element or a solver: computed modes are seen through [`Defects`].

mod decay;
mod indicators;
pub mod marking;
pub mod rates;
pub mod regularity;

pub use decay::Decay;
pub use indicators::{CellFacts, Defects, Indicators, Part, Report, Totals};
