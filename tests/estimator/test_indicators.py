"""The six parts of the indicator against the formulas of docs/estimator.md, computed without the product's code."""

import json
import os
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest
import scipy.linalg

BINARY = Path(os.environ.get("POLYMODE", Path(__file__).parents[2] / "target/debug/polymode")).resolve()
K, C, GAMMA = 2.0, 1.5, 0.7
STUDY = f"""
domain = {{ shape = "l-shape", size = 0.5 }}
equation = {{ diffusion = {K}, convection = ["3 + x - 2*y", "1 + x + y/2"], reaction = {C} }}
boundary = [{{ on = "top", condition = "robin", coefficient = {GAMMA} }}]
method.stabilization = "identity"
refine.strategy = "none"
output.write = ["fields", "mesh"]
"""
NAMES = ["residual", "consistency", "jump"]


def b(points):
    x, y = points.T
    return np.column_stack([3 + x - 2 * y, 1 + x + y / 2])


def gauss(count):
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


class Cell:
    """A convex cell of order 1 with three or four corners. A linear function is its coefficients of 1, x and y."""

    def __init__(self, vertices, is_conforming):
        self.vertices, self.sides = vertices, np.roll(vertices, -1, 0) - vertices
        self.h = max(np.linalg.norm(p - q) for p in vertices for q in vertices)
        # The element's rule: 2 x 2 Gauss points under the bilinear map, which repeats a triangle's last corner.
        p, q, r, s = vertices[[0, 1, 2, -1]]
        pairs = [(u, v, wu * wv) for u, wu in zip(*gauss(2), strict=True) for v, wv in zip(*gauss(2), strict=True)]
        self.x = np.array([(1 - v) * (p + u * (q - p)) + v * (s + u * (r - s)) for u, v, _ in pairs])
        jacobians = [[(1 - v) * (q - p) + v * (r - s), (1 - u) * (s - p) + u * (r - q)] for u, v, _ in pairs]
        self.w = np.linalg.det(jacobians) * [w for *_, w in pairs]
        normals = self.sides @ [[0, -1], [1, 0]]
        nodes = vertices if is_conforming else vertices + self.sides / 2
        self.G = ((normals + np.roll(normals, 1, 0)) / 2 if is_conforming else normals).T / self.w.sum()
        self.P = np.vstack([1 / len(nodes) - nodes.mean(0) @ self.G, self.G])
        self.remainder = np.eye(len(nodes)) - basis(nodes) @ self.P

    def project(self, values):
        roots = np.sqrt(self.w)[:, None]
        return np.linalg.lstsq(roots * basis(self.x), roots * values, rcond=None)[0]


def basis(points):
    return np.column_stack([np.ones(len(points)), points])


def indicators(points, polygons, is_conforming):
    """For the primal and the dual mode: the three parts on each cell."""
    cells = [Cell(points[polygon], is_conforming) for polygon in polygons]
    edges = [[frozenset(pair) for pair in zip(own, np.roll(own, -1), strict=True)] for own in polygons]
    owners = {edge: [i for i, own in enumerate(edges) if edge in own] for own in edges for edge in own}
    robin = {edge for edge in owners if all(points[v][1] == 1 for v in edge)}
    fixed = {edge for edge, own in owners.items() if len(own) == 1} - robin
    local = polygons if is_conforming else [[list(owners).index(edge) for edge in own] for own in edges]
    size = len(points) if is_conforming else len(owners)
    held = set().union(*fixed) if is_conforming else {list(owners).index(edge) for edge in fixed}
    t, wt = gauss(3)

    def trace(cell, i):
        """What the element knows of u at the Gauss points of side i, from the cell's unknowns."""
        unit = np.eye(len(cell.vertices))
        return np.outer(1 - t, unit[i]) + np.outer(t, unit[(i + 1) % len(unit)] if is_conforming else unit[i])

    A, M = np.zeros((2, size, size))
    for cell, own, sides in zip(cells, local, edges, strict=True):
        values = basis(cell.x) @ cell.P
        mass = values.T * cell.w @ values
        stiffness = K * (cell.w.sum() * cell.G.T @ cell.G + cell.remainder.T @ cell.remainder)
        for i in (i for i, edge in enumerate(sides) if edge in robin):
            stiffness += GAMMA * np.linalg.norm(cell.sides[i]) * trace(cell, i).T * wt @ trace(cell, i)
        A[np.ix_(own, own)] += stiffness + values.T * cell.w @ b(cell.x) @ cell.G + C * mass
        M[np.ix_(own, own)] += mass
    free = sorted(set(range(size)) - held)
    values, left, right = scipy.linalg.eig(A[np.ix_(free, free)], M[np.ix_(free, free)], left=True)
    first = np.argmin(np.where(np.isfinite(values), values.real, np.inf))
    value = values[first].real

    parts = np.zeros((2, len(cells), 3))
    for is_dual, vectors in enumerate([right, left]):
        u = np.zeros(size)
        u[free] = vectors[:, first].real
        u /= np.sqrt(u @ M @ u)
        fluxes = []
        for cell, own, out in zip(cells, local, parts[is_dual], strict=True):
            Pu, Gu = basis(cell.x) @ cell.P @ u[own], cell.G @ u[own]
            carried = is_dual * b(cell.x) * Pu[:, None]
            flux = cell.project(K * Gu + carried)
            fluxes.append(flux)
            residual = flux[1, 0] + flux[2, 1] - (1 - is_dual) * b(cell.x) @ Gu + (value - C) * Pu
            oscillation = cell.w @ ((K * Gu + carried - basis(cell.x) @ flux) ** 2).sum(1)
            out[:2] = cell.h**2 * cell.w @ residual**2 / K, K * ((cell.remainder @ u[own]) ** 2).sum() + oscillation / K
        for index, (cell, own, sides) in enumerate(zip(cells, local, edges, strict=True)):
            for i, (edge, side) in enumerate(zip(sides, cell.sides, strict=True)):
                length = np.linalg.norm(side)
                at, normal = basis(cell.vertices[i] + np.outer(t, side)), side @ [[0, -1], [1, 0]] / length
                jump, slip = at @ fluxes[index] @ normal, cell.G @ u[own] @ side / length
                if edge in robin:
                    jump, slip = jump + GAMMA * trace(cell, i) @ u[own], 0
                elif edge in fixed:
                    jump = 0 * jump
                else:
                    other = sum(owners[edge]) - index
                    jump = (jump - at @ fluxes[other] @ normal) / 2
                    slip = (slip - cells[other].G @ u[local[other]] @ side / length) / 2
                parts[is_dual, index, 2] += cell.h * length * (wt @ jump**2 / K + (not is_conforming) * K * slip**2)
    return value, parts


@pytest.mark.parametrize(
    ("cells", "element"),
    [
        ("quads", "conforming"),
        ("triangles", "conforming"),
        ("triangles", "nonconforming"),
        ("triangles", "stabilization-free"),
    ],
)
def test_each_part_on_each_cell(tmp_path, cells, element):
    study = STUDY.replace('method.stabilization = "identity"', "") if element == "stabilization-free" else STUDY
    (tmp_path / "s.toml").write_text(study)
    keys = ["--set", f"domain.cells={cells}", "--set", f"method.element={element}"]
    subprocess.run([BINARY, "run", "s.toml", *keys], cwd=tmp_path, check=True, timeout=120)
    mode = json.loads((tmp_path / "s.out/results.json").read_text())["runs"][0]["steps"][0]["modes"][0]
    grid = meshio.read(tmp_path / "s.out/none.vtu")
    polygons = [list(polygon) for block in grid.cells for polygon in block.data]
    value, expected = indicators(grid.points[:, :2], polygons, element != "nonconforming")

    assert mode["re"] == pytest.approx(value, rel=1e-11)
    for side, parts in zip(["primal", "dual"], expected, strict=True):
        found = np.column_stack([np.concatenate(grid.cell_data[f"{name}_{side}"]) for name in NAMES])
        assert found == pytest.approx(parts, rel=1e-6, abs=1e-12)
        assert found.sum(1) == pytest.approx(np.concatenate(grid.cell_data[f"indicator_{side}"]), rel=1e-12)
        assert [mode[side][name] for name in NAMES] == pytest.approx(parts.sum(0), rel=1e-6, abs=1e-12)
