//! Sparse matrices times blocks of vectors.

mod blocked;

use std::ops::Range;

use num_complex::Complex64;

use crate::kernels::{Scalar, Side, block, by_width, parallel, prefetch, sum_pairs, vectorized};
use crate::ordering::SparsityPattern;
use crate::{SymbolicFactorization, Values};

const PARALLEL_PRODUCTS: usize = 50_000;
/// A stripe of about this many entries stays in cache while all vectors pass through it.
const STRIPE_ENTRIES: usize = 32_768;
/// Longer rows gather their operands once for a whole node.
const SHORT_ROW: usize = 20;
/// Vectors that share a pass over the rows.
const VECTORS_PER_PASS: usize = 4;
/// The real vectors, or parts of complex ones, that share a pass over a matrix with long rows.
const WIDEST_BLOCK: usize = 16;
/// The prefetch distance in rows. A row's columns lie near the diagonal, but in an order that defeats the hardware.
const PREFETCH_ROWS: usize = 256;

/// A sparse matrix–vector product (SpMV) with the real or the imaginary part of a matrix.
#[derive(Clone, Copy)]
struct Spmv<'a, T> {
    pattern: &'a SparsityPattern,
    values: &'a [f64],
    /// Whether to multiply by `|A|` instead of `A`.
    absolute: bool,
    /// `Some(c)` computes `y += c A x`, and `None` computes `y = A x`.
    added: Option<T>,
}

impl Values {
    /// The products with the real part and, times `unit`, with the imaginary part if there is one.
    fn parts<'a, T>(&'a self, pattern: &'a SparsityPattern, unit: T) -> impl Iterator<Item = Spmv<'a, T>> {
        let part = |values, added| Spmv { pattern, values, absolute: false, added };
        [part(&self.re[..], None)].into_iter().chain(self.im.as_deref().map(|im| part(im, Some(unit))))
    }

    /// Overwrites `images` with the matrix, or its adjoint, times `vectors`.
    pub(crate) fn multiply<T: Scalar>(&self, pattern: &SparsityPattern, side: Side, vectors: &[T], images: &mut [T]) {
        match side {
            Side::Right => self.parts(pattern, T::narrow(Complex64::I)).for_each(|part| part.gather(vectors, images)),
            Side::Left => self.parts(pattern, T::narrow(-Complex64::I)).for_each(|part| part.scatter(vectors, images)),
        }
    }

    /// Overwrites `images` with `(|re| + |im|)` times `vectors`.
    pub(crate) fn multiply_absolute(&self, pattern: &SparsityPattern, vectors: &[f64], images: &mut [f64]) {
        self.parts(pattern, 1.0).for_each(|part| Spmv { absolute: true, ..part }.gather(vectors, images));
    }

    /// The real part of the matrix times `W` real vectors, whose values of each unknown lie side by side.
    pub fn real_product<const W: usize>(
        &self,
        symbolic: &SymbolicFactorization,
        vectors: &[[f64; W]],
    ) -> Vec<[f64; W]> {
        blocked::product(&symbolic.pattern, &self.re, vectors, |entry| entry)
    }
}

impl SymbolicFactorization {
    /// Whether products with several vectors are faster with the vectors interleaved.
    pub fn has_long_rows(&self) -> bool {
        self.entries() > SHORT_ROW * self.unknowns()
    }
}

impl<T: Scalar> Spmv<'_, T> {
    fn is_blocked(&self, vectors: &[T]) -> bool {
        let n = self.pattern.unknowns();
        self.values.len() > SHORT_ROW * n && T::PARTS * vectors.len() > n
    }

    fn blocked(self, side: Side, vectors: &[T], images: &mut [T]) {
        let n = self.pattern.unknowns();
        let pass = WIDEST_BLOCK / T::PARTS * n;
        for (vectors, images) in vectors.chunks(pass).zip(images.chunks_mut(pass)) {
            match (T::PARTS, vectors.len() / n) {
                (1, ..=2) => self.interleaved::<2, 2>(side, vectors, images),
                (1, 3..=4) => self.interleaved::<4, 4>(side, vectors, images),
                (1, 5..=8) => self.interleaved::<8, 8>(side, vectors, images),
                (1, _) => self.interleaved::<WIDEST_BLOCK, WIDEST_BLOCK>(side, vectors, images),
                (_, ..=2) => self.interleaved::<2, 4>(side, vectors, images),
                (_, 3..=4) => self.interleaved::<4, 8>(side, vectors, images),
                _ => self.interleaved::<8, WIDEST_BLOCK>(side, vectors, images),
            }
        }
    }

    /// For at most `V` vectors, which are `W` real ones.
    fn interleaved<const V: usize, const W: usize>(self, side: Side, vectors: &[T], images: &mut [T]) {
        let Self { pattern, values, absolute, added } = self;
        let n = pattern.unknowns();
        let mut x = vec![[0.0; W]; n];
        block::interleave::<T, V>(
            vectors.chunks_exact(n),
            bytemuck::cast_slice_mut(x.as_flattened_mut()).as_chunks_mut().0,
        );
        let y = match side {
            Side::Left => blocked::transposed_product(pattern, values, &x),
            Side::Right if absolute => blocked::product(pattern, values, &x, f64::abs),
            Side::Right => blocked::product(pattern, values, &x, |entry| entry),
        };
        let y = bytemuck::cast_slice::<f64, T>(y.as_flattened()).as_chunks::<V>().0;
        let mut columns: Vec<_> = images.chunks_exact_mut(n).collect();
        match added {
            None => block::separate(y, &mut columns, |_, product| product),
            Some(factor) => block::separate(y, &mut columns, |sum, product| sum + factor * product),
        }
    }

    fn is_large(&self, vectors: &[T]) -> bool {
        self.values.len() * (vectors.len() / self.pattern.unknowns()) > PARALLEL_PRODUCTS
    }

    fn gather(self, vectors: &[T], images: &mut [T]) {
        if self.is_blocked(vectors) {
            return self.blocked(Side::Right, vectors, images);
        }
        let n = self.pattern.unknowns();
        let height = (STRIPE_ENTRIES * n / self.values.len().max(1)).max(1);
        parallel::map(self.is_large(vectors), parallel::stripes(images, n, height), |(first, mut parts)| {
            for (vectors, parts) in vectors.chunks(VECTORS_PER_PASS * n).zip(parts.chunks_mut(VECTORS_PER_PASS)) {
                by_width!(parts.len(), gather::<T>(self, first, vectors, parts));
            }
        });
    }

    /// The transposed product. Tasks take different vectors; a single vector is split into two halves of the rows.
    fn scatter(self, vectors: &[T], images: &mut [T]) {
        if self.is_blocked(vectors) {
            return self.blocked(Side::Left, vectors, images);
        }
        let n = self.pattern.unknowns();
        if self.added.is_none() {
            parallel::map(self.is_large(vectors), images.chunks_mut(n), |image| image.fill(T::ZERO));
        }
        if self.is_large(vectors) && vectors.len() == n {
            let mut others = block::zeros(n);
            let halves = [(0..n / 2, &mut *images), (n / 2..n, &mut others)];
            parallel::map(true, halves, |(rows, sums)| scatter::<T, 1>(self, rows, vectors, sums));
            return block::add_multiple(images, T::ONE, &others);
        }
        let large = self.is_large(vectors) && rayon::current_num_threads() > 1;
        let task = n * if large { (vectors.len() / n).div_ceil(2).min(VECTORS_PER_PASS) } else { VECTORS_PER_PASS };
        parallel::map(large, vectors.chunks(task).zip(images.chunks_mut(task)), |(vectors, images)| {
            by_width!(vectors.len() / n, scatter::<T>(self, 0..n, vectors, images));
        });
    }
}

fn gather<T: Scalar, const W: usize>(spmv: Spmv<T>, first: usize, vectors: &[T], parts: &mut [&mut [T]]) {
    match spmv.absolute {
        true => vectorized!(gather_rows::<T, W>(spmv, first, vectors, parts, f64::abs)),
        false => vectorized!(gather_rows::<T, W>(spmv, first, vectors, parts, |value| value)),
    }
}

#[inline(always)]
fn gather_rows<T: Scalar, const W: usize>(
    Spmv { pattern, values, added, .. }: Spmv<T>,
    first: usize,
    vectors: &[T],
    parts: &mut [&mut [T]],
    entry: impl Fn(f64) -> f64,
) {
    let n = pattern.unknowns();
    let mut lanes = [&vectors[..n]; W];
    let mut operands: Vec<T> = Vec::new();
    let mut gathered: &[u32] = &[];
    for lane in 1..W {
        lanes[lane] = &vectors[lane * n..][..n];
    }
    for row in first..first + parts[0].len() {
        let (entries, columns) = pattern.row(row);
        let values = &values[entries];
        let mut store = |lane: usize, sum: T| {
            let image = &mut parts[lane][row - first];
            *image = added.map_or(sum, |factor| *image + factor * sum);
        };
        if columns.len() <= SHORT_ROW {
            let mut sums = [T::ZERO; W];
            for (&value, &column) in values.iter().zip(columns) {
                for lane in 0..W {
                    sums[lane] += lanes[lane][column as usize].times(entry(value));
                }
            }
            for lane in 0..W {
                prefetch(lanes[lane].as_ptr().wrapping_add(row + PREFETCH_ROWS));
                store(lane, sums[lane]);
            }
            continue;
        }
        if !std::ptr::eq(columns, gathered) {
            gathered = columns;
            operands.clear();
            for vector in lanes {
                operands.extend(columns.iter().map(|&column| vector[column as usize]));
            }
        }
        for lane in 0..W {
            store(lane, sum_pairs(values, &operands[lane * columns.len()..], |v, x: T| x.times(entry(v))));
        }
    }
}

fn scatter<T: Scalar, const W: usize>(spmv: Spmv<T>, rows: Range<usize>, vectors: &[T], images: &mut [T]) {
    vectorized!(scatter_rows::<T, W>(spmv, rows, vectors, images));
}

/// The rows of one node are summed before they are scattered.
#[inline(always)]
fn scatter_rows<T: Scalar, const W: usize>(spmv: Spmv<T>, rows: Range<usize>, vectors: &[T], images: &mut [T]) {
    let Spmv { pattern, values, added, .. } = spmv;
    let n = pattern.unknowns();
    let factor = added.unwrap_or(T::ONE);
    let mut sums = Vec::new();
    let mut row = rows.start;
    while row < rows.end {
        let (entries, columns) = pattern.row(row);
        if columns.len() <= SHORT_ROW {
            for lane in 0..W {
                let x = factor * vectors[lane * n + row];
                let image = &mut images[lane * n..][..n];
                prefetch(image.as_ptr().wrapping_add(row + PREFETCH_ROWS));
                for (&value, &column) in values[entries.clone()].iter().zip(columns) {
                    image[column as usize] += x.times(value);
                }
            }
            row += 1;
            continue;
        }
        sums.clear();
        sums.resize(W * columns.len(), T::ZERO);
        while row < rows.end && std::ptr::eq(pattern.row(row).1, columns) {
            for lane in 0..W {
                let x = factor * vectors[lane * n + row];
                for (sum, &value) in sums[lane * columns.len()..].iter_mut().zip(&values[pattern.row(row).0]) {
                    *sum += x.times(value);
                }
            }
            row += 1;
        }
        for lane in 0..W {
            for (&sum, &column) in sums[lane * columns.len()..].iter().zip(columns) {
                images[lane * n + column as usize] += sum;
            }
        }
    }
}
