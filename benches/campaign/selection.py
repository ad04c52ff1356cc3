"""Which eigenvalues a study asks for, and which true ones answer it."""

from dataclasses import dataclass

import numpy as np
from product import Json

from .dice import Dice
from .truth.spectrum import Array, Spectrum


@dataclass(frozen=True)
class Selection:
    """The `count` lowest values, the `count` nearest to a point, or all in a window."""

    count: int = 0
    near: complex | None = None
    between: tuple[float, float] | None = None

    @property
    def is_lowest(self) -> bool:
        return self.near is None and self.between is None

    def table(self) -> Json:
        if self.between:
            return {"between": list(self.between)}
        if self.near is None:
            return {"count": self.count}
        return {"count": self.count, "near": [self.near.real, self.near.imag] if self.near.imag else self.near.real}

    def scores(self, spectrum: Spectrum) -> Array:
        """The least scores are selected. In a window, those are the negative ones."""
        if self.between:
            return np.asarray(np.maximum(self.between[0] - spectrum.ranks, spectrum.ranks - self.between[1]))
        return spectrum.ranks if self.near is None else np.abs(spectrum.values - self.near)

    def chosen(self, spectrum: Spectrum) -> Array:
        """The places of the selected values in the spectrum."""
        scores = self.scores(spectrum)
        return np.flatnonzero(scores <= 0) if self.between else np.sort(np.argsort(scores, kind="stable")[: self.count])

    def top(self, spectrum: Spectrum) -> float:
        """No value of a higher rank can be selected."""
        if self.between:
            return self.between[1]
        cut = float(self.scores(spectrum)[self.chosen(spectrum)].max())
        return cut if self.near is None else cut + (abs(self.near) if spectrum.by_modulus else self.near.real)

    def members(self, spectrum: Spectrum, tolerance: float) -> tuple[Array, Array]:
        """Which values must be listed, and which may be.

        A value within the tolerance of a window's end may be on either side. Two values tie for the last place if
        their scores, each known to the tolerance, may be equal.
        """
        scores, slack = self.scores(spectrum), tolerance * spectrum.sizes + spectrum.errors
        if self.between:
            ends = np.where(spectrum.ranks < np.mean(self.between), *self.between)
            slack = np.maximum(slack, tolerance * np.abs(ends))
            return scores < -slack, scores <= slack
        is_chosen = np.isin(np.arange(len(scores)), self.chosen(spectrum))
        last, rival = (scores + slack)[is_chosen].max(), (scores - slack)[~is_chosen].min(initial=np.inf)
        return is_chosen & (scores + slack < rival), scores - slack <= last


def propose(dice: Dice, spectrum: Spectrum, highest: int) -> Selection:
    ranks = np.append(spectrum.ranks, spectrum.limit)
    highest = min(highest, len(spectrum.values))
    way = dice.pick({"count": 5, "near": 2, "between": 0 if spectrum.by_modulus else 3})
    if way == "count":
        return Selection(min(dice.randint(1, highest), dice.randint(1, highest)))
    # The places where the rank rises: each begins a level of equal values.
    rises = 1 + np.flatnonzero(np.diff(ranks) > 1e-9 * spectrum.sizes + 10 * spectrum.errors)
    levels = np.append(ranks[0], ranks[rises])
    n = dice.randrange(max(1, int(np.sum(rises <= highest))))
    value, above = float(levels[n]), float(levels[n + 1] - levels[n])
    below = float(levels[n] - levels[n - 1]) if n else above
    if way == "near":
        own = complex(spectrum.values[rises[n - 1] if n else 0])
        shift = complex(dice.uniform(-below, above), dice.uniform(-above, above) * (not spectrum.is_real))
        return Selection(min(dice.randint(1, 4), highest), own + shift * dice.pick({1: 8, 1e-3: 1, 0: 1}))
    window = dice.pick({"wide": 5, "narrow": 2, "empty": 2})
    if window == "empty":
        start, end = sorted(value + above * dice.uniform(0.02, 0.98) for _ in range(2))
    elif window == "narrow":
        start, end = (value + sign * min(above, below) * dice.scale(1e-4, 0.1) for sign in (-1, 1))
    else:
        start = float(levels[max(0, n - dice.randrange(4))]) - below * dice.uniform(0.02, 0.98)
        end = value + above * dice.uniform(0.02, 0.98)
    return Selection(between=(start, end))


def select(dice: Dice, spectrum: Spectrum, highest: int) -> Selection:
    """A selection that the known values decide."""
    while True:
        selection = propose(dice, spectrum, highest)
        if selection.top(spectrum) < spectrum.limit:
            return selection
