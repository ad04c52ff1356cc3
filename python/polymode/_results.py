"""Whole studies, and what they computed."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native, _views
from ._arrays import (
    History,
    ModeErrors,
    Numbers,
    Reals,
    Record,
    column,
    derivatives,
    derived,
    eigenvalues,
    label,
    last_modes,
)
from ._bands import Bands
from ._function import Mode
from ._mesh import Mesh
from ._solution import Origin, Solution, restore
from ._study import Machine, StudyLike, as_study
from ._trail import Trail
from ._warnings import warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from scipy.sparse import csr_matrix


def run(
    study: StudyLike,
    *,
    set: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    threads: int | None = None,
    ranks: int | None = None,
    launcher: str | None = None,
) -> Results:
    """Solves a study, as `polymode run` does. Files are written only if there is a folder `out`.

    Raises `InputError` for bad input, and `SolveError` if a write or every run fails. Anything else that the command
    would tell is a `PolymodeWarning`.
    """
    origin = Origin(as_study(study, set), Machine(threads, ranks, launcher), None)
    results = Results(*origin.study._native.run(out, resume, origin.machine), origin)
    notes = [(own.label, warning) for own in results.runs for warning in own.warnings]
    failures = [(name, note["message"]) for name, note in notes if note["code"] == "failed"]
    if all(own.stopped == "failed" for own in results.runs):
        raise _native.SolveError(failures[0][1])
    others = [note["message"] for _, note in notes if note["code"] != "failed"]
    missed = ["refine.tolerance was not reached by the last step"] * results.missed_tolerance
    warn([f"{name}: {message}" for name, message in failures] + others + missed)
    return results


class _LastStep:
    """What a run and a study's results both offer."""

    @property
    def _best_run(self) -> Run:
        raise NotImplementedError

    @property
    def eigenvalues(self) -> Numbers:
        """At the last step."""
        return eigenvalues(last_modes(self._best_run._record))

    @property
    def error_bars(self) -> Reals:
        """The true eigenvalues are claimed to be at most this far. NaN where a bar is skipped or untrusted."""
        return column(last_modes(self._best_run._record), "error_bar")

    @property
    def errors(self) -> Reals:
        """The distances to the reference values. NaN where there is none."""
        return column(last_modes(self._best_run._record), "error")

    @property
    def mode_errors(self) -> ModeErrors:
        return ModeErrors._of(last_modes(self._best_run._record))

    @property
    def frequencies(self) -> Reals:
        """√λ/2π. NaN unless the equation is one of vibration."""
        return column(last_modes(self._best_run._record), "frequency")

    @property
    def frequency_error_bars(self) -> Reals:
        return column(last_modes(self._best_run._record), "frequency_error_bar")

    @property
    def derived(self) -> dict[str, Numbers]:
        """The formulas of `output.derived`, by name."""
        return {name: values for name, (values, _) in derived(last_modes(self._best_run._record)).items()}

    @property
    def derived_error_bars(self) -> dict[str, Reals]:
        return {name: bars for name, (_, bars) in derived(last_modes(self._best_run._record)).items()}

    @property
    def derivatives(self) -> dict[str, Numbers]:
        """dλ/dp of each eigenvalue, for the parameters of `output.derivatives`. Those of a multiple value ascend."""
        return derivatives(last_modes(self._best_run._record))

    @property
    def history(self) -> History:
        return History._of(self._best_run.steps)

    @property
    def solution(self) -> Solution:
        """The last step, which can be refined further."""
        return self._best_run._solution

    @property
    def mesh(self) -> Mesh:
        return self.solution.mesh

    @property
    def indicators(self) -> Reals:
        return self.solution.indicators

    @property
    def pencil(self) -> tuple[csr_matrix, csr_matrix]:
        return self.solution.pencil

    @property
    def modes(self) -> list[Mode]:
        return self.solution.modes


class Run(_LastStep):
    """One strategy at one sweep point. `steps`, `fits` and `warnings` are as in `results.json`."""

    def __init__(self, record: Record, checkpoint: bytes, origin: Origin | None) -> None:
        self.name: str = record["name"]
        self.strategy: str = record["strategy"]
        self.parameters: dict[str, Any] = record["parameters"]
        self.stopped: str = record["stopped"]
        self.warnings: list[dict[str, str]] = record["warnings"]
        self.steps: list[dict[str, Any]] = record["steps"]
        self.fits: list[dict[str, Any]] = record["fits"]
        #: The strategy and the sweep values.
        self.label = label(record)
        self._record, self._checkpoint, self._origin = record, checkpoint, origin

    @property
    def _best_run(self) -> Run:
        return self

    @property
    def _uncertainty(self) -> tuple[float, ...]:
        """The widest bar, and then the largest estimate. One that is unknown counts as infinite."""
        columns = (column(last_modes(self._record), key) for key in ("error_bar", "estimate"))
        return tuple(max(np.nan_to_num(values, nan=np.inf), default=np.inf) for values in columns)

    @cached_property
    def _solution(self) -> Solution:
        if self._origin is None:
            raise ValueError("results from a file have only their numbers; run(study, out=…, resume=True) has all")
        if not self._checkpoint:
            raise ValueError(f"the run {self.name} has no solution: it is {self.stopped}")
        return restore(
            replace(self._origin, run=self.name), self._checkpoint, Trail.of_run(self._record, self._checkpoint)
        )

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_solution"}

    def __repr__(self) -> str:
        return _views.text([self._record])


class Results(_LastStep):
    """Everything that a study computed. Only `run` and `Results.read` make one.

    `eigenvalues`, `history`, `mesh` and the like are those of the run with the least error bars.
    A sweep has them only in its `runs`.
    """

    def __init__(self, document: str, checkpoints: Sequence[bytes] = (), origin: Origin | None = None) -> None:
        self._state = (document, checkpoints, origin)
        content = self.to_dict()
        #: Every key of the study, with the defaults filled in.
        self.study: dict[str, Any] = content["study"]
        self.missed_tolerance: bool = content["missed_tolerance"]
        self._records: list[Record] = content["runs"]
        self.runs = [Run(own, checkpoints[i] if checkpoints else b"", origin) for i, own in enumerate(self._records)]

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Results:
        """The numbers in a `results.json`, or in an output folder, without meshes and modes."""
        return cls(_native.read_results(path))

    @property
    def bands(self) -> Bands:
        """The band diagram along `periodic.path`."""
        return Bands._of(self._records, self.to_dict().get("gaps") or [])

    def to_json(self) -> str:
        """The text of `results.json`."""
        return self._state[0]

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self.to_json()))

    def plot(self, *, mode: int = 0, ax: Axes | None = None) -> Axes:
        """Draws each run's error and estimate against its unknowns, for the mode with this index."""
        from ._plots import plot_errors

        if not any(0 <= mode < len(last_modes(own)) for own in self._records):
            raise IndexError(f"no run has a mode {mode}; they count from 0")
        return plot_errors(self._records, mode, ax)

    def plot_spectrum(self, *, ax: Axes | None = None) -> Axes:
        """Draws each run's eigenvalues in the complex plane."""
        from ._plots import plot_spectrum

        return plot_spectrum(self._records, ax)

    @property
    def _best_run(self) -> Run:
        if not self.runs or any(own.parameters != self.runs[0].parameters for own in self.runs):
            raise ValueError(f"these results have {len(self.runs)} runs of a sweep: pick one from `runs`")
        return min(reversed(self.runs), key=lambda own: own._uncertainty)

    def __reduce__(self) -> tuple[Any, ...]:
        return Results, self._state

    def __repr__(self) -> str:
        return _views.text(self._records)

    def _repr_html_(self) -> str:
        return _views.html(self.study.get("title", ""), self._records)
