"""Sets what a run claims beside the truth."""

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment

from .runner import Answer
from .selection import Selection
from .truth.spectrum import Array, Spectrum


@dataclass(frozen=True)
class Verdict:
    values: int = 0
    """How many values have a trusted bar."""
    misses: list[float] = field(default_factory=list)
    """Error over bar, for each bar that misses."""
    missing: int = 0
    extra: int = 0
    overshoots: list[float] = field(default_factory=list)
    """Bar over error, where the truth is good enough to measure the error."""
    failed: bool = False
    """The run crashed, or its study was refused."""

    @property
    def is_wrong(self) -> bool:
        return bool(self.misses or self.missing or self.extra or self.failed)


def namesakes(spectrum: Spectrum, distances: Array, tolerance: float) -> Array:
    """For the n-th listed value, the n-th true one. Complex values whose ranks tie may come in either order."""
    count = len(distances)
    slack = spectrum.errors + tolerance * spectrum.sizes * (not spectrum.is_real)
    ties = np.abs(np.subtract.outer(spectrum.ranks[:count], spectrum.ranks)) <= np.add.outer(slack[:count], slack)
    return np.asarray(np.where(ties, distances, np.inf).argmin(axis=1))


def judge(spectrum: Spectrum, selection: Selection, tolerance: float, answer: Answer) -> Verdict:
    """Gives each listed value a true one of its own, in the way that is kindest to the run, and counts what is left."""
    bars = np.array([np.inf if bar is None else bar for bar in answer.bars])
    is_trusted = np.isfinite(bars)
    if not answer.reached and not is_trusted.any():
        return Verdict(failed=answer.stopped in ("crashed", "refused"))

    required, allowed = selection.members(spectrum, tolerance)
    distances = np.abs(np.subtract.outer(np.array(answer.values, dtype=complex), spectrum.values))
    covers = distances <= np.add.outer(bars, spectrum.errors)
    fits = np.broadcast_to(allowed, covers.shape)
    if selection.between and not answer.reached:
        # A run that stops early says what it cannot place: by a bar across the window's end, or by a warning.
        real = np.real(answer.values)
        fits = fits | ((real - bars < selection.between[0]) | (real + bars > selection.between[1]))[:, None]
        required = required & ("borderline" not in answer.warnings)
    nearness = distances / (distances + spectrum.sizes)
    rows, partners = linear_sum_assignment(1e6 * ~covers + 1e3 * ~fits - 1e3 * required + nearness**2)

    missing = int(required.sum() - required[partners].sum())
    extra = int(np.sum(~fits[rows, partners])) + len(bars) - len(rows)
    if not selection.between:
        missing, extra = max(missing, selection.count - len(bars)), max(extra, len(bars) - selection.count)
    if selection.is_lowest and not missing and not extra and covers[rows, partners].all():
        partners = namesakes(spectrum, distances, tolerance)

    errors, doubts, bars = distances[rows, partners], spectrum.errors[partners], bars[rows]
    is_measured = is_trusted[rows] & (errors > 3 * doubts)
    misses = (errors / np.maximum(bars, 1e-300))[~covers[rows, partners]]
    overshoots = bars[is_measured] / errors[is_measured]
    return Verdict(int(is_trusted.sum()), misses.tolist(), missing, extra, overshoots.tolist())
