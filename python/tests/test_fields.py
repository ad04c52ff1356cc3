"""The components of waveguide modes, and the pressure of flows."""

import pickle

import meshio
import numpy as np
import pytest

import polymode

GUIDE = {
    "domain": {"shape": "rectangle", "bounds": [0, 0, 2, 0.9]},
    "equation": {"kind": "waveguide", "wavelength": 0.8},
    "region": [{"shape": "rectangle", "bounds": [0, 0, 2, 0.4], "index": 1.3}],
    "eigen": {"count": 3},
    "refine": {"tolerance": 1e-10},
}


def test_the_six_components_obey_ampere(tmp_path):
    results, point, wavenumber = polymode.run(GUIDE, out=tmp_path), (0.61, 0.27), 2 * np.pi / 0.8
    for mode in results.modes:
        e, h = (np.array([mode.fields[field + axis](*point) for axis in "xyz"]) for field in "EH")
        hx, hy, hz = (mode.fields["H" + axis].gradient(*point) for axis in "xyz")
        along = 1j * wavenumber * mode.eigenvalue
        curl = np.array([hz[1] - along * h[1], along * h[0] - hz[0], hy[0] - hx[1]])
        assert curl == pytest.approx(-1j * wavenumber * 1.69 * e, abs=2e-3)
        assert mode(*point) == pytest.approx(e[:2])
    assert "mode2_Hz_im" in meshio.read(tmp_path / "hp.vtu").point_data
    field = results.modes[0].fields["Ex"]
    assert pickle.loads(pickle.dumps(field))(*point) == pytest.approx(field(*point))


def test_the_pressure_of_a_swirl_balances_its_coriolis_force():
    equation = {"kind": "flow", "viscosity": 3, "velocity": ["-y", "x"]}
    mode = polymode.run({"domain": {"shape": "disk"}, "equation": equation, "refine": {"tolerance": 1e-10}}).modes[0]
    u, v = mode(0.3, 0.2)
    assert mode.fields["pressure"].gradient(0.3, 0.2) == pytest.approx([2 * v, -2 * u], abs=2e-3)
