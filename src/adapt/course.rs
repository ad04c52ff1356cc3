//! What a run carries from step to step, and the solves that it asks for.

use std::time::Instant;

use polymode_pencils::SolveError;
use serde::{Deserialize, Serialize};

use super::bar::{Bars, INCOMPLETE};
use super::layers;
use super::plan::{self, Next};
use super::snapshot::Snapshot;
use super::stop::Stop;
use crate::domain::Domain;
use crate::error::Error;
use crate::estimate::Estimate;
use crate::partition::{Descendant, Partition};
use crate::problem::MOST_PECLET;
use crate::results::{Strategy, Warning};
use crate::solve::{CLUSTER_GAP, Failure, Host, Question, Solution};
use crate::space::Numbering;
use crate::study::{Artifact, Family, Kind, Study, Wanted};

/// Until a bar has been measured, it is expected to be this share of the estimate, for orders 1, 2 and higher.
const USUAL_SHARPNESS: [f64; 3] = [0.01, 0.015, 0.045];
/// The error of an H(div) element is a known share of its estimate.
const HYBRID_SHARPNESS: f64 = 0.2;

pub(super) struct Course<'a> {
    pub study: &'a Study,
    pub strategy: Strategy,
    pub host: Host<'a>,
    pub clock: Instant,
    /// What the steps took that were solved before the clock started.
    pub seconds_before: f64,
    pub memory: Memory,
}

/// What the steps so far have taught. Checkpoints store it.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Memory {
    /// For each step: its unknowns, and the worst relative estimate.
    pub(super) history: Vec<(usize, f64)>,
    /// The last bar over its estimate.
    sharpness: Option<f64>,
    /// A search on a mesh that resolves the problem found no value missing.
    pub(super) is_verified: bool,
    /// How many bars in a row failed because a value may be missing.
    pub(super) failed_searches: usize,
    /// How many steps in a row left the eigensolver far from converged.
    pub(super) stalled_steps: usize,
    /// How often `remesh` has halved the size of the starting mesh.
    pub(super) halvings: u32,
    pub(super) warnings: Vec<Warning>,
}

impl<'a> Course<'a> {
    pub fn new(study: &'a Study, strategy: Strategy, host: Host<'a>) -> Self {
        Self { study, strategy, host, clock: Instant::now(), seconds_before: 0.0, memory: Memory::default() }
    }

    pub fn steps(&self) -> usize {
        self.memory.history.len()
    }

    pub fn seconds(&self) -> f64 {
        self.seconds_before + self.clock.elapsed().as_secs_f64()
    }

    pub fn has_indicators(&self) -> bool {
        self.study.refine.indicators || matches!(self.strategy, Strategy::Adaptive | Strategy::Hp)
    }

    pub fn has_bars(&self) -> bool {
        self.study.refine.error_bar && self.has_indicators()
    }

    /// The starting mesh is split until it has as many eigenvalues as are wanted.
    pub fn first_step(&mut self, domain: Domain) -> Result<Snapshot, Stop> {
        let Study { eigen, refine, .. } = self.study;
        self.clock -= domain.duration;
        let (problem, mut partition) = plan::start(self.study, self.strategy, domain)?;
        let (cells, fits) =
            (partition.mesh.cell_count(), |finer: &Partition| Numbering::count(&problem, finer) <= refine.max_dofs);
        while let Some(finer) = layers::split(&problem, &partition).filter(fits) {
            partition = finer;
        }
        let note = "the starting mesh was too coarse for a negative Robin coefficient, and was split along its edges";
        self.memory.warnings.extend((partition.mesh.cell_count() > cells).then(|| Warning::new("start-refined", note)));
        let question = self.question(None);
        for splits in 0.. {
            let unknowns = Numbering::count(&problem, &partition);
            if unknowns > refine.max_dofs || (splits == 0 && question.count() > refine.max_dofs) {
                return Err(match splits > 0 || question.count() > refine.max_dofs {
                    true => Error::input(
                        &eigen.count_place,
                        format!(
                            "{} eigenvalues need more unknowns than refine.max_dofs = {} allows",
                            question.count(),
                            refine.max_dofs
                        ),
                    ),
                    false => Error::input(
                        &refine.max_dofs_place,
                        format!("the starting mesh has {unknowns} unknowns already"),
                    ),
                }
                .into());
            }
            if unknowns >= question.count() {
                // Only a small mesh can have too few eigenvalues, and only a small one is cheap to keep.
                let spare = (unknowns < 100_000).then(|| partition.clone());
                match (Solution::find(&problem, Descendant { partition, parents: Vec::new() }, None, &question), spare)
                {
                    (Err(Failure::Solver(SolveError::TooFew { .. })), Some(spare)) => partition = spare,
                    (solution, _) => {
                        let times = if splits == 1 { "once".into() } else { format!("{splits} times") };
                        let note = format!("the starting mesh had too few unknowns, and was split {times}");
                        self.memory.warnings.extend((splits > 0).then(|| Warning::new("start-refined", note)));
                        return self.conclude(solution, self.clock);
                    }
                }
            }
            partition = split_whole(&partition)?;
        }
        unreachable!("splitting ends at max_dofs")
    }

    pub fn advance(&mut self, next: Next, earlier: &Snapshot) -> Result<Snapshot, Stop> {
        let question = self.question(Some(earlier));
        let solution = Solution::find(&next.problem, next.mesh, Some(&earlier.solution), &question);
        if matches!(solution, Err(Failure::Solver(SolveError::Stalled))) && earlier.solution.peclet > MOST_PECLET {
            return Err(Stop::roundoff(
                "the convection is so strong that double precision cannot tell the eigenvalues apart",
            ));
        }
        let mut snapshot = self.conclude(solution, next.started)?;
        snapshot.follow(earlier);
        self.memory.halvings += u32::from(self.strategy == Strategy::Remesh);
        Ok(snapshot)
    }

    pub fn conclude(&mut self, solution: Result<Solution, Failure>, started: Instant) -> Result<Snapshot, Stop> {
        let mut solution = solution.map_err(|failure| Stop::from_failure(failure, self.study))?;
        let solved = Instant::now();
        let estimate =
            self.has_indicators().then(|| Estimate::new(self.study, &solution, self.host.interrupted)).transpose()?;
        let seconds = &mut solution.seconds;
        (seconds.estimate, seconds.total) = (solved.elapsed().as_secs_f64(), started.elapsed().as_secs_f64());
        seconds.mesh =
            (seconds.total - seconds.estimate - seconds.assemble - seconds.factor - seconds.iterate).max(0.0);
        let snapshot = Snapshot::new(solution, estimate);
        self.memory.stalled_steps =
            if snapshot.solution.modes.is_stalled() { self.memory.stalled_steps + 1 } else { 0 };
        self.memory.is_verified = snapshot.is_resolved() && (self.memory.is_verified || snapshot.spectrum().complete);
        // JSON has no infinity.
        self.memory.history.push((snapshot.solution.space.unknowns(), snapshot.worst_estimate().min(f64::MAX)));
        Ok(snapshot)
    }

    fn sharpness(&self, snapshot: &Snapshot) -> f64 {
        let method = &self.study.method;
        let is_hybrid = method.element == Family::Mixed || method.kind == Kind::Acoustic;
        let usual = USUAL_SHARPNESS[snapshot.solution.space.partition.max_order().min(3) - 1];
        self.memory.sharpness.unwrap_or(if is_hybrid { HYBRID_SHARPNESS } else { usual })
    }

    /// Bars cost a finer solve, so they wait until they may end the run.
    pub fn bars_if_due(&mut self, snapshot: &mut Snapshot) -> Result<Option<Bars>, Stop> {
        let is_due = snapshot.is_resolved()
            && self.sharpness(snapshot) * snapshot.worst_estimate() <= self.study.refine.tolerance;
        if is_due && self.study.refine.tolerance > 0.0 { self.bars(snapshot) } else { Ok(None) }
    }

    pub fn bars(&mut self, snapshot: &mut Snapshot) -> Result<Option<Bars>, Stop> {
        let clock = Instant::now();
        let Some(bars) = self.measure_bars(snapshot)? else { return Ok(None) };
        let is_incomplete = bars.warnings.iter().any(|warning| warning.code == INCOMPLETE);
        self.memory.failed_searches = if is_incomplete { self.memory.failed_searches + 1 } else { 0 };
        self.memory.sharpness = bars.sharpness.or(self.memory.sharpness);
        let seconds = &mut snapshot.solution.seconds;
        seconds.error_bar = clock.elapsed().as_secs_f64();
        seconds.total += seconds.error_bar;
        Ok(Some(bars))
    }

    pub fn measure_bars(&self, snapshot: &Snapshot) -> Result<Option<Bars>, Stop> {
        let Some(estimate) = snapshot.estimate.as_ref().filter(|_| self.has_bars()) else { return Ok(None) };
        let (problem, question) = (&snapshot.solution.problem, self.question(Some(snapshot)));
        let search = question.search || problem.symmetric || problem.standard.is_some();
        Bars::new(self.study, &snapshot.solution, estimate, &Question { search, keep_pencil: false, ..question })
            .map(Some)
    }

    pub fn question(&self, earlier: Option<&Snapshot>) -> Question<'a> {
        let expected = earlier.map_or(1.0, Snapshot::worst_estimate);
        Question {
            eigen: &self.study.eigen,
            // What a vector lacks shows in the indicators, some hundred times larger than in its value.
            tolerance: self.study.eigen.tolerance.unwrap_or((1e-6 * expected).clamp(1e-14, 1e-12)),
            margin: if self.has_bars() { self.guard_margin(earlier) } else { 2.0 * CLUSTER_GAP },
            search: !self.memory.is_verified,
            keep_pencil: self.study.output.writes(Artifact::Matrices),
            host: self.host,
        }
    }

    /// A tenth, or where the spectrum is dense, the room of a few values (by Weyl's law).
    fn guard_margin(&self, earlier: Option<&Snapshot>) -> f64 {
        let below = |value: f64| earlier.map_or(f64::INFINITY, |earlier| 0.4 * value / earlier.solution.problem.gap());
        let values_below = match self.study.eigen.wanted {
            Wanted::Lowest { count } => count as f64,
            Wanted::Near { target, .. } => below(target.norm()),
            Wanted::Between { high, .. } => below(high.abs()),
        };
        (2.0 / values_below).clamp(0.01, 0.1)
    }

    pub fn plan(&self, snapshot: &Snapshot, bars: Option<&Bars>) -> Result<Next, Stop> {
        plan::next(self.study, self.strategy, snapshot, self.steps(), self.aim(snapshot, bars))
    }

    /// The factor by which the estimate must still fall.
    fn aim(&self, snapshot: &Snapshot, bars: Option<&Bars>) -> f64 {
        let share = if self.has_bars() { 0.5 / self.sharpness(snapshot) } else { 0.7 };
        let goal = (share * self.study.refine.tolerance).max(snapshot.roundoff_estimate());
        // A bar that has failed is costly to try again.
        (goal / snapshot.worst_estimate()).min(if bars.is_some() { 0.3 } else { 0.5 })
    }
}

fn split_whole(partition: &Partition) -> Result<Partition, Error> {
    let finer = partition.split_all().partition;
    match finer.mesh.cell_count() > partition.mesh.cell_count() {
        true => Ok(finer),
        false => Err(Error::failed("the mesh has too few unknowns, and its cells are too small to split")),
    }
}
