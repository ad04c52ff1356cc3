//! Error indicators, marking and convergence rates for polymode.
