"""Spectra of disks, annuli and sectors of outer radius 1, from the roots of Bessel functions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.optimize import brentq

from .separable import End
from .spectrum import Array, Spectrum, union

# The roots of one angular wavenumber are simple, and are found between this many samples.
SAMPLES = 1500
# What the Bessel functions and the determinants lose, relative to the eigenvalue.
ROUNDING = 1e-13

Branch = Callable[[float], Spectrum]


def roots(function: Callable[[Array], Array], low: float, high: float) -> Array:
    if low >= high:
        return np.zeros(0)
    grid = np.linspace(low, high, SAMPLES)
    signs = np.sign(function(grid))
    brackets = np.flatnonzero(signs[:-1] * signs[1:] < 0)
    return np.array([brentq(lambda k: function(np.array([k]))[0], *grid[n : n + 2], xtol=1e-15) for n in brackets])


def branch(found: Array, top: float, power: int, zeros: int = 0, rounding: float = ROUNDING) -> Spectrum:
    values = np.append(np.zeros(int(zeros)), found**power)
    return Spectrum.of(values, rounding * values, top**power)


def angular(angle: float | None, fixed: int, most: float) -> list[float]:
    """The wavenumbers round the whole circle, or in a sector with so many fixed rays, with their multiplicity."""
    if angle is None:
        return list(range(-int(most), int(most) + 1))
    return [math.pi / angle * (n + fixed / 2) for n in range(int(most * angle / math.pi) + 1)]


def joined(of: Branch, wavenumbers: Sequence[float], spin: float = 0.0) -> Spectrum:
    """The field b = spin·(−y, x) adds i·spin·m to the values of the mode exp(imθ)."""
    known = {order: of(order) for order in {abs(m) for m in wavenumbers}}
    return union([known[abs(m)].plus(1j * spin * m) if spin else known[abs(m)] for m in wavenumbers])


@dataclass(frozen=True)
class Layers:
    """−div(K∇u) = λρu, with constant K and ρ between the radii. The first radius is 0 for a disk."""

    radii: Sequence[float]
    stiffness: Sequence[float]
    density: Sequence[float]
    ends: Sequence[End]

    @property
    def slowness(self) -> Array:
        return np.asarray(np.sqrt(np.divide(self.density, self.stiffness)))

    def defect(self, order: float, k: Array) -> Array:
        """Carries the value and the flux K u′ outwards, and gives what they leave of the outer condition."""
        inner, outer = (None if end is None else end.real for end in self.ends)
        u, flux = (0 * k, 1 + 0 * k) if inner is None else (1 + 0 * k, inner + 0 * k)
        for n, (stiffness, slowness) in enumerate(zip(self.stiffness, self.slowness, strict=True)):
            start, end, scale = k * slowness * self.radii[n], k * slowness * self.radii[n + 1], k * slowness * stiffness
            if self.radii[n] == 0:
                u, flux = special.jv(order, end), scale * special.jvp(order, end)
            else:
                # The coefficients of J and Y, times their positive Wronskian.
                a = u * special.yvp(order, start) - flux / scale * special.yv(order, start)
                b = flux / scale * special.jv(order, start) - u * special.jvp(order, start)
                u = a * special.jv(order, end) + b * special.yv(order, end)
                flux = scale * (a * special.jvp(order, end) + b * special.yvp(order, end))
            u, flux = np.array([u, flux]) / np.hypot(u, flux)
        return np.asarray(u if outer is None else flux + outer * u)

    def spectrum(self, angle: float | None, fixed: int, spin: float = 0.0, count: int = 24) -> Spectrum:
        is_free = self.ends[1] == 0 and (self.radii[0] == 0 or self.ends[0] == 0)
        top = 6 / float(self.slowness.max())
        while True:

            def of(order: float, top: float = top) -> Spectrum:
                # The term m²K/r² alone bounds the eigenvalue from below.
                low = max(0.999 * order / float(self.slowness.max()), 1e-3 * top)
                return branch(roots(lambda k: self.defect(order, k), low, top), top, 2, is_free and order == 0)

            found = joined(of, angular(angle, fixed, top * float(self.slowness.max())), spin)
            if len(found.values) >= count:
                return found
            top *= 1.5


def steklov(inner: float, is_fixed: bool, angle: float | None, fixed: int) -> Spectrum:
    """With a Steklov condition on the outer circle, the modes are r^m ± q^2m r^−m."""

    def value(order: float) -> float:
        if order == 0:
            return -1 / math.log(inner) if inner and is_fixed else 0.0
        image = inner ** (2 * order) * (-1 if is_fixed else 1)
        return float(order * (1 - image) / (1 + image))

    values = [value(abs(m)) for m in angular(angle, fixed, 20 if angle is None else 20 * math.pi / angle)]
    return Spectrum.exact(values, max(values))


def plate(inner: float, conditions: Sequence[str], poisson: float) -> Spectrum:
    """Δ²u = k⁴u, with a condition on the inner circle, if there is one, and on the outer."""
    kinds = [(special.jv, special.jvp, -1), (special.iv, special.ivp, 1)]
    kinds += [(special.yv, special.yvp, -1), (special.kv, special.kvp, 1)] * bool(inner)
    circles = [(radius, condition) for radius, condition in zip((inner, 1.0), conditions, strict=True) if radius]

    def determinant(m: float, k: Array) -> Array:
        columns = []
        for function, derivative, sign in kinds:
            column = []
            for r, condition in circles:
                u, slope = function(m, k * r), k * derivative(m, k * r)
                moment = sign * k**2 * u - (1 - poisson) * (slope / r - m**2 * u / r**2)
                shear = sign * k**2 * slope - (1 - poisson) * m**2 / r**2 * (slope - u / r)
                column += {"clamped": [u, slope], "simply-supported": [u, moment], "free": [moment, shear]}[condition]
            columns.append(np.array(column) / np.linalg.norm(column, axis=0))
        return np.asarray(np.linalg.det(np.transpose(columns)))

    top, is_free = 6 + 4 / (1 - inner), all(condition == "free" for _, condition in circles)

    def of(m: float) -> Spectrum:
        return branch(roots(lambda k: determinant(m, k), 0.5 + 0.3 * m, top), top, 4, is_free and m < 2, 1e-11)

    return joined(of, angular(None, 0, 1.5 * top))


def body(is_free: bool, poisson: float) -> Spectrum:
    """A disk in plane strain with E = ρ = 1, from the potentials of its pressure and shear waves."""
    shear, lame = 1 / (2 + 2 * poisson), poisson / (1 + poisson) / (1 - 2 * poisson)

    def determinant(m: float, k: Array) -> Array:
        alpha, beta = k / math.sqrt(lame + 2 * shear), k / math.sqrt(shear)
        (p, dp, ddp), (s, ds, dds) = ([z**n * special.jvp(m, z, n) for n in range(3)] for z in (alpha, beta))
        if not is_free:
            return np.asarray(m**2 * p * s - dp * ds)
        normal = [2 * shear * ddp - lame * alpha**2 * p, 2 * shear * m * (ds - s)]
        return np.asarray(normal[0] * (ds - dds - m**2 * s) + normal[1] * 2 * m * (dp - p))

    top = 9 * math.sqrt(shear)

    def of(m: float) -> Spectrum:
        low = (0.5 + 0.5 * m) * math.sqrt(shear)
        return branch(roots(lambda k: determinant(m, k), low, top), top, 2, is_free and m < 2, 1e-12)

    return joined(of, angular(None, 0, 14))


def buckling() -> Spectrum:
    """A clamped disk under uniform compression buckles at the squared zeros of J_(m+1)."""
    return joined(lambda m: branch(roots(lambda k: special.jv(m + 1, k), m + 1, 14), 14, 2), angular(None, 0, 14))
