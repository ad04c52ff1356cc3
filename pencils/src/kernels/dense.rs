//! Dense kernels for cell matrices: nalgebra holds them, faer does the arithmetic on one thread.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::{Accum, MatMut, MatRef, Par};
use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut};
use num_complex::Complex64;
use pulp::Simd;

/// Up to this size plain loops beat the blocked Cholesky kernels.
const SMALL: usize = 12;
/// Up to this many multiplications, choosing a kernel costs more than a plain loop.
const TINY_PRODUCT: usize = 128;
/// Up to this many columns of b, aᵀb is quicker by dot products than by transposing a for a blocked kernel.
const NARROW: usize = 12;

/// Which operand of a product is transposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    AB,
    AtB,
    ABt,
}

/// `c = factor * a * b`, with the transposition that `how` names; added to `c` if `accumulate`.
pub fn multiply(
    mut c: DMatrixViewMut<f64>,
    a: DMatrixView<f64>,
    b: DMatrixView<f64>,
    how: Product,
    factor: f64,
    accumulate: bool,
) {
    let (a, b) = match how {
        Product::AB => (view(&a), view(&b)),
        Product::AtB => (view(&a).transpose(), view(&b)),
        Product::ABt => (view(&a), view(&b).transpose()),
    };
    if c.len() * a.ncols() <= TINY_PRODUCT {
        return multiply_tiny(view_mut(&mut c), a, b, factor, accumulate);
    }
    if how == Product::AtB && c.ncols() <= NARROW {
        return pulp::Arch::new().dispatch(Dots { c: view_mut(&mut c), a: a.transpose(), b, factor, accumulate });
    }
    let accum = if accumulate { Accum::Add } else { Accum::Replace };
    faer::linalg::matmul::matmul(view_mut(&mut c), accum, a, b, factor, Par::Seq);
}

fn multiply_tiny(c: MatMut<f64>, a: MatRef<f64>, b: MatRef<f64>, factor: f64, accumulate: bool) {
    assert!(a.nrows() == c.nrows() && b.ncols() == c.ncols() && a.ncols() == b.nrows(), "the shapes must agree");
    match a.ncols() {
        1 => multiply_unrolled::<1>(c, a, b, factor, accumulate),
        2 => multiply_unrolled::<2>(c, a, b, factor, accumulate),
        3 => multiply_unrolled::<3>(c, a, b, factor, accumulate),
        4 => multiply_unrolled::<4>(c, a, b, factor, accumulate),
        inner => each_entry(c, factor, accumulate, |i, j| (0..inner).fold(0.0, |sum, k| sum + a[(i, k)] * b[(k, j)])),
    }
}

/// The same for an inner dimension of `K`, with a row of a in registers.
#[inline(always)]
fn multiply_unrolled<const K: usize>(
    mut c: MatMut<f64>,
    a: MatRef<f64>,
    b: MatRef<f64>,
    factor: f64,
    accumulate: bool,
) {
    for i in 0..c.nrows() {
        let row: [f64; K] = std::array::from_fn(|k| a[(i, k)]);
        for j in 0..c.ncols() {
            let sum = (1..K).fold(row[0] * b[(0, j)], |sum, k| sum + row[k] * b[(k, j)]);
            c[(i, j)] = factor * sum + if accumulate { c[(i, j)] } else { 0.0 };
        }
    }
}

#[inline(always)]
fn each_entry(mut c: MatMut<f64>, factor: f64, accumulate: bool, sum: impl Fn(usize, usize) -> f64) {
    for j in 0..c.ncols() {
        for i in 0..c.nrows() {
            c[(i, j)] = factor * sum(i, j) + if accumulate { c[(i, j)] } else { 0.0 };
        }
    }
}

/// `c = factor * aᵀ * b`, by dot products of columns.
struct Dots<'a> {
    c: MatMut<'a, f64>,
    a: MatRef<'a, f64>,
    b: MatRef<'a, f64>,
    factor: f64,
    accumulate: bool,
}

impl pulp::WithSimd for Dots<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let (rows, columns) = self.c.shape();
        assert!(
            (rows, columns, self.a.nrows()) == (self.a.ncols(), self.b.ncols(), self.b.nrows()),
            "the shapes must agree"
        );
        for row in (0..rows).step_by(4) {
            for column in (0..columns - 1).step_by(2) {
                self.tile::<S, 2>(simd, row, column);
            }
            if columns % 2 == 1 {
                self.tile::<S, 1>(simd, row, columns - 1);
            }
        }
    }
}

impl<'a> Dots<'a> {
    /// Four rows and `N` columns of c, whose sums stay in registers. Past the last row, that one is repeated.
    #[inline(always)]
    fn tile<S: Simd, const N: usize>(&mut self, simd: S, row: usize, column: usize) {
        let split = |matrix: MatRef<'a, f64>, j: usize| {
            let column = matrix.col(j.min(matrix.ncols() - 1)).try_as_col_major();
            S::as_simd_f64s(column.expect("a column is contiguous").as_slice())
        };
        let a = [split(self.a, row), split(self.a, row + 1), split(self.a, row + 2), split(self.a, row + 3)];
        let b = [split(self.b, column), split(self.b, column + N - 1)];
        let mut sums = [[simd.splat_f64s(0.0); 4]; N];
        let length = a[0].0.len();
        assert!(a.iter().chain(&b).all(|(vectors, _)| vectors.len() == length));
        for k in 0..length {
            for j in 0..N {
                for i in 0..4 {
                    sums[j][i] = simd.mul_add_e_f64s(a[i].0[k], b[j].0[k], sums[j][i]);
                }
            }
        }
        for j in 0..N {
            let rest = simd.partial_load_f64s(b[j].1);
            for i in 0..4 {
                let sum = simd.reduce_sum_f64s(simd.mul_add_e_f64s(simd.partial_load_f64s(a[i].1), rest, sums[j][i]));
                if row + i < self.c.nrows() {
                    let entry = &mut self.c[(row + i, column + j)];
                    *entry = self.factor * sum + if self.accumulate { *entry } else { 0.0 };
                }
            }
        }
    }
}

/// `a * b`, with the transposition that `how` names.
pub fn product(a: DMatrixView<f64>, b: DMatrixView<f64>, how: Product) -> DMatrix<f64> {
    let rows = if how == Product::AtB { a.ncols() } else { a.nrows() };
    let mut c = DMatrix::zeros(rows, if how == Product::ABt { b.nrows() } else { b.ncols() });
    multiply(c.as_view_mut(), a, b, how, 1.0, true);
    c
}

/// Overwrites the lower triangle of `a` with its Cholesky factor and `b` with `a⁻¹ b`.
/// False if `a` is not positive definite.
pub fn solve_positive(mut a: DMatrixViewMut<f64>, mut b: DMatrixViewMut<f64>) -> bool {
    let n = a.nrows();
    if n <= SMALL {
        return solve_small(&mut a, &mut b);
    }
    let mut buffer = MemBuffer::new(llt::factor::cholesky_in_place_scratch::<f64>(n, Par::Seq, Default::default()));
    let stack = MemStack::new(&mut buffer);
    if llt::factor::cholesky_in_place(view_mut(&mut a), Default::default(), Par::Seq, stack, Default::default())
        .is_err()
    {
        return false;
    }
    llt::solve::solve_in_place(view(&a.as_view()), view_mut(&mut b), Par::Seq, stack);
    true
}

fn solve_small(a: &mut DMatrixViewMut<f64>, b: &mut DMatrixViewMut<f64>) -> bool {
    let n = a.nrows();
    let mut inverse = [0.0; SMALL];
    for j in 0..n {
        let pivot = a[(j, j)] - (0..j).map(|k| a[(j, k)] * a[(j, k)]).sum::<f64>();
        if !(pivot > 0.0 && pivot.is_finite()) {
            return false;
        }
        a[(j, j)] = pivot.sqrt();
        inverse[j] = a[(j, j)].recip();
        for i in j + 1..n {
            a[(i, j)] = (a[(i, j)] - (0..j).map(|k| a[(i, k)] * a[(j, k)]).sum::<f64>()) * inverse[j];
        }
    }
    for mut x in b.column_iter_mut() {
        for i in 0..n {
            x[i] = (x[i] - (0..i).map(|k| a[(i, k)] * x[k]).sum::<f64>()) * inverse[i];
        }
        for i in (0..n).rev() {
            x[i] = (x[i] - (i + 1..n).map(|k| a[(k, i)] * x[k]).sum::<f64>()) * inverse[i];
        }
    }
    true
}

/// The eigenvalues of a square matrix, in no order; `None` if it is not finite.
pub fn eigenvalues(matrix: &DMatrix<Complex64>) -> Option<Vec<Complex64>> {
    let view = MatRef::from_column_major_slice(matrix.as_slice(), matrix.nrows(), matrix.ncols());
    super::small::eigen(view, false).map(|(values, _)| values)
}

/// Singular values, largest first; all NaN if the matrix is not finite.
pub fn singular_values(matrix: &DMatrix<Complex64>) -> Vec<f64> {
    let (rows, columns) = matrix.shape();
    let undefined = || vec![f64::NAN; rows.min(columns)];
    if matrix.is_empty() || !matrix.iter().all(|entry| entry.is_finite()) {
        return undefined();
    }
    if matrix.len() == 1 {
        return vec![matrix[0].norm()];
    }
    MatRef::from_column_major_slice(matrix.as_slice(), rows, columns).singular_values().unwrap_or_else(|_| undefined())
}

#[expect(unsafe_code, reason = "nalgebra offers no slice of a strided view, and copying costs as much as the product")]
fn view<'a>(matrix: &DMatrixView<'a, f64>) -> MatRef<'a, f64> {
    let stride = matrix.strides().1 as isize;
    // SAFETY: the same entries, borrowed for the same lifetime.
    unsafe { MatRef::from_raw_parts(matrix.as_ptr(), matrix.nrows(), matrix.ncols(), 1, stride) }
}

#[expect(unsafe_code, reason = "nalgebra offers no slice of a strided view, and copying costs as much as the product")]
fn view_mut<'a>(matrix: &'a mut DMatrixViewMut<f64>) -> MatMut<'a, f64> {
    let stride = matrix.strides().1 as isize;
    // SAFETY: the same entries, borrowed exclusively for as long as the result lives.
    unsafe { MatMut::from_raw_parts_mut(matrix.as_mut_ptr(), matrix.nrows(), matrix.ncols(), 1, stride) }
}
