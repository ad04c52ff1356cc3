"""To and from meshio's objects."""

from __future__ import annotations

from collections import defaultdict
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any
from urllib.parse import quote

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
#: The corners of each solid cell, and VTK's type for any number of further nodes. meshio lists the corners first.
SOLIDS = {"tetra": (4, 71), "pyramid": (5, 74), "wedge": (6, 73), "hexahedron": (8, 72), "polyhedron": (None, 42)}
LAGRANGE |= {f"VTK_LAGRANGE_{name.upper()}": name for name in ("pyramid", "wedge", "hexahedron")}
LAGRANGE["VTK_LAGRANGE_TETRAHEDRON"] = "tetra"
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
        family = _family(block.type)
        if family == "vertex":
            continue
        if family not in CORNERS:
            raise InputError(f"the mesh has {block.type} cells, which cannot be used")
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


def _family(kind: str) -> str:
    return LAGRANGE.get(kind, kind.rstrip("0123456789"))


def is_solid(mesh: meshio.Mesh) -> bool:
    return any(_family(block.type) in SOLIDS and len(block.data) for block in mesh.cells)


def to_vtk(mesh: meshio.Mesh, labels: str | None) -> bytes:
    """A volume mesh as a legacy VTK file, with its names in the fields that our own files have."""
    key = _choose_labels(mesh, labels)
    cells: list[Indices] = []
    types: list[int] = []
    groups: list[int] = []
    boundaries: Names = defaultdict(list)
    regions: Names = defaultdict(list)
    for number, block in enumerate(mesh.cells):
        family = _family(block.type)
        if family in SOLIDS:
            for name, members in _names(mesh, key, number, 3).items():
                regions[name].extend(len(cells) + members)
            is_polyhedron = family == "polyhedron"
            cells.extend([np.array([len(own), *_counted(own)]) for own in block.data] if is_polyhedron else block.data)
            types += [SOLIDS[family][1]] * len(block.data)
            groups.extend(np.ravel(mesh.cell_data[key][number]).tolist() if key else [])
        elif family in ("triangle", "quad", "polygon"):
            for name, members in _names(mesh, key, number, 2).items():
                boundaries[name] += _counted(np.asarray(block.data)[members, : CORNERS[family]])
        elif family not in ("vertex", "line"):
            raise InputError(f"the mesh has {block.type} cells, which cannot be used")
    if len(set(groups)) > 1:
        kept, regions = _merge_copies(cells, groups, regions)
        cells, types = [cells[index] for index in kept], [types[index] for index in kept]
    fields = {"polymode:counts": [len(mesh.points), len(cells)]}
    fields |= {f"boundary:{name}": own for name, own in boundaries.items()}
    fields |= {f"region:{name}": own for name, own in regions.items()}
    lists = _counted(cells)
    sections = [
        *((f"{quote(name, safe='')} 1 {len(own)} int", own) for name, own in fields.items()),
        (f"POINTS {len(mesh.points)} double", np.ravel(mesh.points).tolist()),
        (f"CELLS {len(cells)} {len(lists)}", lists),
        (f"CELL_TYPES {len(cells)}", types),
    ]
    head = f"# vtk DataFile Version 4.2\nmeshio\nASCII\nDATASET UNSTRUCTURED_GRID\nFIELD names {len(fields)}\n"
    return (head + "".join(f"{title}\n{' '.join(map(str, own))}\n" for title, own in sections)).encode()


def _counted(rows: Any) -> list[int]:
    """Each row after its length."""
    return [number for row in rows for number in (len(row), *np.asarray(row).tolist())]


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


def from_solid(
    vertices: Reals, corners: list[Indices], faces: list[Indices], boundaries: Names, regions: Names
) -> meshio.Mesh:
    named = sorted(np.unique(np.concatenate(list(boundaries.values()))), key=lambda face: len(faces[face]))
    places = np.zeros(len(faces), np.int64)
    places[named] = len(corners) + np.arange(len(named))
    shapes = {count: name for name, (count, _) in SOLIDS.items()}
    kinds = [shapes[len(own)] for own in corners] + ["triangle" if len(faces[own]) == 3 else "quad" for own in named]
    names = {name: places[own] for name, own in boundaries.items()}
    for name, cells in regions.items():
        names[name] = np.concatenate([cells, names.get(name, cells[:0])])
    return _in_blocks(vertices, kinds, corners + [faces[own] for own in named], names)


def from_polyhedra(vertices: Reals, cells: list[list[Indices]], regions: Names) -> meshio.Mesh:
    return _in_blocks(vertices, [f"polyhedron{len(np.unique(np.concatenate(own)))}" for own in cells], cells, regions)


def _in_blocks(vertices: Reals, kinds: list[str], cells: list[Any], names: Names) -> meshio.Mesh:
    """A block for each run of cells of one kind, and a cell set for each name."""
    import meshio

    bounds = list(pairwise(np.cumsum([0, *(len(list(run)) for _, run in groupby(kinds))]).tolist()))
    sets = {name: [own[(start <= own) & (own < end)] - start for start, end in bounds] for name, own in names.items()}
    return meshio.Mesh(vertices, [(kinds[start], cells[start:end]) for start, end in bounds], cell_sets=sets)
