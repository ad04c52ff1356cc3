"""To and from meshio's objects."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from ._arrays import Indices, Reals
from ._native import InputError
from ._warnings import warn

if TYPE_CHECKING:
    import meshio

#: The edges or the cells of each name.
Names = dict[str, Any]
#: How many of a cell's nodes are its corners, by how its type starts. A polygon has only corners.
CORNERS = {"line": 2, "triangle": 3, "quad": 4, "polygon": None}
#: VTK's cells of any order also list their corners first.
LAGRANGE = {"VTK_LAGRANGE_CURVE": "line", "VTK_LAGRANGE_TRIANGLE": "triangle", "VTK_LAGRANGE_QUADRILATERAL": "quad"}
#: The label that means no name, in the arrays that have one.
UNNAMED = {"gmsh:physical": 0, "medit:ref": 0, "triangle:ref": 0, "obj:group_ids": -1}


def to_arrays(mesh: meshio.Mesh, labels: str | None) -> tuple[Reals, list[Indices], list[Indices] | None, Names, Names]:
    """The points, the corners of each cell, its other nodes if any cell has some, the boundaries and the regions."""
    key = _choose_labels(mesh, labels)
    cells: list[Indices] = []
    more: list[Indices] = []
    groups: list[int] = []
    boundaries: Names = defaultdict(list)
    regions: Names = defaultdict(list)
    for number, block in enumerate(mesh.cells):
        family = LAGRANGE.get(block.type, block.type.rstrip("0123456789"))
        if family == "vertex":
            continue
        if family not in CORNERS:
            raise InputError(f"the mesh has {block.type} cells; only plane meshes can be used")
        nodes = np.asarray(block.data)
        corners = nodes[:, : CORNERS[family]]
        for name, members in _names(mesh, key, number, 1 if family == "line" else 2).items():
            if family == "line":
                boundaries[name].extend(corners[members])
            else:
                regions[name].extend(len(cells) + members)
        if family != "line":
            cells.extend(corners)
            more.extend(nodes[:, corners.shape[1] :])
            groups.extend(np.ravel(mesh.cell_data[key][number]).tolist() if key else [])
    if len(set(groups)) > 1:
        kept, regions = _merge_copies(cells, groups, regions)
        cells, more = [cells[index] for index in kept], [more[index] for index in kept]
    return mesh.points, cells, more if any(map(len, more)) else None, boundaries, regions


def _merge_copies(cells: list[Indices], groups: list[int], regions: Names) -> tuple[list[int], Names]:
    """Gmsh 2.2 lists a cell once for each of its groups. Twice in one group it is an overlap, which is refused."""
    kept: list[int] = []
    known: dict[tuple[int, ...], tuple[int, set[int]]] = {}
    numbers = np.zeros(len(cells), np.int64)
    for index, (cell, group) in enumerate(zip(cells, groups, strict=True)):
        number, seen = known.setdefault(tuple(cell.tolist()), (len(kept), set()))
        if not seen or group in seen:
            number = len(kept)
            kept.append(index)
        seen.add(group)
        numbers[index] = number
    return kept, {name: np.unique(numbers[members]) for name, members in regions.items()}


def _choose_labels(mesh: meshio.Mesh, labels: str | None) -> str | None:
    def is_integer(blocks: list[Any]) -> bool:
        return all(np.asarray(block).dtype.kind in "iu" and np.size(block) == len(block) for block in blocks)

    integers = [str(key) for key, blocks in mesh.cell_data.items() if is_integer(blocks) and key != "gmsh:geometrical"]
    if labels is not None and labels not in integers:
        raise InputError(f"labels: the integer cell arrays are {integers}, and not `{labels}`")
    usual = [labels] if labels else [key for key in integers if key in UNNAMED] or integers
    if len(usual) > 1:
        warn([f"none of the cell arrays {usual} is used for names; pick one with Mesh.from_meshio(…, labels=…)"])
    return usual[0] if len(usual) == 1 else None


def _names(mesh: meshio.Mesh, key: str | None, block: int, dimension: int) -> dict[str, Indices]:
    names = {}
    titles = {tuple(own): name for name, own in mesh.field_data.items() if np.shape(own) == (2,)}
    labels = np.asarray(mesh.cell_data[key][block]).ravel() if key else np.zeros(0, np.int64)
    order = np.argsort(labels, kind="stable")
    distinct, starts = np.unique(labels[order], return_index=True)
    for label, members in zip(distinct, np.split(order, starts[1:]), strict=False):
        if label != UNNAMED.get(key or ""):
            names.update(dict.fromkeys([str(label), titles.get((label, dimension), str(label))], members))
    for name, blocks in mesh.cell_sets.items():
        if not name.startswith("gmsh:") and blocks[block] is not None and len(blocks[block]):
            names[name] = np.asarray(blocks[block], np.int64)
            # From Gmsh 4, meshio's labels have only a cell's first group, but its sets have them all.
            if key == "gmsh:physical" and np.shape(mesh.field_data.get(name)) == (2,):
                names[str(mesh.field_data[name][0])] = names[name]
    return names


def from_arrays(
    vertices: Reals, connectivity: Indices, offsets: Indices, boundaries: Names, regions: Names
) -> meshio.Mesh:
    import meshio

    # A block has cells of one size.
    bounds = [0, *(np.flatnonzero(np.diff(offsets, 2)) + 1), len(offsets) - 1]
    tables = [connectivity[offsets[start] : offsets[end]].reshape(end - start, -1) for start, end in pairwise(bounds)]
    blocks = [({3: "triangle", 4: "quad"}.get(rows.shape[1], "polygon"), rows) for rows in tables]
    lines, places = np.unique(np.concatenate(list(boundaries.values())), axis=0, return_inverse=True)
    sets = {name: [np.zeros(0, np.int64)] * (len(blocks) + 1) for name in [*regions, *boundaries]}
    for name, cells in regions.items():
        parts = np.split(cells, np.searchsorted(cells, bounds[1:-1]))
        sets[name][:-1] = [part - start for part, start in zip(parts, bounds, strict=False)]
    ends = np.cumsum([len(edges) for edges in boundaries.values()])
    for name, members in zip(boundaries, np.split(places.ravel(), ends[:-1]), strict=True):
        sets[name][-1] = members
    return meshio.Mesh(np.pad(vertices, ((0, 0), (0, 1))), [*blocks, ("line", lines)], cell_sets=sets)
