//! Inner products of modes.

use num_complex::Complex64;
use polymode_pencils::{SymbolicFactorization, Values, Vectors, dispatch};
use rayon::prelude::*;

/// About this many multiplications make a task.
const TASK: usize = 50_000;

/// The real vectors in a block.
const LANES: usize = 16;

/// The form of one matrix.
#[derive(Clone, Copy)]
pub(super) struct InnerProduct<'a> {
    pub symbolic: &'a SymbolicFactorization,
    pub values: &'a Values,
}

impl InnerProduct<'_> {
    /// `leftᵢᴴ M rightⱼ` for each pair `[i, j]`.
    pub fn products(&self, left: &Vectors, right: &Vectors, pairs: &[[usize; 2]]) -> Vec<Complex64> {
        let (unknowns, modes) = (self.symbolic.unknowns(), right.nrows());
        if self.values.im.is_none() && self.symbolic.has_long_rows() && modes > 2 {
            return self.blocked_products(left, right, pairs);
        }
        let rows_per_task = (TASK * unknowns / (self.symbolic.entries() * modes).max(1)).max(64);
        let of_rows = |task: usize| {
            let (mut sums, mut image) = (vec![Complex64::ZERO; pairs.len()], vec![Complex64::ZERO; modes]);
            dispatch(
                #[inline(always)]
                || {
                    for row in task * rows_per_task..unknowns.min((task + 1) * rows_per_task) {
                        self.multiply_row(row, right.as_slice(), &mut image);
                        let tests = &left.as_slice()[row * left.nrows()..];
                        sums.iter_mut().zip(pairs).for_each(|(sum, &[i, j])| *sum += tests[i].conj() * image[j]);
                    }
                },
            );
            sums
        };
        let parts: Vec<_> = (0..unknowns.div_ceil(rows_per_task)).into_par_iter().map(of_rows).collect();
        (0..pairs.len()).map(|pair| parts.iter().map(|sums| sums[pair]).sum()).collect()
    }

    /// The same for a real matrix, with one pass over it for each block of modes. Real modes take half the room.
    fn blocked_products(&self, left: &Vectors, right: &Vectors, pairs: &[[usize; 2]]) -> Vec<Complex64> {
        let parts = if right.as_slice().iter().all(|entry| entry.im == 0.0) { 1 } else { 2 };
        let mut sums = vec![Complex64::ZERO; pairs.len()];
        for first in (0..right.nrows()).step_by(LANES / parts) {
            let modes = first..right.nrows().min(first + LANES / parts);
            let own: Vec<_> = (0..pairs.len()).filter(|&pair| modes.contains(&pairs[pair][1])).collect();
            if own.is_empty() {
                continue;
            }
            let pack = |unknown: &[Complex64]| {
                let mut lanes = [0.0; LANES];
                let entries = lanes.chunks_exact_mut(parts).zip(&unknown[modes.clone()]);
                entries.for_each(|(lanes, entry)| lanes.copy_from_slice(&[entry.re, entry.im][..parts]));
                lanes
            };
            let packed: Vec<_> = right.as_slice().chunks_exact(right.nrows()).map(pack).collect();
            let images = self.values.real_product(self.symbolic, &packed);
            let places: Vec<_> = own.iter().map(|&pair| [pairs[pair][0], parts * (pairs[pair][1] - first)]).collect();
            let mut found = vec![Complex64::ZERO; own.len()];
            for (tests, image) in left.as_slice().chunks_exact(left.nrows()).zip(&images) {
                for (sum, &[i, lane]) in found.iter_mut().zip(&places) {
                    *sum += match parts {
                        1 => tests[i].conj() * image[lane],
                        _ => tests[i].conj() * Complex64::new(image[lane], image[lane + 1]),
                    };
                }
            }
            own.into_iter().zip(found).for_each(|(pair, sum)| sums[pair] = sum);
        }
        sums
    }

    #[inline(always)]
    fn multiply_row(&self, row: usize, vectors: &[Complex64], image: &mut [Complex64]) {
        let (entries, columns) = self.symbolic.row(row);
        image.fill(Complex64::ZERO);
        if let Some(im) = &self.values.im {
            add_combination(&im[entries.clone()], columns, vectors, image);
            image.iter_mut().for_each(|image| *image *= Complex64::I);
        }
        add_combination(&self.values.re[entries], columns, vectors, image);
    }
}

/// Adds `Σ values[i] · vectors[columns[i]]` for each mode. Two modes fill a vector register, and keep their sums in it.
#[inline(always)]
fn add_combination(values: &[f64], columns: &[u32], vectors: &[Complex64], image: &mut [Complex64]) {
    let (modes, parts): (_, &[f64]) = (image.len(), bytemuck::cast_slice(vectors));
    let (pairs, rest) = bytemuck::cast_slice_mut(image).as_chunks_mut::<4>();
    for (pair, image) in pairs.iter_mut().enumerate() {
        add_lanes(values, columns, &parts[4 * pair..], 2 * modes, image);
    }
    if let Some(image) = rest.first_chunk_mut::<2>() {
        add_lanes(values, columns, &parts[2 * modes - 2..], 2 * modes, image);
    }
}

#[inline(always)]
fn add_lanes<const N: usize>(values: &[f64], columns: &[u32], parts: &[f64], stride: usize, image: &mut [f64; N]) {
    let mut sums = *image;
    for (value, &column) in values.iter().zip(columns) {
        let lanes = &parts[column as usize * stride..][..N];
        (0..N).for_each(|lane| sums[lane] += value * lanes[lane]);
    }
    *image = sums;
}
