//! The interface to other processes that factor the matrices and run the Krylov iteration.
//!
//! Only real numbers are exchanged. Complex ones are *paired*: a vector holds real and imaginary
//! parts in turn, and each entry of a matrix is the 2 × 2 block that multiplies such a pair.

use num_complex::Complex64;

/// Processes that hold one factorization at a time, and a right and a left subspace of locked (converged) vectors.
///
/// After a failure every call returns at once, with nothing. The solve then ends soon, and its result is void.
pub trait Distributed: Sync {
    /// Counts the negative eigenvalues of a symmetric matrix, keeping the held factor; `None` if a pivot vanishes.
    fn count_negative(&self, matrix: &RealMatrix) -> Option<usize>;

    /// Factors `matrix`, for the operator `matrix⁻¹ mass` and on the left that of the transposes; `None` if a pivot
    /// vanishes. Returns the negative pivots, which mean something only if the matrix is symmetric.
    fn factor(&self, matrix: &RealMatrix, mass: &RealMatrix) -> Option<usize>;

    /// Overwrites the vector with the solution for the matrix or, on the left, its transpose.
    fn solve(&self, left: bool, vector: &mut [f64]);

    /// Iterates from a new random vector, with the side's locked subspace deflated.
    fn iterate(&self, left: bool, round: Round) -> Option<Findings>;

    /// Overwrites `vector` with a combination of the subspace's basis.
    fn combine(&self, left: bool, weights: &[f64], vector: &mut [f64]);

    /// Frees the factorization.
    fn release(&self);
}

/// A square matrix whose rows are made as they are read, so that it takes no memory here.
pub struct RealMatrix<'a> {
    pub size: usize,
    pub paired: bool,
    /// If so, only the upper triangle is listed.
    pub symmetric: bool,
    pub row: &'a RowFiller<'a>,
}

/// Fills a list with the columns of a row, ascending, and their entries.
type RowFiller<'a> = dyn Fn(usize, &mut Vec<(u32, f64)>) + 'a;

/// One run of a restarted Krylov method for the largest eigenvalues of the real operator.
#[derive(Clone, Copy, Debug)]
pub struct Round {
    pub count: usize,
    pub columns: usize,
    pub restarts: usize,
    /// The tolerance for the residuals, relative to the eigenvalues.
    pub tolerance: f64,
    /// Whether converged vectors are locked into the subspace.
    pub keep: bool,
}

/// The locked subspace after a [`Round`]. For a matrix hardly larger than `columns`, it is the whole space.
pub struct Findings {
    /// The operator in an orthonormal basis of the subspace, column after column.
    pub projected: Vec<f64>,
    /// For each vector of the basis, the length of its image outside the subspace.
    pub defects: Vec<f64>,
    /// The Ritz values that were not kept, each with its relative residual.
    pub estimates: Vec<(Complex64, f64)>,
}
