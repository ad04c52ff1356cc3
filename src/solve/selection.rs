//! From the eigenvalues of a pencil to those of a problem that has only some of them, or their roots.

use num_complex::Complex64;
use polymode_pencils::{self as pencils, Pencil, Request, SolveError, Spectrum, Start, eigensolve};

use crate::problem::Selection;
use crate::study::Wanted;

/// A constant pressure has a value below this share of the typical gap.
const ZERO: f64 = 1e-4;

impl Selection {
    /// The λ of the two forms that a value stands for, and its derivative by the value.
    pub fn parameter(self, value: Complex64) -> [Complex64; 2] {
        if self == Self::Wavenumbers { [value * value, 2.0 * value] } else { [value, Complex64::ONE] }
    }

    /// Whether the mass is no norm, so that modes have unit energy.
    pub fn has_energy_norm(self) -> bool {
        matches!(self, Self::Positive | Self::Wavenumbers)
    }

    /// `request` is in the problem's terms.
    pub(super) fn solve(self, pencil: &mut Pencil, request: Request, wanted: Wanted) -> Result<Spectrum, SolveError> {
        if self == Self::All {
            return eigensolve(pencil, request);
        }
        // With the definite form as the mass, the least positive λ is the lowest −1/λ.
        let negate = |values: &mut Vec<f64>| values.iter_mut().for_each(|entry| *entry = -*entry);
        if self == Self::Positive {
            negate(&mut pencil.mass.re);
            std::mem::swap(&mut pencil.stiffness, &mut pencil.mass);
        }
        let spectrum = self.take_smallest(pencil, request, wanted);
        if self == Self::Positive {
            std::mem::swap(&mut pencil.stiffness, &mut pencil.mass);
            negate(&mut pencil.mass.re);
        }
        spectrum
    }

    /// Takes ever more of the smallest values, until they reach past the wanted ones.
    fn take_smallest(self, pencil: &Pencil, mut request: Request, wanted: Wanted) -> Result<Spectrum, SolveError> {
        let start = request
            .start
            .take()
            .map(|start| Start { values: start.values.iter().map(|&value| self.for_solver(value)).collect(), ..start });
        let (gap, margin) = (request.scale, request.relative_margin);
        let (least, mut count) = match wanted {
            Wanted::Lowest { count } => (count, count),
            Wanted::Near { count, target } => (count, if target == Complex64::ZERO { count } else { 2 * count + 2 }),
            Wanted::Between { .. } => (0, 4),
        };
        let mut start = start.filter(|_| count == least);
        loop {
            let (asked, scale, floor) = match (self, request.wanted) {
                (Self::Wavenumbers, _) => (pencils::Wanted::Near { point: Complex64::ZERO, count }, gap, 0.0),
                (Self::Positive, _) => (pencils::Wanted::Lowest { count }, 1e-3 / gap, -1.0 / gap),
                (Self::WithoutZeros(zeros), pencils::Wanted::Lowest { count }) => {
                    (pencils::Wanted::Lowest { count: count + zeros }, gap, 0.0)
                }
                (Self::WithoutZeros(zeros), pencils::Wanted::Near { point, count }) => {
                    (pencils::Wanted::Near { point, count: count + zeros }, gap, 0.0)
                }
                (_, same) => (same, gap, 0.0),
            };
            let found = eigensolve(pencil, Request { wanted: asked, scale, floor, start: start.take(), ..request })?;
            let values = self.translate(&found, gap);
            let is_exhausted = self.has_energy_norm() && values.len() < count;
            let mut ranks: Vec<_> = values.iter().map(|(_, value, _)| wanted.rank(*value)).collect();
            ranks.sort_by(f64::total_cmp);
            if values.len() < least {
                return Err(SolveError::TooFew { finite: values.len() });
            }
            let reach = match wanted {
                Wanted::Near { target, .. } if count > least => target.norm() + ranks[least - 1],
                Wanted::Between { high, .. } => high,
                _ => 0.0,
            };
            if !self.has_energy_norm()
                || is_exhausted
                || values.iter().any(|(_, value, _)| value.norm() >= (1.0 + margin) * reach)
            {
                return Ok(select(found, values, wanted, least, margin));
            }
            count *= 2;
        }
    }

    fn for_solver(self, value: Complex64) -> Complex64 {
        if self == Self::Positive { (-1.0 / value.re).into() } else { self.parameter(value)[0] }
    }

    /// The problem's values by modulus, each with its place in the spectrum and its algebraic error.
    fn translate(self, found: &Spectrum, gap: f64) -> Vec<(usize, Complex64, f64)> {
        let translate = |(place, (&value, &error)): (usize, (&Complex64, &f64))| match self {
            Self::WithoutZeros(zeros) if place < zeros && value.norm() <= ZERO * gap + error => None,
            Self::Positive => (-value.re > (2.0 * error).max(1e-12 / gap))
                .then(|| (place, (-1.0 / value.re).into(), 2.0 * error / value.norm_sqr())),
            Self::Wavenumbers => Some((place, value.sqrt(), error / value.norm().sqrt())),
            _ => Some((place, value, error)),
        };
        let mut values: Vec<_> = found.values.iter().zip(&found.errors).enumerate().filter_map(translate).collect();
        values.sort_by(|a, b| a.1.norm().total_cmp(&b.1.norm()));
        // The two of a conjugate pair have one modulus but for round-off.
        for pair in values
            .chunk_by_mut(|a, b| b.1.norm() <= (1.0 + 1e-9) * a.1.norm())
            .filter(|tie| tie.iter().any(|value| value.1.im.abs() > 1e-6 * value.1.re))
        {
            pair.sort_by(|a, b| a.1.im.total_cmp(&b.1.im));
            // The copies of a multiple pair take turns, so that a count that cuts them keeps whole pairs.
            let (sorted, half) = (pair.to_vec(), pair.len().div_ceil(2));
            pair.iter_mut().enumerate().for_each(|(place, value)| *value = sorted[place / 2 + place % 2 * half]);
        }
        values
    }
}

/// The wanted values, and as guards those within the margin.
fn select(
    found: Spectrum,
    mut values: Vec<(usize, Complex64, f64)>,
    wanted: Wanted,
    count: usize,
    margin: f64,
) -> Spectrum {
    let pick = |values: &[(usize, Complex64, f64)]| {
        let mut picked: Vec<_> = (0..values.len()).collect();
        match wanted {
            Wanted::Between { .. } => picked.retain(|&i| wanted.rank(values[i].1) <= 0.0),
            Wanted::Near { target, .. } if target != Complex64::ZERO => {
                picked.sort_by(|&a, &b| wanted.rank(values[a].1).total_cmp(&wanted.rank(values[b].1)));
                picked.truncate(count);
                picked.sort_unstable();
            }
            _ => picked.truncate(count),
        }
        picked
    };
    let cut = wanted.cut(pick(&values).into_iter().map(|i| values[i].1));
    values.retain(|(_, value, _)| wanted.rank(*value) <= cut + 2.0 * margin * value.norm());
    let places: Vec<_> = values.iter().map(|value| value.0).collect();
    Spectrum {
        values: values.iter().map(|value| value.1).collect(),
        wanted: pick(&values),
        right: found.right.select_rows(&places),
        left: found.left.as_ref().map(|left| left.select_rows(&places)),
        residuals: places.iter().map(|&place| found.residuals[place]).collect(),
        errors: values.iter().map(|value| value.2).collect(),
        ..found
    }
}
