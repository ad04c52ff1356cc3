//! The loop with the caller's own marking: one step at a time.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use num_complex::Complex64;
use polymode_meshes::{Locator, Mesh, Point, balance, refine};
use polymode_pencils::{Pencil, Vectors};

use super::checkpoint::Checkpoint;
use super::course::{Course, Memory};
use super::plan::{self, Next};
use super::snapshot::Snapshot;
use super::stop::Stop;
use super::{notes, record};
use crate::domain::Domain;
use crate::error::Error;
use crate::partition::{Partition, inherited};
use crate::results::{Step, Strategy, Warning};
use crate::solve::Host;
use crate::space::Numbering;
use crate::study::{MAX_ORDER, Method, Study};

/// It has indicators whatever the study says, and starts at the element's usual order.
const STRATEGY: Strategy = Strategy::Adaptive;

/// A step that stays as it is when the next is made from it.
pub(crate) struct Manual {
    study: Arc<Study>,
    memory: Memory,
    pub snapshot: Snapshot,
    with_bars: OnceLock<(Step, Vec<Warning>)>,
    /// Kept, since a quadrature asks for one point at a time.
    locator: OnceLock<Locator<Mesh>>,
}

impl Manual {
    fn new(study: Arc<Study>, memory: Memory, snapshot: Snapshot) -> Self {
        Self { study, memory, snapshot, with_bars: OnceLock::new(), locator: OnceLock::new() }
    }

    pub fn start(study: Arc<Study>, host: Host) -> Result<Self, Error> {
        let (mut course, domain) = (Course::new(&study, STRATEGY, host), Domain::build(&study, 0)?);
        course.memory.warnings = [&study.warnings[..], &domain.warnings].concat();
        let snapshot = course.first_step(domain)?;
        let memory = course.memory;
        Ok(Self::new(study, memory, snapshot))
    }

    pub fn restore(study: Arc<Study>, bytes: &[u8], host: Host) -> Result<Self, Error> {
        let checkpoint = Checkpoint::read(bytes).ok_or_else(|| Error::Input("the stored step is damaged".into()))?;
        let mut course = Course::new(&study, STRATEGY, host);
        let snapshot = course.restore(Domain::build(&study, 0)?, checkpoint)?;
        let memory = course.memory;
        Ok(Self::new(study, memory, snapshot))
    }

    pub fn checkpoint(&self) -> Vec<u8> {
        Checkpoint::bytes(&self.snapshot, &self.memory)
    }

    fn course<'a>(&'a self, host: Host<'a>) -> Course<'a> {
        Course { memory: self.memory.clone(), ..Course::new(&self.study, STRATEGY, host) }
    }

    /// Splits the marked cells, and gives the cells, or their children, these orders.
    pub fn refine(&self, mut marked: Vec<bool>, orders: Option<&[u8]>, host: Host) -> Result<Self, Error> {
        let (started, solution) = (Instant::now(), &self.snapshot.solution);
        let (partition, problem) = (&solution.space.partition, Arc::clone(&solution.problem));
        let cells = partition.mesh.cell_count();
        if marked.len() != cells || orders.is_some_and(|orders| orders.len() != cells) {
            return Err(Error::Input(format!("refine needs one mark and one order for each of the {cells} cells")));
        }
        let orders = orders.map(|orders| self.own_orders(orders, partition)).transpose()?;
        balance(&partition.mesh, &mut marked, plan::MOST_HANGING);
        let mut mesh = partition.inherit(refine(&partition.mesh, &marked));
        mesh.partition.orders = inherited(orders.as_ref().unwrap_or(&partition.orders), &mesh.parents);
        if mesh.partition.mesh.cell_count() == cells && mesh.partition.orders == partition.orders {
            let cause =
                if marked.contains(&true) { "the marked cells are too small to split" } else { "no cell is marked" };
            return Err(Error::Input(format!("refine changes nothing: {cause}")));
        }
        let (unknowns, limit) = (Numbering::count(&problem, &mesh.partition), &self.study.refine);
        if unknowns > limit.max_dofs {
            let cause = format!("the next mesh has {unknowns} unknowns, and the limit is {}", limit.max_dofs);
            return Err(Error::input(&limit.max_dofs_place, cause));
        }
        let mut course = self.course(host);
        let snapshot = course.advance(Next { problem, mesh, marked: 0, started }, &self.snapshot)?;
        Ok(Self::new(Arc::clone(&self.study), course.memory, snapshot))
    }

    fn own_orders(&self, orders: &[u8], partition: &Partition) -> Result<Vec<u8>, Error> {
        let Method { element, kind, .. } = self.study.method;
        let lowest = kind.lowest_order();
        if let Some(order) = orders.iter().find(|order| !(lowest..=MAX_ORDER).contains(order)) {
            return Err(Error::Input(format!("an order is from {lowest} to {MAX_ORDER}, and not {order}")));
        }
        let orders: Vec<_> = orders.iter().map(|&order| kind.inner_order(order)).collect();
        let strategy = if orders.iter().all(|&order| order == orders[0]) { Strategy::P } else { Strategy::Hp };
        if orders != partition.orders && !element.has(strategy) {
            return Err(Error::Input(format!(
                "the `{element}` element cannot take these orders: it has no `{strategy}`"
            )));
        }
        Ok(orders)
    }

    pub fn step(&self) -> (Step, Vec<Warning>) {
        let warnings = [self.memory.warnings.clone(), notes::about(&self.study, &self.snapshot)].concat();
        (record::step(&self.snapshot, None, 0), warnings)
    }

    /// The warnings are those about the bars alone.
    pub fn step_with_bars(&self, host: Host) -> Result<&(Step, Vec<Warning>), Error> {
        if let Some(known) = self.with_bars.get() {
            return Ok(known);
        }
        let bars = self.course(host).measure_bars(&self.snapshot)?;
        let step = record::step(&self.snapshot, bars.as_ref(), 0);
        Ok(self.with_bars.get_or_init(|| (step, bars.map_or(Vec::new(), |bars| bars.warnings))))
    }

    pub fn pencil(&self) -> Result<Pencil, Error> {
        self.snapshot.solution.assemble_pencil()
    }

    pub fn modes(&self) -> usize {
        self.snapshot.spectrum().wanted.len()
    }

    /// A row for each wanted mode.
    pub fn vectors(&self, dual: bool) -> Vectors {
        let spectrum = self.snapshot.spectrum();
        spectrum.left.as_ref().filter(|_| dual).unwrap_or(&spectrum.right).select_rows(&spectrum.wanted)
    }

    /// The components of a wanted mode at each point; NaN outside the domain.
    pub fn evaluate(&self, mode: usize, dual: bool, points: &[Point]) -> Vec<Complex64> {
        let locator = self.locator.get_or_init(|| Locator::new(self.snapshot.mesh().clone()));
        let components = self.snapshot.components();
        let finite = points.iter().enumerate().filter(|(_, point)| point.iter().all(|x| x.is_finite()));
        let mut located: Vec<_> = finite.filter_map(|(i, &point)| Some((locator.locate(point)?, i))).collect();
        located.sort_unstable();
        let mut values = vec![Complex64::new(f64::NAN, 0.0); components * points.len()];
        for in_cell in located.chunk_by(|a, b| a.0 == b.0) {
            let inside: Vec<_> = in_cell.iter().map(|&(_, i)| points[i]).collect();
            let sampled = self.snapshot.sample(in_cell[0].0, &inside, dual);
            for (&(_, i), all) in in_cell.iter().zip(sampled.column_iter()) {
                values[components * i..][..components]
                    .copy_from_slice(&all.as_slice()[components * mode..][..components]);
            }
        }
        values
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::BadInput(error) => error,
            Stop::Ended(_, Some(cause)) => Self::Failed(cause.message),
            Stop::Ended(_, None) => Self::Interrupted,
        }
    }
}
