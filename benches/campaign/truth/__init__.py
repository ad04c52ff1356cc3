"""Eigenvalues that are found without polymode, each with its own uncertainty."""
