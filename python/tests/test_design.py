"""Band diagrams, bodies of revolution and derivatives."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import polymode

ROOT = Path(__file__).parents[2]
CELL = {"domain": {"shape": "cell"}, "periodic": {"lattice": [[1, 0], [0, 1]], "wavevector": [1, 0.5]}}


def test_the_example_finds_the_best_hole_in_a_few_solves():
    example = runpy.run_path(ROOT / "python/examples/best_hole.py")
    best = example["best"]
    assert best.success and best.nfev < 15
    for step in [(0.005, 0), (-0.005, 0), (0, 0.005), (0, -0.005)]:
        assert example["loss"](best.x + step)[0] > best.fun


def test_the_bands_of_an_empty_lattice_are_parabolas():
    periodic = {"lattice": [[1, 0], [0, 1]], "path": ["G", "X"], "points": 4}
    bands = polymode.run({**CELL, "periodic": periodic, "equation": {"kind": "acoustic"}}).bands
    assert bands.corners == [(0, "Γ"), (3, "X")] and bands.gaps == []
    assert bands.eigenvalues[:, 0] == pytest.approx(np.linspace(0, np.pi, 4) ** 2, rel=1e-6)


def test_a_loop_of_ones_own_keeps_the_seam():
    solution = polymode.solve({**CELL, "method": {"order": 3}})
    for _ in range(3):
        solution = solution.refine(solution.mesh.centroids[:, 0] < -0.2)
    assert abs(solution.eigenvalues[0] - 1.25) <= solution.error_bars[0] < 1e-4
    mode = solution.modes[0]
    assert mode(0.5, 0.1) / mode(-0.5, 0.1) == pytest.approx(np.exp(1j), abs=1e-2)


def test_a_revolved_elastic_mode_has_three_components():
    domain = {"shape": "square", "axisymmetric": True}
    results = polymode.run({"domain": domain, "equation": {"kind": "elasticity", "azimuthal": 1}})
    assert results.modes[0](0.5, 0.5).shape == (3,)
