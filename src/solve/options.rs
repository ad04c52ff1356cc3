//! What a solve is asked for.

use num_complex::Complex64;
use polymode_estimators::error_bar::CLUSTER_GAP;
use polymode_pencils::{MAX_VALUES, Request, Start, Wanted};

use super::modes::ZERO;
use super::mpi::Mpi;
use crate::choice::choices;
use crate::error::{Error, Place};
use crate::vem::form::{MOST_PECLET, NumericalRangeBounds, Problem, SpectralTransform};

/// What the study says.
#[derive(Clone, Debug)]
pub(crate) struct EigenOptions {
    pub wanted: Wanted,
    pub tolerance: Option<f64>,
    pub solver: Solver,
    /// The wanted modes that drive refinement, from 0; `None` is all of them.
    pub track: Option<Vec<usize>>,
    /// Of `count`, or of `between`.
    pub count_place: Place,
    pub track_place: Place,
}

choices! {
    pub(crate) enum Solver { Builtin = "builtin", Slepc = "slepc" }
}

/// What the caller decides, and never the study.
#[derive(Clone, Copy)]
pub(crate) struct Runtime<'a> {
    /// Polled between the phases of a solve.
    pub interrupted: &'a (dyn Fn() -> bool + Sync),
    pub mpi: &'a Mpi,
}

#[derive(Clone, Copy)]
pub(crate) struct SolveOptions<'a> {
    pub eigen: &'a EigenOptions,
    /// The relative accuracy of the discrete values.
    pub tolerance: f64,
    /// The backward error that the modes should reach, if it is above that.
    pub backward_error: f64,
    /// A relative bound of the round-off that is not worth measuring.
    pub negligible_roundoff: f64,
    /// Values within this share beyond the wanted ones are found too, as guards.
    pub margin: f64,
    /// Whether to make sure that none is missing, and not just follow the earlier modes.
    pub search: bool,
    /// Whether the earlier mesh resolved the problem, so that its values show where those of this one are.
    /// Without an earlier mesh: whether this one resolved a similar problem.
    pub is_earlier_resolved: bool,
    /// The solve only checks the earlier values, in a slightly finer space. Nothing else is done with its modes.
    pub is_check: bool,
    pub keep_pencil: bool,
    pub runtime: Runtime<'a>,
}

impl EigenOptions {
    /// Those of the wanted modes that drive refinement and the tolerance.
    pub fn tracked(&self, wanted: &[usize]) -> Vec<usize> {
        match &self.track {
            Some(places) => places.iter().filter_map(|&place| wanted.get(place).copied()).collect(),
            None => wanted.to_vec(),
        }
    }

    /// How many eigenvalues a pencil must have at least.
    pub fn least_count(&self) -> usize {
        self.wanted.count().max(1)
    }
}

impl<'a> SolveOptions<'a> {
    /// Whether the preconditioned iteration, which needs no factor, can find what is wanted.
    pub(super) fn suits_iteration(&self, problem: &Problem) -> bool {
        matches!(self.eigen.wanted, Wanted::Lowest { .. }) && problem.is_hermitian() && !problem.is_complex
    }

    pub(super) fn request(
        &self,
        Problem { scales, transform, guide, .. }: &Problem,
        bounds: &NumericalRangeBounds,
        enclosure: &'a (dyn Fn(f64) -> Vec<Complex64> + Sync),
        start: Option<Start>,
    ) -> Result<Request<'a>, Error> {
        let wanted = match self.eigen.wanted {
            Wanted::Lowest { .. } | Wanted::Between { .. } if !bounds.has_floor() => {
                let cause = "the density or a Steklov coefficient changes sign, or is too far from real, so the real \
                             parts of the eigenvalues have no lower bound: ask for those `near` a point";
                return Err(Error::input(&self.eigen.count_place, cause));
            }
            Wanted::Between { from, to } => {
                // Round-off must not decide on a value that lies on an end, such as a zero.
                let slack = |end: f64| ZERO * scales.gap + 1e-13 * end.abs();
                let from = guide.filter(|_| from.is_infinite()).map_or(from, |guide| guide.enclosure(to)[0].re);
                Wanted::Between { from: from - slack(from), to: to + slack(to) }
            }
            other => other,
        };
        let floor =
            guide.map_or_else(|| if bounds.has_floor() { bounds.floor(scales) } else { 0.0 }, |guide| guide.floor());
        // A large reaction moves the values without spreading them, so the margin is a share of their range.
        let (margin, relative_margin) = match (wanted, transform) {
            _ if guide.is_some() => {
                let last = match wanted {
                    Wanted::Lowest { count } => {
                        start.as_ref().and_then(|start| start.values.get(count - 1)).map_or(floor, |last| last.re)
                    }
                    Wanted::Near { point, .. } => point.re,
                    Wanted::Between { to, .. } => to,
                };
                (self.margin * (last - floor).abs().max(scales.gap), 0.0)
            }
            // A mesh that is known to be fine may be the last, and needs all guards at once.
            _ if start.is_none() && self.is_earlier_resolved && floor <= scales.gap => (0.0, self.margin),
            (Wanted::Lowest { count }, SpectralTransform::Identity) => {
                let last =
                    start.as_ref().and_then(|start| start.values.get(count - 1)).map_or(floor.max(0.0), |last| last.re);
                (self.margin * (last - floor.max(0.0)).abs().max(scales.gap), 0.0)
            }
            _ => (0.0, self.margin),
        };
        Ok(Request {
            wanted,
            most_values: MAX_VALUES,
            tolerance: self.tolerance,
            backward_error: self.backward_error,
            scale: scales.gap,
            floor,
            margin,
            relative_margin: relative_margin.max(2.0 * CLUSTER_GAP),
            // No search would be believed on a mesh that misses the convection's layers.
            enclosure: (bounds.has_floor() && bounds.peclet() <= MOST_PECLET).then_some(enclosure),
            has_numerical_range: guide.is_none(),
            search: self.search,
            start,
            is_check: self.is_check,
            near_kernel: None,
            must_iterate: false,
            distributed: None,
            interrupted: self.runtime.interrupted,
        })
    }
}
