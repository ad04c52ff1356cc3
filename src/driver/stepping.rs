//! The loop with the caller's own marking: one step at a time.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use num_complex::Complex64;
use polymode_meshes::{Locator, Mesh, Point, balance};
use polymode_pencils::{Pencil, Vectors};

use crate::adapt::{AdaptiveLoop, LoopState, Next, Refinement, StoredStep};
use crate::domain::Domain;
use crate::error::Error;
use crate::refine::MOST_HANGING;
use crate::results::{Step, Strategy, Warning};
use crate::solve::{Runtime, Solution};
use crate::step::SolvedStep;
use crate::study::Study;
use crate::vem::assemble::assemble_pencil;
use crate::vem::dofs::DofMap;
use crate::vem::element::MAX_ORDER;
use crate::vem::hp_mesh::{HpMesh, inherited};

/// It has indicators whatever the study says, and starts at the element's usual order.
const STRATEGY: Strategy = Strategy::Adaptive;

/// A step that stays as it is when the next is made from it.
pub(crate) struct ManualStep {
    study: Arc<Study>,
    state: LoopState,
    pub solved: SolvedStep,
    with_bars: OnceLock<(Step, Vec<Warning>)>,
    /// Kept, since a quadrature asks for one point at a time.
    locator: OnceLock<Locator<Mesh>>,
}

impl ManualStep {
    fn solve(
        study: Arc<Study>,
        state: LoopState,
        next: Next,
        previous: Option<&SolvedStep>,
        runtime: Runtime,
    ) -> Result<Self, Error> {
        let mut adaptive = AdaptiveLoop { state, ..AdaptiveLoop::new(&study, STRATEGY, runtime) };
        let solution = adaptive.solve(next, previous)?;
        let solved = adaptive.estimate(solution)?;
        let state = adaptive.state;
        Ok(Self { study, state, solved, with_bars: OnceLock::new(), locator: OnceLock::new() })
    }

    pub fn start(study: Arc<Study>, runtime: Runtime) -> Result<Self, Error> {
        let domain = Domain::build(&study, 0)?;
        let state = LoopState { warnings: [&study.warnings[..], &domain.warnings].concat(), ..LoopState::default() };
        Self::solve(study, state, Next::Start(domain), None, runtime)
    }

    pub fn restore(study: Arc<Study>, bytes: &[u8], runtime: Runtime) -> Result<Self, Error> {
        let stored = StoredStep::read(bytes).ok_or_else(|| Error::Input("the stored step is damaged".into()))?;
        let next = Next::Stored(Domain::build(&study, 0)?, Box::new(stored));
        Self::solve(study, LoopState::default(), next, None, runtime)
    }

    pub fn checkpoint(&self) -> Vec<u8> {
        StoredStep::bytes(&self.solved, &self.state)
    }

    /// Splits the marked cells, and gives the cells, or their children, these orders.
    pub fn refine(&self, mut marked: Vec<bool>, orders: Option<&[u8]>, runtime: Runtime) -> Result<Self, Error> {
        let clock = Instant::now();
        let Solution { problem, space, .. } = &self.solved.solution;
        let mesh = &space.mesh;
        let cells = mesh.cell_count();
        if marked.len() != cells || orders.is_some_and(|orders| orders.len() != cells) {
            return Err(Error::Input(format!("refine needs one mark and one order for each of the {cells} cells")));
        }
        let orders = orders.map(|orders| self.own_orders(orders, mesh)).transpose()?;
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
        let next = Refinement {
            problem: Arc::clone(problem),
            mesh: refined,
            marked: 0,
            seconds: clock.elapsed().as_secs_f64(),
        };
        Self::solve(Arc::clone(&self.study), self.state.clone(), Next::Refined(next), Some(&self.solved), runtime)
    }

    fn own_orders(&self, orders: &[u8], mesh: &HpMesh) -> Result<Vec<u8>, Error> {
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
    pub fn step_with_bars(&self, runtime: Runtime) -> Result<&(Step, Vec<Warning>), Error> {
        if let Some(known) = self.with_bars.get() {
            return Ok(known);
        }
        let adaptive = AdaptiveLoop { state: self.state.clone(), ..AdaptiveLoop::new(&self.study, STRATEGY, runtime) };
        let bars = adaptive.error_bars(&self.solved)?;
        let step = self.solved.record(bars.as_ref());
        Ok(self.with_bars.get_or_init(|| (step, bars.map_or(Vec::new(), |bars| bars.warnings))))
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
