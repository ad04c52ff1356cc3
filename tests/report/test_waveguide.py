"""The six components of a guided mode in the viewer."""

import numpy as np
import pytest
from viewer import numbers, readout, runs, settle

GUIDE = """
domain = { shape = "rectangle", bounds = [-1, -0.45, 1, 0.45] }
equation = { kind = "waveguide", wavelength = 0.8 }
"""


def test_the_magnetic_field_is_the_electric_one_times_the_index(solve, visit):
    folder = solve(GUIDE)
    [run] = runs(folder).values()
    page = visit(folder / "report.html")
    found = {}
    for component in "1", "Hx":
        page.select_option("#component", component)
        settle(page)
        found[component] = numbers(readout(page, "mode", (0.3, 0.1), (0, 0)).split("value")[1])[0]
    assert found["1"] == pytest.approx(np.cos(0.15 * np.pi) / np.sqrt(0.9), rel=0.02)
    assert found["Hx"] == pytest.approx(-run["steps"][-1]["modes"][0]["re"] * found["1"], rel=0.005)
    assert "TE fraction" in page.inner_text("body")
