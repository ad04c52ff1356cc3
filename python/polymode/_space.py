"""The discrete space of a solution: its unknowns, its quadrature rules, and each cell's projectors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Cells, Indices, Reals, cell_mask, indices, numbers
from ._native import InputError
from ._polynomial import Basis, Polynomial

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

    from ._solution import Solution

#: A name with whether it is that of a boundary, or the numbers of some cells.
Support = tuple[str, bool] | list[int]


def support(region: str | Cells | None, boundary: str | None, cells: int) -> Support:
    """What to integrate over, as the extension takes it."""
    if boundary is None:
        if region is None or isinstance(region, str):
            return ("all" if region is None else region, False)
        return list(np.flatnonzero(cell_mask(region, cells, "region")).tolist())
    if region is not None:
        raise InputError("give a region or a boundary, not both")
    if not isinstance(boundary, str):
        raise InputError(f'a boundary is a name, or "all", and not a {type(boundary).__name__}')
    return (boundary, True)


@dataclass(frozen=True)
class Unknowns:
    """An entry for each row of the pencil. An unknown has a vertex, an edge or a cell, and −1 for the other two."""

    fields: Indices
    vertices: Indices
    edges: Indices
    cells: Indices
    #: Where a value or a derivative is taken. A moment has its cell's centroid.
    points: Reals
    #: "value", "derivative" or "moment".
    kinds: NDArray[np.str_]

    @classmethod
    def _of(cls, arrays: dict[str, bytes]) -> Unknowns:
        vertices, edges, cells = indices(arrays["nodes"]).reshape(-1, 3).T
        at_point = np.where(np.frombuffer(arrays["is_derivative"], bool), "derivative", "value")
        kinds = np.where(cells >= 0, "moment", at_point)
        return cls(indices(arrays["fields"]), vertices, edges, cells, _rows(arrays["points"]), kinds)


@dataclass(frozen=True)
class Quadrature:
    """An entry for each point: the integral of f is `weights @ f(points)`."""

    points: Reals
    weights: Reals
    #: The cell that holds the point.
    cells: Indices
    #: On a boundary, the unit normal that leaves that cell. In a region there is none.
    normals: Reals | None

    @classmethod
    def _of(cls, arrays: dict[str, bytes]) -> Quadrature:
        normals = _rows(arrays["normals"]) if arrays["normals"] else None
        return cls(_rows(arrays["points"]), np.frombuffer(arrays["weights"]).copy(), indices(arrays["cells"]), normals)


def _rows(buffer: bytes) -> Reals:
    return np.frombuffer(buffer).reshape(-1, 2).copy()


class Projectors:
    """The element of one field on one cell.

    Each projection is a matrix from the cell's local unknowns to coefficients in `basis`. The local unknowns go
    counter-clockwise round the cell, each vertex followed by its edge, and the moments come last.
    """

    def __init__(self, solution: Solution, cell: int, field: int) -> None:
        self._arrays: dict[str, Any] = solution._stage.projectors(cell, field)
        self._basis = Basis(solution, cell)
        #: The elliptic projection Π∇: in H² for the C¹ element, and in H¹ for the others.
        self.elliptic = self._matrices("elliptic", 1)[0]
        #: The L² projection Π⁰.
        self.l2 = self._matrices("l2", 1)[0]
        #: The L² projection of the gradient: a matrix for x, and one for y.
        self.gradient = self._matrices("gradient", 2)
        #: The other way: a column with the local unknowns of each polynomial of the basis.
        self.interpolation = self._matrices("interpolation", 1)[0].T

    @property
    def basis(self) -> Polynomial:
        """The row of the cell's orthonormal polynomials."""
        return Polynomial(self._basis, np.eye(self._basis.size))

    @property
    def hessian(self) -> Reals:
        """The L² projection of the second derivatives, with [i, j] the matrix for ∂ᵢ∂ⱼ. Only the C¹ element has it."""
        if self._arrays["hessian"] is None:
            raise InputError(f"{self._element} has no projection of the Hessian: only the C¹ element has")
        return self._matrices("hessian", 3)[[[0, 1], [1, 2]]]

    @property
    def quadrature(self) -> Quadrature:
        """The cell's rule in assembly. It is exact for products of two polynomials of the basis."""
        return Quadrature._of(self._basis.solution._stage.quadrature([self._basis.cell], None))

    @property
    def gather(self) -> csr_matrix:
        """The local unknowns are `gather @ vector`."""
        from scipy.sparse import csr_matrix

        count = self.l2.shape[1]
        starts = np.searchsorted(indices(self._arrays["rows"]), np.arange(count + 1))
        entries = (numbers(self._arrays["factors"]), indices(self._arrays["columns"]), starts)
        return csr_matrix(entries, shape=(count, self._basis.solution.dofs))

    @property
    def unknowns(self) -> Indices:
        """The global number of each local unknown, or −1 if a boundary condition sets it to zero."""
        if self._arrays["unknowns"] is None:
            raise InputError(f"the local unknowns of {self._element} are combinations of global ones: use `gather`")
        return indices(self._arrays["unknowns"])

    @property
    def _element(self) -> str:
        return self._basis.solution._stage.element()

    def _matrices(self, name: str, count: int) -> Reals:
        return np.frombuffer(self._arrays[name]).reshape(count, self._basis.size, -1).copy()

    def __repr__(self) -> str:
        return f"<Projectors of cell {self._basis.cell}: {self.l2.shape[1]} unknowns, {self._basis.size} polynomials>"
