//! The block shift-invert eigensolver.

mod budget;
mod completeness;
mod distributed;
mod eigenpairs;
mod krylov;
mod operator;
mod polygon;
mod ritz;
mod selection;
mod shift;
mod solver;
mod spectrum;

use num_complex::Complex64;

use crate::{Pencil, Request, SolveError, Spectrum, Wanted};
use eigenpairs::Eigenpairs;
use solver::Solver;

/// The most eigenvalues of one request.
const MOST_VALUES: usize = 1000;

/// Finds the wanted eigenvalues of `A x = λ M x`, with vectors scaled to `|xᴴ M x| = 1` and `yᴴ M x = 1`.
pub fn eigensolve(pencil: &Pencil, mut request: Request) -> Result<Spectrum, SolveError> {
    if !is_finite(pencil, &request) {
        return Err(SolveError::NotFinite);
    }
    request.tolerance = request.tolerance.clamp(1e-16, 1e-3);
    (request.margin, request.relative_margin) = (request.margin.max(0.0), request.relative_margin.max(0.0));
    request.start.take_if(|start| start.values.iter().any(|value| !value.is_finite()));
    let (unknowns, count) = (pencil.symbolic.unknowns(), request.wanted.count());
    let is_void = match request.wanted {
        Wanted::Between { from, to } => from > to || unknowns == 0,
        _ => count == 0,
    };
    if is_void {
        let spectrum = spectrum::spectrum(pencil, request.wanted, Eigenpairs::none(pencil.hermitian));
        return Ok(Spectrum { converged: true, complete: true, ..spectrum });
    }
    if count > unknowns {
        return Err(SolveError::TooFew { finite: unknowns });
    }
    let mut real = pencil.is_real();
    if let Wanted::Near { point, .. } = &mut request.wanted {
        point.im = if pencil.hermitian { 0.0 } else { point.im };
        real &= point.im == 0.0;
    }
    if real { Solver::<f64>::solve(pencil, &request) } else { Solver::<Complex64>::solve(pencil, &request) }
}

fn is_finite(pencil: &Pencil, request: &Request) -> bool {
    let all = |numbers: &[f64]| numbers.iter().fold(true, |all, x| all & x.is_finite());
    let place = match request.wanted {
        Wanted::Lowest { .. } => [0.0; 2],
        Wanted::Near { point, .. } => [point.re, point.im],
        Wanted::Between { from, to } => [from, to],
    };
    let Request { tolerance, scale, floor, margin, relative_margin, .. } = *request;
    let matrices = [&pencil.stiffness, &pencil.mass];
    all(&place)
        && all(&[tolerance, scale.ln(), floor, margin, relative_margin])
        && matrices.iter().all(|matrix| all(&matrix.re) && matrix.im.as_deref().is_none_or(all))
}

/// About the most long vectors that a solve holds at one time.
pub fn vectors_held(modes: usize, hermitian: bool) -> usize {
    let modes = modes.min(MOST_VALUES) + 1;
    let one_side = krylov::iteration::capacity(modes, 4) + 16 + 2 * modes;
    if hermitian { one_side } else { 2 * one_side + 2 * modes }
}
