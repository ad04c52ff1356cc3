//! Error indicators, error bars, marking, the h-or-p choice, regularity and convergence rates for polymode.
//!
//! These are functions on plain numbers. Nothing here knows an element or a solver: computed modes are seen through
//! [`Defects`].

pub mod cone;
mod decay;
pub mod effectivity;
pub mod error_bar;
pub mod hp;
mod indicators;
pub mod marking;
pub mod matching;
pub mod rates;
pub mod regularity;
pub mod sign_change;

pub use decay::Decay;
pub use indicators::{CellFacts, Defects, Indicators, Part, Report, Squares, Totals};
