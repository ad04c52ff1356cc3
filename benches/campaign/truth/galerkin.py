"""The kinds of equation on a rectangle (0, width) × (0, height), each solved twice for its uncertainty."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from .formula import Value, plus, text, times
from .line import Line
from .plane import Plane, Term, graded
from .spectrum import Array, Spectrum, settled, union
from .store import stored

U, US, UT, USS, UST, UTT = (0, 0, 0), (0, 1, 0), (0, 0, 1), (0, 2, 0), (0, 1, 1), (0, 0, 2)
VS, VT, V = (1, 1, 0), (1, 0, 1), (1, 0, 0)


def clamped(width: float, height: float, degree: int, order: int) -> Plane:
    """One cell, with `order` derivatives fixed on every side."""
    along, across = (Line([0, length], degree, (order, order), order) for length in (width, height))
    return Plane(along, across)


def largest(operator: Array, count: int) -> Array:
    """The reciprocals of the eigenvalues of largest modulus."""
    inverses = np.linalg.eigvals(operator)
    return np.asarray(1 / inverses[np.argsort(-np.abs(inverses))[:count]])


@stored
def scalar(width: float, height: float, diffusion: Value, convection: Sequence[Value], density: Value) -> Spectrum:
    """With Dirichlet sides."""

    def solve(degree: int) -> Array:
        plane = clamped(width, height, degree, 1)
        terms = [(diffusion, US, US), (diffusion, UT, UT), (convection[0], U, US), (convection[1], U, UT)]
        if not any(convection):
            return plane.lowest(terms[:2], [(density, U, U)], 0.0, 16)
        values = largest(np.linalg.solve(plane.matrix(terms).toarray(), plane.matrix([(density, U, U)]).toarray()), 80)
        return np.asarray(values[np.argsort(values.real)[:16]])

    return settled(solve(28), solve(32), 1e-10)


@stored
def inclusion(width: float, height: float, radius: float, reaction: str, density: Value, floor: float) -> Spectrum:
    """−Δ + c in |s| < width, |t| < height, with Dirichlet sides and no value below `floor`.

    The coefficients are even, and jump only at |s| = radius, |t| = radius and |s| = width/2. So each mode is even or
    odd in s and in t, and a quarter is solved four times.
    """

    def breaks(length: float) -> list[float]:
        outer = np.geomspace(2 * radius, length / 2, int(np.log(length / radius) / np.log(4)) + 1)
        return sorted({*graded(radius, 0, 2), *graded(radius, 2 * radius, 2), *outer[1:], length})

    def solve(odd: Sequence[int], degree: int) -> Array:
        along, across = (Line(breaks(end), degree, (n, 1)) for end, n in zip((width, height), odd, strict=True))
        return Plane(along, across).lowest([(1, US, US), (1, UT, UT), (reaction, U, U)], [(density, U, U)], -floor, 5)

    return union([settled(solve(odd, 10), solve(odd, 12), 1e-8) for odd in product((0, 1), repeat=2)])


def bending(rigidity: Value, poisson: float) -> list[Term]:
    coupling, twist = times(poisson, rigidity), times(2 * (1 - poisson), rigidity)
    return [(rigidity, USS, USS), (rigidity, UTT, UTT), (coupling, USS, UTT), (coupling, UTT, USS), (twist, UST, UST)]


@stored
def plate(width: float, height: float, rigidity: Value, poisson: float, density: Value) -> Spectrum:
    """With clamped sides."""
    planes = (clamped(width, height, degree, 2) for degree in (30, 36))
    coarse, fine = (plane.lowest(bending(rigidity, poisson), [(density, U, U)], 0.0, 14) for plane in planes)
    return settled(coarse, fine, 1e-7)


@stored
def buckling(width: float, height: float, rigidity: Value, poisson: float, stress: Sequence[float]) -> Spectrum:
    """With clamped sides, under the stress (ss, st, tt)."""
    load = [(stress[0], US, US), (stress[1], US, UT), (stress[1], UT, US), (stress[2], UT, UT)]
    planes = (clamped(width, height, degree, 2) for degree in (30, 36))
    coarse, fine = (plane.lowest(bending(rigidity, poisson), load, 0.0, 12) for plane in planes)
    return settled(coarse, fine, 1e-7)


@stored
def body(width: float, young: Value, poisson: float, fixed: Sequence[int]) -> Spectrum:
    """Plane strain of unit height and density. `fixed` marks the clamped sides: bottom, right, top, left.

    The cells shrink towards the ends of clamped sides, where the stress is singular.
    """
    shear = times(1 / (2 + 2 * poisson), young)
    lame = times(2 * poisson / (1 - 2 * poisson), shear)
    normal = plus(lame, times(2, shear))
    stiffness: list[Term] = [(normal, US, US), (normal, VT, VT), (lame, US, VT), (lame, VT, US)]
    stiffness += [(shear, test, trial) for test in (UT, VS) for trial in (UT, VS)]

    def solve(degree: int, layers: int) -> Array:
        middle = np.geomspace(0.5, width / 2, int(np.log(width) / np.log(3)) + 1 + (width > 1))
        left, right = (graded(0, 0.5, layers * fixed[side]) for side in (3, 1))
        along = sorted({*left, *middle, *(width - middle), *(width - np.array(right))})
        half = graded(0, 0.5, layers * any(fixed))
        across = sorted({*half, *(1 - np.array(half))})
        plane = Plane(Line(along, degree, (fixed[3], fixed[1])), Line(across, degree, (fixed[0], fixed[2])), 2)
        return plane.lowest(stiffness, [(1, U, U), (1, V, V)], 100 / width**4, 14)

    if not any(fixed):
        return settled(solve(14, 0), solve(18, 0), 1e-7)
    layers = 1 if all(fixed) else 3
    return settled(solve(9, layers), solve(11, layers + 1), 1e-6)


@stored
def transmission(width: float, height: float, refraction: Value) -> Spectrum:
    """∫ (Δu + τu)(Δφ + τnφ)/(n − 1) = 0 is (A + τB + τ²C)u = 0, which is linear in (u, τu). The values are √τ."""
    weight = f"1/({text(refraction)} - 1)"
    heavy, second = times(refraction, weight), (USS, UTT)

    def solve(degree: int) -> Array:
        plane = clamped(width, height, degree, 2)
        a = plane.matrix([(weight, i, j) for i in second for j in second]).toarray()
        b = plane.matrix([(weight, i, U) for i in second] + [(heavy, U, j) for j in second]).toarray()
        c = plane.matrix([(heavy, U, U)]).toarray()
        top = -np.linalg.solve(a, np.hstack([b, c]))
        squares = largest(np.vstack([top, np.eye(len(a), 2 * len(a))]), 16)
        return np.asarray(np.sqrt(squares.astype(complex)))

    return settled(solve(21), solve(25), 1e-7, by_modulus=True)
