"""Spectra of periodic problems: plane waves in one material, and the transfer matrix of two layers."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from .bessel import branch, roots
from .spectrum import Array, Spectrum, union

# The reciprocal lattice is searched so many steps each way.
REACH = 14


def plane_waves(lattice: Array, wavevector: Array, value: Callable[[Array], Array]) -> Spectrum:
    """`value` gives the eigenvalues of the waves exp(i q·x), from their q = k + G as rows."""
    steps = np.arange(-REACH, REACH + 1)
    counts = np.array(np.meshgrid(steps, steps)).reshape(2, -1).T
    waves = wavevector + 2 * np.pi * counts @ np.linalg.inv(lattice).T
    limit = 0.5 * float(value(waves[np.abs(counts).max(axis=1) == REACH]).real.min())
    values = value(waves).ravel()
    return Spectrum.of(values, 1e-14 * np.abs(values), limit)


def kronig_penney(layers: Sequence[tuple[float, float, float]], phase: float, across: Spectrum) -> Spectrum:
    """Layers of some width, K and ρ. The phase over one period lies well inside (0, π), so that all roots are simple.

    `across` has the squared wavenumbers along the layers.
    """
    slowest = min(stiffness / density for _, stiffness, density in layers)
    top = math.sqrt(slowest * (across.ranks[0] + 16 * (np.pi / sum(layer[0] for layer in layers)) ** 2))

    def defect(square: float, roots_of_value: Array) -> Array:
        waves = [np.sqrt(roots_of_value**2 * rho / k - square + 0j) for _, k, rho in layers]
        cosines = [np.cos(wave * layer[0]) for wave, layer in zip(waves, layers, strict=True)]
        # sin(κd) / Kκ, and Kκ sin(κd).
        soft = [np.sinc(wave * d / np.pi) * d / k for wave, (d, k, _) in zip(waves, layers, strict=True)]
        stiff = [own * (wave * k) ** 2 for own, wave, (_, k, _) in zip(soft, waves, layers, strict=True)]
        trace = cosines[0] * cosines[1] - (soft[0] * stiff[1] + soft[1] * stiff[0]) / 2
        return np.asarray(trace.real - math.cos(phase))

    def of(square: float) -> Spectrum:
        low = max(0.999 * math.sqrt(slowest * square), 1e-3 * top)
        return branch(roots(lambda k: defect(square, k), low, top), top, 2)

    while True:
        found = union([of(square) for square in across.ranks if slowest * square < top**2])
        if len(found.values) >= 16:
            return found
        top *= 1.4
