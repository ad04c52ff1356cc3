"""What a hand-driven loop records, against what runs record."""

import json
import pickle

import numpy as np
import pytest

import polymode

SQUARE = {"domain": {"shape": "square", "size": 0.25}}
L_SHAPE = {"domain": {"shape": "l-shape"}, "equation": {"convection": [3, 0]}, "method": {"order": 1}}
L_SHAPE_FIRST = 11.8897238440219


def split_all(solution, times):
    for _ in range(times):
        solution = solution.refine(range(len(solution.mesh)))
    return solution


@pytest.mark.parametrize(
    "study",
    [
        {**L_SHAPE, "eigen": {"count": 3}},
        {"domain": {"shape": "l-shape"}, "equation": {"kind": "elasticity"}, "eigen": {"count": 2}},
        {"domain": {"shape": "l-shape"}, "equation": {"kind": "plate"}, "method": {"order": 3}},
    ],
)
def test_the_parts_of_the_indicators_add_up_to_those_in_the_results(study):
    results = polymode.run(study, set={"refine": {"strategy": "adaptive", "max_steps": 2, "error_bar": False}})
    solution, records = results.solution, results.runs[0].steps[-1]["modes"]
    for mode, record in zip(solution.modes, records, strict=True):
        for parts, totals in [(mode.parts, record["primal"]), (mode.dual.parts, record["dual"])]:
            assert np.sum(parts, axis=1) == pytest.approx([totals[name] for name in parts._fields], rel=1e-9)
        products = np.sqrt(sum(mode.parts) * sum(mode.dual.parts))
        assert record["condition"] * products.sum() == pytest.approx(record["estimate"], rel=1e-9)
    assert sum(solution.primal_parts) == pytest.approx(solution.primal_indicators, rel=1e-12)
    assert sum(solution.dual_parts) == pytest.approx(solution.dual_indicators, rel=1e-12)


def test_the_residual_of_linear_elements_is_the_closed_form():
    solution = polymode.solve({"domain": {"shape": "l-shape", "cells": "triangles"}, "method": {"order": 1}})
    mode, rule = solution.modes[0], solution.quadrature()
    squares = np.bincount(rule.cells, rule.weights * mode(rule.points) ** 2)
    assert mode.parts.residual == pytest.approx((solution.mesh.diameters * mode.eigenvalue) ** 2 * squares)
    assert mode.parts.consistency == pytest.approx(0, abs=1e-20)


def test_a_loop_writes_what_a_run_with_the_same_steps_does(tmp_path):
    study = {**L_SHAPE, "output": {"probes": [[-0.5, 0.5]]}, "refine": {"strategy": "uniform", "max_steps": 3}}
    expected = polymode.run(study, out=tmp_path / "run")
    solution = pickle.loads(pickle.dumps(split_all(polymode.solve(study), 2)))
    assert solution.errors == pytest.approx(abs(solution.eigenvalues - L_SHAPE_FIRST))
    assert solution.history.errors == pytest.approx(expected.history.errors)
    solution.write(tmp_path / "loop")

    def files(folder):
        found = (str(path.relative_to(folder)) for path in folder.rglob("*.*") if path.is_file())
        return {name.replace("manual", "uniform") for name in found}

    assert {"report.html", "eigenvalues.tex", "uniform.pictures/step-1.bin"} < files(tmp_path / "loop")
    assert files(tmp_path / "loop") == files(tmp_path / "run")
    (run,), other = polymode.Results.read(tmp_path / "loop").runs, expected.runs[0]
    assert (run.name, run.strategy) == ("manual", "uniform")
    assert run.error_bars == pytest.approx(other.error_bars)
    assert run.fits[0]["order"] == pytest.approx(other.fits[0]["order"])
    for step, same in zip(run.steps, other.steps, strict=True):
        assert (step["dofs"], step["marked"]) == (same["dofs"], same["marked"]) and step["mesh_picture"]
        assert step["modes"][0]["probes"][0][0] == pytest.approx(same["modes"][0]["probes"][0][0])


def test_each_branch_has_its_own_history_and_bars_that_were_read_stay():
    first = polymode.solve(SQUARE)
    split, raised = first.refine([0]), first.refine(orders=3)
    bar = first.error_bars[0]
    assert (split.history.cells.tolist(), raised.history.cells.tolist()) == ([16, 19], [16, 16])
    assert raised.history.error_bars[:, 0] == pytest.approx([bar, np.nan], nan_ok=True)


def test_a_loop_goes_on_from_the_steps_of_a_run(tmp_path):
    keys = {"refine": {"strategy": "adaptive", "max_steps": 2}, "sweep": {"equation.reaction": [0, 1]}}
    run = polymode.run(SQUARE, set=keys).runs[1]
    solution = pickle.loads(pickle.dumps(run.solution)).refine([0]).refine(orders=2)
    solution.write(tmp_path)
    (written,) = polymode.Results.read(tmp_path).runs
    assert (written.strategy, written.parameters) == ("hp", {"equation.reaction": 1})
    assert written.history.dofs[:2].tolist() == run.history.dofs.tolist()
    assert [step["marked"] for step in written.steps[1:]] == [1, len(solution.mesh), 0]
    assert ["mesh_picture" in step for step in written.steps] == [False, True, True, True]
    assert written.errors == pytest.approx(abs(solution.eigenvalues - 2 * np.pi**2 - 1))


def test_errors_are_measured_against_given_and_computed_values():
    assert np.isnan(polymode.solve({**SQUARE, "equation": {"reaction": "x"}}).errors).all()
    given = polymode.solve(SQUARE, set={"reference.values": [5]})
    assert given.errors == pytest.approx(abs(given.eigenvalues - 5))
    computed = polymode.solve(SQUARE, set={"reference.compute": True})
    assert computed.errors == pytest.approx(abs(computed.eigenvalues - 2 * np.pi**2), rel=1e-7)


def test_a_folder_that_cannot_be_written_is_an_error(tmp_path):
    solution = polymode.solve(SQUARE, set={"output.write": ["mesh"]})
    (tmp_path / "file").touch()
    with pytest.raises(polymode.SolveError, match="cannot write"):
        solution.write(tmp_path / "file" / "out")
    solution.write(tmp_path)
    assert json.loads((tmp_path / "results.json").read_text())["runs"][0]["files"] == {"mesh": "manual.mesh.json"}
    with pytest.raises(polymode.InputError, match="may overwrite"):
        polymode.solve({"domain": {"file": tmp_path / "manual.mesh.json"}}).write(tmp_path)
