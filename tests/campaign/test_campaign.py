"""A slice of the random campaign, and checks of its judge and of its truths."""

import json
import os
import subprocess
import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import brentq

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "benches"))

from campaign.case import draw  # noqa: E402
from campaign.judge import Verdict, judge  # noqa: E402
from campaign.runner import Answer  # noqa: E402
from campaign.selection import Selection  # noqa: E402
from campaign.truth import bessel, closed, galerkin  # noqa: E402
from campaign.truth.separable import Axis, Levy, layered  # noqa: E402
from campaign.truth.spectrum import Spectrum, settled, sums  # noqa: E402

BINARY = Path(os.environ.get("POLYMODE_BINARY", ROOT / "target" / "debug" / "polymode")).resolve()
REFERENCES = tomllib.loads((ROOT / "tests" / "references.toml").read_text())
REFERENCES |= tomllib.loads((ROOT / "tests" / "references-curved.toml").read_text())

REAL = Spectrum.exact([2, 5, 5, 8, 10, 13], 17)
COMPLEX = Spectrum.exact([2, 5 - 1j, 5 + 1j, 5.5 + 4j, 10], 17)


def test_a_slice_has_no_wrong_run_and_few_unfinished(tmp_path: Path) -> None:
    log = tmp_path / "log.jsonl"
    command = [sys.executable, "-m", "campaign", f"--binary={BINARY}", "--runs=200", "--timeout=30", f"--log={log}"]
    process = subprocess.run(command, cwd=ROOT / "benches", capture_output=True, text=True, check=False)
    assert process.returncode == 0, process.stderr
    assert "| all | 200 |" in process.stdout
    unfinished = [json.loads(line)["summary"] for line in log.read_text().splitlines()]
    assert len(unfinished) <= 6, unfinished


def test_a_run_depends_only_on_its_seed_and_number() -> None:
    command = [sys.executable, "-m", "campaign", "--seed", "5", "--show", "7"]
    shown = subprocess.run(command, cwd=ROOT / "benches", capture_output=True, text=True, check=True).stdout
    others = [draw(5, 6).study, draw(6, 7).study]
    assert tomllib.loads(shown)["domain"] == tomllib.loads(draw(5, 7).study)["domain"]
    assert draw(5, 7).study not in others


def verdict(
    selection: Selection, values: Sequence[complex], bar: float | None, truth: Spectrum = REAL, reached: bool = True
) -> Verdict:
    answer = Answer("tolerance" if reached else "max_dofs", reached, list(values), [bar] * len(values))
    return judge(truth, selection, 1e-3, answer)


def faults(found: Verdict) -> tuple[int, int, int]:
    return len(found.misses), found.missing, found.extra


@pytest.mark.parametrize(
    ("selection", "values", "expected"),
    [
        (Selection(3), [2.0009, 5, 4.9991], (0, 0, 0)),
        (Selection(3), [2.00101, 5, 5], (1, 0, 0)),
        (Selection(2), [2, 5], (0, 0, 0)),
        (Selection(3), [2, 5, 8], (0, 1, 1)),
        (Selection(3), [2, 5], (0, 1, 0)),
        (Selection(2), [5, 2], (2, 0, 0)),
        (Selection(1, near=9), [8], (0, 0, 0)),
        (Selection(1, near=9), [10], (0, 0, 0)),
        (Selection(1, near=8.9), [10], (0, 1, 1)),
        (Selection(between=(4, 9)), [5, 5, 8], (0, 0, 0)),
        (Selection(between=(4, 9)), [5, 8], (0, 1, 0)),
        (Selection(between=(4, 9)), [], (0, 3, 0)),
        (Selection(between=(4, 9)), [5, 5, 8, 10], (0, 0, 1)),
        (Selection(between=(7, 9)), [8, 8], (1, 0, 1)),
        (Selection(between=(6, 7)), [], (0, 0, 0)),
        (Selection(between=(6, 8.005)), [], (0, 0, 0)),
        (Selection(between=(6, 7.995)), [8], (0, 0, 0)),
        (Selection(between=(6, 8.02)), [], (0, 1, 0)),
    ],
)
def test_the_judge_counts_misses_and_missing_and_extra_values(
    selection: Selection, values: list[complex], expected: tuple[int, int, int]
) -> None:
    found = verdict(selection, values, 1e-3)
    assert faults(found) == expected
    assert found.is_wrong == any(expected)


def test_conjugates_tie_but_other_complex_values_do_not() -> None:
    assert not verdict(Selection(2), [2, 5 + 1j], 1e-3, COMPLEX).is_wrong
    assert faults(verdict(Selection(2), [2, 5.5 + 4j], 1e-3, COMPLEX)) == (0, 0, 1)
    assert faults(verdict(Selection(2), [2, 5], 1e-3, COMPLEX)) == (1, 0, 0)


def test_a_run_that_stops_early_is_judged_on_its_trusted_bars() -> None:
    assert verdict(Selection(1), [3], 0.5, reached=False).misses == [2]
    assert not verdict(Selection(1), [3], None, reached=False).is_wrong
    assert verdict(Selection(between=(4, 9)), [8], 0.5, reached=False).missing == 2


@pytest.mark.parametrize(("stopped", "is_wrong"), [("crashed", True), ("refused", True), ("timeout", False)])
def test_a_run_without_an_answer(stopped: str, is_wrong: bool) -> None:
    assert judge(REAL, Selection(1), 1e-3, Answer(stopped)).is_wrong == is_wrong


def agrees(spectrum: Spectrum, values: Sequence[complex], accuracy: float = 1e-11) -> None:
    np.testing.assert_allclose(spectrum.values[: len(values)], values, rtol=accuracy, atol=1e-13)


def test_a_spectrum_ends_where_two_discretizations_disagree() -> None:
    spectrum = settled(np.array([1, 2, 3.1, 4]), np.array([1, 2, 3.0, 4]), 1e-6)
    assert spectrum.values.tolist() == [1, 2]
    assert 2 < spectrum.limit < 3


def test_closed_forms() -> None:
    agrees(sums(closed.interval(1, 2), closed.interval(1, 2)), np.pi**2 * np.array([2, 5, 5, 8, 10, 10]))
    agrees(closed.triangle("isosceles", True, True), np.pi**2 * np.array([5, 10, 13, 17]))
    agrees(closed.triangle("equilateral", False, False), 16 * np.pi**2 / 9 * np.array([0, 1, 1, 3, 4, 4]))
    agrees(closed.triangle("half-equilateral", True, True), 16 * np.pi**2 / 9 * np.array([7, 13, 19, 21]))
    agrees(closed.sloshing(closed.interval(1, 0), 1, False), [0, np.pi * np.tanh(np.pi)])


def test_ends_and_convection_on_a_line() -> None:
    agrees(Axis([0, 1], [None, None], convection=6.0).spectrum(), 9 + np.pi**2 * np.array([1, 4, 9]))
    # A bound state sinh(κs) has κ coth κ = −γ.
    kappa = brentq(lambda kappa: kappa / np.tanh(kappa) - 5, 1, 6, xtol=1e-14)
    agrees(Axis([0, 1], [None, -5.0]).spectrum(), [-(kappa**2)])
    # With γ = ∓i at the ends, exp(is) has λ = 1, and the other values are those of fixed ends.
    agrees(Axis([0, 1], [-1j, 1j]).spectrum(), [1, np.pi**2, 4 * np.pi**2])


def test_an_oscillator_on_a_line_is_the_closed_form() -> None:
    axis = Axis(np.linspace(-1, 1, 15).tolist(), [None, None], reaction="300^2*i*(s - 0.5)^2")
    agrees(axis.spectrum(), closed.turned_oscillator(300, 1j).values.tolist(), 1e-10)


def test_two_layers_solve_their_secular_equation() -> None:
    # With K = 1 and 4, the wavenumbers are k and k/2, and the fluxes match if cot(k/2) + 2 cot(k/4) = 0.
    k = brentq(lambda k: 1 / np.tan(k / 2) + 2 / np.tan(k / 4), 3.2, 6.2, xtol=1e-14)
    agrees(layered(Axis([0, 0.5, 1], [None, None], "1 + 3*(s > 0.5)"), closed.interval(0.5, 0)), [k**2])


def test_levy_plates() -> None:
    supported = Levy([0, 0.3, 1], 2 * ["simply-supported"], 1, 0.3)
    agrees(supported.vibration(1.0), np.pi**4 * np.array([4, 25, 25, 64]))
    agrees(supported.buckling(0.0, 1.0), np.pi**2 * np.array([4, 6.25, 100 / 9]))
    # With ν = 0, a strip with free sides bends like a beam.
    agrees(Levy([0, 1], ["free", "free"], 50, 0.0).vibration(1.0), (np.pi * np.array([1, 2, 3]) / 50) ** 4, 1e-10)


def reference(name: str) -> list[complex]:
    return [complex(*value) for value in REFERENCES[name]["values"]]


def test_galerkin_solves_agree_with_the_references() -> None:
    agrees(galerkin.scalar(1.0, 1.0, "1 + 0*s", (4.0, 0.0), 1.0), 4 + np.pi**2 * np.array([2, 5, 5]))
    agrees(galerkin.plate(1.0, 1.0, "1 + 0.5*sin(7*s + 8*t)", 0.3, 1.0), [1206.165045], 1e-9)
    agrees(galerkin.buckling(1.0, 1.0, 1.0, 0.3, (0.0, 1.0, 0.0)), reference("square_buckling_shear"), 1e-8)
    agrees(galerkin.transmission(1.0, 1.0, 4.0), reference("square_transmission_n4"), 1e-8)
    # A free square has three rigid modes, and Lamé's mode of pure shear with λ = 2π²μ.
    free = galerkin.body(1.0, 1.0, 0.25, (0, 0, 0, 0))
    agrees(free, [0, 0, 0])
    assert np.abs(free.values - 0.8 * np.pi**2).min() < 1e-10


def test_an_inclusion_solve_agrees_with_a_separable_one() -> None:
    wall, fixed = "-300*(abs(s) < 0.03)", [None, None]
    expected = sums(Axis([-1, -0.03, 0.03, 1], fixed, reaction=wall).spectrum(), closed.interval(1.5, 2))
    agrees(galerkin.inclusion(1.0, 0.75, 0.03, wall, 1.0, -100.0), expected.values[:4].tolist(), 1e-10)


def test_tension_leaves_some_branches_of_a_plate_without_a_load_factor() -> None:
    # The mode sin(mπs) sin(nπt) buckles at π²(m² + n²)²/(n² − 2m²), if that is positive.
    plate = Levy([0, 1], 2 * ["simply-supported"], 1, 0.3)
    agrees(plate.buckling(-2.0, 1.0), np.pi**2 * np.array([25 / 2, 100 / 7, 289 / 14]))


def test_bessel_roots_agree_with_the_references() -> None:
    agrees(bessel.Layers([0, 1], [1], [1], [None, 1.0]).spectrum(None, 0), reference("disk_robin"))
    agrees(bessel.Layers([0.5, 1], [1], [1], [None, None]).spectrum(None, 0), reference("annulus"))
    agrees(bessel.Layers([0, 1], [1], [1], [None, None]).spectrum(1.5 * np.pi, 2), reference("sector_270"))
    agrees(bessel.Layers([0, 0.5, 1], [10, 1], [1, 1], [None, None]).spectrum(None, 0), reference("disk_core"))
    agrees(bessel.buckling(), reference("disk_buckling"))
    for condition in ["clamped", "simply-supported", "free"]:
        agrees(bessel.plate(0, 2 * [condition], 0.3), reference(f"disk_plate_{condition.replace('-', '_')}"))
    for condition in ["clamped", "free"]:
        agrees(bessel.body(condition == "free", 0.3), reference(f"disk_elasticity_{condition}"))
