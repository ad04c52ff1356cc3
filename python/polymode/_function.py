"""Functions of a solution's space, and the modes among them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _keys, _native
from ._arrays import Cells, IndicatorParts, Numbers, as_points, natural, numbers
from ._polynomial import Basis, Polynomial
from ._space import support

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._solution import Solution


class Function:
    """A virtual function, known through its projections. Only `Solution.function` and `Solution.modes` make one.

    Where a method gives a number for a scalar function, a vector function has one more axis, for its components.
    """

    def __init__(self, solution: Solution, vector: Numbers, field: int | None) -> None:
        self._solution, self._field = solution, field
        self._own = solution._stage.function(vector.astype(np.complex128).tobytes(), field)

    @property
    def _native(self) -> _native.Function:
        return self._own

    @property
    def _shape(self) -> tuple[int, ...]:
        count = self._native.components()
        return () if count == 1 else (count,)

    @property
    def _title(self) -> str:
        return ""

    @property
    def vector(self) -> Numbers:
        """Its unknowns. Those of a mode are the right eigenvector of the pencil, or for a dual mode the left one."""
        return numbers(self._native.vector())

    def __call__(self, x: ArrayLike, y: ArrayLike | None = None, z: ArrayLike | None = None) -> Numbers:
        """The values at arrays of x and y, or at rows [x, y]; in a solid, with z too. They are NaN outside the domain.

        They are those of the L² projection, but at a vertex whose value is an unknown of a plane conforming element.
        """
        points = as_points(x, y, z, self._solution._stage.dimension())
        return numbers(self._native.evaluate(points.tobytes(), False)).reshape(points.shape[:-1] + self._shape)

    def gradient(self, x: ArrayLike, y: ArrayLike | None = None, z: ArrayLike | None = None) -> Numbers:
        """The L² projection of the gradient, as the method uses it, with ∂/∂x and ∂/∂y along the last axis."""
        points = as_points(x, y, z, self._solution._stage.dimension())
        return numbers(self._native.evaluate(points.tobytes(), True)).reshape(*points.shape[:-1], *self._shape, 2)

    def polynomial(self, cell: int) -> Polynomial:
        """The L² projection on a cell."""
        cell = natural(cell, "a cell")
        coefficients = numbers(self._native.polynomial(cell)).reshape(-1, *self._shape)
        return Polynomial(Basis(self._solution, cell), coefficients)

    def integral(
        self, weight: str | complex = 1, *, region: str | Cells | None = None, boundary: str | None = None
    ) -> Any:
        """∫ weight · u over the domain, over a region, or along a boundary. `weight` is a formula, as in a study.

        A region is a name, a mask or some cells' numbers. A boundary is a name, or "all".
        """
        where = support(region, boundary, self._solution._step["cells"])
        return numbers(self._native.integral(_keys.formula(weight, "weight"), where)).reshape(self._shape)[()]

    def plot(self, part: str = "real", *, ax: Axes | None = None) -> Axes:
        """Draws the `real` or `imag` part, or the `abs`. A vector function is drawn as its length, with arrows."""
        from ._plots import plot_function

        return plot_function(self, self._title, self._solution.mesh._outline(), part, ax)

    def __reduce__(self) -> tuple[Any, ...]:
        return Function, (self._solution, self.vector, self._field)

    def __repr__(self) -> str:
        return f"<Function of {self._solution.dofs} unknowns>"


class _Component(Function):
    """A scalar function that follows from a mode."""

    def __init__(self, solution: Solution, index: int, name: str, native: _native.Function) -> None:
        self._solution, self._index, self._name, self._own = solution, index, name, native

    @property
    def _title(self) -> str:
        return self._name

    def __reduce__(self) -> tuple[Any, ...]:
        return _component, (self._solution, self._index, self._name)


def _component(solution: Solution, index: int, name: str) -> Function:
    return Mode(solution, index, False).fields[name]


class Mode(Function):
    """An eigenfunction. It has unit mass norm, and is called with points."""

    def __init__(self, solution: Solution, index: int, is_dual: bool) -> None:
        self._solution, self._index, self._is_dual = solution, index, is_dual

    @property
    def _native(self) -> _native.Function:
        return self._solution._native_mode(self._index, self._is_dual)

    @property
    def _title(self) -> str:
        return rf"$\lambda$ = {self.eigenvalue:.8g}".replace("j", "i")

    @property
    def eigenvalue(self) -> float | complex:
        value: float | complex = self._solution.eigenvalues[self._index].item()
        return value

    @property
    def dual(self) -> Mode:
        """The mode of the adjoint problem, whose value there is the conjugate of `eigenvalue`."""
        return Mode(self._solution, self._index, not self._is_dual)

    @property
    def fields(self) -> dict[str, Function]:
        """`Ex`, `Ey`, `Ez`, `Hx`, `Hy` and `Hz` of a waveguide, or the `pressure` of a flow. A dual mode has none."""
        named = [] if self._is_dual else self._solution._stage.components(self._index)
        return {name: _Component(self._solution, self._index, name, native) for name, native in named}

    @property
    def parts(self) -> IndicatorParts:
        """The parts of η² in each cell, or for a dual mode of η*². Each mode of a cluster has the cluster's sum."""
        return IndicatorParts._of(self._solution._stage.parts(self._index)[self._is_dual])

    def __reduce__(self) -> tuple[Any, ...]:
        return Mode, (self._solution, self._index, self._is_dual)

    def __repr__(self) -> str:
        return f"<{'dual mode' if self._is_dual else 'mode'} {self._index + 1} of λ = {self.eigenvalue:.10g}>"
