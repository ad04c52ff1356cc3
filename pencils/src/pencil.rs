//! A pair of sparse matrices on one pattern.

use std::io::{self, Write};
use std::sync::Arc;

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::Structure;
use crate::scalar::{Side, sum_pairs, vectorized};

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
        let mode = |vectors: &Vectors, mode| vectors.row(mode).iter().copied().collect::<Vec<_>>();
        let lefts: Vec<_> = (0..left.nrows()).map(|i| mode(left, i)).collect();
        let mut products = DMatrix::zeros(left.nrows(), right.nrows());
        let mut image = [vec![Complex64::ZERO; self.structure.unknowns()]];
        for j in 0..right.nrows() {
            self.mass.multiply(&self.structure, Side::Right, &[mode(right, j)], &mut image);
            for (i, left) in lefts.iter().enumerate() {
                products[(i, j)] = vectorized!(sum_pairs(left, &image[0], |y, x| y.conj() * x));
            }
        }
        products
    }
}
