//! One discrete eigenproblem: number, assemble, and find the modes.

mod host;
mod kernels;
mod memory;
mod modes;
mod products;
mod request;
mod restore;
mod selection;
mod slepc;

use std::sync::Arc;
use std::time::Instant;

use polymode_meshes::CellId;
use polymode_pencils::{Pencil, Request, SolveError, Spectrum, Start, Values, Vectors};

pub(crate) use host::{Host, Mpi};
pub(crate) use modes::{CLUSTER_GAP, Cluster, Modes};
pub(crate) use request::Question;

use crate::assemble::{Part, assemble, assemble_parts};
use crate::element::Trace;
use crate::error::Error;
use crate::partition::Descendant;
use crate::problem::{Problem, Survey};
use crate::results::Seconds;
use crate::space::{Numbering, Shapes, Space, transfer};
use crate::study::Solver;
use products::Form;

/// The memory that numbering and estimating take, beside the matrices and the modes.
const BYTES_PER_CELL: usize = 400;

pub(crate) struct Solution {
    pub problem: Arc<Problem>,
    pub space: Space,
    /// Only if the question asked to keep it.
    pub pencil: Option<Pencil>,
    pub modes: Modes,
    /// The largest |b| h / (2 K k) of a cell.
    pub peclet: f64,
    pub seconds: Seconds,
}

/// Why there is no [`Solution`].
#[derive(Debug)]
pub(crate) enum Failure {
    Error(Error),
    Solver(SolveError),
    /// SLEPc's ranks did not start, or one of them died.
    Ranks(Error),
    /// In bytes.
    Memory {
        needed: usize,
        free: usize,
    },
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

impl Solution {
    /// `earlier` gives a start, and holds the parents of `mesh` if that has any.
    pub fn find(
        problem: &Arc<Problem>,
        mesh: Descendant,
        earlier: Option<&Self>,
        question: &Question,
    ) -> Result<Self, Failure> {
        let (clock, Descendant { partition, parents }) = (Instant::now(), mesh);
        let reserve = |needed| memory::shortage(needed).map_or(Ok(()), |free| Err(Failure::Memory { needed, free }));
        let per_cell = BYTES_PER_CELL * partition.mesh.cell_count();
        reserve(per_cell)?;
        let (numbering, census) = rayon::join(|| Numbering::new(problem, &partition), || Shapes::census(&partition));
        let held = earlier.map_or(question.count(), |earlier| earlier.modes.values().len());
        let is_distributed = question.eigen.solver == Solver::Slepc;
        let bytes = if is_distributed { Pencil::bytes_to_distribute } else { Pencil::bytes_to_solve };
        let to_solve = bytes(&numbering.symbolic, problem.symmetric, problem.complex, held);
        reserve(to_solve.saturating_add(census.bytes(&partition) + per_cell))?;
        let known =
            earlier.filter(|earlier| Arc::ptr_eq(&earlier.problem, problem)).map(|earlier| &earlier.space.shapes);
        let shapes = census.build(&*problem.element, &partition, known)?;
        let space =
            Space { partition, numbering, shapes, trace: problem.element.trace(), components: problem.components };
        if (question.host.interrupted)() {
            return Err(Error::Interrupted.into());
        }
        let (assembled, start) =
            rayon::join(|| assemble(problem, &space), || earlier.map(|earlier| earlier.start(&space, &parents)));
        let (mut pencil, survey) = assembled?;
        let assemble = clock.elapsed().as_secs_f64();

        let carried = start.as_ref().filter(|start| start.right.nrows() > 1).map(|start| start.right.clone());
        let enclosure = |limit: f64| survey.enclosure(&problem.scales, limit);
        let request = question.request(problem, &survey, &enclosure, start)?;
        let mut solve = |request: Request<'_>| problem.selection.solve(&mut pencil, request, question.eigen.wanted);
        let spectrum = match is_distributed {
            true => slepc::with_ranks(question.host, |ranks| solve(Request { distributed: Some(ranks), ..request }))?,
            false => solve(request).map_err(Failure::Solver)?,
        };
        let factor = spectrum.factor_seconds;
        let moduli = moduli(problem, &space, &survey)?;
        let [mass, norm] = Form::mass_and_norm(problem, &pencil, moduli.as_ref());
        let mut modes = Modes::new(spectrum, mass, norm, problem);
        match (earlier, carried) {
            (Some(earlier), Some(carried)) => modes.follow(&carried, earlier.modes.values(), norm),
            (Some(earlier), None) => modes.follow_by_value(earlier.modes.values()),
            (None, _) => {}
        }
        let iterate = clock.elapsed().as_secs_f64() - assemble - factor;
        let seconds = Seconds { assemble, factor, iterate, ..Seconds::default() };
        Ok(Self {
            problem: Arc::clone(problem),
            space,
            pencil: question.keep_pencil.then_some(pencil),
            modes,
            peclet: survey.peclet(),
            seconds,
        })
    }

    fn start(&self, fine: &Space, parents: &[CellId]) -> Start {
        let Spectrum { values, right, left, .. } = &self.modes.spectrum;
        if parents.is_empty() || fine.trace == Trace::Smooth {
            return Start { values: values.clone(), right: Vectors::zeros(0, fine.unknowns()), left: None };
        }
        let Some(left) = left else {
            return Start { values: values.clone(), right: transfer(right, &self.space, fine, parents), left: None };
        };
        // Both sides share one pass, whose cost is mostly that of the bases.
        let count = right.nrows();
        let side =
            |row: usize, unknown: usize| if row < count { right[(row, unknown)] } else { left[(row - count, unknown)] };
        let both = transfer(&Vectors::from_fn(2 * count, right.ncols(), side), &self.space, fine, parents);
        Start {
            values: values.clone(),
            right: both.rows(0, count).into_owned(),
            left: Some(both.rows(count, count).into_owned()),
        }
    }
}

/// The mass of |ρ| and |γ|, if that is another matrix than the mass.
fn moduli(problem: &Problem, space: &Space, survey: &Survey) -> Result<Option<Values>, Error> {
    if survey.mass_angle == 0.0 {
        return Ok(None);
    }
    Ok(assemble_parts(problem, space, &[Part::NORM])?.0.pop().map(|re| Values { re, im: None }))
}
