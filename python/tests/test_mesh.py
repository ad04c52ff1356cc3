"""Meshes in and out."""

from pathlib import Path

import meshio
import numpy as np
import pytest

import polymode

SAMPLES = Path(__file__).parents[2] / "meshes/tests/files/samples"
VERTICES = [[0, 0], [1, 0], [2, 0], [2, 1], [1, 1], [0, 1]]
CELLS = [[0, 1, 4, 5], [1, 2, 3], [1, 3, 4]]


def names(mesh):
    edges = {name: sorted(map(sorted, mesh.vertices[ends].tolist())) for name, ends in mesh.boundaries.items()}
    return edges, {name: mesh.centroids[cells].tolist() for name, cells in mesh.regions.items()}


def test_arrays_make_a_mesh_whose_names_select():
    mesh = polymode.Mesh(VERTICES, CELLS, {"end": [[2, 3]]}, {"all cells": [True] * 3})
    assert mesh.areas == pytest.approx([1, 0.5, 0.5])
    assert mesh.centroids[1] == pytest.approx([5 / 3, 1 / 3])
    keys = {"boundary": [{"on": "end", "condition": "neumann"}], "region": [{"on": "all cells", "diffusion": 2}]}
    assert polymode.run({"domain": mesh, **keys}).eigenvalues[0] == pytest.approx(2 * np.pi**2 * (1 + 1 / 16), rel=1e-6)


def test_a_refined_mesh_gives_the_same_eigenvalue_again():
    results = polymode.run({"domain": {"shape": "slit", "cells": "voronoi"}, "refine": {"tolerance": 1e-4}})
    again = polymode.solve({"domain": results.mesh})
    assert again.dofs == results.solution.dofs
    assert again.eigenvalues == pytest.approx(results.eigenvalues, rel=1e-10)


def test_meshio_keeps_cells_and_names():
    made = polymode.Study({"domain": {"shape": "l-shape", "cells": "voronoi"}}).mesh
    mesh = polymode.Mesh(made.vertices, made.cells, made.boundaries, {"west": made.centroids[:, 0] < 0})
    back = polymode.Study({"domain": mesh.to_meshio()}).mesh
    assert np.array_equal(back.connectivity, mesh.connectivity)
    assert names(back) == names(mesh)


@pytest.mark.parametrize("name", ["gmsh-22.msh", "gmsh-41.msh", "meshio.mesh"])
def test_a_file_reads_the_same_through_meshio(name):
    assert names(polymode.Mesh.from_meshio(meshio.read(SAMPLES / name))) == names(polymode.Mesh.read(SAMPLES / name))


def test_straight_lagrange_cells_give_their_corners():
    points = [*VERTICES, [0.5, 0], [1, 0.5], [0.5, 1], [0, 0.5], [0.5, 0.5], [1.5, 0], [2, 0.5], [1.5, 0.5], [1.5, 1]]
    blocks = [
        ("VTK_LAGRANGE_QUADRILATERAL", [[0, 1, 4, 5, 6, 7, 8, 9, 10]]),
        ("VTK_LAGRANGE_TRIANGLE", [[1, 2, 3, 11, 12, 13], [1, 3, 4, 13, 14, 7]]),
        ("VTK_LAGRANGE_CURVE", [[2, 3, 12]]),
    ]
    with pytest.warns(polymode.PolymodeWarning) as caught:
        mesh = polymode.Mesh.from_meshio(meshio.Mesh(points, blocks, cell_sets={"end": [[], [], [0]]}))
    assert "only the corners" in str(caught[0].message)
    assert mesh.areas == pytest.approx([1, 0.5, 0.5])
    assert names(mesh)[0]["end"] == [[[2, 0], [2, 1]]]


def test_a_cell_in_two_groups_reads_the_same_through_meshio(tmp_path):
    polymode.Mesh(VERTICES, CELLS, regions={"west": [0, 2], "east": [1, 2]}).write(tmp_path / "two.msh")
    listed = meshio.read(tmp_path / "two.msh")
    assert sum(len(block) for block in listed.cells if block.type != "line") == 4
    mesh = polymode.Mesh.from_meshio(listed)
    assert len(mesh) == 3
    regions = names(mesh)[1]
    assert {name: regions[name] for name in ["west", "east"]} == names(polymode.Mesh.read(tmp_path / "two.msh"))[1]


def test_a_cell_twice_in_one_group_is_refused():
    twice = meshio.Mesh(VERTICES, [("triangle", [*CELLS[1:], CELLS[2]])], cell_data={"mat": [[1, 2, 2]]})
    with pytest.raises(polymode.InputError, match="has three cells"):
        polymode.Mesh.from_meshio(twice)


def test_repairs_warn_and_faults_raise():
    with pytest.warns(polymode.PolymodeWarning, match="clockwise"):
        polymode.Mesh(VERTICES, [cell[::-1] for cell in CELLS])
    with pytest.raises(polymode.InputError, match="cell 1"):
        polymode.Mesh(VERTICES, [CELLS[0], [1, 2, 9]])
    with pytest.raises(polymode.InputError, match="cell 0 has no volume"):
        polymode.Mesh.from_meshio(meshio.Mesh(np.eye(4, 3) * [1, 1, 0], [("tetra", [[0, 1, 2, 3]])]))


def test_an_integer_cell_array_gives_names():
    mesh = meshio.Mesh(VERTICES, [("quad", CELLS[:1]), ("triangle", CELLS[1:])], cell_data={"mat": [[0], [7, 0]]})
    regions = polymode.Mesh.from_meshio(mesh).regions
    assert {name: cells.tolist() for name, cells in regions.items()} == {"0": [0, 2], "7": [1]}
