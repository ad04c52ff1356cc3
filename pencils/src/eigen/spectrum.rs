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
        errors: sorted().map(MeasuredValue::error).collect(),
        rounding_shares: sorted().map(|measure| (measure.rounding_error / measure.error()).min(1.0)).collect(),
        converged: false,
        complete: false,
        factor_nonzeros: pencil.symbolic.factor_entries(pencil.hermitian),
        factor_flops: 0.0,
        factor_seconds: 0.0,
    }
}

/// The answer near one shift, and the indices of the values that are taken from it.
pub struct Part {
    pub spectrum: Spectrum,
    pub kept: Vec<usize>,
}

/// One answer from those of several shifts; `None` without any. The caller still has to set `complete`.
pub fn join(wanted: Wanted, parts: &[Part]) -> Option<Spectrum> {
    let spectra = || parts.iter().map(|part| &part.spectrum);
    let first = spectra().next()?;
    let mut order: Vec<_> = parts.iter().flat_map(|part| part.kept.iter().map(|&i| (&part.spectrum, i))).collect();
    order.sort_by(|a, b| {
        let (a, b) = (a.0.values[a.1], b.0.values[b.1]);
        a.re.total_cmp(&b.re).then(a.im.total_cmp(&b.im))
    });
    let gather = |side: fn(&Spectrum) -> Option<&Vectors>| {
        let rows: Vec<_> = order.iter().map(|&(spectrum, i)| Some((side(spectrum)?, i))).collect::<Option<_>>()?;
        let unknowns = side(first)?.ncols();
        let mut entries = Vec::with_capacity(rows.len() * unknowns);
        for unknown in 0..unknowns {
            entries.extend(rows.iter().map(|&(vectors, mode)| vectors.as_slice()[unknown * vectors.nrows() + mode]));
        }
        Some(Vectors::from_vec(rows.len(), unknowns, entries))
    };
    let values: Vec<_> = order.iter().map(|&(spectrum, i)| spectrum.values[i]).collect();
    Some(Spectrum {
        wanted: wanted.pick(&values),
        values,
        right: gather(|spectrum| Some(&spectrum.right))?,
        left: gather(|spectrum| spectrum.left.as_ref()),
        residuals: order.iter().map(|&(spectrum, i)| spectrum.residuals[i]).collect(),
        errors: order.iter().map(|&(spectrum, i)| spectrum.errors[i]).collect(),
        rounding_shares: order.iter().map(|&(spectrum, i)| spectrum.rounding_shares[i]).collect(),
        converged: spectra().all(|spectrum| spectrum.converged),
        complete: false,
        factor_nonzeros: first.factor_nonzeros,
        factor_flops: spectra().map(|spectrum| spectrum.factor_flops).sum(),
        factor_seconds: spectra().map(|spectrum| spectrum.factor_seconds).sum(),
    })
}

/// Makes the values of a real pencil exactly real, or exactly conjugate, where they are so within their errors.
fn enforce_conjugate_symmetry(measures: &mut [MeasuredValue]) {
    let mut free: Vec<usize> = (0..measures.len()).collect();
    while let Some(index) = free.pop() {
        let own = measures[index];
        if own.value.im.abs() <= own.error() {
            measures[index].value.im = 0.0;
            measures[index].rounding_error += own.value.im.abs();
            continue;
        }
        let gap = |place: usize| (measures[free[place]].value - own.value.conj()).norm();
        let nearest = (0..free.len()).min_by(|&a, &b| gap(a).total_cmp(&gap(b)));
        if let Some(place) = nearest.filter(|&p| gap(p) <= own.error() + measures[free[p]].error()) {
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
