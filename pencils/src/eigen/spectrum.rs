//! Puts measured modes in order.

use num_complex::Complex64;

use super::eigenpairs::{Bases, Columns, Eigenpairs, Estimate};
use crate::kernels::{Scalar, block, parallel};
use crate::{Pencil, Spectrum, Vectors, Wanted};

const STRIPE: usize = 4096;

/// A spectrum that claims nothing yet, and took no time.
pub fn spectrum(pencil: &Pencil, wanted: Wanted, modes: Eigenpairs) -> Spectrum {
    let Eigenpairs { mut measures, columns } = modes;
    if pencil.is_real() {
        mirror(&mut measures);
    }
    let mut order: Vec<usize> = (0..measures.len()).collect();
    order.sort_by(|&a, &b| {
        let (a, b) = (measures[a].value, measures[b].value);
        a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im))
    });
    let n = pencil.symbolic.unknowns();
    let (right, left) = match columns {
        Columns::Real(bases) => interleave_both(bases, &order, n),
        Columns::Complex(bases) => interleave_both(bases, &order, n),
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
        converged: false,
        complete: false,
        factor_nonzeros: pencil.symbolic.factor_entries(pencil.hermitian),
        factor_flops: 0.0,
        factor_seconds: 0.0,
    }
}

fn error(measure: &Estimate) -> f64 {
    // Also for an error that is not a number.
    (measure.iteration_error + measure.rounding_error).min(f64::MAX)
}

/// Makes the values of a real pencil exactly real, or exactly conjugate, where they are so within their errors.
fn mirror(measures: &mut [Estimate]) {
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
            *other = Estimate { value: own.value.conj(), residual: other.residual, ..own };
        }
    }
}

fn interleave_both<T: Scalar>(bases: Bases<T>, order: &[usize], n: usize) -> (Vectors, Option<Vectors>) {
    (interleave(bases.right, order, n), bases.left.map(|left| interleave(left, order, n)))
}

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
