import itertools
import pickle
from pathlib import Path

import meshio
import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

import polymode

SAMPLES = Path(__file__).parents[2] / "meshes/tests/files/solids"
BOX = {"shape": "box", "bounds": [0, 0, 0, 2, 1, 1]}
CORNERS = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]]
FACES = [[0, 1, 2], [0, 1, 3], [1, 2, 3], [0, 2, 3]]


@pytest.fixture(scope="module")
def box():
    return polymode.run({"domain": BOX, "eigen": {"count": 2}, "refine": {"tolerance": 1e-5}})


def named_sizes(mesh):
    areas = {name: mesh.face_areas[own].sum() for name, own in mesh.boundaries.items()}
    return areas | {name: mesh.volumes[own].sum() for name, own in mesh.regions.items()}


def test_a_run_has_the_values_and_modes_of_the_box(box):
    assert (abs(box.eigenvalues - np.pi**2 * np.array([2.25, 3])) <= box.error_bars).all()
    points = np.random.default_rng(0).random((50, 3)) * [2, 1, 1]
    for waves, mode in enumerate(pickle.loads(pickle.dumps(box)).modes, 1):
        true = 2 * np.sin(np.pi * points * [waves / 2, 1, 1]).prod(axis=1)
        found = mode(points)
        assert found * np.sign(found @ true) == pytest.approx(true, abs=0.02)
        assert (mode(*points.T) == found).all() and mode.dual(points) == pytest.approx(found)
    assert np.isnan(box.modes[0]([[3, 0.5, 0.5], [np.nan, 0, 0]])).all()
    with pytest.raises(polymode.InputError, match=r"rows \[x, y, z\]"):
        box.modes[0](0.5, 0.5)


def test_the_last_step_has_its_mesh_indicators_and_pencil(box):
    mesh = box.mesh
    assert isinstance(mesh, polymode.SolidMesh) and len(mesh) == len(box.indicators) == len(mesh.orders)
    assert mesh.volumes @ np.column_stack([np.ones(len(mesh)), mesh.centroids]) == pytest.approx([2, 2, 1, 1])
    # By the divergence theorem, a cell's volume is a third of the flux of x through its faces.
    flux = mesh.face_areas * (mesh.normals * mesh.vertices[[own[0] for own in mesh.faces]]).sum(axis=1)
    signed = [np.where(mesh.face_cells[own, 0] == cell, 1, -1) @ flux[own] for cell, own in enumerate(mesh.cells)]
    assert signed == pytest.approx(3 * mesh.volumes)
    stiffness, mass = box.pencil
    assert np.sort(eigsh(stiffness, 2, mass, sigma=0)[0]) == pytest.approx(box.eigenvalues, rel=1e-8)
    assert (box.solution.history.dofs == box.history.dofs).all()


def test_an_acoustic_mode_has_three_components():
    results = polymode.run({"domain": BOX, "equation": {"kind": "acoustic"}, "refine": {"tolerance": 1e-4}})
    assert abs(results.modes[0]([[1, 0.3, 0.6], [0.5, 0.3, 0.6]])) == pytest.approx(
        np.array([[1, 0, 0], [0.5**0.5, 0, 0]]), abs=0.02
    )


def test_what_needs_the_plane_says_so(box, tmp_path):
    solution, mode = box.solution, box.modes[0]
    for call in [
        lambda: polymode.solve({"domain": BOX}),
        lambda: solution.refine([0]),
        lambda: solution.write(tmp_path),
        lambda: solution.function(np.zeros(solution.dofs)),
        lambda: solution.load(1),
        lambda: solution.unknowns,
        lambda: solution.projectors(0),
        solution.quadrature,
        lambda: mode.gradient(1, 0.5, 0.5),
        lambda: mode.polynomial(0),
        lambda: mode.vector,
        mode.integral,
        mode.plot,
        box.mesh.plot,
    ]:
        with pytest.raises(polymode.InputError, match="only (for )?plane"):
            call()
    with pytest.raises(AttributeError, match="a SolidMesh has no `areas`"):
        _ = box.mesh.areas


def test_a_mesh_from_arrays_is_checked_and_written(tmp_path):
    mesh = polymode.SolidMesh(CORNERS, FACES, [[0, 1, 2, 3]], boundaries={"slope": [2]}, regions={"core": [0]})
    for extension in "json", "vtu", "msh":
        mesh.write(tmp_path / f"a.{extension}")
        sizes = named_sizes(polymode.Mesh.read(tmp_path / f"a.{extension}", scale=2))
        assert (sizes["slope"], sizes["core"]) == pytest.approx((12**0.5, 8 / 6))
    with pytest.raises(polymode.InputError, match="cell 0 is open"):
        polymode.SolidMesh(CORNERS, FACES, [[0, 1, 2]])
    with pytest.raises(polymode.InputError, match="a solid mesh is written as"):
        mesh.write(tmp_path / "a.off")


@pytest.mark.filterwarnings("ignore:Used only the corners")
@pytest.mark.parametrize("name", ["gmsh-pyramid-22.msh", "gmsh-prisms-41.msh", "gmsh-pyramid-order-2.msh"])
def test_meshio_keeps_cells_and_names(name):
    mesh = polymode.Mesh.from_meshio(meshio.read(SAMPLES / name))
    sizes = named_sizes(mesh)
    assert [sizes[name] for name in ("1", "2", "7")] == pytest.approx([0.5, 1.5, 2])
    again = polymode.Mesh.from_meshio(mesh.to_meshio())
    assert named_sizes(again) == pytest.approx(sizes) and again.volumes == pytest.approx(mesh.volumes)


def test_polyhedra_pass_through_meshio():
    mesh = polymode.Study({"domain": {**BOX, "cells": "voronoi", "size": 0.5}}).mesh
    assert polymode.Mesh.from_meshio(mesh.to_meshio()).volumes == pytest.approx(mesh.volumes)


def test_a_meshio_mesh_is_a_domain():
    points = np.array(list(itertools.product([0, 1, 2], [0, 1], [0, 1])), float)
    cube = np.array([0, 4, 6, 2, 1, 5, 7, 3])
    cells = [("hexahedron", [cube, cube + 4]), ("quad", [[8, 10, 11, 9]])]
    mesh = meshio.Mesh(points, cells, cell_sets={"far end": [[], [0]]})
    study = {"domain": mesh, "boundary": [{"on": "far end", "condition": "neumann"}], "refine": {"tolerance": 1e-4}}
    results = polymode.run(study)
    assert abs(results.eigenvalues[0] - np.pi**2 * (2 + 1 / 16)) <= results.error_bars[0]
    mesh.cells[0].data[1] = np.roll(cube + 4, 4)
    with pytest.raises(polymode.InputError, match="cell 1 is inverted"):
        polymode.run(study)
