"""Polynomials on one cell, in its orthonormal basis."""

from __future__ import annotations

from math import factorial, isqrt
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Numbers, Reals, as_points, natural
from ._native import InputError

if TYPE_CHECKING:
    from ._solution import Solution


class Basis:
    """The polynomials of a cell: 1, x, y, x², xy, y², … in this order, made orthonormal in the mean over the cell."""

    def __init__(self, solution: Solution, cell: int) -> None:
        arrays = solution._stage.basis(cell)
        self.solution, self.cell = solution, cell
        self.size: int = arrays["size"]
        self.centroid: Reals = np.array(arrays["centroid"])
        self.diameter: float = arrays["diameter"]
        #: For each axis, the matrix from coefficients to those of the derivative, times the diameter.
        self.derivatives = np.frombuffer(arrays["derivatives"]).reshape(2, -1, self.size)

    def at(self, points: Reals) -> Reals:
        """The polynomials along the last axis, in place of x and y."""
        values = np.frombuffer(self.solution._stage.tabulate(self.cell, points.tobytes()))
        return values.reshape(self.size, -1).T.reshape(*points.shape[:-1], self.size)

    def differentiate(self, coefficients: Numbers, axis: int) -> Numbers:
        """The derivative times the diameter, which is one degree lower, unless it is a constant already."""
        count = len(coefficients)
        lower = max(count - (_degree(count) + 1), 1)
        return np.tensordot(self.derivatives[axis, :lower, :count], coefficients, 1)


def _degree(count: int) -> int:
    return (isqrt(8 * count + 1) - 3) // 2


class Polynomial:
    """A polynomial of one cell, or an array of them. It is called with points, which may lie outside the cell.

    `coefficients[i]` belongs to the i-th of 1, s, t, s², st, t², … after Gram–Schmidt has made those orthonormal in the
    mean over the cell. So the first is the mean, and their squares add up to the mean square. The axis s runs along the
    cell's longest side, and t from there into the cell.
    """

    def __init__(self, basis: Basis, coefficients: Numbers) -> None:
        self._basis = basis
        self.coefficients = coefficients

    @property
    def degree(self) -> int:
        return _degree(len(self.coefficients))

    @property
    def monomials(self) -> Numbers:
        """Entry [i, j] is the coefficient of ξ^i η^j, where (ξ, η) is the offset from the centroid over the diameter.

        This basis loses digits at a high degree and on a thin cell.
        """
        basis, size = self._basis, self.degree + 1
        at_centroid = basis.at(basis.centroid)
        taylor: Any = np.zeros((size, size, *self.coefficients.shape[1:]), self.coefficients.dtype)
        along_x = self.coefficients
        for i in range(size):
            mixed = along_x
            for j in range(size - i):
                taylor[i, j] = np.tensordot(at_centroid[: len(mixed)], mixed, 1) / (factorial(i) * factorial(j))
                mixed = basis.differentiate(mixed, 1)
            along_x = basis.differentiate(along_x, 0)
        return np.asarray(taylor)

    def __call__(self, x: ArrayLike, y: ArrayLike | None = None) -> Numbers:
        """The values at arrays of x and y, or at rows [x, y]. The axes of an array of polynomials come last."""
        return np.tensordot(self._basis.at(as_points(x, y))[..., : len(self.coefficients)], self.coefficients, 1)

    def derivative(self, x: int = 0, y: int = 0) -> Polynomial:
        """Differentiates `x` times along x and `y` times along y."""
        counts = [natural(x, "x"), natural(y, "y")]
        coefficients = self.coefficients
        for axis, count in enumerate(counts):
            for _ in range(min(count, self.degree + 1)):
                coefficients = self._basis.differentiate(coefficients, axis) / self._basis.diameter
        return Polynomial(self._basis, coefficients)

    def __matmul__(self, weights: ArrayLike) -> Polynomial:
        """Combines a row of polynomials: `projectors.basis @ coefficients` is the polynomial that has them."""
        weights = np.asarray(weights)
        row = self.coefficients.shape[1:]
        if len(row) != 1 or weights.shape[:1] != row or weights.dtype.kind not in "iufc":
            raise InputError(f"polynomials of shape {row} cannot be combined with an array of shape {weights.shape}")
        return Polynomial(self._basis, np.tensordot(self.coefficients, weights, 1))

    def __repr__(self) -> str:
        shape = f" and shape {self.coefficients.shape[1:]}" if self.coefficients.ndim > 1 else ""
        return f"<Polynomial of degree {self.degree}{shape} on cell {self._basis.cell}>"
