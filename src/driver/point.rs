//! One sweep point: a run for each strategy, and the reference that they share.

use polymode_meshes::estimate_cells;

use super::branches::Portrait;
use super::lanes::Turn;
use super::{doubt, probes};
use crate::adapt::{self, Snapshot};
use crate::domain::Domain;
use crate::error::Error;
use crate::output::{self, Directory};
use crate::reference;
use crate::results::{self, Run, Step, Stopped, Strategy, Warning};
use crate::solve::Host;
use crate::study::{Reference, Source, Study, Wanted};

/// A point is large from about this many unknowns. Its next step and the bar's solve may have several times more.
const LARGE: f64 = 20_000.0;
/// This many modes take as much memory as the matrices and their factors.
const MODES_LIKE_MATRICES: f64 = 16.0;

/// What all points share.
pub(super) struct Setting<'a> {
    pub directory: Option<Directory<'a>>,
    pub host: Host<'a>,
    /// The points in a [`Portrait`]; none if no modes are to be followed.
    pub samples: usize,
}

#[derive(Default)]
pub(super) struct Solved {
    pub runs: Vec<Run>,
    /// One for each run.
    pub portraits: Vec<Portrait>,
    pub missed_tolerance: bool,
    /// The first error. It ended only its own run.
    pub fault: Option<Error>,
    pub is_finished: bool,
}

/// `report` sees the runs after each step.
pub(super) fn solve(
    setting: &Setting,
    study: &Study,
    index: usize,
    turn: Turn,
    report: &mut dyn FnMut(&[Run]),
) -> Solved {
    let (mut point, mut reached) = (Point { setting, study, turn, solved: Solved::default() }, false);
    for &strategy in &study.refine.strategies {
        point.solved.portraits.push(Portrait::default());
        point.solved.runs.push(Run {
            name: if study.swept.is_empty() { strategy.to_string() } else { format!("{strategy}-{}", index + 1) },
            strategy,
            parameters: study.swept.clone(),
            warnings: study.warnings.clone(),
            ..Run::default()
        });
        match point.run(strategy, report) {
            Ok(success) => reached |= success,
            Err(error) => point.give_up(error),
        }
        if point.current().stopped == Stopped::Interrupted {
            return point.solved;
        }
    }
    if study.reference == Reference::Compute && !(setting.host.interrupted)() {
        point.compute_reference();
    }
    let missed_tolerance = study.refine.tolerance_written && study.refine.tolerance > 0.0 && !reached;
    Solved { missed_tolerance, is_finished: true, ..point.solved }
}

struct Point<'a, 't> {
    setting: &'a Setting<'a>,
    study: &'a Study,
    turn: Turn<'t>,
    solved: Solved,
}

impl Point<'_, '_> {
    fn current(&mut self) -> &mut Run {
        self.solved.runs.last_mut().expect("a run has begun")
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

    /// Carries out the current run, and tells whether it reached the tolerance.
    fn run(&mut self, strategy: Strategy, report: &mut dyn FnMut(&[Run])) -> Result<bool, Error> {
        let (study, Setting { directory, host, samples }) = (self.study, self.setting);
        let domain = self.start()?;
        probes::check(study, &domain.mesh)?;
        directory.iter().try_for_each(Directory::create)?;
        self.current().reference = reference::at_hand(study, &domain);
        self.current().warnings.extend_from_slice(&domain.warnings);
        self.current().warnings.extend(host.mpi.unused(&study.eigen));

        let mut observer = |step: &Step, snapshot: &Snapshot| {
            let kernels = study.output.kernels.then(|| snapshot.kernels()).transpose()?;
            self.add_step(Step { kernels, ..step.clone() }, snapshot);
            directory.iter().try_for_each(|directory| directory.write_step(study, snapshot, self.current()))?;
            report(&self.solved.runs);
            if is_large(step.dofs as f64, step.modes.len()) {
                self.turn.take();
            }
            Ok(())
        };
        let outcome = adapt::run(study, strategy, domain, *host, &mut observer)?;

        self.current().stopped = outcome.stopped;
        add_warnings(self.current(), outcome.warnings);
        if let Some((step, snapshot)) = outcome.last {
            let portrait = Portrait::new(&snapshot, &step.modes, *samples);
            let kernels = self.current().steps.pop().and_then(|step| step.kernels);
            self.add_step(Step { kernels, ..step }, &snapshot);
            *self.solved.portraits.last_mut().expect("a run has begun") = portrait;
            let run = self.current();
            run.warnings.extend(uncounted_kernels(run));
            let written = directory.iter().try_for_each(|directory| directory.write_last_step(study, &snapshot, run));
            self.solved.fault = self.solved.fault.take().or(written.err());
        }
        Ok(outcome.reached_tolerance)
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

    fn add_step(&mut self, mut step: Step, snapshot: &Snapshot) {
        let (study, run) = (self.study, self.current());
        step.peak_mb = output::peak_mb();
        run.reference.iter().for_each(|values| reference::measure(&mut step, values, study.eigen.wanted));
        probes::sample(study, snapshot, &mut step.modes);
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
        let (values, warnings) = computed.unwrap_or_else(|error| {
            (Vec::new(), vec![Warning::new("no-reference", format!("the reference was not computed: {error}"))])
        });
        for run in runs {
            add_warnings(run, warnings.clone());
            run.reference = (!values.is_empty()).then(|| reference::listed(results::Source::Computed, &values));
            if let Some(values) = &run.reference {
                run.steps.iter_mut().for_each(|step| reference::measure(step, values, study.eigen.wanted));
            }
            reference::observe_convergence(run);
        }
    }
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
