//! Sparse matrices times blocks of vectors.

use num_complex::Complex64;

use crate::scalar::{Scalar, Side, by_width, sum_pairs, vectorized};
use crate::{Structure, Values, parallel};

const PARALLEL_PRODUCTS: usize = 50_000;
/// A stripe of about this many entries stays in cache while all vectors pass through it.
const STRIPE_ENTRIES: usize = 32_768;
/// Longer rows gather their operands once for a whole node.
const SHORT_ROW: usize = 20;
/// Vectors that share a pass over the rows.
const TOGETHER: usize = 4;

/// One real part of a matrix, and how its products enter the images.
#[derive(Clone, Copy)]
struct Term<'a, T> {
    structure: &'a Structure,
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

    fn terms<'a, T: Scalar>(&'a self, structure: &'a Structure, unit: T) -> impl Iterator<Item = Term<'a, T>> {
        let real = Term { structure, values: &self.re, absolute: false, added: None };
        [real].into_iter().chain(self.im.as_deref().map(|values| Term { values, added: Some(unit), ..real }))
    }

    /// Overwrites `images` with the matrix, or its adjoint, times `vectors`.
    pub(crate) fn multiply<T: Scalar>(&self, structure: &Structure, side: Side, vectors: &[T], images: &mut [T]) {
        match side {
            Side::Right => self.terms(structure, T::narrow(Complex64::I)).for_each(|term| term.gather(vectors, images)),
            Side::Left => {
                self.terms(structure, T::narrow(-Complex64::I)).for_each(|term| term.scatter(vectors, images))
            }
        }
    }

    /// Overwrites `images` with `(|re| + |im|)` times `vectors`.
    pub(crate) fn multiply_sizes(&self, structure: &Structure, vectors: &[f64], images: &mut [f64]) {
        self.terms(structure, 1.0).for_each(|term| Term { absolute: true, ..term }.gather(vectors, images));
    }
}

impl<T: Scalar> Term<'_, T> {
    fn is_large(&self, vectors: &[T]) -> bool {
        self.values.len() * (vectors.len() / self.structure.unknowns()) > PARALLEL_PRODUCTS
    }

    fn gather(self, vectors: &[T], images: &mut [T]) {
        let n = self.structure.unknowns();
        let height = (STRIPE_ENTRIES * n / self.values.len().max(1)).max(1);
        parallel::map(self.is_large(vectors), parallel::stripes(images, n, height), |(first, mut parts)| {
            for (vectors, parts) in vectors.chunks(TOGETHER * n).zip(parts.chunks_mut(TOGETHER)) {
                by_width!(parts.len(), gather::<T>(self, first, vectors, parts));
            }
        });
    }

    /// The transposed product, which only different vectors can share out.
    fn scatter(self, vectors: &[T], images: &mut [T]) {
        let n = self.structure.unknowns();
        let large = self.is_large(vectors) && vectors.len() > n && rayon::current_num_threads() > 1;
        let task = n * if large { (vectors.len() / n).div_ceil(2).min(TOGETHER) } else { TOGETHER };
        parallel::map(large, vectors.chunks(task).zip(images.chunks_mut(task)), |(vectors, images)| {
            if self.added.is_none() {
                images.fill(T::ZERO);
            }
            by_width!(vectors.len() / n, scatter::<T>(self, vectors, images));
        });
    }
}

fn gather<T: Scalar, const W: usize>(term: Term<T>, first: usize, vectors: &[T], parts: &mut [&mut [T]]) {
    let Term { structure, values, absolute, added } = term;
    let n = structure.unknowns();
    let vectors: [&[T]; W] = std::array::from_fn(|lane| &vectors[lane * n..][..n]);
    let (mut operands, mut gathered): (Vec<T>, &[u32]) = (Vec::new(), &[]);
    let bits = u64::MAX >> u32::from(absolute);
    let entry = move |value: f64| f64::from_bits(value.to_bits() & bits);
    vectorized!(for place in 0..parts[0].len() {
        let (entries, columns) = structure.row(first + place);
        let (values, mut sums) = (&values[entries], [T::ZERO; W]);
        if columns.len() <= SHORT_ROW {
            for (&value, &column) in values.iter().zip(columns) {
                for lane in 0..W {
                    sums[lane] += vectors[lane][column as usize].times(entry(value));
                }
            }
        } else {
            if !std::ptr::eq(columns, gathered) {
                gathered = columns;
                operands.clear();
                for vector in vectors {
                    operands.extend(columns.iter().map(|&column| vector[column as usize]));
                }
            }
            for (lane, sum) in sums.iter_mut().enumerate() {
                *sum = sum_pairs(values, &operands[lane * columns.len()..], |v, x: T| x.times(entry(v)));
            }
        }
        for (part, sum) in parts.iter_mut().zip(sums) {
            part[place] = added.map_or(sum, |factor| part[place] + factor * sum);
        }
    });
}

/// The rows of one node are summed before they are scattered.
fn scatter<T: Scalar, const W: usize>(term: Term<T>, vectors: &[T], images: &mut [T]) {
    let Term { structure, values, added, .. } = term;
    let (n, factor) = (structure.unknowns(), added.unwrap_or(T::ONE));
    let (mut sums, mut row) = (Vec::new(), 0);
    vectorized!(while row < n {
        let (entries, columns) = structure.row(row);
        if columns.len() <= SHORT_ROW {
            let x: [T; W] = std::array::from_fn(|lane| factor * vectors[lane * n + row]);
            for (&value, &column) in values[entries].iter().zip(columns) {
                for lane in 0..W {
                    images[lane * n + column as usize] += x[lane].times(value);
                }
            }
            row += 1;
            continue;
        }
        sums.clear();
        sums.resize(W * columns.len(), T::ZERO);
        while row < n && std::ptr::eq(structure.row(row).1, columns) {
            for lane in 0..W {
                let x = factor * vectors[lane * n + row];
                for (sum, &value) in sums[lane * columns.len()..].iter_mut().zip(&values[structure.row(row).0]) {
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
    });
}
