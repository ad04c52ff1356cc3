"""To and from meshio's objects."""

from __future__ import annotations

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Indices, Reals
from ._native import InputError
from ._notices import warn

if TYPE_CHECKING:
    import meshio

    from ._mesh import Mesh

#: How many of a cell's nodes are its corners, by how its type starts. A polygon has only corners.
CORNERS = {"line": 2, "triangle": 3, "quad": 4, "polygon": None}
LABELS = ("gmsh:physical", "medit:ref", "triangle:ref")


def to_arrays(mesh: meshio.Mesh) -> tuple[Reals, list[Indices], dict[str, list[Any]], dict[str, list[Any]]]:
    cells: list[Indices] = []
    boundaries: dict[str, list[Any]] = defaultdict(list)
    regions: dict[str, list[Any]] = defaultdict(list)
    for number, block in enumerate(mesh.cells):
        family = block.type.rstrip("0123456789")
        if family == "vertex":
            continue
        if family not in CORNERS:
            raise InputError(f"the mesh has {block.type} cells; only plane meshes can be used")
        nodes = np.asarray(block.data)
        corners = nodes[:, : CORNERS[family]]
        if family != "line" and corners.shape != nodes.shape:
            warn([f"only the corners of the {block.type} cells are used, so their sides are straight"])
        for name, members in _names(mesh, number, 1 if family == "line" else 2).items():
            if family == "line":
                boundaries[name].extend(corners[members])
            else:
                regions[name].extend(len(cells) + members)
        if family != "line":
            cells.extend(corners)
    return mesh.points, cells, boundaries, regions


def _names(mesh: meshio.Mesh, block: int, dimension: int) -> dict[str, Indices]:
    names = {}
    titles = {tuple(own): name for name, own in mesh.field_data.items() if np.shape(own) == (2,)}
    for key in LABELS:
        labels = np.asarray(mesh.cell_data[key][block]).ravel() if key in mesh.cell_data else np.zeros(0, int)
        for label in np.unique(labels[labels != 0]):
            for name in {str(label), titles.get((label, dimension), str(label))}:
                names[name] = np.flatnonzero(labels == label)
    for name, blocks in mesh.cell_sets.items():
        if not name.startswith("gmsh:") and blocks[block] is not None and len(blocks[block]):
            names[name] = np.asarray(blocks[block], np.int64)
    return names


def from_arrays(mesh: Mesh) -> meshio.Mesh:
    import meshio

    # A block has cells of one size.
    sizes = np.diff(mesh.offsets)
    bounds = [0, *(np.flatnonzero(np.diff(sizes)) + 1), len(mesh)]
    spans = list(zip(bounds, bounds[1:], strict=False))
    blocks = []
    for start, end in spans:
        rows = mesh.connectivity[mesh.offsets[start] : mesh.offsets[end]].reshape(end - start, -1)
        blocks.append(({3: "triangle", 4: "quad"}.get(rows.shape[1], "polygon"), rows))
    lines, places = np.unique(np.concatenate(list(mesh.boundaries.values())), axis=0, return_inverse=True)
    none = np.zeros(0, np.int64)
    sets = {name: [none] * (len(blocks) + 1) for name in [*mesh.regions, *mesh.boundaries]}
    for name, cells in mesh.regions.items():
        parts = np.split(cells, np.searchsorted(cells, bounds[1:-1]))
        sets[name][:-1] = [part - start for part, start in zip(parts, bounds, strict=False)]
    ends = np.cumsum([len(edges) for edges in mesh.boundaries.values()])
    for name, members in zip(mesh.boundaries, np.split(places.ravel(), ends[:-1]), strict=True):
        sets[name][-1] = members
    return meshio.Mesh(np.pad(mesh.vertices, ((0, 0), (0, 1))), [*blocks, ("line", lines)], cell_sets=sets)
