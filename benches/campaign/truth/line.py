"""Legendre–Galerkin elements on an interval, and the eigenvalues of forms on them."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import scipy.linalg
from numpy.polynomial import Legendre, Polynomial, legendre

from .formula import Value, sample
from .spectrum import Array, Spectrum, settled

# Σ weight · (that derivative of the test function) · (that of the trial function), over the points of a line.
Term = tuple[Array, int, int]
Forms = tuple[list[Term], list[Term]]

NODAL = {
    1: [[1 / 2, -1 / 2], [1 / 2, 1 / 2]],
    2: np.array([[2, -3, 0, 1], [1, -1, -1, 1], [2, 3, 0, -1], [-1, -1, 1, 1]]) / 4,
}


@cache
def element(degree: int, order: int) -> tuple[Array, Array, Array]:
    """Points, weights and derivatives of the shape functions on (−1, 1): the left end's, the inner, the right end's.

    The inner ones are Legendre polynomials, integrated `order` times.
    """
    ends = [Polynomial(row).convert(kind=Legendre).coef for row in np.asarray(NODAL[order])]
    inner = [
        legendre.legint(np.sqrt(n + 0.5) * np.eye(n + 1)[n], order, lbnd=-1) for n in range(order, degree - order + 1)
    ]
    shapes = np.array([np.pad(row, (0, degree + 1 - len(row))) for row in ends[:order] + inner + ends[order:]]).T
    points, weights = legendre.leggauss(degree + 8)
    tables = [legendre.legval(points, legendre.legder(shapes, n)).T for n in range(order + 1)]
    return points, weights, np.array(tables)


class Line:
    """Piecewise polynomials with `order` derivatives in L², of which the first `fixed` vanish at each end.

    `tables[n]` has their n-th derivatives at `points`. The last two points are the ends, with values but no weight.
    """

    def __init__(self, breaks: Sequence[float], degree: int, fixed: Sequence[int], order: int = 1) -> None:
        points, weights, shapes = element(degree, order)
        halves, stride = np.diff(breaks) / 2, degree + 1 - order
        self.points = np.append(np.outer(halves, points + 1) + np.c_[breaks[:-1]], [breaks[0], breaks[-1]])
        self.weights = np.append(np.outer(halves, weights), [0, 0])
        size = stride * len(halves) + order
        tables = np.zeros((order + 1, len(self.points), size))
        for cell, half in enumerate(halves):
            block = shapes / half ** np.arange(order + 1)[:, None, None]
            if order == 2:
                block[:, :, [1, -1]] *= half
            tables[:, cell * len(points) : (cell + 1) * len(points), cell * stride : cell * stride + degree + 1] = block
        tables[0, -2, 0] = tables[0, -1, size - order] = 1
        self.tables = np.delete(tables, [*range(fixed[0]), *range(size - order, size - order + fixed[1])], axis=2)

    def weigh(self, value: Value) -> Array:
        """The weights of ∫ value, which may depend on s or on t."""
        return np.asarray(self.weights * sample(value, self.points, self.points))

    def at_ends(self, first: complex, last: complex) -> Array:
        return np.append(np.zeros(len(self.points) - 2), [first, last])


def matrix(tables: Array, terms: list[Term]) -> Array:
    return np.asarray(sum((tables[test].T * weights) @ tables[trial] for weights, test, trial in terms))


def lowest(line: Line, forms: Forms, shift: float, count: int) -> Array:
    """The lowest values. `shift` is quadrupled until the stiffness plus so much of the mass is positive."""
    stiffness, mass = (matrix(line.tables, terms) for terms in forms)
    scales = np.outer(*2 * [1 / np.sqrt(np.abs(stiffness.diagonal()) + shift * np.abs(mass.diagonal()))])
    stiffness, mass = stiffness * scales, mass * scales
    while shift and scipy.linalg.lapack.dpotrf((stiffness + stiffness.T).real + shift * mass)[1]:
        shift *= 4
    if np.iscomplexobj(stiffness) or np.abs(stiffness - stiffness.T).max() > 1e-12:
        inverses = np.linalg.eigvals(np.linalg.solve(stiffness + shift * mass, mass))
        values = 1 / inverses[np.abs(inverses) > 1e-9 * np.abs(inverses).max()] - shift
        return np.asarray(values[np.argsort(values.real)][:count])
    inverses, vectors = scipy.linalg.eigh(mass, stiffness + shift * mass)
    modes = line.tables @ (np.sqrt(scales.diagonal())[:, None] * vectors[:, inverses > 0][:, : -count - 1 : -1])
    # A quotient of the modes' own derivatives is free of the cancellation between the entries of a matrix.
    above, below = (sum(weights @ (modes[i] * modes[j]) for weights, i, j in terms) for terms in forms)
    return np.asarray(above / below)


def spectrum(lines: Sequence[Line], forms: Callable[[Line], Forms], shift: float, count: int = 12) -> Spectrum:
    """The values on which a coarser and a finer line agree."""
    coarse, fine = (lowest(line, forms(line), shift, count) for line in lines)
    if len(fine) < count:
        # A mass that is mostly negative, as under tension, leaves only these few positive values.
        return Spectrum.of(fine, np.abs(fine - np.resize(coarse, len(fine))) + 1e-13 * np.abs(fine), np.inf)
    return settled(coarse, fine, 2e-11)


def pair(breaks: Sequence[float], fixed: Sequence[int], order: int = 1) -> list[Line]:
    """A coarser and a finer line. The more cells there are, the lower their degree may be."""
    degree = {2: 44, 3: 28, 4: 22}.get(len(breaks), 18)
    return [Line(breaks, degree + more, fixed, order) for more in (0, 5)]
