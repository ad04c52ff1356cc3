//! A step that has been taken, in the plane or on a solid, and what can be read off it in either.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use polymode_pencils::Pencil;

use super::Trail;
use super::arguments::below;
use crate::adapt::{AdaptiveLoop, LoopState, Next, StoredStep};
use crate::domain::{Domain, DomainMesh};
use crate::driver::driven::Driven;
use crate::driver::{Options, peak};
use crate::error::Error;
use crate::estimate::{Bars, CellIndicators, CellParts};
use crate::reference;
use crate::results::{Reference, Run, Step, Strategy, Warning};
use crate::solve::{Mpi, Runtime};
use crate::step::SolvedStep;
use crate::study::Study;
use crate::vem::assemble::assemble_pencil;

/// Under this strategy a step has indicators whatever the study says, and starts at the equation's default order.
const STRATEGY: Strategy = Strategy::Adaptive;

pub(super) struct Taken<S: Driven> {
    pub shared: Arc<Shared>,
    pub state: LoopState,
    pub solved: SolvedStep<S>,
    with_bars: OnceLock<(Step, Vec<Warning>)>,
    /// Under `reference.compute`, the values of a run that is much finer than this step, and the warnings about them.
    pub computed_reference: OnceLock<(Option<Reference>, Vec<Warning>)>,
}

/// What all steps of a loop share.
pub(super) struct Shared {
    pub study: Study,
    pub mpi: Mpi,
    /// The values that the study gives, or that are known.
    pub reference: Option<Reference>,
}

impl Shared {
    pub fn new(study: Study, domain: &Domain<impl DomainMesh>, options: Options) -> Arc<Self> {
        Arc::new(Self { reference: reference::given_or_known(&study, domain), study, mpi: options.mpi })
    }
}

/// What a step tells in any dimension.
pub trait Readings {
    fn checkpoint(&self) -> Vec<u8>;
    /// The step as a run records it, but for its errors against reference values.
    fn step(&self) -> Result<(Step, Vec<Warning>), Error>;
    /// The warnings are those about the bars alone.
    fn step_with_bars(&self, interrupt: &AtomicBool) -> Result<(Step, Vec<Warning>), Error>;
    fn warnings(&self) -> Vec<Warning>;
    /// For each cell: its weight in marking, η² and η*².
    fn indicators(&self) -> [Vec<f64>; 3];
    /// The parts of η² and of η*² in each cell: those of a wanted mode's cluster, or the sums over the tracked modes.
    fn indicator_parts(&self, mode: Option<usize>) -> Result<[CellParts; 2], Error>;
    fn pencil(&self) -> Result<Pencil, Error>;
    /// The steps with their errors and rates, and the warnings with those about the reference.
    fn measure(&self, trail: Trail, interrupt: &AtomicBool) -> Result<Run, Error>;
}

impl<S: Driven> Taken<S> {
    pub fn solve(
        shared: Arc<Shared>,
        state: LoopState,
        next: Next<S::Mesh>,
        previous: Option<&SolvedStep<S>>,
        interrupt: &AtomicBool,
    ) -> Result<Self, Error> {
        let runtime = Runtime { interrupted: &|| interrupt.load(Ordering::Relaxed), mpi: &shared.mpi };
        let mut adaptive = AdaptiveLoop::<S>::new(&shared.study, STRATEGY, runtime);
        adaptive.state = state;
        let solution = adaptive.solve(next, previous)?;
        let solved = adaptive.estimate(solution)?;
        let state = adaptive.state;
        Ok(Self { shared, state, solved, with_bars: OnceLock::new(), computed_reference: OnceLock::new() })
    }

    pub fn restore(study: Study, bytes: &[u8], options: Options, interrupt: &AtomicBool) -> Result<Self, Error> {
        let domain = S::Mesh::domain(&study, 0)?;
        Self::first(Shared::new(study, &domain, options), domain, Some(bytes), interrupt)
    }

    /// The step on the starting mesh, or that of a checkpoint.
    pub fn first(
        shared: Arc<Shared>,
        domain: Domain<S::Mesh>,
        checkpoint: Option<&[u8]>,
        interrupt: &AtomicBool,
    ) -> Result<Self, Error> {
        let warnings = [&shared.study.warnings[..], &domain.warnings].concat();
        let next = match checkpoint.map(StoredStep::read) {
            None => Next::Start(domain),
            Some(Some(stored)) => Next::Stored(domain, Box::new(stored)),
            Some(None) => return Err(Error::Input("the stored step is damaged".into())),
        };
        Self::solve(shared, LoopState { warnings, ..LoopState::default() }, next, None, interrupt)
    }

    pub fn study(&self) -> &Study {
        &self.shared.study
    }

    /// The place in the spectrum of a wanted mode.
    pub fn wanted(&self, mode: usize) -> Result<usize, Error> {
        let wanted = &self.solved.spectrum().wanted;
        Ok(wanted[below(mode, wanted.len(), "mode")?])
    }

    fn record(&self, bars: Option<&Bars>) -> Result<Step, Error> {
        let kernels = self.study().output.kernels.then(|| self.solved.solution.kernels()).transpose()?;
        let mut step = Step { kernels, peak_mb: peak::megabytes(), ..self.solved.record(bars) };
        S::probe(self.study(), &self.solved, &mut step.modes);
        Ok(step)
    }
}

impl<S: Driven> Readings for Taken<S> {
    fn checkpoint(&self) -> Vec<u8> {
        StoredStep::bytes(&self.solved, &self.state)
    }

    fn step(&self) -> Result<(Step, Vec<Warning>), Error> {
        Ok((self.record(None)?, self.warnings()))
    }

    fn step_with_bars(&self, interrupt: &AtomicBool) -> Result<(Step, Vec<Warning>), Error> {
        if let Some(known) = self.with_bars.get() {
            return Ok(known.clone());
        }
        let runtime = Runtime { interrupted: &|| interrupt.load(Ordering::Relaxed), mpi: &self.shared.mpi };
        let mut adaptive = AdaptiveLoop::<S>::new(self.study(), STRATEGY, runtime);
        adaptive.state = self.state.clone();
        let bars = adaptive.error_bars(&self.solved)?;
        let step = self.record(bars.as_ref())?;
        Ok(self.with_bars.get_or_init(|| (step, bars.map_or(Vec::new(), |bars| bars.warnings))).clone())
    }

    fn warnings(&self) -> Vec<Warning> {
        [self.state.warnings.clone(), self.solved.warnings(&self.study().eigen)].concat()
    }

    fn indicators(&self) -> [Vec<f64>; 3] {
        let of_cells = |cells: &CellIndicators| [cells.weight.clone(), cells.totals(false), cells.totals(true)];
        self.solved.indicators().map(of_cells).unwrap_or_default()
    }

    fn indicator_parts(&self, mode: Option<usize>) -> Result<[CellParts; 2], Error> {
        let estimate = self.solved.estimate.as_ref().expect("the strategy has indicators");
        match mode {
            Some(mode) => estimate.parts_of(&self.solved.solution, self.wanted(mode)?),
            None => Ok(estimate.cells.parts.clone()),
        }
    }

    fn pencil(&self) -> Result<Pencil, Error> {
        Ok(assemble_pencil(&self.solved.solution.problem, &self.solved.solution.space)?.0)
    }

    fn measure(&self, trail: Trail, interrupt: &AtomicBool) -> Result<Run, Error> {
        trail.measure(self, interrupt)
    }
}
