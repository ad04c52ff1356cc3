//! The shift-and-invert eigensolver: block Lanczos or Arnoldi, with checks that no wanted value is missing.
//! Where a factor is too large, a preconditioned iteration takes its place.

mod budget;
mod completeness;
mod conjugates;
mod defective;
mod distributed;
mod eigenpairs;
mod islands;
mod krylov;
mod lanczos;
mod lower_end;
mod operator;
mod outcome;
mod polygon;
mod preconditioned;
mod probe;
mod residual_check;
mod ritz;
mod selection;
mod shift;
mod slices;
mod solver;
mod spectrum;

use num_complex::Complex64;

use crate::{Pencil, Request, SolveError, Spectrum, SymbolicFactorization, Wanted};
pub use budget::MAX_VALUES;
use budget::capacity;
use eigenpairs::Eigenpairs;
use solver::Eigensolver;

/// The most modes of a start that are corrected in one block. For more, slices cost less.
const MOST_CORRECTED: usize = 32;
/// Tolerances are clamped to this range: from round-off to the three digits that a converged value must have.
const TOLERANCES: [f64; 2] = [1e-16, 1e-3];

/// Finds the wanted eigenvalues of `A x = λ M x`, with vectors scaled to `|xᴴ M x| = 1` and `yᴴ M x = 1`.
pub fn eigensolve(pencil: &Pencil, mut request: Request) -> Result<Spectrum, SolveError> {
    if !is_finite(pencil, &request) {
        return Err(SolveError::NotFinite);
    }
    request.tolerance = request.tolerance.clamp(TOLERANCES[0], TOLERANCES[1]);
    (request.margin, request.relative_margin) = (request.margin.max(0.0), request.relative_margin.max(0.0));
    request.start.take_if(|start| start.values.iter().any(|value| !value.is_finite()));
    let unknowns = pencil.symbolic.unknowns();
    let is_empty = match request.wanted {
        Wanted::Between { from, to } => from > to || unknowns == 0,
        wanted => wanted.count() == 0,
    };
    if is_empty {
        let empty = spectrum::from_pairs(pencil, request.wanted, Eigenpairs::none(pencil.hermitian));
        return Ok(Spectrum { converged: true, complete: true, ..empty });
    }
    if request.wanted.count() > unknowns {
        return Err(SolveError::TooFew { finite: unknowns });
    }
    if let Some(spectrum) = preconditioned::solve(pencil, &request)? {
        return Ok(spectrum);
    }
    if let Wanted::Between { from, to } = request.wanted {
        request.wanted = Wanted::Between { from: lower_end::raised(pencil, &request, from, to)?, to };
    }
    let mut real = pencil.is_real();
    if let Wanted::Near { point, .. } = &mut request.wanted {
        point.im = if pencil.hermitian { 0.0 } else { point.im };
        real &= point.im == 0.0;
    }
    if real { Eigensolver::<f64>::solve(pencil, &request) } else { Eigensolver::<Complex64>::solve(pencil, &request) }
}

fn is_finite(pencil: &Pencil, request: &Request) -> bool {
    let all = |numbers: &[f64]| numbers.iter().fold(true, |all, x| all & x.is_finite());
    let location = match request.wanted {
        Wanted::Lowest { .. } => [0.0; 2],
        Wanted::Near { point, .. } => [point.re, point.im],
        Wanted::Between { from: f64::NEG_INFINITY, to } => [0.0, to],
        Wanted::Between { from, to } => [from, to],
    };
    let Request { tolerance, scale, floor, margin, relative_margin, .. } = *request;
    let matrices = [&pencil.stiffness, &pencil.mass];
    all(&location)
        && all(&[tolerance, scale.ln(), floor, margin, relative_margin])
        && matrices.iter().all(|matrix| all(&matrix.re) && matrix.im.as_deref().is_none_or(all))
}

impl Pencil {
    /// An estimate of the peak memory of the two matrices and a solve for `modes` eigenvalues.
    pub fn bytes_to_solve(symbolic: &SymbolicFactorization, hermitian: bool, complex: bool, modes: usize) -> usize {
        let modes = modes.min(MAX_VALUES) + 1;
        let one_side = capacity(modes, 4) + 16 + 2 * modes;
        let vectors = if hermitian { one_side } else { 2 * one_side + 2 * modes };
        // The first term covers the freed blocks that the allocator keeps. A thread that waits starts a second task.
        let fronts = (symbolic.root.subtree.path_rows.pow(2) / 8).max(crate::factor::peak_entries(
            &symbolic.root,
            hermitian,
            2 * rayon::current_num_threads(),
        ));
        let matrices = 2 * symbolic.entries() + symbolic.factor_entries(hermitian) + fronts;
        let numbers = vectors.saturating_mul(symbolic.unknowns()).saturating_add(matrices);
        numbers.saturating_mul(if complex { 16 } else { 8 })
    }

    /// As [`Self::bytes_to_solve`], for the preconditioned iteration, which needs [`Request::near_kernel`] and no factor.
    pub fn bytes_to_iterate(symbolic: &SymbolicFactorization, modes: usize) -> usize {
        preconditioned::bytes(symbolic, modes.min(MAX_VALUES))
    }

    /// As [`Self::bytes_to_solve`], if other processes factor and iterate, so that only the matrices and the modes are here.
    pub fn bytes_to_distribute(
        symbolic: &SymbolicFactorization,
        hermitian: bool,
        complex: bool,
        modes: usize,
    ) -> usize {
        // The modes are complex in the end, and are held twice while they are sorted.
        let per_unknown = 2 * size_of::<Complex64>() * if hermitian { 1 } else { 2 } * modes.saturating_add(2);
        let matrices = 2 * symbolic.entries() * if complex { 16 } else { 8 };
        per_unknown.saturating_mul(symbolic.unknowns()).saturating_add(matrices)
    }
}
