//! Inner products of modes.

use num_complex::Complex64;
use polymode_pencils::{SymbolicFactorization, Values, Vectors, dispatch};
use rayon::prelude::*;

/// About this many multiplications make a task.
const TASK: usize = 50_000;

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
