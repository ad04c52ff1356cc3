"""Meshes with curved edges."""

import json
import pickle
from pathlib import Path

import meshio
import numpy as np
import pytest
from scipy.special import jn_zeros

import polymode

SAMPLES = Path(__file__).parents[2] / "meshes/tests/files/curved"
DISK = {"shape": "disk", "center": np.array([1.0, 2.0]), "radius": np.float64(1)}


@pytest.fixture(scope="module")
def drum():
    return polymode.run({"domain": DISK, "refine": {"tolerance": 1e-9}})


def test_measures_are_those_of_the_curves(drum):
    mesh = drum.mesh
    assert mesh.areas.sum() == pytest.approx(np.pi, rel=1e-13)
    assert mesh.areas @ mesh.centroids == pytest.approx([np.pi, 2 * np.pi], rel=1e-13)
    boundary = np.flatnonzero(mesh.edge_cells[:, 1] < 0)
    assert mesh.lengths[boundary].sum() == pytest.approx(2 * np.pi, rel=1e-13)
    assert set(boundary) <= set(mesh.curved_edges)


def test_a_mesh_keeps_its_curves_in_a_pickle_a_file_and_a_study(drum, tmp_path):
    mesh = pickle.loads(pickle.dumps(drum)).mesh
    pickle.loads(pickle.dumps(mesh)).write(tmp_path / "disk.json")
    again = polymode.Mesh.read(tmp_path / "disk.json")
    assert np.array_equal(again.areas, drum.mesh.areas)
    solution = polymode.solve({"domain": again})
    assert solution.eigenvalues == pytest.approx(drum.eigenvalues, rel=1e-11)
    assert solution.refine([0]).mesh.areas.sum() == pytest.approx(np.pi, rel=1e-13)
    assert polymode.Mesh.read(tmp_path / "disk.json", scale=2).areas == pytest.approx(4 * mesh.areas)


def test_a_mode_is_known_up_to_the_curve(drum):
    u, zero = drum.modes[0], jn_zeros(0, 1)[0]
    assert u.integral() == pytest.approx(2 * np.sqrt(np.pi) / zero, rel=1e-6)
    radii = np.array([0.999, 1.001])
    inside, outside = u(1 + radii * np.cos(0.4), 2 + radii * np.sin(0.4))
    assert inside == pytest.approx(0.001 * zero / np.sqrt(np.pi), rel=0.02) and np.isnan(outside)


def test_plots_follow_the_curve(drum):
    cells = np.concatenate([path.vertices for path in drum.mesh.plot().collections[0].get_paths()])
    outline = np.concatenate(drum.modes[0].plot().collections[-1].get_segments())
    for points in cells, outline:
        assert np.isclose(np.hypot(*(points - [1, 2]).T), 1).sum() > 200


def test_what_has_no_curves_says_so(drum, tmp_path):
    with pytest.warns(polymode.PolymodeWarning, match="OFF files have no curves"):
        drum.mesh.write(tmp_path / "disk.off")
    with pytest.warns(polymode.PolymodeWarning, match="short straight edges"):
        polygons = polymode.Mesh.from_meshio(drum.mesh.to_meshio())
    assert polygons.areas == pytest.approx(drum.mesh.areas, rel=1e-3)


@pytest.mark.parametrize("name", ["triangle6", "triangle10", "quad8", "quad9", "quad16"])
def test_cells_of_higher_order_keep_their_sides_through_meshio(name):
    listed = meshio.read(SAMPLES / f"{name}.msh")
    with pytest.warns(polymode.PolymodeWarning, match="this mesh's own boundary"):
        mesh = polymode.Mesh.from_meshio(listed)
    areas = [mesh.areas[mesh.regions[region]].sum() for region in "12"]
    assert areas == pytest.approx(json.loads((SAMPLES / "areas.json").read_text())[name], rel=1e-12)
    with pytest.warns(polymode.PolymodeWarning, match="loses an area"):
        assert len(polymode.Mesh.from_meshio(listed, curved=False).curved_edges) == 0
