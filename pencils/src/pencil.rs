//! A pair of sparse matrices on one pattern.

use std::io::{self, Write};
use std::sync::Arc;

use nalgebra::DMatrix;
use nalgebra_sparse::CsrMatrix;
use num_complex::Complex64;

use crate::SymbolicFactorization;

/// One row per mode and one column per unknown, so that modes are interleaved in memory.
pub type Vectors = DMatrix<Complex64>;

/// One number per entry of the pattern, whose major index is the row.
#[derive(Clone, Debug)]
pub struct Values {
    pub re: Vec<f64>,
    pub im: Option<Vec<f64>>,
}

/// One of the two matrices of a pencil.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Matrix {
    Stiffness,
    Mass,
}

/// The problem `A x = λ M x`.
#[derive(Clone, Debug)]
pub struct Pencil {
    pub symbolic: Arc<SymbolicFactorization>,
    pub stiffness: Values,
    pub mass: Values,
    /// Both matrices are Hermitian and the mass is semidefinite.
    pub hermitian: bool,
}

impl Pencil {
    pub(crate) fn is_real(&self) -> bool {
        self.stiffness.im.is_none() && self.mass.im.is_none()
    }

    fn values(&self, which: Matrix) -> &Values {
        match which {
            Matrix::Stiffness => &self.stiffness,
            Matrix::Mass => &self.mass,
        }
    }

    /// A copy of one matrix for general sparse algebra.
    pub fn matrix(&self, which: Matrix) -> CsrMatrix<Complex64> {
        self.symbolic.matrix(|entry| self.values(which).at(entry))
    }

    /// Writes one matrix in Matrix Market's general coordinate form. Every number reads back exactly.
    pub fn write_matrix_market(&self, which: Matrix, out: &mut dyn Write) -> io::Result<()> {
        let (matrix, complex) = (self.matrix(which), self.values(which).im.is_some());
        let mut out = io::BufWriter::new(out);
        let field = if complex { "complex" } else { "real" };
        writeln!(out, "%%MatrixMarket matrix coordinate {field} general")?;
        writeln!(out, "{} {} {}", matrix.nrows(), matrix.ncols(), matrix.nnz())?;
        for (row, column, value) in matrix.triplet_iter() {
            write!(out, "{} {} {:e}", row + 1, column + 1, value.re)?;
            if complex {
                write!(out, " {:e}", value.im)?;
            }
            writeln!(out)?;
        }
        out.flush()
    }

    /// About the most memory that the two matrices and a solve for `modes` eigenvalues take together.
    pub fn bytes_to_solve(symbolic: &SymbolicFactorization, hermitian: bool, complex: bool, modes: usize) -> usize {
        let number = if complex { 16 } else { 8 };
        let fronts = 2 * symbolic.root.subtree.path_rows.pow(2) / 16;
        let vectors = crate::eigen::vectors_held(modes, hermitian).saturating_mul(symbolic.unknowns());
        let matrices = 2 * symbolic.entries() + symbolic.factor_entries(hermitian) + fronts;
        vectors.saturating_add(matrices).saturating_mul(number)
    }

    /// The same if other processes factor and iterate, so that only the matrices and the modes are here.
    pub fn bytes_to_distribute(
        symbolic: &SymbolicFactorization,
        hermitian: bool,
        complex: bool,
        modes: usize,
    ) -> usize {
        // The modes are complex in the end, and are held twice while they are put in order.
        let per_unknown = 2 * size_of::<Complex64>() * if hermitian { 1 } else { 2 } * modes.saturating_add(2);
        let matrices = 2 * symbolic.entries() * if complex { 16 } else { 8 };
        per_unknown.saturating_mul(symbolic.unknowns()).saturating_add(matrices)
    }
}
