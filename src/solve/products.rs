//! Inner products of modes.

use num_complex::Complex64;
use polymode_pencils::{Pencil, Structure, Values, Vectors};
use rayon::prelude::*;

use crate::problem::Problem;

/// About this many multiplications make a task.
const TASK: usize = 100_000;

/// A sesquilinear form on a space.
#[derive(Clone, Copy)]
pub(super) struct Form<'a> {
    pub structure: &'a Structure,
    pub values: &'a Values,
}

impl<'a> Form<'a> {
    /// The norm is the inner product that modes have unit length in.
    pub fn mass_and_norm(problem: &Problem, pencil: &'a Pencil, moduli: Option<&'a Values>) -> [Self; 2] {
        let norm = if problem.selection.has_energy_norm() { &pencil.stiffness } else { moduli.unwrap_or(&pencil.mass) };
        [&pencil.mass, norm].map(|values| Self { structure: &pencil.structure, values })
    }

    /// `leftᵢᴴ M rightⱼ` for each pair `[i, j]`.
    pub fn products(&self, left: &Vectors, right: &Vectors, pairs: &[[usize; 2]]) -> Vec<Complex64> {
        let (unknowns, modes) = (self.structure.unknowns(), right.nrows());
        let rows_per_task = (TASK * unknowns / (self.structure.entries() * modes).max(1)).max(64);
        let of_rows = |task: usize| {
            let (mut sums, mut image) = (vec![Complex64::ZERO; pairs.len()], vec![Complex64::ZERO; modes]);
            for row in task * rows_per_task..unknowns.min((task + 1) * rows_per_task) {
                self.multiply_row(row, right.as_slice(), &mut image);
                let tests = &left.as_slice()[row * left.nrows()..];
                sums.iter_mut().zip(pairs).for_each(|(sum, &[i, j])| *sum += tests[i].conj() * image[j]);
            }
            sums
        };
        let parts: Vec<_> = (0..unknowns.div_ceil(rows_per_task)).into_par_iter().map(of_rows).collect();
        (0..pairs.len()).map(|pair| parts.iter().map(|sums| sums[pair]).sum()).collect()
    }

    #[inline]
    fn multiply_row(&self, row: usize, vectors: &[Complex64], image: &mut [Complex64]) {
        let ((entries, columns), modes) = (self.structure.row(row), image.len());
        let weighted = |values: &[f64], mode: usize| -> Complex64 {
            values.iter().zip(columns).map(|(value, &column)| vectors[column as usize * modes + mode] * value).sum()
        };
        for (mode, image) in image.iter_mut().enumerate() {
            *image = weighted(&self.values.re[entries.clone()], mode);
            if let Some(im) = &self.values.im {
                *image += Complex64::I * weighted(&im[entries.clone()], mode);
            }
        }
    }
}
