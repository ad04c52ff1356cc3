"""One solve on one mesh, and the next from it."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Cells, Numbers, Reals, Record, cell_mask, column, eigenvalues, indices, integers, numbers
from ._mesh import Mesh
from ._study import Machine, Study, StudyLike, as_study
from ._warnings import warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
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
    return Solution(origin, _native.Stage.start(origin.study._native, origin.machine), [])


@dataclass(frozen=True)
class Origin:
    """What a solution shares with those that are refined from it."""

    study: Study
    machine: Machine
    #: The name of the run whose last step they start from, if any.
    run: str | None


class Solution:
    """The modes and indicators on one mesh. It never changes. Only `solve`, `refine` and runs make one."""

    def __init__(self, origin: Origin, stage: _native.Stage, known_warnings: list[Record] | None) -> None:
        self._origin, self._stage = origin, stage
        self._step, self._warnings = json.loads(stage.step(False))
        if known_warnings is not None:
            warn(warning["message"] for warning in self._warnings if warning not in known_warnings)

    @property
    def eigenvalues(self) -> Numbers:
        """Those of the discrete problem. `error_bars` says how far the true ones may be."""
        return eigenvalues(self._step["modes"])

    @property
    def error_bars(self) -> Reals:
        """They take a finer solve when first read. NaN where none can be trusted, and a warning says why."""
        if all(mode["bar_status"] == "skipped" for mode in self._step["modes"]):
            self._step, warnings = json.loads(self._stage.step(True))
            warn(warning["message"] for warning in warnings)
        return column(self._step["modes"], "error_bar")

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

    def refine(self, marked: Cells = (), *, orders: ArrayLike | None = None) -> Solution:
        """Splits the marked cells, given as a mask or by their numbers, and solves there.

        `orders` is a new polynomial order for all cells, or for each; children inherit it.
        """
        count = self._step["cells"]
        mask = cell_mask(marked, count, "marked")
        new_orders = None
        if orders is not None:
            given = integers(orders, "orders")
            if given.shape not in ((), (count,)) or given.min() < 0 or given.max() > 255:
                raise _native.InputError(f"orders must be one small number, or one for each of the {count} cells")
            new_orders = np.broadcast_to(given, count).astype(np.uint8).tobytes()
        return Solution(self._origin, self._stage.refine(mask.tobytes(), new_orders), self._warnings)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, (self._origin, self._stage.checkpoint(), self._step)

    def __repr__(self) -> str:
        return "\n".join([f"Solution with {self.dofs} unknowns", *_native.lines(json.dumps(self._step))])


def restore(origin: Origin, checkpoint: bytes, step: Record) -> Solution:
    """Rebuilds a solution from a run's last step, or from a pickle."""
    stage = _native.Stage.restore(origin.study._native, origin.run, checkpoint, origin.machine)
    solution = Solution(origin, stage, None)
    solution._step = step
    return solution


class Mode:
    """An eigenfunction. It has unit mass norm, and is called with points."""

    def __init__(self, solution: Solution, index: int, is_dual: bool) -> None:
        self._solution, self._index, self._is_dual = solution, index, is_dual

    @property
    def eigenvalue(self) -> float | complex:
        value: float | complex = self._solution.eigenvalues[self._index].item()
        return value

    @property
    def dual(self) -> Mode:
        """The mode of the adjoint problem, whose value there is the conjugate of `eigenvalue`."""
        return Mode(self._solution, self._index, not self._is_dual)

    @property
    def vector(self) -> Numbers:
        """The right eigenvector of the pencil, or for a dual mode the left one. Its phase is arbitrary."""
        vectors = numbers(self._solution._stage.vectors(self._is_dual))
        return vectors.reshape(self._solution.dofs, -1)[:, self._index].copy()

    def __call__(self, x: ArrayLike, y: ArrayLike | None = None) -> Numbers:
        """The values at arrays of x and y, or at rows [x, y]. They are NaN outside the domain.

        A vector mode has its two components along one more axis.
        """
        points = np.asarray(x if y is None else np.stack(np.broadcast_arrays(x, y), axis=-1), np.float64)
        if points.shape[-1:] != (2,):
            raise _native.InputError(f"points are rows [x, y], and not an array of shape {points.shape}")
        stage = self._solution._stage
        values = numbers(stage.evaluate(self._index, self._is_dual, points.tobytes()))
        return values.reshape(points.shape if stage.components() == 2 else points.shape[:-1])

    def plot(self, part: str = "real", *, ax: Axes | None = None) -> Axes:
        """Draws the `real` or `imag` part, or the `abs`. A vector mode is drawn as its length, with arrows."""
        from ._plots import plot_mode

        return plot_mode(self, self.eigenvalue, self._solution.mesh._outline(), part, ax)

    def __repr__(self) -> str:
        return f"<{'dual mode' if self._is_dual else 'mode'} {self._index + 1} of λ = {self.eigenvalue:.10g}>"
