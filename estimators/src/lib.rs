//! Error indicators, marking and convergence rates for polymode.

pub mod rates;
