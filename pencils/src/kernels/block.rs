//! Blocks of long vectors, stored column after column. Sums run over fixed stripes of rows, in a fixed order.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use super::tall_skinny::{self, add_narrow_product, narrow_inner};
use super::{Scalar, add_scaled, by_width, parallel, sum_pairs, vectorized};

const STRIPE: usize = 2048;
/// The entries of one vector that make one parallel task.
const SPAN: usize = 32 * 1024;
/// So many interleaved rows stay in the first-level cache while each column passes over them.
const TRANSPOSED_ROWS: usize = 128;
const PARALLEL_NUMBERS: usize = 200_000;

/// Zeros whose pages cost nothing until they are written.
pub fn zeros<T: Scalar>(len: usize) -> Vec<T> {
    bytemuck::zeroed_vec(len)
}

fn view<T>(block: &[T], rows: usize) -> MatRef<'_, T> {
    MatRef::from_column_major_slice(block, rows, block.len() / rows)
}

fn stripes<T>(block: &mut [T], rows: usize) -> impl Iterator<Item = (usize, MatMut<'_, T>)> {
    parallel::row_stripes(MatMut::from_column_major_slice_mut(block, rows, block.len() / rows), STRIPE)
}

/// The block as a real matrix, if it is real and narrow enough for the tall-skinny kernels.
fn as_narrow<T: Scalar>(block: &[T], rows: usize) -> Option<MatRef<'_, f64>> {
    let suits = T::IS_REAL && (1..=tall_skinny::WIDEST).contains(&(block.len() / rows));
    suits.then(|| view(bytemuck::cast_slice(block), rows))
}

/// `aᴴ b` for two vectors.
pub fn dot<T: Scalar>(a: &[T], b: &[T]) -> T {
    let part = |(a, b): (&[T], &[T])| vectorized!(sum_pairs(a, b, |a: T, b: T| a.conjugated() * b));
    if a.len() <= SPAN {
        return part((a, b));
    }
    parallel::map(true, a.chunks(SPAN).zip(b.chunks(SPAN)), part).into_iter().fold(T::ZERO, |sum, part| sum + part)
}

pub fn norm<T: Scalar>(a: &[T]) -> f64 {
    let parts: &[f64] = bytemuck::cast_slice(a);
    dot(parts, parts).sqrt()
}

pub fn scale<T: Scalar>(a: &mut [T], factor: T) {
    parallel::map(a.len() > SPAN, a.chunks_mut(SPAN), |a| vectorized!(a.iter_mut().for_each(|x| *x *= factor)));
}

/// `target += factor · source` for two vectors.
pub fn add_multiple<T: Scalar>(target: &mut [T], factor: T, source: &[T]) {
    let parts = target.chunks_mut(SPAN).zip(source.chunks(SPAN));
    parallel::map(source.len() > SPAN, parts, |(target, source)| vectorized!(add_scaled(target, factor, source)));
}

/// `aᴴ b`.
pub fn inner<T: Scalar>(a: &[T], b: &[T], rows: usize) -> Mat<T> {
    let large = a.len() + b.len() > PARALLEL_NUMBERS;
    let narrow = as_narrow(b, rows).map(|b| (view(bytemuck::cast_slice(a), rows), b));
    let (a, b) = (view(a, rows), view(b, rows));
    let zero = || Mat::zeros(a.ncols(), b.ncols());
    let span = STRIPE * rows.div_ceil(16 * STRIPE);
    let parts = parallel::map(large, (0..rows).step_by(span), |start| {
        let mut sum = zero();
        for first in (start..rows.min(start + span)).step_by(STRIPE) {
            let height = STRIPE.min(rows - first);
            if let Some((a, b)) = narrow {
                let add = |i, j, value| sum[(i, j)] += T::ONE.times(value);
                by_width!(b.ncols(), narrow_inner(a.subrows(first, height), b.subrows(first, height), &mut { add }));
            } else {
                let (a, b) = (a.subrows(first, height), b.subrows(first, height));
                matmul(&mut sum, Accum::Add, a.adjoint(), b, T::ONE, Par::Seq);
            }
        }
        sum
    });
    parts.into_iter().reduce(|sum, part| sum + part).unwrap_or_else(zero)
}

/// `target += factor · source · weights`.
pub fn add_product<T: Scalar>(target: &mut [T], factor: T, source: &[T], weights: MatRef<T>) {
    let rows = target.len() / weights.ncols();
    let large = target.len() + source.len() > PARALLEL_NUMBERS;
    if as_narrow(target, rows).is_some() {
        let source = view(bytemuck::cast_slice(source), rows);
        let weights = Mat::from_fn(weights.nrows(), weights.ncols(), |i, j| (factor * weights[(i, j)]).widen().re);
        parallel::map(large, stripes(bytemuck::cast_slice_mut(target), rows), |(first, stripe)| {
            let source = source.subrows(first, stripe.nrows());
            by_width!(stripe.ncols(), add_narrow_product(source, weights.as_ref(), stripe));
        });
        return;
    }
    parallel::map(large, stripes(target, rows), |(first, stripe)| {
        let source = view(source, rows).subrows(first, stripe.nrows());
        matmul(stripe, Accum::Add, source, weights, factor, Par::Seq);
    });
}

/// Overwrites the first columns of `block` with `block · weights`.
pub fn recombine<T: Scalar>(block: &mut [T], weights: MatRef<T>) {
    let rows = block.len() / weights.nrows();
    parallel::map(block.len() > PARALLEL_NUMBERS, stripes(block, rows), |(_, stripe)| {
        let mut product = Mat::zeros(stripe.nrows(), weights.ncols());
        matmul(&mut product, Accum::Replace, &stripe, weights, T::ONE, Par::Seq);
        stripe.subcols_mut(0, weights.ncols()).copy_from(product);
    });
}

/// Puts the columns' values of each row side by side. There may be fewer columns than lanes.
pub fn interleave<'a, T: Scalar, const W: usize>(columns: impl Iterator<Item = &'a [T]> + Clone, rows: &mut [[T; W]]) {
    for (first, piece) in (0..).step_by(TRANSPOSED_ROWS).zip(rows.chunks_mut(TRANSPOSED_ROWS)) {
        for (lane, column) in (0..W).zip(columns.clone()) {
            piece.iter_mut().zip(&column[first..]).for_each(|(row, &value)| row[lane] = value);
        }
    }
}

/// The reverse. Each entry of the columns becomes `merge` of itself and of its interleaved value.
pub fn separate<T: Scalar, const W: usize>(rows: &[[T; W]], columns: &mut [&mut [T]], merge: impl Fn(T, T) -> T) {
    for (first, piece) in (0..).step_by(TRANSPOSED_ROWS).zip(rows.chunks(TRANSPOSED_ROWS)) {
        for (lane, column) in (0..W).zip(columns.iter_mut()) {
            column[first..].iter_mut().zip(piece).for_each(|(value, row)| *value = merge(*value, row[lane]));
        }
    }
}

/// Seeded pseudo-random numbers, uniform between −1 and 1.
pub struct SplitMix64(pub u64);

impl SplitMix64 {
    pub fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        (z ^ (z >> 31)) as i64 as f64 / i64::MAX as f64
    }

    pub fn fill<T: Scalar>(&mut self, block: &mut [T]) {
        bytemuck::cast_slice_mut(block).fill_with(|| self.next());
    }

    pub fn block<T: Scalar>(mut self, len: usize) -> Vec<T> {
        let mut block = zeros(len);
        self.fill(&mut block);
        block
    }
}
