"""Spectra of balls, shells and spherical cones of outer radius 1, for one azimuthal number m."""

import math

import numpy as np
from scipy import special

from .bessel import Layers, branch, roots
from .separable import End
from .spectrum import Array, Spectrum, union

# All roots up to this wavenumber are found, beyond the least degree.
REACH = 16.0


def cone_degrees(m: int, angle: float) -> list[float]:
    """The ν for which the Legendre function of order m vanishes at this angle from the axis."""
    low = m + 1e-9
    return list(roots(lambda nu: special.lpmv(m, nu, math.cos(angle)), low, low + 4 * REACH))


def shell(inner: float, ends: list[End], degrees: list[float]) -> Spectrum:
    """With u = w/√r, w solves Bessel's equation of order ν + ½, and a Robin coefficient changes by ∓1/2r."""
    first, last = ends
    shifted = [None if first is None or not inner else first + 0.5 / inner, None if last is None else last - 0.5]
    radial, top = Layers([inner, 1.0], [1.0], [1.0], shifted), degrees[0] + REACH / (1 - inner)
    is_free = last == 0 and (first == 0 or not inner)

    def of(degree: float) -> Spectrum:
        low = max(0.999 * math.sqrt(degree * (degree + 1)), 0.05)
        return branch(roots(lambda k: radial.defect(degree + 0.5, k), low, top), top, 2, is_free and degree == 0)

    return union([of(degree) for degree in degrees if degree < top], degrees[-1] ** 2)


def elastic_ball(m: int, poisson: float, is_free: bool) -> Spectrum:
    """For μ = ρ = 1: the toroidal and the spheroidal modes of each degree n ≥ m (Lamb, 1882)."""
    ratio, top = math.sqrt((1 - 2 * poisson) / (2 - 2 * poisson)), m + REACH / 1.5

    def bessel(n: int, x: Array) -> tuple[Array, Array]:
        """jₙ(x) and x jₙ′(x)."""
        return special.spherical_jn(n, x), x * special.spherical_jn(n, x, derivative=True)

    def toroidal(n: int, k: Array) -> Array:
        value, slope = bessel(n, k)
        return slope - value if is_free else value

    def spheroidal(n: int, k: Array) -> Array:
        (p, dp), (s, ds), square = bessel(n, ratio * k), bessel(n, k), n * (n + 1)
        # The radial and the tangential traction, or displacement, of a pressure wave and of a shear wave.
        pressure = ((square - k**2 / 2) * p - 2 * dp, dp - p) if is_free else (dp, p)
        shear = (square * (ds - s), (square - 1 - k**2 / 2) * s - ds) if is_free else (square * s, s + ds)
        return np.asarray(pressure[0] if n == 0 else pressure[0] * shear[1] - pressure[1] * shear[0])

    parts = []
    for n in range(m, int(1.5 * top) + 2):
        for kind in (toroidal, spheroidal)[n == 0 :]:
            found = roots(lambda k, n=n, kind=kind: kind(n, k), max(0.5, 0.4 * n), top)  # type: ignore[misc]
            parts.append(branch(found, top, 2, is_free and n == 1, 1e-12))
    return union(parts)
