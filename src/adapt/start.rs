//! What the loop solves next: the starting mesh, a stored step, or a refinement.

use std::sync::Arc;

use polymode_pencils::{SolveError, Spectrum};

use super::state::{Adaptable, AdaptiveLoop, LoopState};
use crate::domain::{Domain, DomainMesh};
use crate::error::Error;
use crate::results::{Strategy, Warning};
use crate::solve::{Failure, Solution, SolveOptions};
use crate::stop::Stop;
use crate::vem::discrete::OrderedMesh;
use crate::vem::element::MAX_ORDER;
use crate::vem::form::Problem;
use crate::vem::hp_mesh::{HpMesh, RefinedMesh};

/// Only a mesh with fewer unknowns can have too few eigenvalues, and only such a mesh is cheap to copy.
const SMALL_MESH: usize = 100_000;

/// With this many unknowns for each value, the last one has about two digits at these orders.
const UNKNOWNS_PER_VALUE: usize = 9;
const MOST_FIRST_ORDER: usize = 9;
/// The finer solve behind the bar of a solid with more unknowns takes several seconds.
const LARGE_SOLID: usize = 20_000;

pub(crate) enum Next<M = HpMesh> {
    Start(Domain<M>),
    /// A refinement of the domain's mesh that suited a similar problem.
    Prepared(Domain<M>, Box<M>),
    Stored(Domain<M>, Box<StoredStep<M>>),
    Refined(Refinement<M>),
}

/// A step as a checkpoint has it, with the state of the loop just after its solve.
pub(crate) struct StoredStep<M = HpMesh> {
    pub state: LoopState,
    pub mesh: M,
    pub spectrum: Spectrum,
    pub follows: Vec<Option<usize>>,
}

pub(crate) struct Refinement<M = HpMesh> {
    pub problem: Arc<Problem>,
    pub mesh: RefinedMesh<M>,
    /// How many cells of the last mesh were chosen.
    pub marked: usize,
    /// What marking and refining took.
    pub seconds: f64,
}

impl<M> Next<M> {
    /// What it took to make the mesh.
    pub(super) fn seconds(&self) -> f64 {
        match self {
            Self::Start(domain) | Self::Prepared(domain, _) | Self::Stored(domain, _) => domain.duration.as_secs_f64(),
            Self::Refined(refinement) => refinement.seconds,
        }
    }
}

impl<S: Adaptable> AdaptiveLoop<'_, S> {
    /// The problem on a domain, and the domain's mesh with its first orders.
    fn discretize(&self, domain: Domain<S::Mesh>) -> Result<(Arc<Problem>, S::Mesh), Error> {
        let equation = self.study.equation.definition;
        let own = &self.study.discretization;
        let problem = equation.problem(&domain.setting(self.study))?;
        let orders = match domain.orders {
            Some(orders) if !own.order_written => orders
                .into_iter()
                .map(|k| own.method.family.inner_order(k.min(MAX_ORDER)).max(equation.least_order))
                .collect(),
            _ => vec![own.first_order(self.strategy, equation); domain.mesh.cell_count()],
        };
        let mut mesh = domain.mesh;
        *mesh.orders_mut() = orders;
        Ok((Arc::new(problem), mesh))
    }

    /// The same, with the cells split that are too coarse for the layer of a negative Robin coefficient.
    pub(super) fn starting_mesh(&self, domain: Domain<S::Mesh>) -> Result<(Arc<Problem>, S::Mesh), Error> {
        let (problem, mut mesh) = self.discretize(domain)?;
        let fits = |finer: &S::Mesh| finer.unknowns(&problem) <= self.keys().max_dofs;
        while let Some(finer) = S::split_robin_layers(&problem, &mesh, &self.keys().split)?.filter(fits) {
            mesh = finer;
        }
        Ok((problem, mesh))
    }

    /// The starting mesh is split, or under `remesh` generated again, until it has as many eigenvalues as are wanted.
    pub(super) fn solve_first(&mut self, domain: Domain<S::Mesh>) -> Result<Solution<S>, Stop> {
        let cells = domain.mesh.cell_count();
        let (mut problem, mut mesh) = self.starting_mesh(domain)?;
        let max_dofs = self.keys().max_dofs;
        let note = "the starting mesh was too coarse for a negative Robin coefficient, and was split along its edges";
        self.state.warnings.extend((mesh.cell_count() > cells).then(|| Warning::new("start-refined", note)));
        let count = self.study.eigen.least_count();
        mesh = self.sized_for(count, &problem, mesh)?;
        let mut splits = 0;
        loop {
            let unknowns = mesh.unknowns(&problem);
            if count > max_dofs || (unknowns > max_dofs && splits > 0) {
                let cause = format!("{count} eigenvalues need more unknowns than refine.max_dofs = {max_dofs} allows");
                return Err(Error::input(&self.study.eigen.count_place, cause).into());
            }
            if unknowns > max_dofs {
                let cause = format!("the starting mesh has {unknowns} unknowns already");
                return Err(Error::input(&self.keys().max_dofs_place, cause).into());
            }
            if unknowns >= count {
                let copy = (unknowns < SMALL_MESH).then(|| mesh.clone());
                match (Solution::find(&problem, mesh.into(), None, &self.solve_options(None)), copy) {
                    (Err(Failure::Solver(SolveError::TooFew { .. })), Some(copy)) => mesh = copy,
                    (solution, _) => {
                        let times = if splits == 1 { "once".into() } else { format!("{splits} times") };
                        let note = format!("the starting mesh had too few unknowns, and was split {times}");
                        self.state.warnings.extend((splits > 0).then(|| Warning::new("start-refined", note)));
                        return solution.map_err(|failure| self.explain(failure));
                    }
                }
            }
            splits += 1;
            if self.strategy == Strategy::Remesh {
                self.state.halvings += 1;
                (problem, mesh) = self.starting_mesh(S::Mesh::domain(self.study, self.state.halvings)?)?;
                continue;
            }
            let finer = S::split_all(&mesh, &self.keys().split)?.mesh;
            if finer.cell_count() == mesh.cell_count() {
                return Err(Error::failed("the mesh has too few unknowns, and its cells are too small to split").into());
            }
            mesh = finer;
        }
    }

    pub(super) fn solve_prepared(&self, domain: Domain<S::Mesh>, mesh: S::Mesh) -> Result<Solution<S>, Stop> {
        let (problem, _) = self.discretize(domain)?;
        let options = SolveOptions { is_earlier_resolved: true, ..self.solve_options(None) };
        Solution::find(&problem, mesh.into(), None, &options).map_err(|failure| self.explain(failure))
    }

    /// By Weyl's law, the n-th mode needs a number of unknowns in proportion to n. Under `hp`, where the study leaves
    /// the order open, the first mesh gets them at once: by a higher order, and if that is not enough by splitting.
    fn sized_for(&self, count: usize, problem: &Problem, mut mesh: S::Mesh) -> Result<S::Mesh, Error> {
        let options = self.refine_options();
        let wanted = (UNKNOWNS_PER_VALUE * count * problem.fields.len()).min(options.max_dofs / 4);
        let is_open = self.strategy == Strategy::Hp && !self.study.discretization.order_written;
        // A solid with many cells starts lower, since each order multiplies its unknowns.
        let is_large = |mesh: &S::Mesh| {
            let is_usual = mesh.max_order() <= self.study.equation.definition.default_order.into();
            mesh.unknowns(problem)
                > if is_usual { options.max_dofs } else { LARGE_SOLID.max(wanted).min(options.max_dofs) }
        };
        while is_open && S::Mesh::DIMENSION == 3 && mesh.orders().iter().all(|&order| order > 1) && is_large(&mesh) {
            mesh.orders_mut().iter_mut().for_each(|order| *order -= 1);
        }
        let first_order = mesh.orders()[0];
        while is_open && mesh.unknowns(problem) < wanted {
            if usize::from(options.max_order).min(MOST_FIRST_ORDER) > mesh.max_order() {
                mesh.orders_mut().iter_mut().for_each(|order| *order += 1);
                continue;
            }
            let mut finer = S::split_all(&mesh, options.rule)?.mesh;
            if finer.cell_count() == mesh.cell_count() {
                break;
            }
            finer.orders_mut().fill(first_order);
            mesh = finer;
        }
        Ok(mesh)
    }

    /// Leaves the loop in the state that it had before the stored step, which it then records again.
    pub(super) fn restore(
        &mut self,
        domain: Domain<S::Mesh>,
        stored: StoredStep<S::Mesh>,
    ) -> Result<Solution<S>, Stop> {
        let StoredStep { mut state, mut mesh, spectrum, follows } = stored;
        let domain = if state.halvings > 0 { S::Mesh::domain(self.study, state.halvings)? } else { domain };
        let (problem, start) = self.discretize(domain)?;
        if !mesh.adopt(&problem, &start) {
            return Err(Error::failed("the checkpoint is that of another problem").into());
        }
        let solution = Solution::restore(&problem, mesh, spectrum, &self.solve_options(None));
        let mut solution = solution.map_err(|failure| self.explain(failure))?;
        if follows.len() == solution.modes.follows.len() {
            solution.modes.follows = follows;
        }
        state.history.pop();
        state.stalled_steps = state.stalled_steps.saturating_sub(1);
        self.state = state;
        Ok(solution)
    }
}
