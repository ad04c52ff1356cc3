//! Solving on a mesh that may be too coarse for a negative Robin coefficient.

use std::sync::Arc;

use polymode_meshes::refine;
use polymode_pencils::{Matrix, SolveError};

use crate::partition::Descendant;
use crate::problem::{Problem, Side};
use crate::solve::{Failure, Question, Solution};

const MOST_SPLITS: usize = 20;
/// A larger mesh is not kept for a second try.
const MOST_CELLS: usize = 20_000;

/// On too coarse a cell, such a coefficient gives functions without mass a negative energy, and no shift lies below
/// all eigenvalues. The cells on those edges are then split until one does.
pub(super) fn find(
    problem: &Arc<Problem>,
    mut mesh: Descendant,
    earlier: Option<&Solution>,
    question: &Question,
) -> Result<Solution, Failure> {
    let may_bind = |side: &Side| match side {
        Side::Loaded { matrix: Matrix::Stiffness, coefficient } => {
            coefficient.constant().is_none_or(|value| value.re < 0.0)
        }
        _ => false,
    };
    for _ in (0..MOST_SPLITS).filter(|_| problem.sides.iter().any(may_bind)) {
        if mesh.partition.mesh.cell_count() > MOST_CELLS {
            break;
        }
        match Solution::find(problem, mesh.clone(), earlier, question) {
            Err(Failure::Solver(SolveError::Singular)) => {}
            outcome => return outcome,
        }
        let coarse = &mesh.partition;
        let binds = |&edge: &_| problem.side(coarse, edge).is_some_and(may_bind);
        let marked: Vec<_> = coarse.mesh.cells().map(|cell| coarse.mesh.cell_edges(cell).iter().any(binds)).collect();
        let finer = coarse.inherit(refine(&coarse.mesh, &marked));
        mesh = if mesh.parents.is_empty() { Descendant { parents: Vec::new(), ..finer } } else { mesh.then(finer) };
    }
    Solution::find(problem, mesh, earlier, question)
}
