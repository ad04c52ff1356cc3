//! A pair of sparse matrices on one pattern.

use std::io::{self, Write};
use std::sync::Arc;

use nalgebra::DMatrix;
use nalgebra_sparse::CsrMatrix;
use num_complex::Complex64;

use crate::SymbolicFactorization;
use crate::kernels::Scalar;

/// One row per mode and one column per unknown, so that modes are interleaved in memory.
pub type Vectors = DMatrix<Complex64>;

/// One number per entry of the pattern, whose major index is the row.
#[derive(Clone, Debug)]
pub struct Values {
    pub re: Vec<f64>,
    pub im: Option<Vec<f64>>,
}

impl Values {
    #[inline(always)]
    pub(crate) fn at<T: Scalar>(&self, entry: usize) -> T {
        let im = if T::IS_REAL { 0.0 } else { self.im.as_ref().map_or(0.0, |im| im[entry]) };
        T::narrow(Complex64::new(self.re[entry], im))
    }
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
    /// Both matrices are Hermitian (real or complex) and the mass is semidefinite.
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
        self.symbolic.pattern.to_csr(|entry| self.values(which).at(entry))
    }

    /// Writes one matrix in Matrix Market's general coordinate form. Every number reads back exactly.
    pub fn write_matrix_market(&self, which: Matrix, out: &mut dyn Write) -> io::Result<()> {
        let matrix = self.matrix(which);
        let complex = self.values(which).im.is_some();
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
}
