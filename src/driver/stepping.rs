//! The loop with the caller's own marking: one step at a time.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use num_complex::Complex64;
use polymode_meshes::{Locator, Mesh, Point, balance};
use polymode_pencils::{Pencil, Vectors};

use super::options::Options;
use crate::adapt::{AdaptiveLoop, LoopState, Next, Refinement, StoredStep};
use crate::domain::Domain;
use crate::error::Error;
use crate::estimate::CellIndicators;
use crate::refine::MOST_HANGING;
use crate::results::{Step, Strategy, Warning};
use crate::solve::{Mpi, Runtime, Solution};
use crate::step::SolvedStep;
use crate::study::Study;
use crate::vem::assemble::assemble_pencil;
use crate::vem::dofs::DofMap;
use crate::vem::element::MAX_ORDER;
use crate::vem::hp_mesh::{HpMesh, inherited};

/// Under this strategy a step has indicators whatever the study says, and starts at the equation's default order.
const STRATEGY: Strategy = Strategy::Adaptive;

/// One solve, for a caller that drives the loop. Refining gives a new step, and leaves this one unchanged.
pub struct ManualStep {
    study: Arc<Study>,
    /// Shared by all steps of a loop.
    mpi: Arc<Mpi>,
    state: LoopState,
    solved: SolvedStep,
    with_bars: OnceLock<(Step, Vec<Warning>)>,
    /// Cached, since a caller's quadrature may evaluate a mode at one point at a time.
    locator: OnceLock<Locator<Mesh>>,
}

impl ManualStep {
    fn solve(
        study: Arc<Study>,
        mpi: Arc<Mpi>,
        state: LoopState,
        next: Next,
        previous: Option<&SolvedStep>,
        interrupt: &AtomicBool,
    ) -> Result<Self, Error> {
        let runtime = Runtime { interrupted: &|| interrupt.load(Ordering::Relaxed), mpi: &mpi };
        let mut adaptive = AdaptiveLoop { state, ..AdaptiveLoop::new(&study, STRATEGY, runtime) };
        let solution = adaptive.solve(next, previous)?;
        let solved = adaptive.estimate(solution)?;
        let state = adaptive.state;
        Ok(Self { study, mpi, state, solved, with_bars: OnceLock::new(), locator: OnceLock::new() })
    }

    /// Solves on the starting mesh. Only the MPI settings of `options` are used.
    pub fn start(study: &Study, options: Options, interrupt: &AtomicBool) -> Result<Self, Error> {
        if study.points().nth(1).is_some() {
            return Err(Error::Input("a single solve takes no [sweep]".into()));
        }
        let domain = Domain::build(study, 0)?;
        let state = LoopState { warnings: [&study.warnings[..], &domain.warnings].concat(), ..LoopState::default() };
        Self::solve(Arc::new(study.clone()), Arc::new(options.mpi), state, Next::Start(domain), None, interrupt)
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
        let stored = StoredStep::read(bytes).ok_or_else(|| Error::Input("the stored step is damaged".into()))?;
        let next = Next::Stored(Domain::build(&study, 0)?, Box::new(stored));
        Self::solve(Arc::new(study), Arc::new(options.mpi), LoopState::default(), next, None, interrupt)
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
        balance(mesh, &mut marked, MOST_HANGING);
        let mut refined = mesh.split(&marked);
        refined.mesh.orders = inherited(orders.as_ref().unwrap_or(&mesh.orders), &refined.parents);
        if refined.mesh.cell_count() == cells && refined.mesh.orders == mesh.orders {
            let cause =
                if marked.contains(&true) { "the marked cells are too small to split" } else { "no cell is marked" };
            return Err(Error::Input(format!("refine changes nothing: {cause}")));
        }
        let unknowns = DofMap::count(problem, &refined.mesh);
        let limit = &self.study.refine;
        if unknowns > limit.max_dofs {
            let cause = format!("the next mesh has {unknowns} unknowns, and the limit is {}", limit.max_dofs);
            return Err(Error::input(&limit.max_dofs_place, cause));
        }
        let seconds = clock.elapsed().as_secs_f64();
        let next = Next::Refined(Refinement { problem: Arc::clone(problem), mesh: refined, marked: 0, seconds });
        Self::solve(self.study.clone(), self.mpi.clone(), self.state.clone(), next, Some(&self.solved), interrupt)
    }

    /// Checks the orders k that the caller gave, and counts them from 1 at the element's lowest.
    fn inner_orders(&self, orders: &[u8], mesh: &HpMesh) -> Result<Vec<u8>, Error> {
        let family = self.study.discretization.method.family;
        let lowest = family.lowest_order();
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

    pub fn step(&self) -> (Step, Vec<Warning>) {
        let warnings = [self.state.warnings.clone(), self.solved.warnings(&self.study.eigen)].concat();
        (self.solved.record(None), warnings)
    }

    /// The warnings are those about the bars alone.
    pub fn step_with_bars(&self, interrupt: &AtomicBool) -> Result<(Step, Vec<Warning>), Error> {
        if let Some(known) = self.with_bars.get() {
            return Ok(known.clone());
        }
        let runtime = Runtime { interrupted: &|| interrupt.load(Ordering::Relaxed), mpi: &self.mpi };
        let adaptive = AdaptiveLoop { state: self.state.clone(), ..AdaptiveLoop::new(&self.study, STRATEGY, runtime) };
        let bars = adaptive.error_bars(&self.solved)?;
        let step = self.solved.record(bars.as_ref());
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

    pub fn components(&self) -> usize {
        self.solved.components()
    }

    pub fn pencil(&self) -> Result<Pencil, Error> {
        Ok(assemble_pencil(&self.solved.solution.problem, &self.solved.solution.space)?.0)
    }

    pub fn modes(&self) -> usize {
        self.solved.spectrum().wanted.len()
    }

    /// A row for each wanted mode.
    pub fn vectors(&self, dual: bool) -> Vectors {
        self.solved.vectors(dual).select_rows(&self.solved.spectrum().wanted)
    }

    /// The components of a wanted mode at each point; NaN outside the domain.
    pub fn evaluate(&self, mode: usize, dual: bool, points: &[Point]) -> Vec<Complex64> {
        let locator = self.locator.get_or_init(|| Locator::new(self.solved.mesh().clone()));
        let components = self.solved.components();
        let finite = points.iter().enumerate().filter(|(_, point)| point.iter().all(|x| x.is_finite()));
        let mut located: Vec<_> = finite.filter_map(|(i, &point)| Some((locator.locate(point)?, i))).collect();
        located.sort_unstable();
        let mut values = vec![Complex64::new(f64::NAN, 0.0); components * points.len()];
        for in_cell in located.chunk_by(|a, b| a.0 == b.0) {
            let inside: Vec<_> = in_cell.iter().map(|&(_, i)| points[i]).collect();
            let sampled = self.solved.sample(in_cell[0].0, &inside, dual);
            for (&(_, i), all) in in_cell.iter().zip(sampled.column_iter()) {
                values[components * i..][..components]
                    .copy_from_slice(&all.as_slice()[components * mode..][..components]);
            }
        }
        values
    }
}
