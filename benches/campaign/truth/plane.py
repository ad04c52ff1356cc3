"""Tensor products of Legendre–Galerkin lines, for problems on rectangles that do not separate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse as sparse
from scipy.sparse.linalg import LinearOperator, eigsh, splu

from .formula import Value, sample
from .line import Line
from .spectrum import Array

# A field's number, and how often it is differentiated by s and by t.
Derivative = tuple[int, int, int]
# ∫ coefficient · (a derivative of the test function) · (one of the trial function).
Term = tuple[Value, Derivative, Derivative]


def factor(line: Line, coefficient: Array, test: int, trial: int) -> Any:
    """A form on one line. Entries that are only the round-off of an orthogonality are dropped."""
    first, second, weights = line.tables[test], line.tables[trial], line.weights * coefficient
    entries = (first.T * weights) @ second
    bounds = (np.abs(first.T) * np.abs(weights)) @ np.abs(second)
    return sparse.csr_array(np.where(np.abs(entries) > 1e-13 * bounds, entries, 0))


@dataclass(frozen=True)
class Plane:
    along: Line
    across: Line
    fields: int = 1

    def sample(self, value: Value) -> Array:
        return sample(value, self.along.points[:, None], self.across.points[None, :])

    def matrix(self, terms: Sequence[Term]) -> Any:
        """The singular values split each coefficient into products f(s)g(t), whose matrices are Kronecker's."""
        size = self.along.tables.shape[2] * self.across.tables.shape[2]
        blocks = [[sparse.csr_array((size, size)) for _ in range(self.fields)] for _ in range(self.fields)]
        for coefficient, test, trial in terms:
            left, singular, right = np.linalg.svd(self.sample(coefficient), full_matrices=False)
            for n in np.flatnonzero(singular > 1e-14 * singular[0]):
                first = factor(self.along, singular[n] * left[:, n], test[1], trial[1])
                second = factor(self.across, right[n], test[2], trial[2])
                blocks[test[0]][trial[0]] += sparse.kron(first, second, format="csr")
        return sparse.block_array(blocks, format="csc")

    def projected(self, terms: Sequence[Term], vectors: Array) -> Array:
        """The form on some vectors, from their own derivatives, which is free of the matrix's cancellation."""
        count = vectors.shape[1]
        modes = vectors.T.reshape(count, self.fields, self.along.tables.shape[2], -1)
        values = {
            (field, i, j): (self.along.tables[i] @ modes[:, field] @ self.across.tables[j].T).reshape(count, -1)
            for field, i, j in {derivative for term in terms for derivative in term[1:]}
        }
        weights = np.outer(self.along.weights, self.across.weights)
        parts = ((values[i] * (weights * self.sample(value)).ravel()) @ values[j].T for value, i, j in terms)
        return np.asarray(sum(parts))

    def lowest(self, stiffness: Sequence[Term], mass: Sequence[Term], shift: float, count: int) -> Array:
        """The lowest values above −`shift` of symmetric forms. The stiffness plus `shift` masses must be positive."""
        weight = self.matrix(mass)
        energy = self.matrix(stiffness) + shift * weight
        options = {"SymmetricMode": True}
        factors = splu(energy.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options)
        if factors.U.diagonal().min() <= 0:
            raise ArithmeticError("a value lies below the shift")
        inverse = LinearOperator(energy.shape, factors.solve, dtype=float)
        start = np.random.default_rng(0).standard_normal(energy.shape[0])
        vectors = eigsh(weight, count, energy, Minv=inverse, which="LA", v0=start, tol=1e-11)[1]
        above, below = self.projected(stiffness, vectors), self.projected(mass, vectors)
        return np.asarray(scipy.linalg.eigh(above, below, eigvals_only=True))


def graded(start: float, end: float, layers: int) -> list[float]:
    """Breaks from `start` to `end` whose cells shrink fivefold towards `start`."""
    return [start, *(start + (end - start) * 0.2**n for n in range(layers, 0, -1)), end]
