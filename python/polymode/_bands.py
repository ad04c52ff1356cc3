"""The runs along `periodic.path`, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ._arrays import Numbers, Reals, Record, column, eigenvalues, last_modes

WAVEVECTOR = "periodic.wavevector"


@dataclass(frozen=True)
class Gap:
    """An interval of λ that no band enters along the path."""

    #: The number of the band below it, from 1.
    above: int
    low: float
    high: float


@dataclass(frozen=True)
class Bands:
    """A band diagram, with a row for each point of the path."""

    #: Along the path, from its start.
    distances: Reals
    wavevectors: Reals
    #: A column for each band. NaN where a point has fewer values.
    eigenvalues: Numbers
    error_bars: Reals
    #: The row and the label of each corner.
    corners: list[tuple[int, str]]
    gaps: list[Gap]

    @classmethod
    def _of(cls, runs: Sequence[Record], gaps: Sequence[Record]) -> Bands:
        if not runs or any("path" not in run for run in runs):
            raise ValueError("these results have no bands: the study needs periodic.path")
        if sum(run["path"]["distance"] == 0 for run in runs) > 1:
            raise ValueError("these results have several band diagrams, of a sweep or of strategies: see `runs`")
        count = max(len(last_modes(run)) for run in runs)
        zero, lacking = {"re": 0.0, "im": 0.0, "error_bar": 0.0}, {"re": np.nan, "im": 0.0}
        rows: list[list[Record]] = [
            [*[zero] * run["path"]["unlisted_zeros"], *last_modes(run), *[lacking] * count][:count] for run in runs
        ]
        return cls(
            distances=np.array([run["path"]["distance"] for run in runs]),
            wavevectors=np.array([run["parameters"][WAVEVECTOR] for run in runs]),
            eigenvalues=eigenvalues([mode for row in rows for mode in row]).reshape(len(rows), count),
            error_bars=np.array([column(row, "error_bar") for row in rows]),
            corners=[(row, run["path"]["corner"]) for row, run in enumerate(runs) if run["path"]["corner"]],
            gaps=[Gap(gap["above"], gap["from"], gap["to"]) for gap in gaps],
        )
