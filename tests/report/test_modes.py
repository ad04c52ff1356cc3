"""The viewer's modes, against the probes and the values in results.json."""

import json
import shutil

import meshio
import numpy as np
import pytest
from viewer import assert_reads_probes, assert_states, numbers, picture, readout, runs, settle

POINTS = [[-0.76, 0.76], [-0.3, 0.4], [0.35, 0.15], [-0.6, -0.8], [-0.15, -0.35], [0.8, 0.65]]
MANY = f"""
domain = {{ shape = "l-shape", size = 0.0625 }}
equation.convection = [1, 0]
method.order = 4
eigen.count = 60
refine = {{ strategy = "none", indicators = false }}
output.probes = {POINTS}
output.write = ["report"]
"""
CHOSEN = f"""
domain.shape = "l-shape"
method.order = 4
eigen.count = 9
refine = {{ strategy = "uniform", max_steps = 2, tolerance = 0 }}
output = {{ probes = {POINTS}, modes = [8, 3, 40] }}
"""
BEAM = """
domain = { shape = "rectangle", bounds = [0, 0, 50, 1], size = 1 }
equation = { kind = "elasticity", young = 1000, poisson = 0.3 }
boundary = [{ on = "all", condition = "free" }, { on = "left", condition = "clamped" }]
eigen.count = 2
refine.tolerance = 1e-3
output.probes = [[49, 0.5]]
"""


def last_modes(folder):
    [run] = runs(folder).values()
    return run["steps"][-1]["modes"]


@pytest.mark.parametrize(
    "keys",
    [
        "",
        "method.order = 2",
        "method = { order = 2, element = 'nonconforming' }",
        "method.element = 'stabilization-free'",
        "method.element = 'mixed'",
        "equation.kind = 'acoustic'",
        "equation.kind = 'plate'",
        "equation = { kind = 'elasticity', lame = [1, 1] }",
    ],
)
def test_the_readout_of_a_coarse_mode_is_that_of_a_probe(solve, visit, keys):
    folder = solve(f"domain.shape = 'l-shape'\nrefine.strategy = 'none'\noutput.probes = {POINTS}\n{keys}")
    page = visit(folder / "report.html")
    if page.is_visible("#component"):
        page.select_option("#component", "both")
    assert_reads_probes(page, last_modes(folder)[0], POINTS, (0, 0), 0.02)


def test_the_fields_file_has_one_polynomial_on_each_cell(solve):
    grid = meshio.read(solve("domain.shape = 'l-shape'\nrefine.strategy = 'none'\nmethod.order = 2") / "none.vtu")
    [pieces], [owners] = grid.cells, grid.cell_data["cell"]
    for cell in range(12):
        points = np.unique(pieces.data[owners.ravel() == cell])
        x, y, _ = grid.points[points].T
        powers = np.array([x**0, x, y, x * x, x * y, y * y]).T
        [squares] = np.linalg.lstsq(powers, grid.point_data["mode1_re"][points].ravel())[1]
        assert squares < 1e-24


def test_every_one_of_many_modes_can_be_typed(solve, visit):
    folder = solve(MANY)
    page = visit(folder / "report.html")
    modes = last_modes(folder)
    assert page.locator("#mode option").count() == 60 and (folder / "report.html").stat().st_size < 10e6
    for number, is_reduced in [(1, False), (60, True)]:
        page.fill("#mode-number", str(number))
        assert_reads_probes(page, modes[number - 1], POINTS, (0, 0), 0.06)
        assert ("Reduced" in page.inner_text("#mode-note")) == is_reduced
        assert page.input_value("#mode") == str(number - 1)
    page.fill("#mode-number", "61")
    settle(page)
    assert page.inner_text("#mode-note") == "This run has the modes 1 to 60." and page.is_hidden("#mode-canvas")
    page.select_option("#mode", "9")
    settle(page)
    assert page.input_value("#mode-number") == "10" and page.inner_text("#mode-caption").startswith("λ₁₀ =")


def test_a_key_chooses_the_modes(solve, visit):
    folder = solve(CHOSEN)
    page = visit(folder / "report.html")
    assert [text.split()[0] for text in page.locator("#mode option").all_inner_texts()] == ["λ₃", "λ₈"]
    assert "3, 8 of the 9 modes, chosen by output.modes" in page.inner_text("#mode-note")
    page.fill("#mode-number", "8")
    assert_reads_probes(page, last_modes(folder)[7], POINTS, (0, 0), 0.04)
    page.fill("#mode-number", "5")
    settle(page)
    assert "output.modes=[5]" in page.inner_text("#mode-note") and page.is_hidden("#mode-canvas")
    figure = (folder / "uniform.modes.svg").read_text(encoding="utf-8")
    assert "λ₈" in figure and "λ₁" not in figure


def test_an_untrusted_mode_is_flagged(solve, visit, polymode, tmp_path):
    shutil.copytree(solve(BEAM), tmp_path / "run")
    file = tmp_path / "run/results.json"
    results = json.loads(file.read_text(encoding="utf-8"))
    results["runs"][0]["steps"][-1]["modes"][1].update(error_bar=None, frequency_error_bar=None, bar_status="untrusted")
    file.write_text(json.dumps(results))
    polymode(tmp_path, "report", "run")
    page = visit(tmp_path / "report.html")
    assert ["untrusted" in text for text in page.locator("#mode option").all_inner_texts()] == [False, True]
    page.select_option("#mode", "1")
    settle(page)
    assert "untrusted" in page.inner_text("#mode-caption")


def test_the_menu_and_the_caption_have_the_frequency(solve, visit):
    folder = solve(BEAM)
    page = visit(folder / "report.html")
    for place, mode in enumerate(last_modes(folder)):
        page.select_option("#mode", str(place))
        settle(page)
        for text in [page.locator("#mode option").nth(place).inner_text(), page.inner_text("#mode-caption")]:
            assert_states(text.split("=")[1], mode["re"], mode["error_bar"])
            assert_states(text.split("frequency")[1], mode["frequency"], mode["frequency_error_bar"])
            assert "Hz in SI units" in text


def opaque_rows(page, x):
    """The heights at which the column of the beam's picture through x is painted."""
    settle(page)
    script = """share => {
        const canvas = document.getElementById("mode-canvas");
        const { data } = canvas.getContext("2d").getImageData(Math.floor(share * canvas.width), 0, 1, canvas.height);
        const rows = Array.from({ length: canvas.height }, (_, row) => row).filter(row => data[4 * row + 3] === 255);
        return rows.map(row => 0.5 - (row + 0.5) / canvas.height);
    }"""
    across = numbers(page.inner_text("#zoom"))[1]
    return [0.5 + across * share for share in page.evaluate(script, 0.5 + (x - 25) / across)]


def test_a_thin_beam_bends(solve, visit):
    folder = solve(BEAM)
    page = visit(folder / "report.html")
    page.uncheck("#boundary")
    [[_, probe]] = last_modes(folder)[0]["probes"]
    root, middle, tip = (np.mean(opaque_rows(page, x)) - 0.5 for x in [1, 25, 49])
    # The first mode of a cantilever has 0.349 of that deflection at its middle.
    assert abs(root) < 0.2 and tip * np.sign(probe["re"]) > 4 and middle / tip == pytest.approx(0.349, abs=0.03)
    x, y, _, value = numbers(readout(page, "mode", (49, 0.5 + tip), (25, 0.5)))
    assert [x, y] == pytest.approx([49, 0.5], abs=0.3) and value == pytest.approx(probe["re"], rel=0.02)
    page.locator("#amplitude").fill("-0.4")
    assert np.mean(opaque_rows(page, 49)) - 0.5 == pytest.approx(-tip / 2, abs=0.2)


def test_a_thin_beam_has_arrows(solve, visit):
    page = visit(solve(BEAM) / "report.html")
    page.select_option("#component", "both")
    arrows = picture(page, "mode")
    # The modulus has the same colours, and no direction.
    page.select_option("#part", "modulus")
    assert picture(page, "mode") != arrows
