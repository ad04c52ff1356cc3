//! The modes of a problem on one mesh.

use std::sync::Arc;
use std::time::Instant;

use polymode_meshes::CellId;
use polymode_pencils::{Pencil, Request, SolveError, Spectrum, Start, Values, Vectors};

use super::failure::Failure;
use super::modes::Modes;
use super::options::{Runtime, SolveOptions, Solver};
use super::products::InnerProduct;
use super::window::Neighbours;
use super::{memory, roundoff, transform};
use crate::error::Error;
use crate::results::Seconds;
use crate::vem::assemble::{Integrand, assemble, assemble_pencil};
use crate::vem::discrete::{DiscreteSpace, OrderedMesh};
use crate::vem::dofs::Space;
use crate::vem::form::{NumericalRangeBounds, Problem};
use crate::vem::hp_mesh::RefinedMesh;

/// The memory that numbering and estimating take, beside the matrices and the modes.
const BYTES_PER_CELL: usize = 400;

pub(crate) struct Solution<S = Space> {
    pub problem: Arc<Problem>,
    pub space: S,
    /// Only if the options asked to keep it.
    pub pencil: Option<Pencil>,
    pub modes: Modes,
    /// The largest Péclet number |b| h / (2 K k) of a cell.
    pub peclet: f64,
    pub seconds: Seconds,
}

impl<S: DiscreteSpace> Solution<S> {
    /// The modes of `earlier` start the iteration. If the mesh has parents, they are cells of `earlier`.
    pub fn find(
        problem: &Arc<Problem>,
        RefinedMesh { mesh, parents }: RefinedMesh<S::Mesh>,
        earlier: Option<&Self>,
        options: &SolveOptions,
    ) -> Result<Self, Failure> {
        let clock = Instant::now();
        let reserve = |needed| memory::shortage(needed).map_or(Ok(()), |free| Err(Failure::Memory { needed, free }));
        let for_cells = BYTES_PER_CELL * mesh.cell_count();
        reserve(for_cells)?;
        let count = earlier.map_or(options.eigen.least_count(), |earlier| earlier.modes.values().len());
        let is_distributed = options.eigen.solver == Solver::Slepc;
        let may_iterate = S::Mesh::DIMENSION == 3 && !is_distributed && options.suits_iteration(problem);
        // Why the factor does not fit, if the preconditioned iteration must do without it.
        let mut shortage = None;
        let same_problem = earlier.filter(|earlier| Arc::ptr_eq(&earlier.problem, problem));
        let space = S::build(problem, mesh, same_problem.map(|earlier| &earlier.space), |symbolic, for_projectors| {
            let reserve = |to_solve: usize| reserve(to_solve.saturating_add(for_projectors + for_cells));
            let bytes = if is_distributed { Pencil::bytes_to_distribute } else { Pencil::bytes_to_solve };
            let with_factor = reserve(bytes(symbolic, problem.is_hermitian(), problem.is_complex, count));
            if !may_iterate || with_factor.is_ok() {
                return with_factor;
            }
            shortage = with_factor.err();
            reserve(Pencil::bytes_to_iterate(symbolic, count))
        })?;
        if (options.runtime.interrupted)() {
            return Err(Error::Interrupted.into());
        }
        let (assembled, start) = rayon::join(
            || assemble_pencil(problem, &space),
            || earlier.map(|earlier| earlier.carried_to(&space, &parents, options.is_check)),
        );
        let (mut pencil, bounds) = assembled?;
        let assemble = clock.elapsed().as_secs_f64();

        let carried = start.as_ref().filter(|start| start.right.nrows() > 1 && !options.is_check);
        let carried = carried.map(|start| Arc::clone(&start.right));
        let enclosure = |limit: f64| {
            problem.guide.map_or_else(|| bounds.enclosure(&problem.scales, limit), |guide| guide.enclosure(limit))
        };
        let near_kernel = space.near_kernel().filter(|_| may_iterate);
        let request = Request {
            near_kernel: near_kernel.as_ref().map(|own| own as _),
            must_iterate: shortage.is_some(),
            ..options.request(problem, &bounds, &enclosure, start)?
        };
        let neighbours = match earlier {
            Some(earlier) if options.is_earlier_resolved => Neighbours::Expected(earlier.modes.values()),
            Some(_) => Neighbours::NotNeeded,
            None => Neighbours::Expected(&[]),
        };
        let mut solve = |request: Request<'_>| {
            transform::solve(problem.transform, &mut pencil, request, options.eigen.wanted, neighbours)
        };
        let spectrum = if is_distributed {
            let Runtime { mpi, interrupted } = options.runtime;
            mpi.with_ranks(interrupted, |ranks| solve(Request { distributed: Some(ranks), ..request }))?
        } else {
            solve(request).map_err(|error| match (error, shortage) {
                (SolveError::NeedsFactor | SolveError::StalledWithoutFactor, Some(shortage)) => shortage,
                (error, _) => error.into(),
            })?
        };
        drop(near_kernel);
        let factor = spectrum.factor_seconds;
        let earlier = earlier.map(|earlier| (&earlier.modes.spectrum, carried.as_deref()));
        let mut solution = Self::new(problem, space, (pencil, bounds), spectrum, earlier, options)?;
        roundoff::measure(&mut solution.modes, problem, &solution.space, options)?;
        roundoff::add_that_of_coordinates(&mut solution.modes, problem, &solution.space);
        let iterate = clock.elapsed().as_secs_f64() - assemble - factor;
        Ok(Self { seconds: Seconds { assemble, factor, iterate, ..Seconds::default() }, ..solution })
    }

    /// Normalizes the modes, and matches them with `earlier` ones, whose vectors may have been carried to this space.
    pub(super) fn new(
        problem: &Arc<Problem>,
        space: S,
        (pencil, bounds): (Pencil, NumericalRangeBounds),
        spectrum: Spectrum,
        earlier: Option<(&Spectrum, Option<&Vectors>)>,
        options: &SolveOptions,
    ) -> Result<Self, Error> {
        let absolute_mass: Option<[Values; 1]> =
            if bounds.mass_angle == 0.0 { None } else { Some(assemble(problem, &space, [Integrand::AbsoluteMass])?.0) };
        let norm = match &absolute_mass {
            _ if problem.transform.has_energy_norm() => &pencil.stiffness,
            Some([absolute]) => absolute,
            None => &pencil.mass,
        };
        let product = |values| InnerProduct { symbolic: &pencil.symbolic, values };
        let norm = product(norm);
        let mut modes = Modes::new(spectrum, [&pencil.stiffness, &pencil.mass].map(product), norm, problem);
        if let Some((earlier, carried)) = earlier {
            modes.follow(earlier, carried, norm);
        }
        let pencil = options.keep_pencil.then_some(pencil);
        Ok(Self {
            problem: Arc::clone(problem),
            space,
            pencil,
            modes,
            peclet: bounds.peclet(),
            seconds: Seconds::default(),
        })
    }

    /// These modes as a start for a solve in a finer space. Where they cannot be carried, only their values are given.
    fn carried_to(&self, fine: &S, parents: &[CellId], is_check: bool) -> Start {
        let values = self.modes.values().to_vec();
        let sets: Vec<_> = self.modes.sides().collect();
        let carried = if parents.is_empty() { None } else { self.space.carry(&sets, fine, parents, is_check) };
        let Some(mut carried) = carried else {
            return Start { values, right: Vectors::zeros(0, fine.unknowns()).into(), left: None };
        };
        Start { values, right: carried.remove(0).into(), left: carried.pop() }
    }
}
