use crate::{Pencil, Request, SolveError, Spectrum};

pub fn eigensolve(_pencil: &Pencil, _request: Request) -> Result<Spectrum, SolveError> {
    todo!()
}
