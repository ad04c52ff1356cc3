//! From bytes to words and numbers, for every format.

pub mod numbers;
mod scan;
pub mod text;
mod unpack;

pub use numbers::{Endian, Scalar};
pub use scan::{Scanner, TRUNCATED};
pub use unpack::{Budget, Codec};
