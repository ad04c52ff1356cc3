"""Meshes of polyhedra as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _meshio
from ._arrays import Cells, Indices, Reals, indices, integers
from ._mesh import Mesh, _document, _members, _study_of
from ._native import InputError
from ._warnings import warn

if TYPE_CHECKING:
    import meshio
    from matplotlib.axes import Axes

#: Every solid has these names, so none is lost with them.
BUILT_IN = {"left", "right", "bottom", "top", "back", "front", "inner"}
NO_PLOT = "only plane meshes and functions are plotted; see a solid in the report of `run(…, out=…)`, or in ParaView"


class SolidMesh(Mesh):
    """Polyhedra, with names for some faces and cells. It is checked and repaired as a mesh file is.

    `faces` has a row of vertex numbers for each face, either way round, and `cells` one of face numbers for each cell.
    `boundaries` maps a name to face numbers, and `regions` to cell numbers or a mask. `weld` is `domain.weld`.
    Faces are numbered anew. `from_meshio` takes tetrahedra, hexahedra, prisms and pyramids by their corners.
    """

    #: Each face's vertex numbers, counter-clockwise round its normal.
    faces: list[Indices]
    #: One row for each face: the cell that its normal leaves, and the one that it enters. Outside the domain is −1.
    face_cells: Indices
    face_areas: Reals
    normals: Reals
    volumes: Reals

    def __init__(
        self,
        vertices: ArrayLike,
        faces: Iterable[ArrayLike],
        cells: Iterable[ArrayLike],
        boundaries: Mapping[str, ArrayLike] | None = None,
        regions: Mapping[str, Cells] | None = None,
        orders: ArrayLike | None = None,
        *,
        weld: str = "auto",
    ) -> None:
        points = np.asarray(vertices, np.float64)
        if points.ndim != 2 or points.shape[1] != 3 or not np.isfinite(points).all():
            raise InputError("vertices must be rows [x, y, z] of finite numbers")
        rows, more = _lists(cells, "cells"), {"faces": _lists(faces, "faces")}
        document = _document(points, rows, boundaries or {}, _members(regions, len(rows)), orders, more)
        self._fill(*_study_of(document, weld).mesh())

    @property
    def cells(self) -> list[Indices]:
        """Each cell's face numbers."""
        return self._cells

    @property
    def centroids(self) -> Reals:
        return self._centroids

    def to_meshio(self) -> meshio.Mesh:
        """The cells keep their order. Named faces follow them, unless the cells are general polyhedra."""
        if self._cell_corners is not None:
            return _meshio.from_solid(self.vertices, self._cell_corners, self.faces, self.boundaries, self.regions)
        if lost := sorted(set(self.boundaries) - BUILT_IN):
            warn([f"meshio holds no faces beside polyhedra, so it lacks the names {lost}; a .vtu file keeps them"])
        outward = [
            [self.faces[face][:: 1 if self.face_cells[face, 0] == cell else -1] for face in own]
            for cell, own in enumerate(self.cells)
        ]
        return _meshio.from_polyhedra(self.vertices, outward, self.regions)

    def plot(self, values: ArrayLike | None = None, *, ax: Axes | None = None, log: bool = False) -> Axes:
        """Raises `InputError`: only plane meshes are drawn."""
        raise InputError(NO_PLOT)

    def __len__(self) -> int:
        return len(self.volumes)

    def __repr__(self) -> str:
        return f"<SolidMesh of {len(self)} cells, {len(self.faces)} faces and {len(self.vertices)} vertices>"

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            raise AttributeError(f"a SolidMesh has no `{name}`; it has `faces`, `cells`, `face_areas` and `volumes`")

    def _outline(self) -> Reals:
        raise InputError(NO_PLOT)

    def _fill(self, arrays: Mapping[str, Any], notes: Iterable[str]) -> None:
        self.vertices, self.normals, self._centroids = (
            np.frombuffer(arrays[key]).reshape(-1, 3).copy() for key in ("vertices", "normals", "centroids")
        )
        self.face_areas, self.volumes, self.diameters = (
            np.frombuffer(arrays[key]).copy() for key in ("face_areas", "volumes", "diameters")
        )
        self.faces, self._cells = _rows(*arrays["faces"]), _rows(*arrays["cells"])
        self._cell_corners = None if arrays["corners"] is None else _rows(*arrays["corners"])
        self.face_cells = indices(arrays["face_cells"]).reshape(-1, 2)
        self.boundaries = {name: indices(faces) for name, faces in arrays["boundaries"].items()}
        self.regions = {name: indices(cells) for name, cells in arrays["regions"].items()}
        self.orders = None if arrays["orders"] is None else indices(arrays["orders"])
        warn(notes)

    def _to_json(self) -> bytes:
        cells, faces = ([row.tolist() for row in rows] for rows in (self.cells, self.faces))
        orders = self.orders if self.orders is not None and self.orders.all() else None
        more = {"faces": faces, "normals": self.normals.tolist()}
        return _document(self.vertices, cells, self.boundaries, self.regions, orders, more)


def _rows(sizes: bytes, entries: bytes) -> list[Indices]:
    return np.split(indices(entries), np.cumsum(indices(sizes))[:-1])


def _lists(rows: Iterable[ArrayLike], what: str) -> list[Any]:
    arrays = [integers(row, what) for row in rows]
    if any(row.ndim != 1 or (row < 0).any() for row in arrays):
        raise InputError(f"{what} must be rows of numbers from 0")
    return [row.tolist() for row in arrays]
