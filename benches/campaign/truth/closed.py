"""Closed forms."""

import numpy as np

from .spectrum import LONGEST, Array, Spectrum

ROOT3 = float(np.sqrt(3))

# The second side is the one that may have another condition than the rest: a mirror line of a larger shape.
TRIANGLES = {
    "equilateral": [(0.0, 0.0), (1.0, 0.0), (0.5, ROOT3 / 2)],
    "isosceles": [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)],
    "half-equilateral": [(0.0, 0.0), (0.5, 0.0), (0.5, ROOT3 / 2)],
}


def interval(length: float, fixed_ends: int) -> Spectrum:
    """−u″ = λu, with u = 0 at so many ends and u′ = 0 at the others."""
    values = (np.pi * (np.arange(LONGEST + 1) + fixed_ends / 2) / length) ** 2
    return Spectrum.exact(values, values[-1])


def triangle(name: str, is_fixed: bool, is_mirror_fixed: bool) -> Spectrum:
    """The Laplacian: π²(m² + n²) on half a square, and Lamé's 16π²(m² + mn + n²)/9 on the other two.

    The mirror swaps m and n, so a half keeps one of each pair, and m = n only if its modes may be even.
    """
    most = 24
    m, n = np.mgrid[int(is_fixed) : most, int(is_fixed) : most]
    unit, cross = (np.pi**2, 0) if name == "isosceles" else (16 * np.pi**2 / 9, 1)
    kept = (m >= n + is_mirror_fixed) | (name == "equilateral")
    return Spectrum.exact(unit * (m**2 + cross * m * n + n**2)[kept], unit * (most**2 - 0.5))


def sloshing(across: Spectrum, depth: float, is_floor_fixed: bool) -> Spectrum:
    """Steklov's values on top of a rectangle: k tanh(k·depth), or k coth(k·depth), for each k² of `across`."""

    def value(squares: Array | float) -> Array:
        k = np.sqrt(np.maximum(squares, 1e-300))
        return np.asarray(k / np.tanh(k * depth) if is_floor_fixed else np.tanh(k * depth) * k * (k > 1e-150))

    values = value(across.ranks)
    errors = value(across.ranks + across.errors) - values + 2e-15 * values
    return Spectrum.of(values, errors, float(value(across.limit)))


def oscillator(frequency: float, bottom: float) -> Spectrum:
    """−Δ + ω²r² + bottom in the plane has 2ω(n + 1) + bottom, n + 1 times. Seven levels are listed."""
    levels = np.repeat(np.arange(1, 8), np.arange(1, 8))
    return Spectrum.exact(2 * frequency * levels + bottom, 15.9 * frequency + bottom)


def turned_oscillator(frequency: float, turn: complex) -> Spectrum:
    """−u″ + turn·ω²s²u on the line has (2n + 1)ω√turn. Four are listed."""
    values = (2 * np.arange(5) + 1) * frequency * np.sqrt(complex(turn))
    return Spectrum.exact(values, values[-1].real)


def hydrogen(levels: int, distance: float) -> Spectrum:
    """−Δ − 2/r in the plane has −κ² with κ = 2/(2n + 1), 2n + 1 times, in a box with fixed walls at that distance.

    The walls only raise the values, by about the mode's density there: κ² z^(2n+1) exp(−z) with z = 2κ·distance.
    """
    odd = np.repeat(2 * np.arange(levels) + 1, 2 * np.arange(levels) + 1)
    kappa = 2 / odd
    z = 2 * kappa * distance
    return Spectrum.of(-(kappa**2), kappa**2 * (2e-15 + 10 * z**odd * np.exp(-z)), -((2 / (2 * levels + 1)) ** 2))
