//! What an iteration with one factorization ends in.

use num_complex::Complex64;

use super::completeness::Disc;
use super::eigenpairs::Eigenpairs;

pub enum ShiftOutcome {
    Done(SolveResult),
    MoveShift(Complex64),
    WidenBlock(usize),
}

pub struct SolveResult {
    pub pairs: Eigenpairs,
    pub converged: bool,
    pub complete: bool,
    /// A disc that was searched but does not cover the enclosure, and the selection's cutoff.
    pub partial: Option<(Disc, f64)>,
}
