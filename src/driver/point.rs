//! One sweep point: a run for each strategy, and the reference that they share.

use std::time::{Duration, Instant};

use super::branches::ModeSamples;
use super::driven::Driven;
use super::memory_lock::MemoryLock;
use super::pilot::Pilots;
use super::resume::StoredPoint;
use super::warnings::{add_warnings, forget_reference, uncounted_kernels};
use super::{computed_reference, derived, peak};
use crate::adapt::{self, Next, Progress, Replay, StoredStep};
use crate::domain::{Domain, DomainMesh, expected_cells};
use crate::error::Error;
use crate::output::{Directory, undrawn_meshes};
use crate::reference;
use crate::results::{self, BarStatus, Files, PathPlace, Run, Step, Stopped, Warning};
use crate::solve::{Runtime, Solver};
use crate::step::SolvedStep;
use crate::study::{PathPoint, Reference, Refine, Study};
use crate::vem::discrete::OrderedMesh;
use crate::vem::dofs::Space;
use crate::vem::form::SpectralTransform;
use crate::vem::solid::SolidSpace;

/// From about this many unknowns on, a point needs the [`MemoryLock`]. The limit is low because the next step, and the
/// finer solve for the error bar, may have several times more.
const LARGE_UNKNOWNS: f64 = 20_000.0;
/// This many modes take as much memory as the matrices and their factors.
const MODES_LIKE_MATRICES: f64 = 16.0;

/// A study that writes no other files gets no checkpoint before this time, since solving again would be quicker.
const LEAST_CHECKPOINT_AGE: Duration = Duration::from_millis(100);

/// What all points share.
pub(super) struct Shared<'a> {
    pub directory: Option<Directory<'a>>,
    pub runtime: Runtime<'a>,
    /// How many points each mode is sampled at; 0 if no modes are followed through a sweep.
    pub samples: usize,
    /// For each point, if the study is resumed.
    pub earlier: Vec<StoredPoint>,
    /// Whether the caller wants each run's last step, as a checkpoint.
    pub keeps_last_steps: bool,
    pub pilots: Pilots<'a>,
}

#[derive(Default)]
pub(super) struct PointResults {
    pub runs: Vec<Run>,
    /// One for each of the runs that were begun.
    pub last_steps: Vec<LastStep>,
    pub missed_tolerance: bool,
    /// The first error. It ended only its own run.
    pub fault: Option<Error>,
    pub is_finished: bool,
}

/// What is kept of a run's last step.
#[derive(Default)]
pub(super) struct LastStep {
    pub samples: ModeSamples,
    pub checkpoint: Vec<u8>,
}

/// Called after each step with the runs, and the index of the one that took the step.
type OnStep<'a> = &'a mut dyn FnMut(&[Run], usize);

pub(super) fn solve(
    shared: &Shared,
    study: &Study,
    index: usize,
    memory_lock: MemoryLock,
    on_step: OnStep,
) -> PointResults {
    let solve = if study.is_solid() { solve_in::<SolidSpace> } else { solve_in::<Space> };
    solve(shared, study, index, memory_lock, on_step)
}

fn solve_in<S: Driven>(
    shared: &Shared,
    study: &Study,
    index: usize,
    memory_lock: MemoryLock,
    on_step: OnStep,
) -> PointResults {
    let earlier = shared.earlier.get(index);
    let results =
        PointResults { runs: earlier.map_or(Vec::new(), |earlier| earlier.runs.clone()), ..PointResults::default() };
    let mut point = PointSolver { shared, study, index, earlier, memory_lock, results, run_index: 0 };
    for (run_index, &strategy) in study.refine.strategies.iter().enumerate() {
        point.run_index = run_index;
        point.results.last_steps.push(LastStep::default());
        if run_index == point.results.runs.len() {
            let name = study.run_name(strategy, index);
            let place =
                |own: &PathPoint| PathPlace { distance: own.distance, corner: own.corner.clone(), unlisted_zeros: 0 };
            let (parameters, path) = (study.swept.clone(), study.path().map(place));
            point.results.runs.push(Run { name, strategy, parameters, path, ..Run::default() });
        }
        point.current().steps.iter_mut().for_each(|step| derived::evaluate(study, &mut step.modes));
        let outcome = if point.current().stopped == Stopped::Running {
            point.run::<S>(on_step)
        } else {
            point.reuse_finished_run::<S>()
        };
        outcome.unwrap_or_else(|error| point.record_error(error));
        if point.current().stopped == Stopped::Interrupted {
            return point.results;
        }
    }
    let is_computed = |run: &Run| run.reference.as_ref().is_some_and(|own| own.source == results::Source::Computed);
    if study.reference == Reference::Compute
        && !(shared.runtime.interrupted)()
        && !point.results.runs.iter().all(is_computed)
    {
        point.compute_reference::<S>();
    }
    let is_reached = point.results.runs.iter().any(|run| run.reached_tolerance);
    let missed_tolerance = study.refine.tolerance_written && study.refine.tolerance > 0.0 && !is_reached;
    PointResults { missed_tolerance, is_finished: true, ..point.results }
}

struct PointSolver<'a, 't> {
    shared: &'a Shared<'a>,
    study: &'a Study,
    /// Among the points.
    index: usize,
    earlier: Option<&'a StoredPoint>,
    memory_lock: MemoryLock<'t>,
    results: PointResults,
    /// The index of the current run.
    run_index: usize,
}

impl<'a> PointSolver<'a, '_> {
    fn current(&mut self) -> &mut Run {
        &mut self.results.runs[self.run_index]
    }

    fn record_error(&mut self, error: Error) {
        if error == Error::Interrupted {
            self.current().stopped = Stopped::Interrupted;
            return;
        }
        self.current().stopped = Stopped::Failed;
        self.current().warnings.push(Warning::new("failed", error.to_string()));
        self.results.fault.get_or_insert(error);
    }

    /// Where the current run begins without a checkpoint.
    fn first<S: Driven>(&self, domain: Domain<S::Mesh>) -> Next<S::Mesh> {
        S::first(
            &self.shared.pilots,
            self.index,
            self.results.runs[self.run_index].strategy,
            domain,
            self.shared.runtime,
        )
    }

    /// Where the loop begins, and the steps that it replays: those of an earlier run, from its latest checkpoint on.
    fn resume<S: Driven>(&mut self, domain: Domain<S::Mesh>) -> (Next<S::Mesh>, Option<Replay<'a>>) {
        let earlier = self.earlier.and_then(|earlier| Some((earlier.runs.get(self.run_index)?, &earlier.refine)));
        let (Some((run @ Run { steps, .. }, refine)), Some(directory)) = (earlier, &self.shared.directory) else {
            return (self.first::<S>(domain), None);
        };
        if steps.iter().any(|step| is_large(step.dofs as f64, step.modes.len())) {
            self.memory_lock.acquire();
        }
        let stored = directory.read_checkpoints(run).filter_map(|bytes| StoredStep::read(&bytes));
        let next = match stored.filter(|stored| stored.is_among(steps)).max_by_key(StoredStep::number) {
            Some(stored) => Next::Stored(domain, Box::new(stored)),
            None => self.first::<S>(domain),
        };
        (next, (!steps.is_empty()).then_some(Replay { steps, refine }))
    }

    /// Carries out the current run, or what is left of it.
    fn run<S: Driven>(&mut self, on_step: OnStep) -> Result<(), Error> {
        let Self { study, shared: Shared { directory, runtime, samples, .. }, .. } = *self;
        let clock = Instant::now();
        let run = self.current();
        run.warnings = study.warnings.clone();
        // Only the meshes of earlier steps are not written again.
        run.files = Files { step_meshes: std::mem::take(&mut run.files.step_meshes), ..Files::default() };
        run.reached_tolerance = false;
        let domain = self.build_domain::<S>()?;
        let (measurements, warning) = S::prepare(study, &domain)?;
        let run = self.current();
        run.mesh_digest = domain.digest(study);
        run.warnings.extend_from_slice(&domain.warnings);
        reference::assign(run, reference::given_or_known(study, &domain), study.eigen.wanted);
        run.warnings.extend(warning);
        if runtime.mpi.is_requested() && study.eigen.solver != Solver::Slepc {
            // A job that has reserved many nodes should not use one of them in silence.
            let message =
                "ranks or a launcher are given, but only eigen.solver = \"slepc\" uses them: this is one process";
            run.warnings.push(Warning::new("unused-ranks", message));
        }

        let strategy = run.strategy;
        let (first, replay) = self.resume::<S>(domain);
        let mut observer = |progress: &Progress<S>| {
            let kernels = study.output.kernels.then(|| progress.solved.solution.kernels()).transpose()?;
            self.add_step(progress.number, Step { kernels, ..progress.step.clone() }, progress.solved, &measurements)?;
            directory
                .iter()
                .try_for_each(|directory| S::write_step(directory, study, progress.solved, self.current()))?;
            on_step(&self.results.runs, self.run_index);
            self.save_checkpoint(progress, clock)?;
            if is_large(progress.step.dofs as f64, progress.step.modes.len()) {
                self.memory_lock.acquire();
            }
            Ok(())
        };
        let outcome = adapt::run(study, strategy, *runtime, first, replay, &mut observer)?;

        let run = self.current();
        (run.stopped, run.reached_tolerance) = (outcome.stopped, outcome.reached_tolerance);
        add_warnings(run, outcome.warnings);
        let Some(solved) = outcome.last else { return Ok(()) };
        let step = solved.record(solved.bars.as_ref());
        let number = run.steps.len();
        let kernels = run.steps.last().and_then(|step| step.kernels);
        self.results.last_steps[self.run_index].samples = S::mode_samples(&solved, &step.modes, *samples);
        self.add_step(number, Step { kernels, ..step }, &solved, &measurements)?;
        let run = self.current();
        run.warnings.extend(uncounted_kernels(run));
        if let (Some(place), SpectralTransform::WithoutZeros(zeros)) =
            (&mut run.path, solved.solution.problem.transform)
        {
            place.unlisted_zeros = zeros;
        }
        if let Some(step) = run.steps.last_mut() {
            run.warnings.extend(S::differentiate(&measurements, &solved, &mut step.modes, runtime.interrupted)?);
        }
        let Some(directory) = directory else { return Ok(()) };
        S::write_last_step(directory, study, &solved, run)?;
        drop(solved);
        self.draw_earlier_meshes::<S>(directory)
    }

    /// A resumed study may ask for the meshes of steps that lie behind it. Each is reached by solving again up to it.
    fn draw_earlier_meshes<S: Driven>(&mut self, directory: &Directory) -> Result<(), Error> {
        let Self { study, index, earlier, shared: &Shared { runtime, ref pilots, .. }, .. } = *self;
        let run = self.current();
        let missing = directory.list_step_meshes(study, run);
        let recorded = run.steps.clone();
        for number in missing.into_iter().take_while(|_| !(runtime.interrupted)()) {
            let refine = earlier.map_or(&study.refine, |earlier| &earlier.refine);
            let replay = Replay { steps: &recorded[..number], refine };
            let strategy = run.strategy;
            let mut draw = |progress: &Progress<S>| {
                if progress.number == number && progress.solved.repeats(&recorded[number - 1]) {
                    S::write_step_mesh(directory, study, progress.solved, run, number)?;
                }
                Ok(())
            };
            let first = S::first(pilots, index, strategy, S::Mesh::domain(study, 0)?, runtime);
            adapt::run(&halted(study), strategy, runtime, first, Some(replay), &mut draw)?;
        }
        if (runtime.interrupted)() && !directory.list_step_meshes(study, run).is_empty() {
            return Err(Error::Interrupted);
        }
        if run.stopped != Stopped::Interrupted {
            run.warnings.extend(undrawn_meshes(study, run));
        }
        Ok(())
    }

    /// A run that has ended keeps its steps. It may have a new reference, and its modes may have to be followed.
    fn reuse_finished_run<S: Driven>(&mut self) -> Result<(), Error> {
        let Self { study, shared: Shared { runtime, samples, keeps_last_steps, .. }, .. } = *self;
        let domain = self.build_domain::<S>()?;
        let run = self.current();
        if study.reference != Reference::Compute {
            forget_reference(run);
            reference::assign(run, reference::given_or_known(study, &domain), study.eigen.wanted);
        }
        let strategy = run.strategy;
        if *samples == 0 && !keeps_last_steps {
            return Ok(());
        }
        let (first, replay @ Some(Replay { steps: [.., last], .. })) = self.resume::<S>(domain) else { return Ok(()) };
        let mut keep = |&Progress { solved, state, .. }: &Progress<S>| {
            if solved.repeats(last) {
                let checkpoint = if *keeps_last_steps { StoredStep::bytes(solved, state) } else { Vec::new() };
                self.results.last_steps[self.run_index] =
                    LastStep { samples: S::mode_samples(solved, &last.modes, *samples), checkpoint };
            }
            Ok(())
        };
        _ = adapt::run(&halted(study), strategy, *runtime, first, replay, &mut keep);
        Ok(())
    }

    /// Keeps or writes the step's checkpoint, where one is needed. The run started at `began`.
    fn save_checkpoint<S: Driven>(&mut self, progress: &Progress<S>, began: Instant) -> Result<(), Error> {
        let Self { study, shared, .. } = *self;
        if shared.keeps_last_steps {
            self.results.last_steps[self.run_index].checkpoint = StoredStep::bytes(progress.solved, progress.state);
        }
        let is_interim = study.output.artifacts().is_empty();
        let is_needless = began.elapsed() < LEAST_CHECKPOINT_AGE || (progress.is_last && shared.samples == 0);
        match &shared.directory {
            Some(directory) if !(is_interim && is_needless) => {
                directory.write_checkpoint(self.current(), is_interim, |out| {
                    StoredStep::write(out, progress.solved, progress.state)
                })
            }
            _ => Ok(()),
        }
    }

    /// Holds the memory lock if the starting mesh is large. A mesh file counts as large until it has been read.
    fn build_domain<S: Driven>(&mut self) -> Result<Domain<S::Mesh>, Error> {
        let Study { domain, discretization, eigen, .. } = self.study;
        let modes = eigen.least_count();
        let order = f64::from(discretization.order.unwrap_or(3));
        // On quadrilaterals there are about k(k + 3)/2 unknowns for each cell. A solid is soon large.
        let starts_large = |cells: f64| self.study.is_solid() || is_large(cells * order * (order + 3.0) / 2.0, modes);
        if expected_cells(domain).is_none_or(starts_large) {
            self.memory_lock.acquire();
        }
        let domain = S::Mesh::domain(self.study, 0)?;
        if !starts_large(domain.mesh.cell_count() as f64) {
            self.memory_lock.release();
        }
        Ok(domain)
    }

    /// Replaces the recorded steps from `number` on. A step that is solved again without bars keeps its earlier record.
    fn add_step<S: Driven>(
        &mut self,
        number: usize,
        mut step: Step,
        solved: &SolvedStep<S>,
        measurements: &S::Measurements<'_>,
    ) -> Result<(), Error> {
        let study = self.study;
        let run = self.current();
        let again = run.steps.drain(number - 1..).next().filter(|old| (old.cells, old.dofs) == (step.cells, step.dofs));
        match again {
            Some(old) if step.modes.iter().all(|mode| mode.bar_status == BarStatus::Skipped) => {
                step = Step { marked: step.marked, modes_picture: None, ..old }
            }
            _ => {
                match again {
                    Some(old) => {
                        step.modes.iter_mut().zip(old.modes).for_each(|(new, old)| new.mode_errors = old.mode_errors)
                    }
                    None => S::measure_modes(measurements, solved, &mut step.modes)?,
                }
                derived::evaluate(study, &mut step.modes);
                step.peak_mb = peak::megabytes();
                run.reference.iter().for_each(|values| reference::measure(&mut step, values, study.eigen.wanted));
                S::probe(study, solved, &mut step.modes);
            }
        }
        run.steps.push(step);
        reference::observe_convergence(run);
        Ok(())
    }

    /// Measures the runs against one that is much finer than the best of them.
    fn compute_reference<S: Driven>(&mut self) {
        let Self { study, shared: &Shared { runtime, .. }, .. } = *self;
        let runs = &mut self.results.runs;
        let last_steps = runs.iter().filter_map(|run| run.steps.last());
        let Some(finest) =
            last_steps.min_by(|a, b| largest_error(a).total_cmp(&largest_error(b)).then(b.dofs.cmp(&a.dofs)))
        else {
            return;
        };
        self.memory_lock.acquire();
        let computed = S::Mesh::domain(study, 0)
            .and_then(|domain| computed_reference::compute::<S>(study, domain, finest, runtime));
        if matches!(computed, Err(Error::Interrupted)) {
            return;
        }
        let (values, warnings) = computed.unwrap_or_else(|error| {
            self.results.fault = self.results.fault.take().or(runtime.mpi.loss());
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

/// The study whose loop stops as soon as it has replayed the steps that it is given.
fn halted(study: &Study) -> Study {
    let mut halted = study.alone();
    halted.refine = Refine { max_steps: 1, error_bar: false, ..halted.refine };
    halted
}

/// The largest error bar of a step's values, with the estimate in place of a missing bar.
pub(super) fn largest_error(step: &Step) -> f64 {
    step.modes.iter().map(|mode| mode.error_bar.or(mode.estimate).unwrap_or(f64::INFINITY)).fold(0.0, f64::max)
}

fn is_large(unknowns: f64, modes: usize) -> bool {
    unknowns * (1.0 + modes as f64 / MODES_LIKE_MATRICES) > LARGE_UNKNOWNS
}
