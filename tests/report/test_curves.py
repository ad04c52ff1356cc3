"""Curved domains in the viewer and in the fields file."""

import meshio
import numpy as np
import pytest
from viewer import assert_reads_probes, readout, runs

#: Near the two circles of the annulus, and so between the chords and the curves of its coarse cells.
POINTS = [[r * np.cos(a).item(), r * np.sin(a).item()] for r in (0.43, 0.97) for a in (0.4, 0.8, 2.5, 4.3)]
RING = f"""
domain = {{ shape = "annulus", radii = [0.4, 1] }}
boundary = [{{ on = "outer", condition = "neumann" }}]
output.probes = {POINTS}
"""


def test_a_mode_reaches_the_curves_and_no_further(solve, visit):
    folder = solve(RING)
    [run] = runs(folder).values()
    page = visit(folder / "report.html")
    assert_reads_probes(page, run["steps"][-1]["modes"][0], POINTS, (0, 0), 0.02)
    for angle in 0.2, 0.8, 3.5:
        for radius, condition in (0.39, "dirichlet"), (1.01, "neumann"):
            point = radius * np.cos(angle), radius * np.sin(angle)
            assert [readout(page, name, point, (0, 0)) for name in ("mesh", "mode")] == [f"boundary: {condition}"] * 2


@pytest.mark.parametrize("keys", ["", "method.order = 1\nrefine.strategy = 'none'"])
def test_the_fields_file_fills_the_domain(solve, keys):
    [file] = solve(RING + keys).glob("*.vtu")
    grid = meshio.read(file)
    z = grid.points[:, 0] + 1j * grid.points[:, 1]
    areas = np.concatenate([(z[b.data].conj() * np.roll(z[b.data], -1, axis=1)).imag.sum(axis=1) for b in grid.cells])
    assert areas.min() > 0 and areas.sum() / 2 == pytest.approx(0.84 * np.pi, rel=2e-4)
    assert [abs(z).min(), abs(z).max()] == pytest.approx([0.4, 1], abs=1e-12)
