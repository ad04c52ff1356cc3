//! The error bars of a solution: their premises, the finer solve that they rest on, and their warnings.

use num_complex::Complex64;
use polymode_estimators::effectivity;
use polymode_estimators::error_bar::{Approximation, Selection, error_bars};
use polymode_pencils::{SolveError, Wanted};

use super::Estimable;
use super::indicators::{Estimate, Indicator};
use crate::error::Error;
use crate::results::Warning;
use crate::solve::{Failure, Solution, SolveOptions};
use crate::vem::discrete::OrderedMesh;
use crate::vem::form::SpectralTransform;

pub(crate) const CLUSTER_CUT: &str = "the selection cuts a cluster: the next eigenvalue is within 1e-5 of this one, relatively, or within its bar. The whole cluster was computed and drove the refinement";
/// A bar that is a smaller share of its estimate is small by chance, and says nothing about the next one.
const LEAST_BAR_TO_ESTIMATE: f64 = 1e-3;

pub(crate) struct Bars {
    /// For each value of the solution; `None` if it is untrusted, or only a guard.
    pub radii: Vec<Option<f64>>,
    /// No other value can belong among the tracked ones, unless it ties within the tolerance.
    pub is_settled: bool,
    /// The worst tracked bar over the worst tracked estimate, both relative.
    pub bar_to_estimate: Option<f64>,
    pub warnings: Vec<Warning>,
}

impl Bars {
    /// `tolerance` is the relative accuracy at which values tie. It fails only where the whole run must end.
    pub fn new<S: Estimable>(
        solution: &Solution<S>,
        estimate: &Estimate<S>,
        options: &SolveOptions,
        tolerance: f64,
    ) -> Result<Self, Failure> {
        let untrusted = |code: &str, cause: &str| Ok(Self::untrusted(solution, code, cause));
        if solution.space.singular_cells() > 0 {
            return untrusted("untrusted", "some cells are singular");
        }
        if !estimate.resolution.is_resolved() {
            return untrusted("unresolved", &estimate.resolution.complaint(solution.problem.method.family));
        }
        if solution.modes.is_stalled() {
            return untrusted("untrusted", "the eigensolver stalled");
        }
        let problem = solution.problem.standard.as_ref().unwrap_or(&solution.problem);
        let fine = match Solution::find(problem, S::finer_mesh(solution, estimate), Some(solution), options) {
            Ok(fine) => fine,
            Err(Failure::Memory { .. }) if !options.search || solution.modes.spectrum.complete => {
                return Ok(Self::by_estimate_alone(solution, estimate, options.eigen.wanted));
            }
            Err(
                fatal @ (Failure::Ranks(_)
                | Failure::Error(Error::Input(_) | Error::Interrupted)
                | Failure::Solver(SolveError::Interrupted | SolveError::TooMany { .. })),
            ) => return Err(fatal),
            Err(failure) => return untrusted("bar-failed", &format!("the finer solve failed: {failure}")),
        };
        if options.search && !fine.modes.spectrum.complete {
            return untrusted("incomplete", "the search could not rule out that an eigenvalue is missing");
        }
        if !has_neighbour(&fine, options.eigen.wanted) {
            return untrusted(
                "unresolved",
                "no value was found beyond eigen.between, whose error would show that it stays outside",
            );
        }
        let fine_estimate = Estimate::new(&fine, options.eigen, Indicator::Product, options.runtime.interrupted)?;
        Ok(Self::compare(
            solution,
            estimate,
            &approximations(&fine, &fine_estimate, options.eigen.wanted),
            options,
            tolerance,
        ))
    }

    /// Whether they are untrusted because an eigenvalue may be missing.
    pub fn is_incomplete(&self) -> bool {
        self.warnings.iter().any(|warning| warning.code == "incomplete")
    }

    fn untrusted<S: Estimable>(solution: &Solution<S>, code: &str, cause: &str) -> Self {
        let warnings = vec![Warning::new(code, format!("the error bars are untrusted: {cause}"))];
        Self { radii: vec![None; solution.modes.values().len()], is_settled: false, bar_to_estimate: None, warnings }
    }

    fn by_estimate_alone<S: Estimable>(solution: &Solution<S>, estimate: &Estimate<S>, wanted: Wanted) -> Self {
        let scales = solution.modes.error_scales(solution.problem.gap(), |_| 0.0);
        let radius = |(own, scale): (Approximation, f64)| (!own.is_swamped(scale)).then(|| own.radius(1.0));
        let cause = "the finer solve behind the error bars does not fit in memory, so they are the estimates, which are far wider";
        Self {
            radii: approximations(solution, estimate, wanted).into_iter().zip(scales).map(radius).collect(),
            is_settled: is_window_clear(solution, estimate, wanted, 0.0),
            bar_to_estimate: Some(1.0),
            warnings: vec![Warning::new("wide-bar", cause)],
        }
    }

    fn compare<S: Estimable>(
        solution: &Solution<S>,
        estimate: &Estimate<S>,
        fine: &[Approximation],
        options: &SolveOptions,
        tolerance: f64,
    ) -> Self {
        let Solution { problem, modes, .. } = solution;
        let wanted = options.eigen.wanted;
        let is_by_modulus = problem.transform == SpectralTransform::SquareRoot;
        let selection = Selection {
            is_interval: matches!(wanted, Wanted::Between { .. }),
            starts_at_first: match wanted {
                Wanted::Near { point, .. } => is_by_modulus && point == Complex64::ZERO,
                _ => matches!(wanted, Wanted::Lowest { .. }),
            },
            is_by_modulus,
            is_real: !problem.is_complex,
            must_be_settled: options.eigen.track.is_none(),
            tolerance,
            gap: problem.gap(),
        };
        let coarse = approximations(solution, estimate, wanted);
        let near_zero = solution.space.mesh().effectivity_near_zero(effectivity::BOUND);
        let scales = modes.error_scales(problem.gap(), |mode| near_zero * coarse[mode].estimate);
        let Some(bars) = error_bars(&coarse, fine, &scales, &selection) else {
            return Self::untrusted(solution, "unresolved", "a finer solve selects other eigenvalues");
        };

        let mut warnings = Vec::new();
        let mut warn = |code, subject: Option<String>, message| {
            warnings.extend(subject.map(|subject| Warning::new(code, format!("{subject}: {message}"))));
        };
        if selection.is_interval {
            let message = "a finer solve has this value, which is not listed but may belong inside eigen.between";
            warn("borderline", bars.rivals.first().map(|&mode| format!("{:.6e}", fine[mode].value.re)), message);
        } else {
            warn(
                "cluster-cut",
                name_modes(&modes.spectrum.wanted, &|mode| bars.contested.contains(&mode)),
                CLUSTER_CUT,
            );
        }
        let message = "the error bar is untrusted: round-off or the eigensolver leaves too few digits";
        warn("untrusted", name_modes(&modes.spectrum.wanted, &|mode| bars.radii[mode].is_none()), message);

        let tracked = options.eigen.tracked(&modes.spectrum.wanted);
        let worst = |of: &dyn Fn(usize) -> f64| tracked.iter().map(|&mode| of(mode) / scales[mode]).fold(0.0, f64::max);
        let ratio =
            worst(&|mode| bars.radii[mode].unwrap_or(0.0)) / worst(&|mode| estimate.of(solution, mode).estimate);
        let bar_to_estimate = (ratio > 0.0).then_some(ratio.max(LEAST_BAR_TO_ESTIMATE));
        Self { radii: bars.radii, is_settled: bars.is_settled, bar_to_estimate, warnings }
    }
}

fn has_neighbour<S: Estimable>(solution: &Solution<S>, wanted: Wanted) -> bool {
    let Wanted::Between { to, .. } = wanted else { return true };
    solution.modes.values().last().is_some_and(|value| value.re > to)
}

/// Without a finer solve: whether the estimates keep each value on its side of a window's ends, or tie it with them.
pub(crate) fn is_window_clear<S: Estimable>(
    solution: &Solution<S>,
    estimate: &Estimate<S>,
    wanted: Wanted,
    tolerance: f64,
) -> bool {
    let selection = Selection { is_interval: true, tolerance, gap: solution.problem.gap(), ..Selection::default() };
    let is_decided = |own: &Approximation| own.radius(1.0) <= own.rank.abs().max(selection.tie(own));
    !matches!(wanted, Wanted::Between { .. })
        || has_neighbour(solution, wanted) && approximations(solution, estimate, wanted).iter().all(is_decided)
}

/// A solution's values, with all that is known of their errors.
fn approximations<S: Estimable>(solution: &Solution<S>, estimate: &Estimate<S>, wanted: Wanted) -> Vec<Approximation> {
    let modes = &solution.modes;
    let approximation = |(mode, &value): (usize, &Complex64)| Approximation {
        value,
        rank: wanted.key(value),
        is_wanted: modes.spectrum.wanted.binary_search(&mode).is_ok(),
        estimate: estimate.of(solution, mode).safeguarded_estimate,
        algebraic_error: modes.spectrum.errors[mode],
        departure: modes.cluster(mode).departure,
    };
    modes.values().iter().enumerate().map(approximation).collect()
}

/// `λ1, λ3`, for the wanted modes of which something holds, if there are any.
pub(crate) fn name_modes(wanted: &[usize], holds: &dyn Fn(usize) -> bool) -> Option<String> {
    const MOST: usize = 8;
    let names: Vec<_> =
        (1..).zip(wanted).filter(|(_, mode)| holds(**mode)).map(|(index, _)| format!("λ{index}")).collect();
    let more = if names.len() > MOST { format!(" and {} more", names.len() - MOST) } else { String::new() };
    (!names.is_empty()).then(|| names[..names.len().min(MOST)].join(", ") + &more)
}
