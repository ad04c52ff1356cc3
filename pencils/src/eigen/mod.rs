use crate::{Pencil, Request, SolveError, Spectrum};

pub fn eigensolve(_pencil: &Pencil, _request: Request) -> Result<Spectrum, SolveError> {
    todo!()
}

pub fn vectors_held(modes: usize, _hermitian: bool) -> usize {
    modes.saturating_mul(6).saturating_add(50)
}
