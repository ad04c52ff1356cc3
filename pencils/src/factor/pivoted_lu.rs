//! faer's sparse `LU`, which exchanges rows freely: slower and larger, but stable on any matrix.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use super::{Factor, ShiftedMatrix};
use crate::kernels::{Scalar, Side};

/// The factors of the transpose, because our rows are faer's columns.
pub struct PivotedLu<T> {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, T>,
    /// The diagonal scaling, which stands in for the energy norm.
    weights: Vec<f64>,
}

impl<T: Scalar> PivotedLu<T> {
    /// `None` if memory runs out. A singular matrix may succeed, and then solves to nonsense.
    pub fn new(matrix: ShiftedMatrix<T>) -> Option<Self> {
        let rows = matrix.to_csr();
        let n = rows.nrows();
        let (offsets, indices, values) = rows.csr_data();
        let shape = SymbolicSparseColMatRef::new_checked(n, n, offsets, None, indices);
        let symbolic = factorize_symbolic_lu(shape, Default::default()).ok()?;
        let scratch = symbolic.factorize_numeric_lu_scratch::<T>(Par::Seq, Default::default());
        let mut buffer = MemBuffer::try_new(scratch).ok()?;
        let mut numeric = NumericLu::new();
        let transpose = SparseColMatRef::new(shape, values);
        let stack = MemStack::new(&mut buffer);
        symbolic.factorize_numeric_lu(&mut numeric, transpose, Par::Seq, stack, Default::default()).ok()?;
        Some(PivotedLu { symbolic, numeric, weights: (0..n).map(|row| matrix.row_scale(row)).collect() })
    }
}

impl<T: Scalar> Factor<T> for PivotedLu<T> {
    fn forward(&self, side: Side, block: &mut [T]) {
        let lu = LuRef::new_unchecked(&self.symbolic, &self.numeric);
        let mut buffer = MemBuffer::new(self.symbolic.solve_in_place_scratch::<T>(1, Par::Seq));
        for column in block.chunks_exact_mut(self.weights.len()) {
            let stack = MemStack::new(&mut buffer);
            let column = MatMut::from_column_major_slice_mut(column, self.weights.len(), 1);
            match side {
                Side::Right => lu.solve_transpose_in_place_with_conj(Conj::No, column, Par::Seq, stack),
                Side::Left => lu.solve_in_place_with_conj(Conj::Yes, column, Par::Seq, stack),
            }
        }
        block.iter_mut().zip(self.weights.iter().cycle()).for_each(|(x, &w)| *x = x.times(w));
    }

    fn backward(&self, _: Side, block: &mut [T]) {
        block.iter_mut().zip(self.weights.iter().cycle()).for_each(|(x, w)| *x = x.times(w.recip()));
    }
}
