//! The eigensolver against closed forms.

mod grid;
mod spectra;
