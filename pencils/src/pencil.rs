//! A pair of sparse matrices on one pattern.

use std::io::{self, Write};
use std::sync::Arc;

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::scalar::Side;
use crate::{Structure, block};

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
    pub structure: Arc<Structure>,
    pub stiffness: Values,
    pub mass: Values,
    /// Both matrices are Hermitian and the mass is semidefinite.
    pub hermitian: bool,
}

impl Pencil {
    pub(crate) fn is_real(&self) -> bool {
        self.stiffness.im.is_none() && self.mass.im.is_none()
    }

    /// Writes one matrix in Matrix Market's general coordinate form. Every number reads back exactly.
    pub fn write_matrix_market(&self, which: Matrix, out: &mut dyn Write) -> io::Result<()> {
        let values = match which {
            Matrix::Stiffness => &self.stiffness,
            Matrix::Mass => &self.mass,
        };
        let mut out = io::BufWriter::new(out);
        let field = if values.im.is_some() { "complex" } else { "real" };
        let n = self.structure.unknowns();
        writeln!(out, "%%MatrixMarket matrix coordinate {field} general")?;
        writeln!(out, "{n} {n} {}", self.structure.entries())?;
        for row in 0..n {
            let (entries, columns) = self.structure.row(row);
            for (entry, column) in entries.zip(columns) {
                write!(out, "{} {} {:e}", row + 1, column + 1, values.re[entry])?;
                match &values.im {
                    Some(im) => writeln!(out, " {:e}", im[entry])?,
                    None => writeln!(out)?,
                }
            }
        }
        out.flush()
    }

    /// About the most memory that the two matrices and a solve for `modes` eigenvalues take together.
    pub fn bytes_to_solve(
        structure: &Structure,
        hermitian: bool,
        complex: bool,
        modes: usize,
    ) -> usize {
        let number = if complex { 16 } else { 8 };
        let fronts = 2 * structure.root.subtree.path_rows.pow(2) / 16;
        let vectors =
            crate::eigen::vectors_held(modes, hermitian).saturating_mul(structure.unknowns());
        let matrices = 2 * structure.entries() + structure.factor_entries(hermitian) + fronts;
        vectors.saturating_add(matrices).saturating_mul(number)
    }

    /// The matrix of `leftᵢᴴ M rightⱼ`.
    pub fn mass_products(&self, left: &Vectors, right: &Vectors) -> DMatrix<Complex64> {
        let n = self.structure.unknowns();
        if n == 0 || left.is_empty() || right.is_empty() {
            return DMatrix::zeros(left.nrows(), right.nrows());
        }
        let mut images = block::zeros(right.len());
        self.mass.multiply(&self.structure, Side::Right, right.transpose().as_slice(), &mut images);
        let products = block::inner(left.transpose().as_slice(), &images, n);
        DMatrix::from_fn(left.nrows(), right.nrows(), |i, j| products[(i, j)])
    }
}
