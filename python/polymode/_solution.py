"""One solve on one mesh, and the next from it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _keys, _native
from ._arrays import (
    Cells,
    History,
    IndicatorParts,
    ModeErrors,
    Numbers,
    Reals,
    Record,
    cell_mask,
    column,
    derived,
    eigenvalues,
    indices,
    integers,
    natural,
    numbers,
)
from ._function import Function, Mode
from ._mesh import Mesh
from ._space import Projectors, Quadrature, Unknowns, support
from ._study import Machine, Study, StudyLike, as_study
from ._trail import Refinement, StepRecord, Trail
from ._warnings import warn

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix


def solve(
    study: StudyLike,
    *,
    set: Mapping[str, Any] | None = None,
    threads: int | None = None,
    ranks: int | None = None,
    launcher: str | None = None,
) -> Solution:
    """Solves once, on the starting mesh. `Solution.refine` takes each further step."""
    origin = Origin(as_study(study, set), Machine(threads, ranks, launcher), None)
    stage = _native.Stage.start(origin.study._native, origin.machine)
    step, warnings = json.loads(stage.step(False))
    warn(warning["message"] for warning in warnings)
    return Solution(origin, stage, Trail((StepRecord(step),)), warnings)


@dataclass(frozen=True)
class Origin:
    """What a solution shares with those that are refined from it."""

    study: Study
    machine: Machine
    #: The name of the run whose last step they start from, if any.
    run: str | None


class Solution:
    """The modes and indicators on one mesh. It never changes. Only `solve`, `refine` and runs make one."""

    def __init__(self, origin: Origin, stage: _native.Stage, trail: Trail, warnings: list[Record]) -> None:
        self._origin, self._stage, self._trail, self._warnings = origin, stage, trail, warnings
        self._native_modes: dict[tuple[int, bool], _native.Function] = {}

    @property
    def eigenvalues(self) -> Numbers:
        """Those of the discrete problem. `error_bars` says how far the true ones may be."""
        return eigenvalues(self._step["modes"])

    @property
    def error_bars(self) -> Reals:
        """They take a finer solve when first read. NaN where none can be trusted, and a warning says why."""
        return column(self._modes_with_bars(), "error_bar")

    @property
    def errors(self) -> Reals:
        """The distances to the reference values, or NaN. Under `reference.compute` they take a much finer run."""
        return column(self._measured(is_whole=False)["steps"][-1]["modes"], "error")

    @property
    def mode_errors(self) -> ModeErrors:
        return ModeErrors._of(self._step["modes"])

    @property
    def frequencies(self) -> Reals:
        """√λ/2π. NaN unless the equation is one of vibration."""
        return column(self._step["modes"], "frequency")

    @property
    def frequency_error_bars(self) -> Reals:
        """They follow from `error_bars`, and take the same finer solve."""
        return column(self._modes_with_bars(), "frequency_error_bar")

    @property
    def derived(self) -> dict[str, Numbers]:
        """The formulas of `output.derived`, by name."""
        return {name: values for name, (values, _) in derived(self._step["modes"]).items()}

    @property
    def derived_error_bars(self) -> dict[str, Reals]:
        """They follow from `error_bars`, and take the same finer solve."""
        return {name: bars for name, (_, bars) in derived(self._modes_with_bars()).items()}

    @property
    def history(self) -> History:
        """The steps that led here, and this one. A step has error bars only if they have been read."""
        return History._of(self._measured(is_whole=True)["steps"])

    @property
    def estimates(self) -> Reals:
        """For each eigenvalue, Σ η·η* / |m(u, u*)|: it falls at the rate of the error."""
        return column(self._step["modes"], "estimate")

    @property
    def dofs(self) -> int:
        return int(self._step["dofs"])

    @property
    def mesh(self) -> Mesh:
        return Mesh._from_native(self._stage.mesh())

    @property
    def indicators(self) -> Reals:
        """Each cell's weight, as `refine.indicator` defines it, summed over the tracked modes."""
        return np.frombuffer(self._stage.indicators()[0]).copy()

    @property
    def primal_indicators(self) -> Reals:
        """Each cell's η²."""
        return np.frombuffer(self._stage.indicators()[1]).copy()

    @property
    def dual_indicators(self) -> Reals:
        """Each cell's η*²."""
        return np.frombuffer(self._stage.indicators()[2]).copy()

    @property
    def primal_parts(self) -> IndicatorParts:
        """The residual, consistency and jump part of each cell's η², summed over the tracked modes."""
        return IndicatorParts._of(self._stage.parts(None)[0])

    @property
    def dual_parts(self) -> IndicatorParts:
        """The same for η*²."""
        return IndicatorParts._of(self._stage.parts(None)[1])

    @property
    def unknowns(self) -> Unknowns:
        """Where each unknown of the pencil sits in the mesh."""
        return Unknowns._of(self._stage.unknowns())

    @property
    def pencil(self) -> tuple[csr_matrix, csr_matrix]:
        """The stiffness A and the mass M of A x = λ M x, assembled anew. For `transmission`, λ is k²."""
        from scipy.sparse import csr_matrix

        def matrix(entries: bytes, columns: bytes, starts: bytes) -> csr_matrix:
            return csr_matrix((numbers(entries), indices(columns), indices(starts)), shape=(self.dofs, self.dofs))

        stiffness, mass = self._stage.pencil()
        return matrix(*stiffness), matrix(*mass)

    @property
    def modes(self) -> list[Mode]:
        return [Mode(self, index, False) for index in range(len(self._step["modes"]))]

    def function(self, vector: ArrayLike, *, field: int | None = None) -> Function:
        """The function with these unknowns: the same quantity as a mode, or else one scalar field of the pencil."""
        unknowns = np.asarray(vector)
        if unknowns.dtype.kind not in "biufc" or unknowns.shape != (self.dofs,) or not np.isfinite(unknowns).all():
            given = f"this one has the shape {unknowns.shape} and the type {unknowns.dtype}"
            raise _native.InputError(f"a vector is a finite number for each of the {self.dofs} unknowns; {given}")
        return Function(self, unknowns, None if field is None else natural(field, "a field"))

    def projectors(self, cell: int, *, field: int = 0) -> Projectors:
        """The element of a field on a cell."""
        return Projectors(self, natural(cell, "a cell"), natural(field, "a field"))

    def quadrature(
        self, *, region: str | Cells | None = None, boundary: str | None = None, degree: int | None = None
    ) -> Quadrature:
        """A rule on the domain, a region or a boundary: that of assembly, or one that is exact to a `degree`."""
        where = support(region, boundary, self._step["cells"])
        return Quadrature._of(self._stage.quadrature(where, None if degree is None else natural(degree, "a degree")))

    def load(
        self,
        formula: str | complex | Sequence[str | complex],
        *,
        region: str | Cells | None = None,
        boundary: str | None = None,
    ) -> Numbers:
        """∫ f v for each basis function v, over the domain, a region or a boundary. A vector f is a list of formulas.

        With the stiffness A of `pencil`, the source problem is A x = load.
        """
        given = formula.tolist() if isinstance(formula, np.ndarray) else formula
        formulas = [_keys.formula(own, "a load") for own in (given if isinstance(given, list | tuple) else [given])]
        return numbers(self._stage.load(formulas, support(region, boundary, self._step["cells"])))

    def refine(self, marked: Cells = (), *, orders: ArrayLike | None = None) -> Solution:
        """Splits the marked cells, given as a mask or by their numbers, and solves there.

        `orders` is a new polynomial order for all cells, or for each; children inherit it.
        """
        count = self._step["cells"]
        mask = cell_mask(marked, count, "marked")
        marked_count, strategy = mask.sum(), "uniform" if mask.all() else "adaptive"
        new_orders = None
        if orders is not None:
            given = integers(orders, "orders")
            if given.shape not in ((), (count,)) or given.min() < 0 or given.max() > 255:
                raise _native.InputError(f"orders must be one small number, or one for each of the {count} cells")
            new_orders = np.broadcast_to(given, count).astype(np.uint8).tobytes()
            if (is_changed := given != self.mesh.orders).any():
                marked_count, strategy = (mask | is_changed).sum(), "hp" if mask.any() or np.ptp(given) else "p"
        refinement = Refinement(mask.tobytes(), new_orders, int(marked_count), strategy)
        stage = self._stage.refine(refinement.split, refinement.orders)
        step, warnings = json.loads(stage.step(False))
        warn(warning["message"] for warning in warnings if warning not in self._warnings)
        return Solution(self._origin, stage, self._trail.then(refinement, step), warnings)

    def write(self, out: str | os.PathLike[str]) -> None:
        """Writes the folder that a run would leave, with the steps that led here and this step's error bars.

        For their pictures, the earlier steps of the loop are solved again.
        """
        self._modes_with_bars()
        marks = [(refinement.split, refinement.orders) for refinement in self._trail.refinements]
        self._stage.write(out, json.dumps(self._measured(is_whole=True)), self._trail.checkpoint, marks)

    @property
    def _step(self) -> Record:
        return self._trail.records[-1].step

    def _modes_with_bars(self) -> Sequence[Record]:
        record = self._trail.records[-1]
        if all(mode["bar_status"] == "skipped" for mode in record.step["modes"]):
            record.step, warnings = json.loads(self._stage.step(True))
            record.warnings += warnings
            warn(warning["message"] for warning in warnings)
        return list(record.step["modes"])

    def _measured(self, *, is_whole: bool) -> Record:
        """All steps or only this one, as a run with its errors."""
        trail = self._trail.to_json(self._warnings, is_whole=is_whole)
        run: Record = json.loads(self._stage.measure(trail))
        known = [*self._warnings, *self._trail.records[-1].warnings]
        warn(warning["message"] for warning in run["warnings"] if warning not in known)
        return run

    def _native_mode(self, index: int, is_dual: bool) -> _native.Function:
        if (index, is_dual) not in self._native_modes:
            self._native_modes[index, is_dual] = self._stage.mode(index, is_dual)
        return self._native_modes[index, is_dual]

    def __reduce__(self) -> tuple[Any, ...]:
        # A run's last step has its checkpoint in the trail, and a pickle stores one object once.
        stored = None if self._trail.refinements else self._trail.checkpoint
        return restore, (self._origin, stored or self._stage.checkpoint(), self._trail)

    def __repr__(self) -> str:
        return "\n".join([f"Solution with {self.dofs} unknowns", *_native.lines(json.dumps(self._step))])


def restore(origin: Origin, checkpoint: bytes, trail: Trail) -> Solution:
    """Rebuilds a solution from a run's last step, or from a pickle."""
    stage = _native.Stage.restore(origin.study._native, origin.run, checkpoint, origin.machine)
    return Solution(origin, stage, trail, json.loads(stage.warnings()))
