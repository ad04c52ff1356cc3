//! What the loop carries from step to step, and the options that follow from it.

use std::marker::PhantomData;
use std::sync::OnceLock;
use std::time::Instant;

use polymode_estimators::error_bar::CLUSTER_GAP;
use polymode_pencils::{SolveError, Wanted};
use serde::{Deserialize, Serialize};

use crate::domain::DomainMesh;
use crate::error::Error;
use crate::refine::{Levels, Refinable, RefineOptions};
use crate::results::{Step, Stopped, Strategy, Warning};
use crate::solve::{Failure, Runtime, SolveOptions};
use crate::step::SolvedStep;
use crate::stop::Stop;
use crate::study::{Artifact, Refine, Study};
use crate::vem::discrete::OrderedMesh;
use crate::vem::dofs::Space;
use crate::vem::element::Family;

/// The discrete values are this much more exact than the last estimate, within these limits. What a vector lacks
/// shows in the indicators, some hundred times larger than in its value.
const ALGEBRAIC_SHARE: f64 = 1e-6;
const ALGEBRAIC_LIMITS: [f64; 2] = [1e-14, 1e-12];
/// A value has twice the digits of its vector. So under `hp` the iteration may end once the values are accurate, with
/// vectors whose error is still far below that of the space.
const HP_BACKWARD_ERROR: f64 = 1e-8;
/// With this many values under `hp`, iterating is most of the time. They are then only held to this share of the
/// study's tolerance, and to this relative error.
const MANY_VALUES: usize = 20;
const MANY_VALUES_SHARE: f64 = 1e-3;
const LOOSEST_FOR_MANY: f64 = 1e-9;
/// From this many values on, `hp` goes so many orders further before it splits. That saves a third of the unknowns.
const VERY_MANY_VALUES: usize = 150;
const EXTRA_ORDERS: u8 = 2;
/// The order at which `p` and `hp` stop in a solid by default. A cell's matrix grows like its fourth power and more.
const SOLID_MAX_ORDER: u8 = 8;
/// A bar holds the round-off of a finer solve, which may be ten times that of the step. So a step's bound of its
/// round-off matters from this share of the tolerance on.
const ROUNDOFF_SHARE: f64 = 0.02;
/// Guards are the values that are computed beyond the wanted ones. They reach about two values further, within these
/// shares of the last wanted value.
const GUARD_LIMITS: [f64; 2] = [0.01, 0.1];
/// Where the spectrum is much denser than Weyl's law says, the margin shrinks to hold this many guards.
const ENOUGH_GUARDS: usize = 6;
/// By Weyl's law, a square has π/8 eigenvalues in each typical gap.
const VALUES_PER_GAP: f64 = 0.4;

/// A space that the loop can work in, from a study's domain on: that of polygons, or of polyhedra.
pub(crate) trait Adaptable: Refinable<Mesh: DomainMesh> {}

impl<S: Refinable<Mesh: DomainMesh>> Adaptable for S {}

pub(crate) struct AdaptiveLoop<'a, S = Space> {
    pub study: &'a Study,
    pub strategy: Strategy,
    pub runtime: Runtime<'a>,
    pub state: LoopState,
    /// While a resumed run is still solving steps that it has recorded.
    pub replay: Option<Replay<'a>>,
    /// What the steps so far have taken.
    pub seconds: f64,
    /// Set at the first step that the observer sees, if the study has `max_seconds`.
    pub deadline: Option<&'a OnceLock<Instant>>,
    pub space: PhantomData<fn() -> S>,
}

/// What the steps so far have shown. Checkpoints store it, so its keys must keep their names.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct LoopState {
    /// For each step: its unknowns, and the worst relative estimate.
    pub history: Vec<(usize, f64)>,
    /// The number of listed values, and the step, from 0, at which it last changed. Only the estimates since then
    /// measure the same thing.
    pub listed: usize,
    pub listed_since: usize,
    /// Of the last error bar.
    #[serde(rename = "sharpness")]
    pub bar_to_estimate: Option<f64>,
    /// A search on a mesh that resolves the problem found no value missing.
    pub is_verified: bool,
    /// How many bars in a row failed because a value may be missing.
    pub failed_searches: usize,
    /// How many steps in a row left the eigensolver far from converged.
    pub stalled_steps: usize,
    /// How often `remesh` has halved the size of the starting mesh.
    pub halvings: u32,
    /// The share of the usual margin in which guards are sought, once the spectrum has proved dense.
    pub margin_share: Option<f64>,
    pub warnings: Vec<Warning>,
}

/// The steps of an earlier run, at least one, and the tolerance and the budget that led to them.
#[derive(Clone, Copy)]
pub(crate) struct Replay<'a> {
    pub steps: &'a [Step],
    pub refine: &'a Refine,
}

impl<'a, S: Adaptable> AdaptiveLoop<'a, S> {
    pub fn new(study: &'a Study, strategy: Strategy, runtime: Runtime<'a>) -> Self {
        Self {
            study,
            strategy,
            runtime,
            state: LoopState::default(),
            replay: None,
            seconds: 0.0,
            deadline: None,
            space: PhantomData,
        }
    }

    pub fn steps(&self) -> usize {
        self.state.history.len()
    }

    /// `[refine]`, as it holds for the step at hand.
    pub(super) fn keys(&self) -> &'a Refine {
        self.replay.map_or(&self.study.refine, |replay| replay.refine)
    }

    pub(super) fn has_indicators(&self) -> bool {
        self.keys().indicators || matches!(self.strategy, Strategy::Adaptive | Strategy::Hp)
    }

    pub(super) fn has_bars(&self) -> bool {
        self.keys().error_bar && self.has_indicators()
    }

    /// What the next bar is expected to be, over its estimate.
    pub(super) fn bar_to_estimate(&self, solved: &SolvedStep<S>) -> f64 {
        self.state.bar_to_estimate.unwrap_or(solved.typical_effectivity)
    }

    pub(super) fn solve_options(&self, previous: Option<&SolvedStep<S>>) -> SolveOptions<'a> {
        let estimate = previous.map_or(1.0, SolvedStep::worst_estimate);
        let [least, most] = ALGEBRAIC_LIMITS;
        let values = previous.map_or(self.study.eigen.least_count(), |step| step.spectrum().values.len());
        let is_many =
            self.strategy == Strategy::Hp && values >= MANY_VALUES && self.study.output.derivatives.is_empty();
        let usual = (ALGEBRAIC_SHARE * estimate).clamp(least, most);
        let for_many = (MANY_VALUES_SHARE * self.keys().tolerance).min(LOOSEST_FOR_MANY);
        SolveOptions {
            eigen: &self.study.eigen,
            tolerance: self.study.eigen.tolerance.unwrap_or(if is_many { usual.max(for_many) } else { usual }),
            backward_error: match (self.strategy, self.study.eigen.tolerance) {
                // A derivative has only the digits of the vectors.
                (Strategy::Hp, None) if self.study.output.derivatives.is_empty() => HP_BACKWARD_ERROR,
                _ => 0.0,
            },
            negligible_roundoff: match self.keys().tolerance {
                tolerance if tolerance > 0.0 && self.has_indicators() => (ROUNDOFF_SHARE * tolerance).max(most),
                _ => f64::INFINITY,
            },
            margin: if self.has_bars() { self.guard_margin(previous) } else { 2.0 * CLUSTER_GAP },
            search: !self.state.is_verified,
            is_earlier_resolved: previous.is_some_and(SolvedStep::is_resolved),
            is_check: false,
            keep_pencil: self.study.output.writes(Artifact::Matrices),
            runtime: self.runtime,
        }
    }

    fn guard_margin(&self, previous: Option<&SolvedStep<S>>) -> f64 {
        let below =
            |value: f64| previous.map_or(f64::INFINITY, |step| VALUES_PER_GAP * value / step.solution.problem.gap());
        let values_below = match self.study.eigen.wanted {
            Wanted::Lowest { count } => count as f64,
            Wanted::Near { point, .. } => below(point.norm()),
            Wanted::Between { to, .. } => below(to.abs()),
        };
        (2.0 / values_below).clamp(GUARD_LIMITS[0], GUARD_LIMITS[1]) * self.state.margin_share.unwrap_or(1.0)
    }

    /// Each guard costs as much as a wanted value, and the mesh must resolve it too.
    pub(super) fn narrow_margin(&mut self, solved: &SolvedStep<S>) {
        let (wanted, spectrum) = (self.study.eigen.wanted, solved.spectrum());
        let last_wanted = wanted.cutoff(spectrum.wanted.iter().map(|&mode| spectrum.values[mode]));
        let mut beyond: Vec<_> = spectrum.values.iter().map(|&value| wanted.key(value) - last_wanted).collect();
        beyond.retain(|&distance| distance > 0.0);
        beyond.sort_by(f64::total_cmp);
        if solved.is_resolved() && beyond.len() > 2 * ENOUGH_GUARDS {
            let share = beyond[ENOUGH_GUARDS - 1] / beyond[beyond.len() - 1];
            self.state.margin_share = Some(share * self.state.margin_share.unwrap_or(1.0));
        }
    }

    pub(super) fn refine_options(&self) -> RefineOptions<'a> {
        let Refine { marking, fraction, levels, max_dofs, .. } = *self.keys();
        let discretization = &self.study.discretization;
        let levels = levels.unwrap_or(if self.strategy == Strategy::Hp { Levels::Auto } else { Levels::Fixed(1) });
        let family = discretization.method.family;
        let has_short_waves = self.strategy == Strategy::Hp && self.study.eigen.least_count() >= VERY_MANY_VALUES;
        let extra = if has_short_waves && family != Family::C1 { EXTRA_ORDERS } else { 0 };
        let usual = if S::Mesh::DIMENSION == 3 { SOLID_MAX_ORDER } else { family.default_max_order() + extra };
        let max_order = discretization.max_order.unwrap_or(usual);
        RefineOptions {
            strategy: self.strategy,
            marking,
            fraction,
            levels,
            rule: &self.keys().split,
            max_order,
            max_dofs,
        }
    }

    /// Puts a failed solve down to the key that caused it, if one did.
    pub(super) fn explain(&self, failure: Failure) -> Stop {
        let Study { discretization: own, eigen, .. } = self.study;
        match failure {
            Failure::Error(error) | Failure::Ranks(error) => error.into(),
            Failure::Memory { .. } => Stop::Ended(Stopped::Memory, Some(Warning::new("memory", failure.to_string()))),
            Failure::Solver(SolveError::Interrupted) => Stopped::Interrupted.into(),
            Failure::Solver(SolveError::TooMany { .. }) => Error::input(&eigen.count_place, failure).into(),
            Failure::Solver(SolveError::Singular) if own.method.alpha == 0.0 => {
                Error::input(&own.alpha_place, format!("without stabilization, {failure}")).into()
            }
            Failure::Solver(SolveError::Singular) if own.method.projection_degree.is_some() => {
                Error::input(&own.degree_place, format!("{failure}: raise the degree, or set it to \"auto\"")).into()
            }
            Failure::Solver(_) => Error::failed(failure).into(),
        }
    }
}
