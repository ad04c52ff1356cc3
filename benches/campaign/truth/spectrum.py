"""The lower end of a spectrum, and how spectra combine."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

LONGEST = 800


@dataclass(frozen=True)
class Spectrum:
    """All eigenvalues whose rank is below `limit`, in order. The rank is the real part, or else the modulus."""

    values: Array
    errors: Array
    limit: float
    by_modulus: bool = False

    @staticmethod
    def of(values: ArrayLike, errors: ArrayLike, limit: float, by_modulus: bool = False) -> "Spectrum":
        numbers = np.asarray(values, dtype=complex)
        ranks = np.abs(numbers) if by_modulus else numbers.real
        order = np.lexsort((numbers.imag, ranks))
        if len(order) > LONGEST:
            limit = min(limit, ranks[order[LONGEST]])
        order = order[ranks[order] < limit]
        return Spectrum(numbers[order], np.broadcast_to(errors, numbers.shape)[order], float(limit), by_modulus)

    @staticmethod
    def exact(values: ArrayLike, limit: float) -> "Spectrum":
        """Values from a formula, which has only its rounding."""
        return Spectrum.of(values, 2e-15 * np.abs(values), limit)

    @property
    def ranks(self) -> Array:
        return np.abs(self.values) if self.by_modulus else self.values.real

    @property
    def is_real(self) -> bool:
        return not self.values.imag.any()

    @property
    def sizes(self) -> Array:
        """What a tolerance is relative to: the modulus, or for a zero mode that of the first non-zero value."""
        moduli = np.abs(self.values)
        is_zero = moduli <= 10 * self.errors
        return np.where(is_zero, moduli[~is_zero][0], moduli)

    def times(self, factor: float) -> "Spectrum":
        return replace(self, values=factor * self.values, errors=factor * self.errors, limit=factor * self.limit)

    def plus(self, shift: complex) -> "Spectrum":
        return Spectrum.of(self.values + shift, self.errors + 1e-15 * abs(shift), self.limit + shift.real)

    def blurred(self, share: float) -> "Spectrum":
        """Allows for a relative change of the data. A value may be a difference of terms as large as the lowest."""
        return replace(self, errors=self.errors + share * (self.sizes + self.sizes[0]))

    def without_first(self) -> "Spectrum":
        return replace(self, values=self.values[1:], errors=self.errors[1:])


def sums(first: Spectrum, second: Spectrum) -> Spectrum:
    """The spectrum of a separable problem. Beyond the lists, no sum is less than one limit and the other's lowest."""
    limit = min(first.limit + second.ranks[0], second.limit + first.ranks[0])
    rows, columns = first.ranks + second.ranks[0] < limit, second.ranks + first.ranks[0] < limit
    values = np.add.outer(first.values[rows], second.values[columns]).ravel()
    return Spectrum.of(values, np.add.outer(first.errors[rows], second.errors[columns]).ravel(), limit)


def union(parts: Sequence[Spectrum], limit: float = np.inf) -> Spectrum:
    values, errors = np.concatenate([part.values for part in parts]), np.concatenate([part.errors for part in parts])
    return Spectrum.of(values, errors, min(limit, *(part.limit for part in parts)))


def stack(branch: Callable[[int], Spectrum], floor: Callable[[int], float], count: int = 14) -> Spectrum:
    """Joins branches 0, 1, … until `count` values are certain. No branch from n on has a value below `floor(n)`."""
    parts = [branch(0)]
    while True:
        joined = union(parts, floor(len(parts)))
        if len(joined.values) >= count or joined.limit < floor(len(parts)):
            return joined
        parts.append(branch(len(parts)))


def settled(coarse: Array, fine: Array, accuracy: float, by_modulus: bool = False) -> Spectrum:
    """The values of `fine`, up to the first on which the two discretizations differ by more than `accuracy`.

    The finer one is taken to have at most half the error of the coarser, so their distance bounds its own.
    """
    ranks = np.abs(fine) if by_modulus else fine.real
    fine, ranks = fine[np.argsort(ranks)], np.sort(ranks)
    if np.any(np.imag(fine)):
        distances = np.abs(np.subtract.outer(fine, coarse)).min(axis=1)
    else:
        distances = np.abs(fine - np.resize(np.sort(coarse.real), len(fine)))
    # A value near zero is measured against its neighbours. A free body has three such.
    scales = np.maximum(np.abs(fine), 0.01 * np.abs(fine[:4]).max())
    last = int(np.argmax(np.append(distances[:-1] > accuracy * scales[:-1], True)))
    limit = ranks[last] - 2 * distances[last] - 1e-9 * scales[last]
    # What is left of a zero mode is all round-off.
    rounding = np.abs(fine) * np.where(np.abs(fine) < 1e-13 * np.abs(fine).max(), 1, 1e-13)
    return Spectrum.of(fine, distances + rounding, limit, by_modulus)
