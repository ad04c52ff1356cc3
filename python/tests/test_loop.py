"""Loops that the user drives, and the examples."""

import doctest
import pickle
import runpy
from pathlib import Path

import numpy as np
import pytest
from dask.distributed import Client

import polymode

EXAMPLES = Path(__file__).parents[1] / "examples"
L_SHAPE = {"domain": {"shape": "l-shape"}}
L_SHAPE_FIRST = 9.6397238440219


def test_the_packages_example_holds():
    assert doctest.testmod(polymode) == (0, 3)


def test_a_short_loop_with_its_own_rule_beats_uniform_refinement():
    assert len((EXAMPLES / "own_loop.py").read_text().splitlines()) < 20
    example = runpy.run_path(EXAMPLES / "own_loop.py")
    solution, uniform = example["solution"], polymode.solve(example["study"])
    while uniform.dofs < solution.dofs:
        uniform = uniform.refine(range(len(uniform.mesh)))
    error, uniform_error = (abs(own.eigenvalues[0] - L_SHAPE_FIRST - 2.25) for own in (solution, uniform))
    assert error <= solution.error_bars[0] < uniform_error / 10


def test_an_estimator_of_ones_own_gives_the_optimal_rate(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len((EXAMPLES / "own_estimator.py").read_text().splitlines()) < 40
    example = runpy.run_path(EXAMPLES / "own_estimator.py")
    history = polymode.Results.read("own_estimator.out").history
    errors, is_fine = abs(history.eigenvalues[:, 0] - L_SHAPE_FIRST), history.dofs > 200
    # The error falls like 1/N at best, and like N^(−2/3) under uniform refinement.
    assert np.polyfit(np.log(history.dofs[is_fine]), np.log(errors[is_fine]), 1)[0] == pytest.approx(-1, abs=0.1)
    assert 0.2 < errors[-1] / example["indicators"](example["solution"]).sum() < 2


def test_a_sweep_spreads_over_a_local_dask_cluster():
    example = runpy.run_path(EXAMPLES / "dask_sweep.py")
    with Client(n_workers=2, threads_per_worker=1, processes=True, host="127.0.0.1", dashboard_address=None) as client:
        found = example["sweep"](client)
        with pytest.raises(polymode.InputError, match="domain"):
            client.submit(polymode.run, {}).result()
    exact = L_SHAPE_FIRST + np.square(example["SPEEDS"]) / 4
    assert [results.eigenvalues[0] for results in found] == pytest.approx(exact, rel=1e-8)
    assert all(results.modes[0](-0.5, 0.5) > 0 for results in found)


def test_refine_splits_the_marked_cells_and_sets_orders():
    first = polymode.solve({"domain": {"shape": "square", "size": 0.25}})
    second = first.refine([0, 5])
    assert (len(first.mesh), len(second.mesh)) == (16, 22)
    assert second.indicators.shape == second.primal_indicators.shape == (22,)
    raised = pickle.loads(pickle.dumps(second)).refine(orders=7)
    assert raised.eigenvalues[0] == pytest.approx(2 * np.pi**2, rel=1e-9)
    assert set(raised.mesh.orders) == {7}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "no cell is marked"),
        ({"marked": [True]}, "one entry for each"),
        ({"marked": [-1]}, "numbered from 0"),
        ({"marked": [0.5]}, "whole numbers"),
        ({"orders": 0}, "from 1 to 16"),
        ({"orders": 16}, "refine.max_dofs"),
    ],
)
def test_refine_refuses_what_it_cannot_do(arguments, cause):
    solution = polymode.solve(L_SHAPE, set={"refine.max_dofs": 1000})
    with pytest.raises(polymode.InputError, match=cause):
        solution.refine(**arguments)


def test_zeros_and_ones_are_a_mask_and_arrays_are_copies():
    solution = polymode.solve({"domain": {"shape": "square", "size": 0.25}})
    assert len(solution.refine([0] * 13 + [1] * 3).mesh) == 25
    solution.mesh.vertices[:] = 0
    solution.pencil[0].data[:] = 0
    assert solution.mesh.areas.sum() == pytest.approx(1) and solution.pencil[0].diagonal().min() > 0


def test_a_refined_step_of_remesh_can_be_pickled():
    solution = polymode.run(L_SHAPE, set={"refine.strategy": "remesh", "refine.max_steps": 2}).solution
    for cell in range(14):
        solution = solution.refine([cell])
    assert pickle.loads(pickle.dumps(solution)).indicators == pytest.approx(solution.indicators)


def test_a_runs_solution_keeps_its_launcher(tmp_path):
    launcher = tmp_path / "launch"
    launcher.write_text(f'#!/bin/sh\necho >> {tmp_path}/calls\nshift 2\nexec "$(dirname "$1")/mpiexec" -n 2 "$@"\n')
    launcher.chmod(0o755)
    keys = {"eigen.solver": "slepc", "refine.tolerance": 1e-4}
    solution = polymode.run(L_SHAPE, set=keys, ranks=2, launcher=str(launcher)).solution.refine([0])
    assert solution.eigenvalues == pytest.approx([L_SHAPE_FIRST], rel=1e-4)
    assert (tmp_path / "calls").read_text() == "\n\n"
