//! One sweep point: a run for each strategy, and the reference that they share.

use std::time::{Duration, Instant};

use polymode_meshes::estimate_cells;

use super::branches::Portrait;
use super::earlier::Earlier;
use super::lanes::Turn;
use super::{doubt, peak, probes};
use crate::adapt::{self, Checkpoint, Past, Progress, Snapshot};
use crate::domain::Domain;
use crate::error::Error;
use crate::output::Directory;
use crate::reference;
use crate::results::{self, BarStatus, Run, Step, Stopped, Warning};
use crate::solve::Host;
use crate::study::{Reference, Source, Study, Wanted};

/// A point is large from about this many unknowns. Its next step and the bar's solve may have several times more.
const LARGE: f64 = 20_000.0;
/// This many modes take as much memory as the matrices and their factors.
const MODES_LIKE_MATRICES: f64 = 16.0;

/// A run that wants no files and is younger than this is sooner solved again than saved.
const WORTH_A_CHECKPOINT: Duration = Duration::from_millis(100);

/// What all points share.
pub(super) struct Setting<'a> {
    pub directory: Option<Directory<'a>>,
    pub host: Host<'a>,
    /// The points in a [`Portrait`]; none if no modes are to be followed.
    pub samples: usize,
    /// For each point, if the study is resumed.
    pub earlier: Vec<Earlier>,
    /// Whether the caller wants each run's last step, as a checkpoint.
    pub keeps_last_steps: bool,
}

#[derive(Default)]
pub(super) struct Solved {
    pub runs: Vec<Run>,
    /// One for each of the runs that were begun.
    pub remains: Vec<Remains>,
    pub missed_tolerance: bool,
    /// The first error. It ended only its own run.
    pub fault: Option<Error>,
    pub is_finished: bool,
}

/// What is left of a run's last step.
#[derive(Default)]
pub(super) struct Remains {
    pub portrait: Portrait,
    pub checkpoint: Vec<u8>,
}

/// Sees the runs after each step, and which of them took it.
type Report<'a> = &'a mut dyn FnMut(&[Run], usize);

pub(super) fn solve(setting: &Setting, study: &Study, index: usize, turn: Turn, report: Report) -> Solved {
    let earlier = setting.earlier.get(index);
    let solved = Solved { runs: earlier.map_or(Vec::new(), |earlier| earlier.runs.clone()), ..Solved::default() };
    let mut point = Point { setting, study, earlier, turn, solved, place: 0 };
    for (place, &strategy) in study.refine.strategies.iter().enumerate() {
        point.place = place;
        point.solved.remains.push(Remains::default());
        if place == point.solved.runs.len() {
            let name = study.run_name(strategy, index);
            point.solved.runs.push(Run { name, strategy, parameters: study.swept.clone(), ..Run::default() });
        }
        let outcome = if point.current().stopped == Stopped::Running { point.run(report) } else { point.revisit() };
        outcome.unwrap_or_else(|error| point.give_up(error));
        if point.current().stopped == Stopped::Interrupted {
            return point.solved;
        }
    }
    let is_computed = |run: &Run| run.reference.as_ref().is_some_and(|own| own.source == results::Source::Computed);
    if study.reference == Reference::Compute
        && !(setting.host.interrupted)()
        && !point.solved.runs.iter().all(is_computed)
    {
        point.compute_reference();
    }
    let is_reached = point.solved.runs.iter().any(|run| run.reached_tolerance);
    let missed_tolerance = study.refine.tolerance_written && study.refine.tolerance > 0.0 && !is_reached;
    Solved { missed_tolerance, is_finished: true, ..point.solved }
}

struct Point<'a, 't> {
    setting: &'a Setting<'a>,
    study: &'a Study,
    earlier: Option<&'a Earlier>,
    turn: Turn<'t>,
    solved: Solved,
    /// Of the current run.
    place: usize,
}

impl<'a> Point<'a, '_> {
    fn current(&mut self) -> &mut Run {
        &mut self.solved.runs[self.place]
    }

    fn give_up(&mut self, error: Error) {
        if error == Error::Interrupted {
            self.current().stopped = Stopped::Interrupted;
            return;
        }
        self.current().stopped = Stopped::Failed;
        self.current().warnings.push(Warning::new("failed", error.to_string()));
        self.solved.fault.get_or_insert(error);
    }

    fn past(&mut self) -> Option<Past<'a>> {
        let Earlier { runs, refine } = self.earlier?;
        let run = runs.get(self.place).filter(|run| !run.steps.is_empty())?;
        if run.steps.iter().any(|step| is_large(step.dofs as f64, step.modes.len())) {
            self.turn.take();
        }
        Some(Past { steps: &run.steps, refine, checkpoint: self.setting.directory.as_ref()?.read_checkpoint(run) })
    }

    /// Carries out the current run, or what is left of it.
    fn run(&mut self, report: Report) -> Result<(), Error> {
        let (study, Setting { directory, host, samples, .. }) = (self.study, self.setting);
        let (clock, run) = (Instant::now(), self.current());
        (run.warnings, run.files, run.reached_tolerance) = (study.warnings.clone(), Default::default(), false);
        let domain = self.start()?;
        probes::check(study, &domain.mesh)?;
        let (past, run) = (self.past(), self.current());
        run.mesh_digest = domain.digest(study);
        run.warnings.extend_from_slice(&domain.warnings);
        reference::assign(run, reference::at_hand(study, &domain), study.eigen.wanted);
        run.warnings.extend(host.mpi.unused(&study.eigen));

        let strategy = run.strategy;
        let mut observer = |progress: &Progress| {
            let kernels = study.output.kernels.then(|| progress.snapshot.kernels()).transpose()?;
            self.add_step(progress.number, Step { kernels, ..progress.step.clone() }, progress.snapshot);
            directory
                .iter()
                .try_for_each(|directory| directory.write_step(study, progress.snapshot, self.current()))?;
            report(&self.solved.runs, self.place);
            self.save(progress, clock)?;
            if is_large(progress.step.dofs as f64, progress.step.modes.len()) {
                self.turn.take();
            }
            Ok(())
        };
        let outcome = adapt::run(study, strategy, domain, *host, past, &mut observer)?;

        let run = self.current();
        (run.stopped, run.reached_tolerance) = (outcome.stopped, outcome.reached_tolerance);
        add_warnings(run, outcome.warnings);
        let Some((step, snapshot)) = outcome.last else { return Ok(()) };
        let (number, kernels) = (run.steps.len(), run.steps.last().and_then(|step| step.kernels));
        self.solved.remains[self.place].portrait = Portrait::new(&snapshot, &step.modes, *samples);
        self.add_step(number, Step { kernels, ..step }, &snapshot);
        let run = self.current();
        run.warnings.extend(uncounted_kernels(run));
        directory.iter().try_for_each(|directory| directory.write_last_step(study, &snapshot, run))
    }

    /// A run that has ended keeps its steps. It may have a new reference, and its modes may have to be followed.
    fn revisit(&mut self) -> Result<(), Error> {
        let (study, Setting { host, samples, keeps_last_steps, .. }) = (self.study, self.setting);
        let (domain, run) = (self.start()?, self.current());
        if study.reference != Reference::Compute {
            forget_reference(run);
            reference::assign(run, reference::at_hand(study, &domain), study.eigen.wanted);
        }
        let strategy = run.strategy;
        let Some(past) = (*samples > 0 || *keeps_last_steps).then(|| self.past()).flatten() else { return Ok(()) };
        let modes = &past.steps[past.steps.len() - 1].modes;
        if let Some((snapshot, memory)) = adapt::revisit(study, strategy, domain, *host, past) {
            let checkpoint = if *keeps_last_steps { Checkpoint::bytes(&snapshot, &memory) } else { Vec::new() };
            self.solved.remains[self.place] =
                Remains { portrait: Portrait::new(&snapshot, modes, *samples), checkpoint };
        }
        Ok(())
    }

    /// `began` is when the run did.
    fn save(&mut self, progress: &Progress, began: Instant) -> Result<(), Error> {
        let (study, setting) = (self.study, self.setting);
        if setting.keeps_last_steps {
            self.solved.remains[self.place].checkpoint = Checkpoint::bytes(progress.snapshot, progress.memory);
        }
        let is_interim = study.output.artifacts().is_empty();
        let is_spare = began.elapsed() < WORTH_A_CHECKPOINT || (progress.is_last && setting.samples == 0);
        let mut directory = setting.directory.iter().filter(|_| !(is_interim && is_spare));
        directory.try_for_each(|directory| directory.write_checkpoint(self.current(), progress, is_interim))
    }

    /// A mesh file counts as large until it has been read.
    fn start(&mut self) -> Result<Domain, Error> {
        let Study { domain, method, eigen, .. } = self.study;
        let modes = match eigen.wanted {
            Wanted::Lowest { count } | Wanted::Near { count, .. } => count,
            Wanted::Between { .. } => 1,
        };
        let order = f64::from(method.order.unwrap_or(3));
        let starts_large = |cells: f64| is_large(cells * order * (order + 3.0) / 2.0, modes);
        let expected = match &domain.source {
            Source::Shape { shape, family, resolution, .. } => estimate_cells(shape, *family, *resolution).ok(),
            Source::File { .. } => None,
        };
        if expected.is_none_or(starts_large) {
            self.turn.take();
        }
        let domain = Domain::build(self.study, 0)?;
        if !starts_large(domain.mesh.cell_count() as f64) {
            self.turn.give_back();
        }
        Ok(domain)
    }

    /// Takes the place of the steps from this number on. Bars that one of them had are not lost.
    fn add_step(&mut self, number: usize, mut step: Step, snapshot: &Snapshot) {
        let (study, run) = (self.study, self.current());
        let again = run.steps.drain(number - 1..).next().filter(|old| (old.cells, old.dofs) == (step.cells, step.dofs));
        match again.filter(|_| step.modes.iter().all(|mode| mode.bar_status == BarStatus::Skipped)) {
            Some(old) => step = Step { marked: step.marked, modes_picture: None, ..old },
            None => {
                step.peak_mb = peak::megabytes();
                run.reference.iter().for_each(|values| reference::measure(&mut step, values, study.eigen.wanted));
                probes::sample(study, snapshot, &mut step.modes);
            }
        }
        run.steps.push(step);
        reference::observe_convergence(run);
    }

    /// Measures the runs against one that is much finer than the best of them.
    fn compute_reference(&mut self) {
        let (study, host, runs) = (self.study, self.setting.host, &mut self.solved.runs);
        let last_steps = runs.iter().filter_map(|run| run.steps.last());
        let Some(finest) = last_steps.min_by(|a, b| doubt(a).total_cmp(&doubt(b)).then(b.dofs.cmp(&a.dofs))) else {
            return;
        };
        self.turn.take();
        let computed = Domain::build(study, 0).and_then(|domain| adapt::reference(study, domain, finest, host));
        if matches!(computed, Err(Error::Interrupted)) {
            return;
        }
        let (values, warnings) = computed.unwrap_or_else(|error| {
            self.solved.fault = self.solved.fault.take().or(host.mpi.session.loss());
            (Vec::new(), vec![Warning::new("no-reference", format!("the reference was not computed: {error}"))])
        });
        for run in runs {
            forget_reference(run);
            add_warnings(run, warnings.clone());
            let values = (!values.is_empty()).then(|| reference::listed(results::Source::Computed, &values));
            reference::assign(run, values, study.eigen.wanted);
        }
    }
}

fn forget_reference(run: &mut Run) {
    run.warnings.retain(|warning| !matches!(warning.code.as_str(), "no-reference" | "coarse-reference"));
}

fn is_large(unknowns: f64, modes: usize) -> bool {
    unknowns * (1.0 + modes as f64 / MODES_LIKE_MATRICES) > LARGE
}

fn uncounted_kernels(run: &Run) -> Option<Warning> {
    let mut kernels = run.steps.iter().filter_map(|step| step.kernels);
    let message = "a kernel's dimension is unknown: it takes a real symmetric problem, whose pivots do not vanish";
    kernels.any(|kernels| kernels.stiffness.and(kernels.mass).is_none()).then(|| Warning::new("no-kernel", message))
}

fn add_warnings(run: &mut Run, warnings: Vec<Warning>) {
    for warning in warnings {
        let says_the_same =
            |other: &Warning| *other == warning || (other.code == warning.code && warning.code == "cluster-cut");
        if !run.warnings.iter().any(says_the_same) {
            run.warnings.push(warning);
        }
    }
}
