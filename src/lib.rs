//! Adaptive eigenvalues of PDEs on plane shapes and solids.
//!
//! ```
//! let text = "
//!     domain.shape = 'l-shape'
//!     equation.convection = [3, 0]
//!     refine.tolerance = 1e-4
//! ";
//! let study = polymode::Study::parse(text, "l-shape.toml", &[])?;
//! let results = polymode::run(&study, polymode::Options::default())?;
//! let mode = &results.runs[0].steps.last().unwrap().modes[0];
//! assert!((mode.re - 11.8897238440219).abs() <= mode.error_bar.unwrap());
//! # Ok::<(), polymode::Error>(())
//! ```

mod adapt;
mod bands;
mod choice;
mod cli;
mod domain;
mod driver;
mod equations;
mod error;
mod estimate;
mod expression;
#[doc(hidden)]
pub mod internal;
mod output;
mod reference;
mod refine;
pub mod results;
mod series;
mod solve;
mod step;
mod stop;
mod study;
#[cfg(test)]
mod tests;
mod text;
mod threads;
mod vem;

pub use driver::{Options, run};
pub use error::Error;
/// The complex numbers of [`results::Mode::value`].
pub use num_complex::Complex64;
pub use results::Results;
pub use study::Study;

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
