//! What is asked of the eigensolver, and what it answers.

use std::sync::Arc;

use num_complex::Complex64;

use crate::{Distributed, Vectors};

/// Which eigenvalues to find, counted with multiplicity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wanted {
    /// Those of least real part.
    Lowest { count: usize },
    /// Those nearest to a point.
    Near { point: Complex64, count: usize, nearness: Nearness },
    /// All whose real part lies in the interval, which may begin at −∞.
    Between { from: f64, to: f64 },
}

/// What is compared to tell how near a value λ is to a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Nearness {
    Values,
    /// √λ, for real values.
    Roots,
    /// √−λ.
    NegatedRoots,
}

/// The principal root of −λ. That of a positive λ has a positive imaginary part.
pub fn negated_root(value: Complex64) -> Complex64 {
    Complex64::new(-value.re, 0.0 - value.im).sqrt()
}

impl Wanted {
    pub fn near(point: Complex64, count: usize) -> Self {
        Self::Near { point, count, nearness: Nearness::Values }
    }

    /// The least number of values in an answer.
    pub fn count(self) -> usize {
        match self {
            Wanted::Lowest { count } | Wanted::Near { count, .. } => count,
            Wanted::Between { .. } => 0,
        }
    }

    /// The sort key that puts wanted values first: the real part, or the signed distance from the point or interval.
    pub fn key(self, value: Complex64) -> f64 {
        match self {
            Wanted::Lowest { .. } => value.re,
            // A value below the point counts like the one above it whose root is as far away.
            Wanted::Near { point, nearness: Nearness::Roots, .. } if value.re < point.re => {
                mirror(value.re, point.re) - point.re
            }
            // This grows with the distance of the roots, and is no less than that of the values.
            Wanted::Near { point, nearness: Nearness::NegatedRoots, .. } => {
                let distance = (negated_root(value) - negated_root(point)).norm();
                distance * (2.0 * point.norm().sqrt() + distance)
            }
            Wanted::Near { point, .. } => (value - point).norm(),
            Wanted::Between { from, to } => (from - value.re).max(value.re - to),
        }
    }

    /// The key beyond which a value is not wanted, given those that are.
    pub fn cutoff(self, wanted: impl Iterator<Item = Complex64>) -> f64 {
        match self {
            Self::Between { .. } => 0.0,
            _ => wanted.map(|value| self.key(value)).fold(f64::NEG_INFINITY, f64::max),
        }
    }

    /// The range of the real parts of values whose key is at most `cutoff`.
    pub(crate) fn interval(self, cutoff: f64) -> (f64, f64) {
        match self {
            Wanted::Lowest { .. } => (f64::NEG_INFINITY, cutoff),
            Wanted::Near { point, nearness: Nearness::Roots, .. } if cutoff < 3.0 * point.re => {
                (mirror(point.re + cutoff, point.re), point.re + cutoff)
            }
            Wanted::Near { point, .. } => (point.re - cutoff, point.re + cutoff),
            Wanted::Between { from, to } => (from - cutoff, to + cutoff),
        }
    }

    /// The indices of the wanted ones among these values, ascending. Ties go to the earlier.
    pub fn pick(self, values: &[Complex64]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..values.len()).collect();
        if let Wanted::Between { .. } = self {
            order.retain(|&i| self.key(values[i]) <= 0.0);
        } else {
            order.sort_by(|&a, &b| self.key(values[a]).total_cmp(&self.key(values[b])));
            order.truncate(self.count());
            order.sort_unstable();
        }
        order
    }
}

/// The number whose root is that of `value`, reflected in the root of `point`.
fn mirror(value: f64, point: f64) -> f64 {
    (2.0 * point.sqrt() - value.max(0.0).sqrt()).powi(2)
}

/// Approximate eigenpairs, usually from a coarser mesh. They may be fewer than wanted, and may lack vectors.
#[derive(Clone, Debug)]
pub struct Start {
    pub values: Vec<Complex64>,
    pub right: Arc<Vectors>,
    pub left: Option<Vectors>,
}

/// The input of [`eigensolve`](crate::eigensolve).
pub struct Request<'a> {
    pub wanted: Wanted,
    /// A request for more values than this is refused. Guards do not count.
    pub most_values: usize,
    /// Relative accuracy of the eigenvalues; near zero, relative to `scale`.
    pub tolerance: f64,
    /// The backward error that the vectors should reach, if it is above `tolerance`.
    pub backward_error: f64,
    /// A typical gap at the bottom of the spectrum.
    pub scale: f64,
    /// A presumed lower bound of the real parts. It may be loose; for Hermitian pencils it is only a hint.
    pub floor: f64,
    /// Eigenvalues within this distance beyond the wanted ones, the *guards*, are returned too, unless they are many.
    pub margin: f64,
    /// Added to `margin`: this share of the last wanted value's modulus, or of `scale` if that is larger.
    pub relative_margin: f64,
    /// Corners of a convex polygon that holds all eigenvalues whose real part is at most the argument.
    /// With one, a mass that is real and symmetric must be semidefinite.
    pub enclosure: Option<&'a (dyn Fn(f64) -> Vec<Complex64> + Sync)>,
    /// Whether the numerical range is bounded on the left, so that it is worth trimming the enclosure to it.
    pub has_numerical_range: bool,
    /// Whether to check that no value is missing. If not, the check runs only when the values differ from `start`'s.
    pub search: bool,
    pub start: Option<Start>,
    /// The solve checks the values of `start`, which are nearly right. Its vectors need be no better than `tolerance`
    /// demands for the values.
    pub is_check: bool,
    /// Builds the fields that the stiffness nearly annihilates, one in each row: the constant, or the rigid motions.
    /// With them, the lowest values of a real symmetric pencil are found without a factor where that is cheaper.
    pub near_kernel: Option<&'a (dyn Fn() -> Vectors + Sync)>,
    /// The factor does not fit in memory.
    pub must_iterate: bool,
    /// Where to factor and iterate, if not in this process.
    pub distributed: Option<&'a dyn Distributed>,
    /// Polled between steps.
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
}

impl Request<'_> {
    pub(crate) fn start_values(&self) -> &[Complex64] {
        self.start.as_ref().map_or(&[], |start| &start.values)
    }

    /// The enclosure of the values whose real part is at most `limit`, if there is one and it is bounded.
    pub(crate) fn finite_enclosure(&self, limit: f64) -> Option<Vec<Complex64>> {
        Some(self.enclosure?(limit)).filter(|corners| corners.iter().all(|corner| corner.is_finite()))
    }

    pub(crate) fn check_interrupt(&self) -> Result<(), SolveError> {
        if (self.interrupted)() { Err(SolveError::Interrupted) } else { Ok(()) }
    }
}

/// Eigenpairs, and how far they can be trusted.
#[derive(Clone, Debug)]
pub struct Spectrum {
    /// Wanted values and guards, by real part, then imaginary part.
    pub values: Vec<Complex64>,
    /// Indices of the wanted values, ascending.
    pub wanted: Vec<usize>,
    pub right: Vectors,
    /// `Aᴴ y = conj(λ) Mᴴ y`; `None` for a Hermitian pencil.
    pub left: Option<Vectors>,
    /// Relative backward residuals on the original pencil.
    pub residuals: Vec<f64>,
    /// Absolute bounds on the algebraic error of the values, round-off in the entries included.
    pub errors: Vec<f64>,
    /// The share of each of those that is the bound of that round-off.
    pub rounding_shares: Vec<f64>,
    pub converged: bool,
    /// An inertia count, or a search of the whole enclosure, found none missing.
    pub complete: bool,
    pub factor_nonzeros: usize,
    pub factor_flops: f64,
    pub factor_seconds: f64,
}

/// Why there is no [`Spectrum`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SolveError {
    #[error("the discrete problem has only {finite} finite eigenvalues")]
    TooFew { finite: usize },
    #[error("more than {limit} eigenvalues are wanted")]
    TooMany { limit: usize },
    #[error("the discrete problem is singular for every shift that was tried")]
    Singular,
    #[error("the matrices or the request hold a number that is not finite")]
    NotFinite,
    #[error("the eigensolver did not find the wanted eigenvalues")]
    Stalled,
    #[error(
        "the factor does not fit in memory, and only the lowest values of a real symmetric problem can be found without one"
    )]
    NeedsFactor,
    #[error("the factor does not fit in memory, and the iteration that needs none did not converge")]
    StalledWithoutFactor,
    #[error("interrupted")]
    Interrupted,
}
