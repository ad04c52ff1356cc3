//! The loop with the caller's own marking: one step at a time.

mod arguments;
mod function;
mod operators;
mod solid;
mod taken;
mod trail;

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use polymode_meshes::{Locator, Mesh};

use super::options::Options;
use super::probes;
use crate::adapt::{Next, Refinement};
use crate::domain::Domain;
use crate::error::Error;
use crate::refine::MOST_HANGING;
use crate::results::Strategy;
use crate::solve::Solution;
use crate::study::Study;
use crate::vem::dofs::{DofMap, Space};
use crate::vem::element::MAX_ORDER;
use crate::vem::hp_mesh::{HpMesh, inherited};
pub use arguments::Support;
pub use function::StepFunction;
pub use operators::{CellBasis, CellProjectors, Quadrature, Unknown};
pub use solid::{SolidLastStep, SolidMode};
pub use taken::Readings;
use taken::{Shared, Taken};
pub use trail::{Marks, Trail};

/// A step that a caller holds.
#[derive(Clone)]
pub enum HeldStep {
    Plane(Arc<ManualStep>),
    Solid(Arc<SolidLastStep>),
}

impl HeldStep {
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
        if study.domain.is_solid {
            let taken = Taken::restore(study, bytes, options, interrupt)?;
            return Ok(Self::Solid(Arc::new(SolidLastStep { taken, locator: OnceLock::new() })));
        }
        Ok(Self::Plane(Arc::new(ManualStep::new(Taken::restore(study, bytes, options, interrupt)?))))
    }

    pub fn readings(&self) -> &(dyn Readings + Sync) {
        match self {
            Self::Plane(own) => &own.taken,
            Self::Solid(own) => &own.taken,
        }
    }

    /// `what` names that which a solid lacks.
    pub fn plane(&self, what: &str) -> Result<Arc<ManualStep>, Error> {
        match self {
            Self::Plane(own) => Ok(Arc::clone(own)),
            Self::Solid(_) => Err(only_in_the_plane(what)),
        }
    }
}

pub fn only_in_the_plane(what: &str) -> Error {
    Error::Input(format!(
        "`{what}` is only for plane domains. For a solid, `run` gives the eigenvalues, and the last step's mesh, \
         indicators, pencil and modes at points"
    ))
}

/// One solve, for a caller that drives the loop. Refining gives a new step, and leaves this one unchanged.
pub struct ManualStep {
    taken: Taken<Space>,
    /// Cached, since a caller's quadrature may evaluate a mode at one point at a time.
    locator: OnceLock<Locator<Mesh>>,
}

impl ManualStep {
    fn new(taken: Taken<Space>) -> Self {
        Self { taken, locator: OnceLock::new() }
    }

    /// Solves on the starting mesh. Only the MPI settings of `options` are used.
    pub fn start(study: &Study, options: Options, interrupt: &AtomicBool) -> Result<Self, Error> {
        if study.points().nth(1).is_some() {
            return Err(Error::Input("a single solve takes no [sweep]".into()));
        } else if study.domain.is_solid {
            return Err(only_in_the_plane("solve"));
        }
        let domain = Domain::build(study, 0)?;
        probes::check(study, &domain.mesh)?;
        Taken::first(Shared::new(study.clone(), &domain, options), domain, None, interrupt).map(Self::new)
    }

    /// Splits the marked cells, and gives the cells, or their children, these orders.
    pub fn refine(&self, mut marked: Vec<bool>, orders: Option<&[u8]>, interrupt: &AtomicBool) -> Result<Self, Error> {
        let clock = Instant::now();
        let Solution { problem, space, .. } = &self.taken.solved.solution;
        let mesh = &space.mesh;
        let cells = mesh.cell_count();
        if marked.len() != cells || orders.is_some_and(|orders| orders.len() != cells) {
            return Err(Error::Input(format!("refine needs one mark and one order for each of the {cells} cells")));
        }
        let orders = orders.map(|orders| self.inner_orders(orders, mesh)).transpose()?;
        mesh.balance(&mut marked, MOST_HANGING);
        let mut refined = self.taken.study().refine.split.split(mesh, &marked)?;
        refined.mesh.orders = inherited(orders.as_ref().unwrap_or(&mesh.orders), &refined.parents);
        if refined.mesh.cell_count() == cells && refined.mesh.orders == mesh.orders {
            let cause =
                if marked.contains(&true) { "the marked cells are too small to split" } else { "no cell is marked" };
            return Err(Error::Input(format!("refine changes nothing: {cause}")));
        }
        let unknowns = DofMap::count(problem, &refined.mesh);
        let limit = &self.taken.study().refine;
        if unknowns > limit.max_dofs {
            let cause = format!("the next mesh has {unknowns} unknowns, and the limit is {}", limit.max_dofs);
            return Err(Error::input(&limit.max_dofs_place, cause));
        }
        let seconds = clock.elapsed().as_secs_f64();
        let next = Next::Refined(Refinement { problem: Arc::clone(problem), mesh: refined, marked: 0, seconds });
        let Taken { shared, state, solved, .. } = &self.taken;
        Taken::solve(Arc::clone(shared), state.clone(), next, Some(solved), interrupt).map(Self::new)
    }

    /// Checks the orders k that the caller gave, and counts them from 1 at the element's lowest.
    fn inner_orders(&self, orders: &[u8], mesh: &HpMesh) -> Result<Vec<u8>, Error> {
        let family = self.taken.study().discretization.method.family;
        let lowest = family.shown_order(self.taken.study().equation.definition.least_order);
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

    /// The mesh, and each cell's order k.
    pub fn mesh(&self) -> (&Mesh, Vec<u8>) {
        (self.taken.solved.mesh(), self.taken.solved.orders())
    }
}
