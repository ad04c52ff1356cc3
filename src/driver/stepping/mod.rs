//! The loop with the caller's own marking: one step at a time.

mod arguments;
mod function;
mod operators;
mod trail;

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use polymode_meshes::{Locator, Mesh};
use polymode_pencils::Pencil;

use super::options::Options;
use super::{peak, probes};
use crate::adapt::{AdaptiveLoop, LoopState, Next, Refinement, StoredStep};
use crate::domain::Domain;
use crate::error::Error;
use crate::estimate::{Bars, CellIndicators, CellParts};
use crate::reference;
use crate::refine::MOST_HANGING;
use crate::results::{Reference, Step, Strategy, Warning};
use crate::solve::{Mpi, Runtime, Solution};
use crate::step::SolvedStep;
use crate::study::Study;
use crate::vem::assemble::assemble_pencil;
use crate::vem::dofs::DofMap;
use crate::vem::element::MAX_ORDER;
use crate::vem::hp_mesh::{HpMesh, inherited};
pub use arguments::Support;
pub use function::StepFunction;
pub use operators::{CellBasis, CellProjectors, Quadrature, Unknown};
pub use trail::{Marks, Trail};

/// Under this strategy a step has indicators whatever the study says, and starts at the equation's default order.
const STRATEGY: Strategy = Strategy::Adaptive;

/// One solve, for a caller that drives the loop. Refining gives a new step, and leaves this one unchanged.
pub struct ManualStep {
    shared: Arc<Shared>,
    state: LoopState,
    solved: SolvedStep,
    with_bars: OnceLock<(Step, Vec<Warning>)>,
    /// Under `reference.compute`, the values of a run that is much finer than this step, and the warnings about them.
    computed_reference: OnceLock<(Option<Reference>, Vec<Warning>)>,
    /// Cached, since a caller's quadrature may evaluate a mode at one point at a time.
    locator: OnceLock<Locator<Mesh>>,
}

/// What all steps of a loop share.
struct Shared {
    study: Study,
    mpi: Mpi,
    /// The values that the study gives, or that are known.
    reference: Option<Reference>,
}

impl Shared {
    fn new(study: Study, domain: &Domain, options: Options) -> Arc<Self> {
        Arc::new(Self { reference: reference::given_or_known(&study, domain), study, mpi: options.mpi })
    }
}

impl ManualStep {
    fn solve(
        shared: Arc<Shared>,
        state: LoopState,
        next: Next,
        previous: Option<&SolvedStep>,
        interrupt: &AtomicBool,
    ) -> Result<Self, Error> {
        let runtime = Runtime { interrupted: &|| interrupt.load(Ordering::Relaxed), mpi: &shared.mpi };
        let mut adaptive = AdaptiveLoop { state, ..AdaptiveLoop::new(&shared.study, STRATEGY, runtime) };
        let solution = adaptive.solve(next, previous)?;
        let solved = adaptive.estimate(solution)?;
        let state = adaptive.state;
        Ok(Self {
            shared,
            state,
            solved,
            with_bars: OnceLock::new(),
            computed_reference: OnceLock::new(),
            locator: OnceLock::new(),
        })
    }

    /// Solves on the starting mesh. Only the MPI settings of `options` are used.
    pub fn start(study: &Study, options: Options, interrupt: &AtomicBool) -> Result<Self, Error> {
        if study.points().nth(1).is_some() {
            return Err(Error::Input("a single solve takes no [sweep]".into()));
        }
        let domain = Domain::build(study, 0)?;
        probes::check(study, &domain.mesh)?;
        Self::first(Shared::new(study.clone(), &domain, options), domain, None, interrupt)
    }

    /// Reads a checkpoint. If it is that of a run, `run` is the run's name, which selects the sweep point.
    pub fn restore(
        study: &Study,
        run: Option<&str>,
        bytes: &[u8],
        options: Options,
        interrupt: &AtomicBool,
    ) -> Result<Self, Error> {
        let has_run = |(index, point): &(usize, &Study)| {
            point.refine.strategies.iter().any(|&strategy| Some(point.run_name(strategy, *index).as_str()) == run)
        };
        let study = study.points().enumerate().find(has_run).map_or(study, |(_, point)| point).alone();
        let domain = Domain::build(&study, 0)?;
        Self::first(Shared::new(study, &domain, options), domain, Some(bytes), interrupt)
    }

    /// The step on the starting mesh, or that of a checkpoint.
    fn first(
        shared: Arc<Shared>,
        domain: Domain,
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

    fn study(&self) -> &Study {
        &self.shared.study
    }

    pub fn checkpoint(&self) -> Vec<u8> {
        StoredStep::bytes(&self.solved, &self.state)
    }

    /// Splits the marked cells, and gives the cells, or their children, these orders.
    pub fn refine(&self, mut marked: Vec<bool>, orders: Option<&[u8]>, interrupt: &AtomicBool) -> Result<Self, Error> {
        let clock = Instant::now();
        let Solution { problem, space, .. } = &self.solved.solution;
        let mesh = &space.mesh;
        let cells = mesh.cell_count();
        if marked.len() != cells || orders.is_some_and(|orders| orders.len() != cells) {
            return Err(Error::Input(format!("refine needs one mark and one order for each of the {cells} cells")));
        }
        let orders = orders.map(|orders| self.inner_orders(orders, mesh)).transpose()?;
        mesh.balance(&mut marked, MOST_HANGING);
        let mut refined = self.study().refine.split.split(mesh, &marked)?;
        refined.mesh.orders = inherited(orders.as_ref().unwrap_or(&mesh.orders), &refined.parents);
        if refined.mesh.cell_count() == cells && refined.mesh.orders == mesh.orders {
            let cause =
                if marked.contains(&true) { "the marked cells are too small to split" } else { "no cell is marked" };
            return Err(Error::Input(format!("refine changes nothing: {cause}")));
        }
        let unknowns = DofMap::count(problem, &refined.mesh);
        let limit = &self.study().refine;
        if unknowns > limit.max_dofs {
            let cause = format!("the next mesh has {unknowns} unknowns, and the limit is {}", limit.max_dofs);
            return Err(Error::input(&limit.max_dofs_place, cause));
        }
        let seconds = clock.elapsed().as_secs_f64();
        let next = Next::Refined(Refinement { problem: Arc::clone(problem), mesh: refined, marked: 0, seconds });
        Self::solve(Arc::clone(&self.shared), self.state.clone(), next, Some(&self.solved), interrupt)
    }

    /// Checks the orders k that the caller gave, and counts them from 1 at the element's lowest.
    fn inner_orders(&self, orders: &[u8], mesh: &HpMesh) -> Result<Vec<u8>, Error> {
        let family = self.study().discretization.method.family;
        let lowest = family.shown_order(self.study().equation.definition.least_order);
        if let Some(order) = orders.iter().find(|order| !(lowest..=MAX_ORDER).contains(order)) {
            return Err(Error::Input(format!("an order is from {lowest} to {MAX_ORDER}, and not {order}")));
        }
        let orders: Vec<_> = orders.iter().map(|&order| family.inner_order(order)).collect();
        let strategy = if orders.iter().all(|&order| order == orders[0]) { Strategy::P } else { Strategy::Hp };
        if orders != mesh.orders && !family.supports(strategy) {
            return Err(Error::Input(format!(
                "the `{}` element cannot take these orders: it has no `{strategy}`",
                family.word()
            )));
        }
        Ok(orders)
    }

    /// The step as a run records it, but for its errors against reference values.
    pub fn step(&self) -> Result<(Step, Vec<Warning>), Error> {
        Ok((self.record(None)?, self.warnings()))
    }

    pub fn warnings(&self) -> Vec<Warning> {
        [self.state.warnings.clone(), self.solved.warnings(&self.study().eigen)].concat()
    }

    fn record(&self, bars: Option<&Bars>) -> Result<Step, Error> {
        let kernels = self.study().output.kernels.then(|| self.solved.solution.kernels()).transpose()?;
        let mut step = Step { kernels, peak_mb: peak::megabytes(), ..self.solved.record(bars) };
        probes::sample(self.study(), &self.solved, &mut step.modes);
        Ok(step)
    }

    /// The warnings are those about the bars alone.
    pub fn step_with_bars(&self, interrupt: &AtomicBool) -> Result<(Step, Vec<Warning>), Error> {
        if let Some(known) = self.with_bars.get() {
            return Ok(known.clone());
        }
        let runtime = Runtime { interrupted: &|| interrupt.load(Ordering::Relaxed), mpi: &self.shared.mpi };
        let adaptive = AdaptiveLoop { state: self.state.clone(), ..AdaptiveLoop::new(self.study(), STRATEGY, runtime) };
        let bars = adaptive.error_bars(&self.solved)?;
        let step = self.record(bars.as_ref())?;
        Ok(self.with_bars.get_or_init(|| (step, bars.map_or(Vec::new(), |bars| bars.warnings))).clone())
    }

    /// The mesh, and each cell's order k.
    pub fn mesh(&self) -> (&Mesh, Vec<u8>) {
        (self.solved.mesh(), self.solved.orders())
    }

    /// For each cell: its weight in marking, η² and η*².
    pub fn indicators(&self) -> [Vec<f64>; 3] {
        let of_cells = |cells: &CellIndicators| [cells.weight.clone(), cells.totals(false), cells.totals(true)];
        self.solved.indicators().map(of_cells).unwrap_or_default()
    }

    /// The parts of η² and of η*² in each cell: those of a wanted mode's cluster, or the sums over the tracked modes.
    pub fn indicator_parts(&self, mode: Option<usize>) -> Result<[CellParts; 2], Error> {
        let estimate = self.solved.estimate.as_ref().expect("the strategy has indicators");
        match mode {
            Some(mode) => estimate.parts_of(&self.solved.solution, self.wanted(mode)?),
            None => Ok(estimate.cells.parts.clone()),
        }
    }

    pub fn pencil(&self) -> Result<Pencil, Error> {
        Ok(assemble_pencil(&self.solved.solution.problem, &self.solved.solution.space)?.0)
    }
}
