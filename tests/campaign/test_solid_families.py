"""A slice of the campaign's solids, and checks of their truths."""

import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from test_campaign import BINARY, ROOT, agrees

# isort: split
from campaign.case import draw
from campaign.dice import Dice
from campaign.solid.families import SOLIDS
from campaign.solid.frame import Frame
from campaign.trial import attempt
from campaign.truth import closed, spatial
from campaign.truth.separable import Axis
from campaign.truth.spectrum import sums, union

# A quick run of seed 1 for each family.
QUICK = {
    "box": 29,
    "separable-box": 65,
    "tetrahedron": 45,
    "wedge": 538,
    "l-prism": 594,
    "layered-box": 2,
    "cavity": 39,
    "tank": 22,
    "elastic-box": 54,
}


@pytest.mark.parametrize("family", SOLIDS)
def test_a_solid_of_each_family_reaches_its_tolerance_and_is_right(family: str) -> None:
    trial = attempt(BINARY, 1, True, 60, QUICK[family])
    assert trial.case.family == family
    assert trial.answer.reached and trial.verdict.values and not trial.verdict.is_wrong, trial.summary()


def test_the_study_of_a_solid_is_written_out(tmp_path: Path) -> None:
    command = [sys.executable, "-m", "campaign", "--solids", "--seed=5", "--show=7", f"--out={tmp_path}"]
    subprocess.run(command, cwd=ROOT / "benches", capture_output=True, check=True)
    written = tomllib.loads((tmp_path / "study.toml").read_text())
    assert written["domain"] == tomllib.loads(draw(5, 7, is_solid=True).study)["domain"]


def test_the_tetrahedron_has_the_sums_of_three_squares() -> None:
    agrees(spatial.tetrahedron(closed.interval(1, 2), True), np.pi**2 * np.array([14, 21, 26, 29, 30, 35]))
    agrees(spatial.tetrahedron(closed.interval(1, 0), False), np.pi**2 * np.array([0, 1, 2, 3, 4, 5, 6, 8, 9, 9]))


@pytest.mark.parametrize("is_fixed", [True, False])
def test_no_value_of_the_tetrahedron_is_missing_below_its_limit(is_fixed: bool) -> None:
    spectrum, n = spatial.tetrahedron(closed.interval(1, 2), is_fixed), np.indices((30, 30, 30)).reshape(3, -1) + 1
    values = np.sort(np.pi**2 * (n**2).sum(axis=0)[(np.diff(n, axis=0) >= is_fixed).all(axis=0)])
    np.testing.assert_allclose(spectrum.ranks, values[values < spectrum.limit])


def test_a_box_on_rollers_has_the_modes_of_sound_and_of_an_electromagnetic_cavity() -> None:
    # With ν = ¼, λ = μ = 0.4. The shear waves are the cavity's TE and TM modes.
    lengths = [1.0, 0.7, 1.3]
    free, fixed = ([closed.interval(length, ends) for length in lengths] for ends in (0, 2))
    sound = sums(sums(free[0], free[1]), free[2]).without_first()
    electric = sums(sums(free[0], free[1]).without_first(), fixed[2])
    magnetic = sums(sums(fixed[0], fixed[1]), free[2])
    expected = union([sound.times(1.2), electric.times(0.4), magnetic.times(0.4)])
    agrees(spatial.rollers(lengths, 0.25), expected.values[:100].tolist())


def test_the_l_shaped_prism_has_the_published_values_plus_those_of_its_axis() -> None:
    agrees(sums(spatial.l_shape(True), Axis([0, 1], [None, None]).spectrum()), [9.6397238440219 + np.pi**2])
    agrees(sums(spatial.l_shape(False), closed.interval(2, 0)), [0, 1.47562182408, np.pi**2 / 4, 3.53403136678], 1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_a_map_keeps_volumes_and_stretches_a_face_as_it_says(seed: int) -> None:
    frame = Frame.draw(Dice(seed), 2 + seed % 2, may_shear=True)
    first, second = np.array([1.0, 2, 0]), np.array([0.0, 1, 3])
    normal, image = np.cross(first, second), np.cross(frame.matrix @ first, frame.matrix @ second)
    assert np.linalg.det(frame.matrix) == pytest.approx(1, rel=1e-14)
    assert frame.stretch(normal) == pytest.approx(np.linalg.norm(image), rel=1e-14)
    tensor = np.array(frame.tensor((1.0, 2.0, 2.0), 3.0))
    np.testing.assert_allclose(tensor, frame.matrix @ np.diag([3, 6, 6]) @ frame.matrix.T, atol=1e-14)
