"""Whole studies, and what they computed."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native, _views
from ._arrays import Indices, Numbers, Reals, Record, column, eigenvalues, real_if_possible
from ._mesh import Mesh
from ._notices import warn
from ._solution import Mode, Origin, Solution, restore
from ._study import Machine, StudyLike, as_study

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
    notes = [warning for own in results.runs for warning in own.warnings]
    if all(own.stopped == "failed" for own in results.runs):
        raise _native.SolveError(next(note["message"] for note in notes if note["code"] == "failed"))
    missed = ["refine.tolerance was not reached by the last step"] * results.missed_tolerance
    named = [
        f"{own.label}: {note['message']}" for own in results.runs for note in own.warnings if note["code"] == "failed"
    ]
    warn(named + [note["message"] for note in notes if note["code"] != "failed"] + missed)
    return results


@dataclass(frozen=True)
class History:
    """A run's steps: an entry for each, or a row with a column for each mode. What is unknown is NaN."""

    cells: Indices
    dofs: Indices
    h: Reals
    seconds: Reals
    eigenvalues: Numbers
    errors: Reals
    error_bars: Reals
    estimates: Reals
    effectivities: Reals

    @classmethod
    def _of(cls, steps: Sequence[Record]) -> History:
        # Under `eigen.between`, steps may have different numbers of modes.
        width = max((len(step["modes"]) for step in steps), default=0)

        def table(key: str) -> Reals:
            rows = [[mode[key] for mode in step["modes"]] + [None] * (width - len(step["modes"])) for step in steps]
            return np.array(rows, np.float64).reshape(len(steps), width)

        return cls(
            column(steps, "cells").astype(np.int64),
            column(steps, "dofs").astype(np.int64),
            column(steps, "h"),
            column([step["seconds"] for step in steps], "total"),
            real_if_possible(table("re") + 1j * np.nan_to_num(table("im"))),
            *map(table, ["error", "error_bar", "estimate", "effectivity"]),
        )


class _LastStep:
    """What a run and a study's results both offer."""

    @property
    def _main(self) -> Run:
        raise NotImplementedError

    @property
    def eigenvalues(self) -> Numbers:
        """At the last step."""
        return eigenvalues(self._main._modes)

    @property
    def error_bars(self) -> Reals:
        """The true eigenvalues are claimed to be at most this far. NaN where a bar is skipped or untrusted."""
        return column(self._main._modes, "error_bar")

    @property
    def history(self) -> History:
        return History._of(self._main.steps)

    @property
    def solution(self) -> Solution:
        """The last step, which can be refined further."""
        return self._main._solution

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
        self._checkpoint, self._origin = checkpoint, origin

    @property
    def label(self) -> str:
        """The strategy and the sweep values."""
        return ", ".join([self.strategy, *(f"{key} = {value}" for key, value in self.parameters.items())])

    @property
    def _main(self) -> Run:
        return self

    @property
    def _modes(self) -> list[Record]:
        return self.steps[-1]["modes"] if self.steps else []

    @property
    def _doubt(self) -> tuple[float, ...]:
        """The widest bar, and then the largest estimate. One that is unknown counts as infinite."""
        columns = (np.nan_to_num(column(self._modes, key), nan=np.inf) for key in ("error_bar", "estimate"))
        return tuple(max(values, default=np.inf) for values in columns)

    @cached_property
    def _solution(self) -> Solution:
        if self._origin is None:
            raise ValueError("results from a file have only their numbers; run(study, out=…, resume=True) has all")
        if not self._checkpoint:
            raise ValueError(f"the run {self.name} has no solution: it is {self.stopped}")
        return restore(replace(self._origin, run=self.name), self._checkpoint, self.steps[-1])

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_solution"}

    def __repr__(self) -> str:
        return _views.text([self])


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
        self.runs = [
            Run(record, checkpoints[index] if checkpoints else b"", origin)
            for index, record in enumerate(content["runs"])
        ]

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Results:
        """The numbers in a `results.json`, or in an output folder, without meshes and modes."""
        return cls(_native.read_results(path))

    def to_json(self) -> str:
        """The text of `results.json`."""
        return self._state[0]

    def to_dict(self) -> dict[str, Any]:
        return dict(json.loads(self.to_json()))

    def plot(self, *, mode: int = 0, ax: Axes | None = None) -> Axes:
        """Draws each run's error and estimate against its unknowns, for the mode with this index."""
        from ._plots import plot_errors

        if not any(0 <= mode < len(own._modes) for own in self.runs):
            raise IndexError(f"no run has a mode {mode}; they count from 0")
        return plot_errors(self.runs, mode, ax)

    def plot_spectrum(self, *, ax: Axes | None = None) -> Axes:
        """Draws each run's eigenvalues in the complex plane."""
        from ._plots import plot_spectrum

        return plot_spectrum(self.runs, ax)

    @property
    def _main(self) -> Run:
        if not self.runs or any(own.parameters != self.runs[0].parameters for own in self.runs):
            raise ValueError(f"these results have {len(self.runs)} runs of a sweep: pick one from `runs`")
        return min(reversed(self.runs), key=lambda own: own._doubt)

    def __reduce__(self) -> tuple[Any, ...]:
        return Results, self._state

    def __repr__(self) -> str:
        return _views.text(self.runs)

    def _repr_html_(self) -> str:
        return _views.html(self)
