//! From the eigenvalues of a pencil to those of a problem that has only some of them, or their square roots.

use num_complex::Complex64;
use polymode_pencils::{Pencil, Request, SolveError, Spectrum, Start, Wanted};

use super::window::{self, Neighbours};
use crate::vem::form::SpectralTransform::{self, Identity, Positive, SquareRoot, WithoutZeros};

/// A value that may be a dropped zero is below this share of the typical gap. Hybrid elements leave that much of it.
const DROPPED_ZERO: f64 = 1e-4;
/// The moduli of a conjugate pair agree to this share, which is a little above the eigensolver's tolerance.
const SAME_MODULUS: f64 = 1e-9;
/// The pencil may be asked for this many values for each one that the limit allows.
const VALUES_PER_WANTED: usize = 3;

impl SpectralTransform {
    /// The λ of a(u, v) = λ m(u, v) that one of the problem's values stands for.
    pub fn pencil_value(self, value: Complex64) -> Complex64 {
        if self == SquareRoot { value * value } else { value }
    }

    /// Its derivative by the value.
    pub fn derivative(self, value: Complex64) -> Complex64 {
        if self == SquareRoot { 2.0 * value } else { Complex64::ONE }
    }
}

/// One of the problem's values.
#[derive(Clone, Copy)]
struct Transformed {
    /// In the pencil's spectrum.
    place: usize,
    value: Complex64,
    error: f64,
}

/// `request` is in the problem's terms. Its range may be a little wider than what is `wanted`.
pub(super) fn solve(
    transform: SpectralTransform,
    pencil: &mut Pencil,
    request: Request,
    wanted: Wanted,
    neighbours: Neighbours,
) -> Result<Spectrum, SolveError> {
    let negate = |values: &mut Vec<f64>| values.iter_mut().for_each(|entry| *entry = -*entry);
    match transform {
        Identity => window::solve(pencil, request, neighbours),
        WithoutZeros(_) | SquareRoot => take_smallest(transform, pencil, request, wanted, neighbours),
        Positive => {
            // The least positive λ is the lowest μ = −1/λ of −Mx = μAx, whose right side is definite.
            negate(&mut pencil.mass.re);
            std::mem::swap(&mut pencil.stiffness, &mut pencil.mass);
            let spectrum = take_smallest(transform, pencil, request, wanted, neighbours);
            std::mem::swap(&mut pencil.stiffness, &mut pencil.mass);
            negate(&mut pencil.mass.re);
            spectrum
        }
    }
}

/// Takes ever more of the smallest values, until they reach past the wanted ones.
fn take_smallest(
    transform: SpectralTransform,
    pencil: &Pencil,
    mut request: Request,
    wanted: Wanted,
    neighbours: Neighbours,
) -> Result<Spectrum, SolveError> {
    let Request { scale: gap, relative_margin: margin, .. } = request;
    let least = wanted.count();
    let mut count = match wanted {
        Wanted::Near { point, .. } if point != Complex64::ZERO => 2 * least + 2,
        Wanted::Between { .. } => 4,
        _ => least,
    };
    let for_solver = |value: &Complex64| {
        if transform == Positive { (-1.0 / value.re).into() } else { transform.pencil_value(*value) }
    };
    let start =
        request.start.take().map(|start| Start { values: start.values.iter().map(for_solver).collect(), ..start });
    let mut start = if count == least { start } else { None };
    loop {
        let (asked, scale, floor) = match (transform, request.wanted) {
            (SquareRoot, _) => (Wanted::near(Complex64::ZERO, count), gap, 0.0),
            (Positive, _) => (Wanted::Lowest { count }, 1e-3 / gap, -1.0 / gap),
            (WithoutZeros(zeros), Wanted::Lowest { count }) => (Wanted::Lowest { count: count + zeros }, gap, 0.0),
            (WithoutZeros(zeros), Wanted::Near { point, count, nearness }) => {
                (Wanted::Near { point, count: count + zeros, nearness }, gap, 0.0)
            }
            (_, same) => (same, gap, 0.0),
        };
        // The limit is on the problem's values, and a count also takes in the pencil's others.
        let most_values = request.most_values.max(asked.count().min(VALUES_PER_WANTED * request.most_values));
        let asked = Request { wanted: asked, most_values, scale, floor, start: start.take(), ..request };
        let found = window::solve(pencil, asked, neighbours).map_err(|error| match error {
            SolveError::TooMany { .. } => SolveError::TooMany { limit: request.most_values },
            other => other,
        })?;
        let values = transformed(transform, &found, gap);
        if values.len() < least {
            return Err(SolveError::TooFew { finite: values.len() });
        }
        let mut ranks: Vec<_> = values.iter().map(|own| wanted.key(own.value)).collect();
        if ranks.iter().filter(|&&rank| rank < 0.0).count() > request.most_values {
            return Err(SolveError::TooMany { limit: request.most_values });
        }
        ranks.sort_by(f64::total_cmp);
        let largest_wanted = match wanted {
            Wanted::Near { point, .. } if count > least => point.norm() + ranks[least - 1],
            Wanted::Between { to, .. } => to,
            _ => 0.0,
        };
        let is_past = values.iter().any(|own| own.value.norm() >= (1.0 + margin) * largest_wanted);
        if !transform.has_energy_norm() || values.len() < count || is_past {
            return Ok(select(found, values, wanted, margin));
        }
        count *= 2;
    }
}

/// The problem's values, by modulus.
fn transformed(transform: SpectralTransform, found: &Spectrum, gap: f64) -> Vec<Transformed> {
    let of_pencil = |(place, (&value, &error)): (usize, (&Complex64, &f64))| {
        let (value, error) = match transform {
            WithoutZeros(zeros) if place < zeros && value.norm() <= DROPPED_ZERO * gap + error => return None,
            Positive if -value.re <= (2.0 * error).max(1e-12 / gap) => return None,
            Positive => ((-1.0 / value.re).into(), 2.0 * error / value.norm_sqr()),
            SquareRoot => (value.sqrt(), error / value.norm().sqrt()),
            _ => (value, error),
        };
        Some(Transformed { place, value, error })
    };
    let mut values: Vec<_> = found.values.iter().zip(&found.errors).enumerate().filter_map(of_pencil).collect();
    values.sort_by(|a, b| a.value.norm().total_cmp(&b.value.norm()));
    let ties = values.chunk_by_mut(|a, b| b.value.norm() <= (1.0 + SAME_MODULUS) * a.value.norm());
    for conjugates in ties.filter(|tie| tie.iter().any(|own| own.value.im.abs() > 1e-6 * own.value.re)) {
        conjugates.sort_by(|a, b| a.value.im.total_cmp(&b.value.im));
        // The copies of a multiple pair alternate, so that a count that cuts them keeps whole pairs.
        let sorted = conjugates.to_vec();
        let half = sorted.len().div_ceil(2);
        conjugates.iter_mut().enumerate().for_each(|(place, own)| *own = sorted[place / 2 + place % 2 * half]);
    }
    values
}

/// The wanted values, and as guards those within the margin, or within that of a window's neighbours.
fn select(found: Spectrum, mut values: Vec<Transformed>, wanted: Wanted, margin: f64) -> Spectrum {
    let pick = |values: &[Transformed]| match wanted {
        // They are in order already, with conjugates side by side.
        Wanted::Lowest { count } | Wanted::Near { point: Complex64::ZERO, count, .. } => (0..count).collect(),
        _ => wanted.pick(&values.iter().map(|own| own.value).collect::<Vec<_>>()),
    };
    let cut = wanted.cutoff(pick(&values).into_iter().map(|i| values[i].value));
    let kept = match wanted {
        Wanted::Between { from, to } => Wanted::Between {
            from: values.iter().map(|own| own.value.re).rfind(|&value| value < from).unwrap_or(from),
            to: values.iter().map(|own| own.value.re).find(|&value| value > to).unwrap_or(to),
        },
        other => other,
    };
    values.retain(|own| kept.key(own.value) <= cut + 2.0 * margin * own.value.norm());
    let places: Vec<_> = values.iter().map(|own| own.place).collect();
    Spectrum {
        values: values.iter().map(|own| own.value).collect(),
        wanted: pick(&values),
        right: found.right.select_rows(&places),
        left: found.left.as_ref().map(|left| left.select_rows(&places)),
        residuals: places.iter().map(|&place| found.residuals[place]).collect(),
        errors: values.iter().map(|own| own.error).collect(),
        rounding_shares: places.iter().map(|&place| found.rounding_shares[place]).collect(),
        ..found
    }
}
