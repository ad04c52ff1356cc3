"""Spectra of solids that are not plain sums of those of a base and an axis, and the L-shape as a base."""

from itertools import combinations, combinations_with_replacement

import numpy as np
from product import references

from .spectrum import Spectrum

# The solid 1 > s > t > w > 0. Its faces are w = 0, s = 1, and the mirrors s = t and t = w.
TETRAHEDRON = [(0.0, 0.0, 0.0), (1.0, 0.0, 0.0), (1.0, 1.0, 0.0), (1.0, 1.0, 1.0)]
TETRAHEDRON_FACES = [[0, 1, 2], [1, 2, 3], [0, 2, 3], [0, 1, 3]]
L_SHAPE = [(-1.0, -1.0), (0.0, -1.0), (0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (-1.0, 1.0)]

# The wavenumbers along one axis that are combined: enough for some fifty values.
WAVES = 12


def tetrahedron(axis: Spectrum, are_mirrors_fixed: bool) -> Spectrum:
    """A sixth of a cube with the same problem on each axis has the cube's antisymmetric or symmetric modes.

    Those are the determinants, or the permanents, of three modes of the axis.
    """
    count = min(WAVES, len(axis.values))
    triples = np.array(list((combinations if are_mirrors_fixed else combinations_with_replacement)(range(count), 3)))
    limit = np.append(axis.ranks, axis.limit)[count] + axis.ranks[0] + axis.ranks[int(are_mirrors_fixed)]
    return Spectrum.of(axis.values[triples].sum(axis=1), axis.errors[triples].sum(axis=1), limit - 1e-9 * abs(limit))


def rollers(lengths: list[float], poisson: float) -> Spectrum:
    """An elastic box with E = ρ = 1. Each component is a sine along its own axis, and a cosine along the others.

    A wave vector k with n non-zero parts has a pressure wave with (λ + 2μ)|k|², and n − 1 shear waves with μ|k|².
    """
    shear, lame = 1 / (2 + 2 * poisson), poisson / (1 + poisson) / (1 - 2 * poisson)
    waves = np.pi * np.indices(3 * [WAVES]).reshape(3, -1).T[1:] / lengths
    squares = (waves**2).sum(axis=1)
    values = np.append((lame + 2 * shear) * squares, shear * np.repeat(squares, np.count_nonzero(waves, axis=1) - 1))
    return Spectrum.exact(values, shear * (np.pi * WAVES / max(lengths)) ** 2)


def l_shape(is_fixed: bool) -> Spectrum:
    """From the stored references. Their last value may have a twin that is not listed, so it only sets the limit."""
    known = references()["lshape_hundred" if is_fixed else "lshape_neumann"]
    values = np.array(known["values"])[:, 0]
    return Spectrum.of(values, 10.0 ** (1 - known["digits"]) * values, (1 - 1e-9) * values[-1])
