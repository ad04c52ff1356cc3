//! faer's sparse `LU`, which exchanges rows freely: slower and larger, but stable on any matrix.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par};

use super::{Factor, Shifted};
use crate::scalar::{Scalar, Side};

/// The factors of the transpose, because our rows are faer's columns.
pub struct Pivoted<T> {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, T>,
}

impl<T: Scalar> Pivoted<T> {
    /// `None` if memory runs out. A singular matrix may succeed, and then solves to nonsense.
    pub fn new(matrix: Shifted<T>) -> Option<Self> {
        let pattern = matrix.pencil.structure.pattern();
        let (n, offsets, indices) =
            (pattern.major_dim(), pattern.major_offsets(), pattern.minor_indices());
        let shape = SymbolicSparseColMatRef::new_checked(n, n, offsets, None, indices);
        let values: Vec<T> = (0..pattern.nnz()).map(|entry| matrix.at(entry)).collect();
        let symbolic = factorize_symbolic_lu(shape, Default::default()).ok()?;
        let scratch = symbolic.factorize_numeric_lu_scratch::<T>(Par::Seq, Default::default());
        let mut buffer = MemBuffer::try_new(scratch).ok()?;
        let (mut numeric, transpose) = (NumericLu::new(), SparseColMatRef::new(shape, &values));
        let stack = MemStack::new(&mut buffer);
        symbolic
            .factorize_numeric_lu(&mut numeric, transpose, Par::Seq, stack, Default::default())
            .ok()?;
        Some(Pivoted { symbolic, numeric })
    }
}

impl<T: Scalar> Factor<T> for Pivoted<T> {
    fn solve(&self, side: Side, columns: &mut [Vec<T>]) {
        let lu = LuRef::new_unchecked(&self.symbolic, &self.numeric);
        let mut buffer = MemBuffer::new(self.symbolic.solve_in_place_scratch::<T>(1, Par::Seq));
        for column in columns {
            let (rows, stack) = (column.len(), MemStack::new(&mut buffer));
            let column = MatMut::from_column_major_slice_mut(column, rows, 1);
            match side {
                Side::Right => {
                    lu.solve_transpose_in_place_with_conj(Conj::No, column, Par::Seq, stack)
                }
                Side::Left => lu.solve_in_place_with_conj(Conj::Yes, column, Par::Seq, stack),
            }
        }
    }

    fn negative(&self) -> Option<usize> {
        None
    }
}
