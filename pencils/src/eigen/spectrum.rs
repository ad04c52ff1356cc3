//! Sorts the eigenpairs into a [`Spectrum`].

use num_complex::Complex64;

use super::eigenpairs::{Eigenpairs, Eigenvectors};
use super::residual_check::MeasuredValue;
use crate::kernels::{Scalar, block, parallel};
use crate::{Pencil, Spectrum, Vectors, Wanted};

const STRIPE: usize = 4096;

/// The caller still has to set `converged`, `complete` and the cost of factoring.
pub fn from_pairs(pencil: &Pencil, wanted: Wanted, pairs: Eigenpairs) -> Spectrum {
    let Eigenpairs { values: mut measures, vectors } = pairs;
    if pencil.is_real() {
        enforce_conjugate_symmetry(&mut measures);
    }
    let mut order: Vec<usize> = (0..measures.len()).collect();
    order.sort_by(|&a, &b| {
        let (a, b) = (measures[a].value, measures[b].value);
        a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im))
    });
    let n = pencil.symbolic.unknowns();
    let (right, left) = match vectors {
        Eigenvectors::Real(x) => (interleave(x.right, &order, n), x.left.map(|y| interleave(y, &order, n))),
        Eigenvectors::Complex(x) => (interleave(x.right, &order, n), x.left.map(|y| interleave(y, &order, n))),
    };
    let sorted = || order.iter().map(|&index| &measures[index]);
    let values: Vec<Complex64> = sorted().map(|measure| measure.value).collect();
    Spectrum {
        wanted: wanted.pick(&values),
        values,
        right,
        left,
        residuals: sorted().map(|measure| measure.residual).collect(),
        errors: sorted().map(error).collect(),
        rounding_shares: sorted().map(|measure| (measure.rounding_error / error(measure)).min(1.0)).collect(),
        converged: false,
        complete: false,
        factor_nonzeros: pencil.symbolic.factor_entries(pencil.hermitian),
        factor_flops: 0.0,
        factor_seconds: 0.0,
    }
}

fn error(measure: &MeasuredValue) -> f64 {
    // `min` also turns NaN into the largest number.
    (measure.iteration_error + measure.rounding_error).min(f64::MAX)
}

/// Makes the values of a real pencil exactly real, or exactly conjugate, where they are so within their errors.
fn enforce_conjugate_symmetry(measures: &mut [MeasuredValue]) {
    let mut free: Vec<usize> = (0..measures.len()).collect();
    while let Some(index) = free.pop() {
        let own = measures[index];
        if own.value.im.abs() <= error(&own) {
            measures[index].value.im = 0.0;
            measures[index].rounding_error += own.value.im.abs();
            continue;
        }
        let gap = |place: usize| (measures[free[place]].value - own.value.conj()).norm();
        let nearest = (0..free.len()).min_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        if let Some(place) = nearest.filter(|&p| gap(p) <= error(&own) + error(&measures[free[p]])) {
            let other = &mut measures[free.remove(place)];
            *other = MeasuredValue { value: own.value.conj(), residual: other.residual, ..own };
        }
    }
}

/// Transposes a block of columns into [`Vectors`], with the modes in this order.
fn interleave<T: Scalar>(columns: Vec<T>, order: &[usize], n: usize) -> Vectors {
    let mut entries: Vec<Complex64> = block::zeros(columns.len());
    let stripes = entries.chunks_mut(STRIPE * order.len().max(1)).enumerate();
    parallel::map(n > 8 * STRIPE, stripes, |(stripe, entries)| {
        for (row, entries) in (stripe * STRIPE..).zip(entries.chunks_exact_mut(order.len())) {
            for (entry, &mode) in entries.iter_mut().zip(order) {
                *entry = columns[mode * n + row].widen();
            }
        }
    });
    Vectors::from_vec(order.len(), n, entries)
}
