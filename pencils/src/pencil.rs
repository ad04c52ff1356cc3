//! A pair of sparse matrices on one pattern.

use std::io::{self, Write};
use std::sync::Arc;

use nalgebra::DMatrix;
use num_complex::Complex64;

use crate::Structure;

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
    pub fn write_matrix_market(&self, _which: Matrix, _out: &mut dyn Write) -> io::Result<()> {
        todo!()
    }

    pub fn bytes_to_solve(
        _structure: &Structure,
        _hermitian: bool,
        _complex: bool,
        _modes: usize,
    ) -> usize {
        todo!()
    }

    pub fn mass_products(&self, _left: &Vectors, _right: &Vectors) -> DMatrix<Complex64> {
        todo!()
    }
}
