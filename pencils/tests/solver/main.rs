//! The eigensolver against closed forms.

mod grid;
mod limits;
mod preconditioned;
mod solid;
mod spectra;
