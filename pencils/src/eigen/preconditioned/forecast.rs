//! The time of the iteration and of factoring, in nanoseconds on one core of the machine where they were fitted.
//! Only their ratio matters, and it does not depend on the number of threads.

use crate::SymbolicFactorization;
use crate::kernels::bundle::WIDTH;

/// The random vectors that a block has at least.
const SPARE_VECTORS: usize = 2;
/// A step's time for each bundle: per entry of the pattern, per unknown, and per unknown and bundle.
const STEP_PER_ENTRY: f64 = 8.0;
const STEP_PER_UNKNOWN: f64 = 80.0;
const STEP_PER_PAIR: f64 = 35.0;
/// The steps that a solve is worth with its setup: about 30 at order 1, and 50 to 60 at orders 2 to 4.
const STEPS: f64 = 40.0;
/// The time per operation of a factorization, and per entry of the factor and value.
const PER_FLOP: f64 = 0.016;
const PER_FACTOR_ENTRY: f64 = 3.0;
/// The iteration is less sure, so it must promise to be this many times as fast.
const ADVANTAGE: f64 = 1.5;

pub fn bundles_for(values: usize) -> usize {
    (values + SPARE_VECTORS).div_ceil(WIDTH)
}

/// The peak memory, with the two matrices. It allows for one widening of the block.
pub fn bytes(symbolic: &SymbolicFactorization, values: usize) -> usize {
    // X, P, W, the residuals and the seeds; three bundles for conjugate gradients; the near-kernel; the modes.
    let vectors = WIDTH * (5 * (bundles_for(values) + 1) + 3) + 18 + 3 * values;
    // Beside A, M and A − σM are the coarse levels. For elasticity on flat cells, they outweigh the first.
    let coarse = (8 * symbolic.entries()).min(600 * symbolic.unknowns());
    let numbers = vectors.saturating_mul(symbolic.unknowns()).saturating_add(3 * symbolic.entries() + coarse);
    numbers.saturating_mul(size_of::<f64>())
}

pub fn step(symbolic: &SymbolicFactorization, bundles: usize) -> f64 {
    let dense = (STEP_PER_UNKNOWN + STEP_PER_PAIR * bundles as f64) * symbolic.unknowns() as f64;
    bundles as f64 * (STEP_PER_ENTRY * symbolic.entries() as f64 + dense)
}

/// A search takes a second factorization, for the inertia.
pub fn factoring(symbolic: &SymbolicFactorization, values: usize, search: bool) -> f64 {
    let solves = PER_FACTOR_ENTRY * symbolic.factor_entries(true) as f64 * (values + 4) as f64;
    (1.0 + f64::from(search)) * PER_FLOP * symbolic.root.subtree.flops + solves
}

pub fn is_cheaper(symbolic: &SymbolicFactorization, values: usize, search: bool) -> bool {
    ADVANTAGE * STEPS * step(symbolic, bundles_for(values)) < factoring(symbolic, values, search)
}
