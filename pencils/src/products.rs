//! Sparse matrices times blocks of vectors.

use std::ops::Range;

use num_complex::Complex64;

use crate::kernels::{Scalar, Side, block, by_width, parallel, prefetch, sum_pairs, vectorized};
use crate::{SymbolicFactorization, Values};

const PARALLEL_PRODUCTS: usize = 50_000;
/// A stripe of about this many entries stays in cache while all vectors pass through it.
const STRIPE_ENTRIES: usize = 32_768;
/// Longer rows gather their operands once for a whole node.
const SHORT_ROW: usize = 20;
/// Vectors that share a pass over the rows.
const TOGETHER: usize = 4;
/// Most columns of a row lie near it, but in an order that the hardware does not foresee.
const AHEAD: usize = 256;

/// One real part of a matrix, and how its products enter the images.
#[derive(Clone, Copy)]
struct RealProduct<'a, T> {
    symbolic: &'a SymbolicFactorization,
    values: &'a [f64],
    /// Takes the entries' sizes in their place.
    absolute: bool,
    /// Adds this multiple to the images, which are otherwise overwritten.
    added: Option<T>,
}

impl Values {
    #[inline(always)]
    pub(crate) fn at<T: Scalar>(&self, entry: usize) -> T {
        let im = if T::IS_REAL { 0.0 } else { self.im.as_ref().map_or(0.0, |im| im[entry]) };
        T::narrow(Complex64::new(self.re[entry], im))
    }

    fn terms<'a, T: Scalar>(
        &'a self,
        symbolic: &'a SymbolicFactorization,
        unit: T,
    ) -> impl Iterator<Item = RealProduct<'a, T>> {
        let real = RealProduct { symbolic, values: &self.re, absolute: false, added: None };
        [real].into_iter().chain(self.im.as_deref().map(|values| RealProduct { values, added: Some(unit), ..real }))
    }

    /// Overwrites `images` with the matrix, or its adjoint, times `vectors`.
    pub(crate) fn multiply<T: Scalar>(
        &self,
        symbolic: &SymbolicFactorization,
        side: Side,
        vectors: &[T],
        images: &mut [T],
    ) {
        match side {
            Side::Right => self.terms(symbolic, T::narrow(Complex64::I)).for_each(|term| term.gather(vectors, images)),
            Side::Left => self.terms(symbolic, T::narrow(-Complex64::I)).for_each(|term| term.scatter(vectors, images)),
        }
    }

    /// Overwrites `images` with `(|re| + |im|)` times `vectors`.
    pub(crate) fn multiply_sizes(&self, symbolic: &SymbolicFactorization, vectors: &[f64], images: &mut [f64]) {
        self.terms(symbolic, 1.0).for_each(|term| RealProduct { absolute: true, ..term }.gather(vectors, images));
    }
}

impl<T: Scalar> RealProduct<'_, T> {
    fn is_large(&self, vectors: &[T]) -> bool {
        self.values.len() * (vectors.len() / self.symbolic.unknowns()) > PARALLEL_PRODUCTS
    }

    fn gather(self, vectors: &[T], images: &mut [T]) {
        let n = self.symbolic.unknowns();
        let height = (STRIPE_ENTRIES * n / self.values.len().max(1)).max(1);
        parallel::map(self.is_large(vectors), parallel::stripes(images, n, height), |(first, mut parts)| {
            for (vectors, parts) in vectors.chunks(TOGETHER * n).zip(parts.chunks_mut(TOGETHER)) {
                by_width!(parts.len(), gather::<T>(self, first, vectors, parts));
            }
        });
    }

    /// The transposed product. Tasks take different vectors, or of a single one half the rows each, with their own sums.
    fn scatter(self, vectors: &[T], images: &mut [T]) {
        let n = self.symbolic.unknowns();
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
        let task = n * if large { (vectors.len() / n).div_ceil(2).min(TOGETHER) } else { TOGETHER };
        parallel::map(large, vectors.chunks(task).zip(images.chunks_mut(task)), |(vectors, images)| {
            by_width!(vectors.len() / n, scatter::<T>(self, 0..n, vectors, images));
        });
    }
}

fn gather<T: Scalar, const W: usize>(term: RealProduct<T>, first: usize, vectors: &[T], parts: &mut [&mut [T]]) {
    match term.absolute {
        true => vectorized!(gather_rows::<T, W>(term, first, vectors, parts, f64::abs)),
        false => vectorized!(gather_rows::<T, W>(term, first, vectors, parts, |value| value)),
    }
}

#[inline(always)]
fn gather_rows<T: Scalar, const W: usize>(
    RealProduct { symbolic, values, added, .. }: RealProduct<T>,
    first: usize,
    vectors: &[T],
    parts: &mut [&mut [T]],
    entry: impl Fn(f64) -> f64,
) {
    let (n, height) = (symbolic.unknowns(), parts[0].len());
    let (mut lanes, mut operands, mut gathered): (_, Vec<T>, &[u32]) = ([&vectors[..n]; W], Vec::new(), &[]);
    for lane in 1..W {
        lanes[lane] = &vectors[lane * n..][..n];
    }
    for row in first..first + height {
        let (entries, columns) = symbolic.row(row);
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
                prefetch(lanes[lane].as_ptr().wrapping_add(row + AHEAD));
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

fn scatter<T: Scalar, const W: usize>(term: RealProduct<T>, rows: Range<usize>, vectors: &[T], images: &mut [T]) {
    vectorized!(scatter_rows::<T, W>(term, rows, vectors, images));
}

/// The rows of one node are summed before they are scattered.
#[inline(always)]
fn scatter_rows<T: Scalar, const W: usize>(term: RealProduct<T>, rows: Range<usize>, vectors: &[T], images: &mut [T]) {
    let RealProduct { symbolic, values, added, .. } = term;
    let (n, factor) = (symbolic.unknowns(), added.unwrap_or(T::ONE));
    let (mut sums, mut row) = (Vec::new(), rows.start);
    while row < rows.end {
        let (entries, columns) = symbolic.row(row);
        if columns.len() <= SHORT_ROW {
            for lane in 0..W {
                let (x, image) = (factor * vectors[lane * n + row], &mut images[lane * n..][..n]);
                prefetch(image.as_ptr().wrapping_add(row + AHEAD));
                for (&value, &column) in values[entries.clone()].iter().zip(columns) {
                    image[column as usize] += x.times(value);
                }
            }
            row += 1;
            continue;
        }
        sums.clear();
        sums.resize(W * columns.len(), T::ZERO);
        while row < rows.end && std::ptr::eq(symbolic.row(row).1, columns) {
            for lane in 0..W {
                let x = factor * vectors[lane * n + row];
                for (sum, &value) in sums[lane * columns.len()..].iter_mut().zip(&values[symbolic.row(row).0]) {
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
