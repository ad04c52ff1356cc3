//! The eigensolver against closed forms.

mod grid;
mod limits;
mod spectra;
