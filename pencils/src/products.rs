//! Sparse matrices times blocks of vectors.

use num_complex::Complex64;

use crate::scalar::{Scalar, Side, sum_pairs, vectorized};
use crate::{Structure, Values, parallel};

const PARALLEL_PRODUCTS: usize = 400_000;
/// A stripe of about this many entries stays in cache while all vectors pass through it.
const STRIPE_ENTRIES: usize = 32_768;
/// Longer rows gather their operands once for a whole node.
const SHORT_ROW: usize = 20;

impl Values {
    #[inline(always)]
    pub(crate) fn at<T: Scalar>(&self, entry: usize) -> T {
        let im = if T::IS_REAL { 0.0 } else { self.im.as_ref().map_or(0.0, |im| im[entry]) };
        T::narrow(Complex64::new(self.re[entry], im))
    }

    /// Overwrites `images` with the matrix, or its adjoint, times `vectors`.
    pub(crate) fn multiply<T: Scalar>(&self, structure: &Structure, side: Side, vectors: &[T], images: &mut [T]) {
        let apply = |values: &[f64], factor: T, add: bool, images: &mut [T]| match side {
            Side::Right => gather(
                structure,
                values,
                vectors,
                images,
                |v| v,
                |old, new| {
                    if add { old + factor * new } else { new }
                },
            ),
            Side::Left => scatter(structure, values, factor.conjugated(), add, vectors, images),
        };
        apply(&self.re, T::ONE, false, images);
        if let Some(im) = &self.im {
            apply(im, T::narrow(Complex64::I), true, images);
        }
    }

    /// Overwrites `images` with `(|re| + |im|)` times `vectors`.
    pub(crate) fn multiply_sizes(&self, structure: &Structure, vectors: &[f64], images: &mut [f64]) {
        gather(structure, &self.re, vectors, images, f64::abs, |_, new| new);
        if let Some(im) = &self.im {
            gather(structure, im, vectors, images, f64::abs, |old, new| old + new);
        }
    }
}

fn gather<T: Scalar>(
    structure: &Structure,
    values: &[f64],
    vectors: &[T],
    images: &mut [T],
    entry: impl Fn(f64) -> f64 + Sync,
    store: impl Fn(T, T) -> T + Sync,
) {
    let height = (STRIPE_ENTRIES * structure.unknowns() / values.len().max(1)).max(1);
    let n = structure.unknowns();
    let large = values.len() * (vectors.len() / n) > PARALLEL_PRODUCTS;
    parallel::map(large, parallel::stripes(images, n, height), |(first, parts)| {
        let mut operands = Vec::new();
        for (vector, part) in vectors.chunks_exact(n).zip(parts) {
            let mut gathered: &[u32] = &[];
            vectorized!(for (row, image) in (first..).zip(part) {
                let (entries, columns) = structure.row(row);
                let mut sum = T::ZERO;
                if columns.len() <= SHORT_ROW {
                    for (&value, &column) in values[entries].iter().zip(columns) {
                        sum += vector[column as usize].times(entry(value));
                    }
                } else {
                    if !std::ptr::eq(columns, gathered) {
                        gathered = columns;
                        operands.clear();
                        operands.extend(columns.iter().map(|&column| vector[column as usize]));
                    }
                    sum = sum_pairs(&values[entries], &operands, |v, x: T| x.times(entry(v)));
                }
                *image = store(*image, sum);
            });
        }
    });
}

/// The transposed product. The rows of one node are summed before they are scattered.
fn scatter<T: Scalar>(structure: &Structure, values: &[f64], factor: T, add: bool, vectors: &[T], images: &mut [T]) {
    let n = structure.unknowns();
    let large = values.len() * (vectors.len() / n) > PARALLEL_PRODUCTS && vectors.len() > n;
    parallel::map(large, vectors.chunks_exact(n).zip(images.chunks_exact_mut(n)), |(vector, image)| {
        if !add {
            image.fill(T::ZERO);
        }
        let mut sums = Vec::new();
        let mut row = 0;
        vectorized!(while row < vector.len() {
            let (entries, columns) = structure.row(row);
            if columns.len() <= SHORT_ROW {
                let x = factor * vector[row];
                for (&value, &column) in values[entries].iter().zip(columns) {
                    image[column as usize] += x.times(value);
                }
                row += 1;
                continue;
            }
            sums.clear();
            sums.resize(columns.len(), T::ZERO);
            while row < vector.len() && std::ptr::eq(structure.row(row).1, columns) {
                let x = factor * vector[row];
                for (sum, &value) in sums.iter_mut().zip(&values[structure.row(row).0]) {
                    *sum += x.times(value);
                }
                row += 1;
            }
            for (&sum, &column) in sums.iter().zip(columns) {
                image[column as usize] += sum;
            }
        });
    });
}
