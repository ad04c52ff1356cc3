//! Some modes, as real columns whose residuals are computed together.

use std::ops::Range;

use num_complex::Complex64;

use crate::vem::dofs::Columns;

/// The primal functions come first, then the dual ones if they differ. A function has one column, or two if anything
/// is complex.
#[derive(Default)]
pub(crate) struct Batch {
    /// The columns' values of each unknown, side by side.
    pub entries: Vec<f64>,
    pub is_complex: bool,
    /// The primal functions, and then the dual ones.
    pub sides: Vec<Range<usize>>,
    /// For each column, the group whose squared indicators are summed: the primal or the dual side of a cluster.
    pub groups: Vec<usize>,
    /// For each column, the modulus of its eigenvalue.
    pub moduli: Vec<f64>,
    /// For each column, its weight in judging how smooth the modes are.
    pub smoothness_weights: Vec<f64>,
    /// In a basis of a cluster, λu becomes a sum: for each `(function, source, factor)`, `factor` times `source`.
    pub couplings: Vec<(usize, usize, Complex64)>,
}

impl Batch {
    pub fn width(&self) -> usize {
        self.groups.len()
    }

    pub fn columns(&self) -> Columns<'_> {
        Columns { entries: &self.entries, width: self.width() }
    }

    /// Multiplies each function by a factor. `values` has equally many for each column, column after column.
    pub fn rotate(&self, values: &mut [f64], factor: Complex64) {
        if !self.is_complex {
            return values.iter_mut().for_each(|value| *value *= factor.re);
        }
        let count = values.len() / self.width();
        for (re, im) in values.chunks_exact_mut(2 * count).map(|parts| parts.split_at_mut(count)) {
            for (re, im) in re.iter_mut().zip(im) {
                Complex64 { re: *re, im: *im } = factor * Complex64::new(*re, *im);
            }
        }
    }

    /// Calls `add(target column, real factor, source column)` so that `target += factor * source`.
    #[inline]
    pub fn multiply(&self, target: usize, factor: Complex64, source: usize, mut add: impl FnMut(usize, f64, usize)) {
        if !self.is_complex {
            return add(target, factor.re, source);
        }
        add(2 * target, factor.re, 2 * source);
        add(2 * target + 1, factor.re, 2 * source + 1);
        if factor.im != 0.0 {
            add(2 * target, -factor.im, 2 * source + 1);
            add(2 * target + 1, factor.im, 2 * source);
        }
    }
}
