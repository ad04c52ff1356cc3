"""Polygon meshes as arrays."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _keys, _meshio, _native
from ._arrays import Cells, Indices, Reals, cell_mask, indices, integers
from ._curves import Curves
from ._native import InputError
from ._warnings import warn

if TYPE_CHECKING:
    import meshio
    from matplotlib.axes import Axes

#: What a study calls a mesh that it was given as an object.
FILE_NAME = "mesh.json"
#: What messages call a volume mesh from meshio.
MESHIO_NAME = "meshio.vtk"
#: A `Mesh` has been welded already, so vertices that still coincide, as along a slit, must stay apart.
NO_WELDING = "never"


class Mesh:
    """Polygons, with names for some edges and cells. It is checked and repaired as a mesh file is.

    `cells` is an array with a row of vertex numbers for each cell, or a list of rows of any lengths.
    `boundaries` maps a name to pairs of vertices, and `regions` to cell numbers or a mask. `weld` is `domain.weld`.
    `nodes` has, for each cell of higher order, its further nodes. Its sides are the polynomials through them.
    """

    #: One row [x, y] for each vertex.
    vertices: Reals
    #: Cell i has the vertices `connectivity[offsets[i]:offsets[i + 1]]`, counter-clockwise.
    connectivity: Indices
    offsets: Indices
    #: One row for each edge: its two vertices, and the cells on its left and right. Outside the domain is −1.
    edges: Indices
    edge_cells: Indices
    diameters: Reals
    boundaries: dict[str, Indices]
    regions: dict[str, Indices]
    #: Each cell's polynomial order, if the mesh has them.
    orders: Indices | None
    _corners: NDArray[np.bool_]
    _cell_edges: Indices
    #: What rounding has taken from each vertex, if the mesh is refined so deeply that this matters.
    _tails: Reals | None
    _curves: Curves | None

    def __init__(
        self,
        vertices: ArrayLike,
        cells: Iterable[ArrayLike],
        boundaries: Mapping[str, ArrayLike] | None = None,
        regions: Mapping[str, Cells] | None = None,
        orders: ArrayLike | None = None,
        *,
        weld: str = "auto",
        nodes: Iterable[ArrayLike] | None = None,
        curved: bool = True,
    ) -> None:
        points = np.asarray(vertices, np.float64)
        if points.ndim != 2 or points.shape[1] not in (2, 3) or not np.isfinite(points).all():
            raise InputError("vertices must be rows [x, y] of finite numbers")
        if isinstance(cells, np.ndarray) and cells.dtype != object:
            rows = integers(cells, "cells").tolist()
        else:
            rows = [integers(cell, "cells").tolist() for cell in cells]
        if any(np.ndim(row) != 1 for row in rows[:1]) or any(min(row, default=0) < 0 for row in rows):
            raise InputError("cells must be rows of vertex numbers from 0; give rows of unequal length as lists")
        members = _members(regions, len(rows))
        more = {} if nodes is None else {"nodes": [integers(row, "nodes").tolist() for row in nodes]}
        self._fill(*_study_of(_document(points, rows, boundaries or {}, members, orders, more), weld, curved).mesh())

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        *,
        weld: str | None = None,
        labels: str | None = None,
        curved: bool | None = None,
        scale: float | None = None,
    ) -> Mesh:
        """Reads any mesh file that a study can, or makes the starting mesh of a `.toml` study.

        A volume mesh gives a `SolidMesh`.
        """
        given = {"weld": weld or None, "labels": labels or None, "curved": curved, "scale": scale}
        overrides = _keys.overrides({f"domain.{key}": value for key, value in given.items()})
        return cls._from_native(*_native.read_mesh(path, overrides))

    @classmethod
    def from_meshio(
        cls, mesh: meshio.Mesh, *, weld: str = "auto", labels: str | None = None, curved: bool = True
    ) -> Mesh:
        """Cell sets become names, and so does an integer cell array: the one that `labels` names, or the usual one.

        A volume mesh gives a `SolidMesh`.
        """
        if _meshio.is_solid(mesh):
            return cls._from_native(*_study_of(_meshio.to_vtk(mesh, labels), weld, name=MESHIO_NAME).mesh())
        points, cells, nodes, boundaries, regions = _meshio.to_arrays(mesh, labels)
        return cls(points, cells, boundaries, regions, weld=weld, nodes=nodes, curved=curved)

    def to_meshio(self) -> meshio.Mesh:
        """The cells keep their order. Named edges follow them as lines, and names are cell sets."""
        if self._curves is None:
            return _meshio.from_arrays(self.vertices, self.connectivity, self.offsets, self.boundaries, self.regions)
        warn(["meshio gets short straight edges in place of the curves; a .json or .vtu file keeps them exactly"])
        points, paths, cells = self._drawing()
        by_ends = {(path[0], path[-1]): path for path in paths}
        boundaries = {
            name: np.array([piece for a, b in ends.tolist() for piece in pairwise(by_ends[a, b])])
            for name, ends in self.boundaries.items()
        }
        offsets = np.cumsum([0, *map(len, cells)])
        return _meshio.from_arrays(points, np.concatenate(cells), offsets, boundaries, self.regions)

    def write(self, path: str | os.PathLike[str]) -> None:
        """As `.json`, `.vtu`, `.off`, `.msh` or an `.svg` picture."""
        if loss := _study_of(self._to_json(), NO_WELDING).write_mesh(path):
            warn([loss])

    @property
    def cells(self) -> list[Indices]:
        """Each cell's vertex numbers."""
        return np.split(self.connectivity, self.offsets[1:-1])

    @property
    def cell_edges(self) -> list[Indices]:
        """Each cell's edge numbers. The i-th edge starts at its i-th vertex."""
        return np.split(self._cell_edges, self.offsets[1:-1])

    @property
    def curved_edges(self) -> Indices:
        """The numbers of the edges that are not straight."""
        return np.zeros(0, np.int64) if self._curves is None else self._curves.edges.copy()

    @property
    def lengths(self) -> Reals:
        """Of each edge, along its curve if it has one."""
        chords = np.diff(self.vertices[self.edges], axis=1)
        if self._tails is not None:
            chords += np.diff(self._tails[self.edges], axis=1)
        lengths: Reals = np.hypot(*chords[:, 0].T)
        if self._curves is not None:
            lengths[self._curves.edges] = self._curves.lengths
        return lengths

    @property
    def areas(self) -> Reals:
        if self._curves is not None:
            return self._curves.areas.copy()
        return np.add.reduceat(self._triangles()[0], self.offsets[:-1])

    @property
    def centroids(self) -> Reals:
        if self._curves is not None:
            return self._curves.centroids.copy()
        areas, centres = self._triangles()
        moments: Reals = np.add.reduceat(areas[:, None] * centres, self.offsets[:-1])
        return moments / self.areas[:, None]

    def plot(self, values: ArrayLike | None = None, *, ax: Axes | None = None, log: bool = False) -> Axes:
        """Draws the cells, coloured by a value for each if there are any."""
        from ._plots import plot_mesh

        if self._curves is None:
            return plot_mesh(np.split(self.vertices[self.connectivity], self.offsets[1:-1]), values, ax, log)
        points, _, cells = self._drawing()
        return plot_mesh([points[cell] for cell in cells], values, ax, log)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __repr__(self) -> str:
        return f"<Mesh of {len(self)} cells and {len(self.vertices)} vertices>"

    def _outline(self) -> Reals:
        """The ends of the edges that only one cell has, or of the pieces that draw them."""
        is_boundary = self.edge_cells[:, 1] < 0
        if self._curves is None:
            return np.asarray(self.vertices[self.edges[is_boundary]])
        points, paths, _ = self._drawing()
        return points[[piece for edge in np.flatnonzero(is_boundary) for piece in pairwise(paths[edge])]]

    def _drawing(self) -> tuple[Reals, list[list[int]], list[list[int]]]:
        """The vertices and some points of the curves; and among those, the path of each edge and each cell's ring."""
        assert self._curves is not None
        paths = self._curves.paths(self.edges, len(self.vertices))
        starts = zip(self.connectivity.tolist(), self._cell_edges.tolist(), strict=True)
        sides = [paths[edge][:-1] if paths[edge][0] == vertex else paths[edge][:0:-1] for vertex, edge in starts]
        cells = [[point for side in sides[a:b] for point in side] for a, b in pairwise(self.offsets.tolist())]
        return np.concatenate([self.vertices, self._curves.points]), paths, cells

    def _triangles(self) -> tuple[Reals, Reals]:
        """The signed areas and the centres of a fan from each cell's first vertex."""
        hubs = np.repeat(self.connectivity[self.offsets[:-1]], np.diff(self.offsets))
        first = self.vertices[hubs]
        start = self.vertices[self.connectivity] - first
        if self._tails is not None:
            start += self._tails[self.connectivity] - self._tails[hubs]
        # After a cell's last vertex comes the next cell's first, whose offset is zero too.
        end = np.roll(start, -1, axis=0)
        return (start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]) / 2, first + (start + end) / 3

    @classmethod
    def _from_native(cls, arrays: Mapping[str, Any], notes: Iterable[str] = ()) -> Mesh:
        from ._solid import SolidMesh

        kind = SolidMesh if "faces" in arrays else Mesh if issubclass(cls, SolidMesh) else cls
        mesh = kind.__new__(kind)
        mesh._fill(arrays, notes)
        return mesh

    def _fill(self, arrays: Mapping[str, Any], notes: Iterable[str]) -> None:
        self.vertices = np.frombuffer(arrays["vertices"]).reshape(-1, 2).copy()
        self._tails = None if arrays["tails"] is None else np.frombuffer(arrays["tails"]).reshape(-1, 2)
        self._curves = None if arrays["curved"] is None else Curves(arrays["curved"])
        self.connectivity = indices(arrays["connectivity"])
        self.offsets = np.concatenate([[0], np.cumsum(indices(arrays["sizes"]))])
        self.edges = indices(arrays["edges"]).reshape(-1, 2)
        self.edge_cells = indices(arrays["edge_cells"]).reshape(-1, 2)
        self._cell_edges = indices(arrays["cell_edges"])
        self.diameters = np.frombuffer(arrays["diameters"]).copy()
        self.boundaries = {name: indices(ends).reshape(-1, 2) for name, ends in arrays["boundaries"].items()}
        self.regions = {name: indices(cells) for name, cells in arrays["regions"].items()}
        self.orders = None if arrays["orders"] is None else indices(arrays["orders"])
        self._corners = np.frombuffer(arrays["corners"], bool)
        warn(notes)

    def _to_json(self) -> bytes:
        def rows(entries: Indices, offsets: Indices) -> list[list[int]]:
            flat = entries.tolist()
            return [flat[start:end] for start, end in pairwise(offsets.tolist())]

        corner_offsets = np.concatenate([[0], np.cumsum(self._corners)])[self.offsets]
        corners = None if self._corners.all() else rows(self.connectivity[self._corners], corner_offsets)
        # A mesh file has no order 0, which only `acoustic` starts from.
        orders = self.orders if self.orders is not None and self.orders.all() else None
        cells = rows(self.connectivity, self.offsets)
        more: dict[str, Any] = {"corners": corners, "tails": None if self._tails is None else self._tails.tolist()}
        if self._curves is not None:
            more |= {"format": 2, **json.loads(self._curves.keys)}
        return _document(self.vertices, cells, self.boundaries, self.regions, orders, more)


def _members(regions: Mapping[str, Cells] | None, count: int) -> dict[str, Indices]:
    return {name: np.flatnonzero(cell_mask(own, count, f"region {name}")) for name, own in (regions or {}).items()}


def _document(
    vertices: Reals,
    cells: list[Any],
    boundaries: Mapping[str, ArrayLike],
    regions: Mapping[str, ArrayLike],
    orders: ArrayLike | None,
    more: Mapping[str, Any],
) -> bytes:
    document = {
        "vertices": vertices.tolist(),
        "cells": cells,
        "boundaries": {str(name): integers(ends, f"boundary {name}").tolist() for name, ends in boundaries.items()},
        "regions": {str(name): integers(members, f"region {name}").tolist() for name, members in regions.items()},
        "orders": None if orders is None else integers(orders, "orders").tolist(),
        **more,
    }
    return json.dumps({key: value for key, value in document.items() if value is not None}).encode()


def _study_of(document: bytes, weld: str, curved: bool = True, name: str = FILE_NAME) -> _native.Study:
    keys = {"domain": {"file": name, "weld": weld, "curved": curved}}
    return _native.Study(json.dumps(keys), True, "Mesh", [], {name: document})
