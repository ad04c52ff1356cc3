"""SLEPc gives what the built-in solver gives."""

from pathlib import Path

import pytest
from runs import SLEPC, Json, solve, value

L_SHAPE = "domain = { shape = 'l-shape', size = 0.25 }\nmethod.order = 2\n"
SQUARE = "domain = { shape = 'square', size = 0.125 }\nmethod.order = 2\n"
ROTATING = "equation.convection = ['-20 * (y - 0.5)', '20 * (x - 0.5)']\n"
ONE_SOLVE = "refine.strategy = 'none'\n"
FIRST_WITH_CONVECTION = 11.8897238440219


def everywhere(condition: str) -> str:
    return f"boundary = [{{ on = 'all', condition = '{condition}' }}]\n"


STUDIES = {
    "symmetric": L_SHAPE + "eigen.count = 6",
    "complex": L_SHAPE + "equation = { convection = [3, 'i * x'], reaction = '2 * i * y' }\neigen.count = 4",
    "steklov": L_SHAPE + everywhere("steklov") + "eigen.count = 5",
    "conjugate pairs": SQUARE + ROTATING + "eigen.count = 5",
    "near a complex point": SQUARE + ROTATING + "eigen = { near = [60, 20], count = 3 }",
    "near a double value": SQUARE + "eigen = { near = 49.348, count = 3 }",
    "intervals": SQUARE
    + "sweep = { 'eigen.between' = [[60, 190], [25, 45]], 'equation.convection' = [[0, 0], [4, 0]] }",
    "double and not symmetric": SQUARE + "equation.convection = [3, 3]\neigen.count = 6",
    "elements": L_SHAPE + "eigen.count = 3\nsweep.'method.element' = ['nonconforming', 'mixed']",
    "acoustic": SQUARE + "equation.kind = 'acoustic'\neigen.count = 4",
    "rigid motions": SQUARE + everywhere("free") + "eigen.count = 6\nsweep.'equation.kind' = ['elasticity', 'plate']",
    "buckling": SQUARE + "equation = { kind = 'buckling', stress = [[0, 1], [1, 0]] }\neigen.count = 3",
    "transmission": SQUARE + "equation = { kind = 'transmission', refraction = 4 }\neigen.count = 4",
    "solid": "domain.shape = 'fichera'\nmethod.order = 3\neigen.count = 4\n"
    "sweep.'equation.convection' = [[0, 0, 0], [1, 0, 2]]",
    "one unknown": "domain = { shape = 'square', size = 0.5 }\nmethod.order = 1",
    "too few finite values": "domain = { shape = 'square', size = 0.5 }\nmethod.order = 5\neigen.count = 12\n"
    "boundary = [{ on = 'top', condition = 'steklov' }]",
}


def assert_same_modes(ours: list[Json], theirs: list[Json]) -> None:
    assert len(theirs) == len(ours)
    for own, other in zip(ours, theirs, strict=True):
        is_zero = abs(value(own)) < 1e-6
        assert abs(value(other) - value(own)) <= 1e-9 * (abs(value(ours[-1])) if is_zero else abs(value(own)))
        assert (other["im"] == 0) == (own["im"] == 0)
        assert other["algebraic_residual"] < 1e-10
        assert other["bar_status"] == own["bar_status"]
        # These rest on the left vectors as much as on the right ones.
        assert other["condition"] == pytest.approx(own["condition"], rel=1e-5)
        if not is_zero:
            assert other["dual"]["total"] == pytest.approx(own["dual"]["total"], rel=1e-4)
            assert other["estimate"] == pytest.approx(own["estimate"], rel=1e-4)
            assert (other["error_bar"] or 0) == pytest.approx(own["error_bar"] or 0, rel=1e-3)


def codes(run: Json) -> list[str]:
    return [warning["code"] for warning in run["warnings"]]


@pytest.mark.parametrize("name", STUDIES)
def test_one_solve_agrees(tmp_path: Path, name: str) -> None:
    study = ONE_SOLVE + STUDIES[name]
    for own, other in zip(solve(tmp_path, study, []), solve(tmp_path, study, SLEPC), strict=True):
        assert_same_modes(own["steps"][-1]["modes"], other["steps"][-1]["modes"])
        assert codes(other) == codes(own)


def test_the_modes_of_a_real_problem_are_real(tmp_path: Path) -> None:
    study = ONE_SOLVE + L_SHAPE + "equation.convection = [3, 0]\neigen.count = 2\noutput.probes = [[-0.4, 0.3]]"
    ours, theirs = (solve(tmp_path, study, arguments)[0]["steps"][0]["modes"] for arguments in ([], SLEPC))
    for own, other in zip(ours, theirs, strict=True):
        assert other["probes"][0][0] == {"re": pytest.approx(own["probes"][0][0]["re"], rel=1e-6), "im": 0}


@pytest.mark.parametrize(("strategy", "tolerance"), [("adaptive", 1e-4), ("hp", 1e-9)])
def test_an_adaptive_run_converges_alike(tmp_path: Path, strategy: str, tolerance: float) -> None:
    study = L_SHAPE + f"equation.convection = [3, 0]\nrefine = {{ strategy = '{strategy}', tolerance = {tolerance} }}"
    [own], [other] = solve(tmp_path, study, []), solve(tmp_path, study, SLEPC)
    assert [step["dofs"] for step in other["steps"]] == [step["dofs"] for step in own["steps"]]
    assert len(other["steps"]) > 2
    for ours, theirs in zip(own["steps"], other["steps"], strict=True):
        assert value(theirs["modes"][0]) == pytest.approx(value(ours["modes"][0]), rel=1e-9)
    last = other["steps"][-1]["modes"][0]
    assert (other["stopped"], last["bar_status"], other["warnings"]) == ("tolerance", "estimated", [])
    assert abs(value(last) - FIRST_WITH_CONVECTION) <= last["error_bar"] <= tolerance * last["re"]
