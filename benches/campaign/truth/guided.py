"""The values λ = −n² of waveguides with electric walls, in units in which k₀ = 1."""

import math
from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.optimize import brentq

from .spectrum import Array, Spectrum

SAMPLES = 1501
ROUNDING = 1e-11


def roots(function: Callable[[Array], Array], low: float, high: float) -> list[float]:
    """Two families of modes nearly share their indices where the guidance is weak, so the grid is fine."""
    grid = np.linspace(low, high, SAMPLES)
    brackets = np.flatnonzero(np.diff(np.sign(function(grid))))
    return [brentq(lambda w: function(np.array([w]))[0], *grid[n : n + 2], xtol=1e-15) for n in brackets]


def layered(width: float, layers: list[tuple[float, float]], least: float) -> Spectrum:
    """A rectangle with two layers, each given by its height and its ε: the LSE and LSM modes with n² > `least`."""

    def defect(square: Array, is_electric: bool) -> Array:
        value, flux = (0.0, 1.0) if is_electric else (1.0, 0.0)
        for height, permittivity in layers:
            weight, energy = 1.0 if is_electric else permittivity, permittivity - square
            turn = np.sqrt(energy + 0j) * height
            cosine, sine = np.cos(turn).real, height * np.sinc(turn / math.pi).real
            value, flux = cosine * value + weight * sine * flux, cosine * flux - energy * sine / weight * value
        return np.asarray(value if is_electric else flux)

    top, values = max(permittivity for _, permittivity in layers), []
    for is_electric in (True, False):
        for square in roots(lambda w, own=is_electric: defect(w, own), least, top * (1 + 1e-9)):  # type: ignore[misc]
            values += [(m * math.pi / width) ** 2 - square for m in range(not is_electric, 60)]
    return Spectrum.of(values, ROUNDING * top, -least)


def fibre(radii: tuple[float, float], permittivities: tuple[float, float], least: float) -> Spectrum:
    """A step-index fibre in a metal tube: its modes with n² > `least`, which at a low contrast are real."""
    (core, wall), (inner, outer) = radii, permittivities

    def cladding(m: int, energy: Array) -> list[Array]:
        """The value and the slope at the core: of the solution that is zero at the wall, and of the flat one."""
        k = np.sqrt(np.abs(energy))

        def of(first: tuple[Callable[..., Array], ...], second: tuple[Callable[..., Array], ...]) -> Array:
            cross = [
                k ** (i + j)
                * (first[i](m, k * core) * second[j](m, k * wall) - second[i](m, k * core) * first[j](m, k * wall))
                for j in (0, 1)
                for i in (0, 1)
            ]
            return np.array(cross)

        waves = math.pi / 2 * of((special.jv, special.jvp), (special.yv, special.yvp))
        return list(np.where(energy > 0, waves, -of((special.iv, special.ivp), (special.kv, special.kvp))))

    def factors(m: int, square: Array) -> tuple[Array, Array, Array]:
        a, b = inner - square, outer - square
        value, slope = special.jv(m, np.sqrt(a) * core), np.sqrt(a) * special.jvp(m, np.sqrt(a) * core)
        f, df, g, dg = cladding(m, b)
        coupling = m**2 * square * (a - b) ** 2 * value**2 * f * g / core**2
        return inner * b * slope * f - outer * a * df * value, b * slope * g - a * dg * value, coupling

    def hybrid(m: int, square: Array) -> Array:
        magnetic, electric, coupling = factors(m, square)
        return np.asarray((magnetic * electric - coupling) / (outer - square))

    top = inner * (1 - 1e-4)
    squares = roots(lambda w: factors(0, w)[0], least, top)
    squares += roots(lambda w: factors(0, w)[1] / (outer - w), least, top)
    for m in range(1, int(math.sqrt(inner) * wall) + 2):
        found = roots(lambda w, m=m: hybrid(m, w), least, top)  # type: ignore[misc]
        squares += 2 * found
        if not found:
            break
    return Spectrum.of(-np.array(squares), ROUNDING * inner, -least)
