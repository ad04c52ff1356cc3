//! Sparse factorizations and eigensolvers for polymode.
