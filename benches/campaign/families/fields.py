"""Waveguides and flows."""

import math

import numpy as np
from product import Json
from scipy import special

from ..dice import Dice
from ..placement import Problem, cells
from ..sketch import Demands
from ..truth import bessel, guided
from ..truth.spectrum import Spectrum


def guide(domain: Json, region: Json, outside: float, unit: float, truth: Spectrum, effort: float) -> Problem:
    """`unit` is 1/k₀."""
    equation = {"kind": "waveguide", "wavelength": math.tau * unit, "permittivity": outside}
    demands = Demands(effort=effort, finest=1e-8, highest=min(8, len(truth.values) - 4))
    return Problem({"domain": domain, "equation": equation, "region": [region]}, None, truth, demands, False)


def layered_guide(dice: Dice) -> Problem:
    unit, width, height = dice.scale(1e-7, 1e2), dice.scale(3, 12), dice.scale(2, 8)
    share, outside = dice.number(0.15, 0.85), dice.scale(1, 3)
    inside = outside * dice.scale(1.02, 6)
    truth = guided.layered(width, [(share * height, inside), ((1 - share) * height, outside)], -30.0)
    domain = {"shape": "rectangle", "bounds": [0, 0, width * unit, height * unit]} | cells(dice, height * unit)
    region = {"shape": "rectangle", "bounds": [0, 0, width * unit, share * height * unit], "permittivity": inside}
    return guide(domain, region, outside, unit, truth, 4)


def fibre(dice: Dice) -> Problem:
    unit, wall, outside = dice.scale(1e-7, 1e2), dice.number(5, 8), dice.scale(1, 2.2)
    core, inside = wall * dice.number(0.25, 0.7), outside * dice.scale(1.03, 2)
    truth = guided.fibre((core, wall), (inside, outside), 0.1)
    domain = {"shape": "disk", "radius": wall * unit} | cells(dice, wall * unit)
    return guide(domain, {"shape": "disk", "radius": core * unit, "index": math.sqrt(inside)}, outside, unit, truth, 6)


def flow(tables: Json, values: list[complex], size: float, velocity: list[str], dice: Dice) -> Problem:
    """The values, of which all below 120 are given, and the velocity are those of size 1 and viscosity 1."""
    viscosity = dice.scale(1e-3, 1e2)
    equation = {
        "kind": "flow",
        "viscosity": viscosity,
        "velocity": [f"{viscosity / size!r}*({own})" for own in velocity],
        "linearization": dice.choice(["navier-stokes", "oseen"]),
    }
    truth = Spectrum.of(values, 1e-13 * np.abs(values), 120).times(viscosity / size**2)
    return Problem(tables | {"equation": equation}, None, truth, Demands(effort=4, finest=1e-8, highest=8), False)


def stokes_disk(dice: Dice) -> Problem:
    """A rigid rotation only turns the modes, since its Coriolis force is a gradient."""
    radius, spin = dice.scale(1e-2, 1e2), dice.number(-8, 8) * dice.chance(0.5)
    values = [zero**2 + 1j * m * spin for m in range(-9, 10) for zero in special.jn_zeros(abs(m) + 1, 4)]
    domain = {"shape": "disk", "radius": radius} | cells(dice, radius)
    return flow({"domain": domain}, values, radius, [f"{-spin / radius!r}*y", f"{spin / radius!r}*x"], dice)


def across_channel(along: float, slips: bool) -> list[float]:
    """The μ for which λ = α² + μ², between walls at ±1. Without a wave along it, the flow is along the walls."""
    if slips or not along:
        return [n * math.pi / 2 for n in range(0 if slips and not along else 1, 9)]
    even = bessel.roots(lambda mu: mu * np.sin(mu) + along * math.tanh(along) * np.cos(mu), 0.5, 12)
    odd = bessel.roots(lambda mu: mu * np.cos(mu) - along / math.tanh(along) * np.sin(mu), 0.5, 12)
    return [*even, *odd]


def channel(dice: Dice) -> Problem:
    """A uniform flow along a periodic channel only carries the modes along."""
    size, length, slips = dice.scale(1e-2, 1e2), dice.scale(1, 6), dice.chance(0.4)
    wavenumber, speed = dice.number(0.1, 3) * dice.chance(0.5), dice.number(-5, 5) * dice.chance(0.5)
    waves = [wavenumber + math.tau * n / length for n in range(-16, 17)]
    values = [along**2 + mu**2 + 1j * along * speed for along in waves for mu in across_channel(abs(along), slips)]
    tables = {
        "domain": {"shape": "rectangle", "bounds": [0, -size, length * size, size]} | cells(dice, size),
        "periodic": {"lattice": [[length * size, 0]], "wavevector": [wavenumber / size, 0]},
        "boundary": [{"on": "all", "condition": "slip" if slips else "no-slip"}],
    }
    return flow(tables, values, size, [repr(speed), "0"], dice)
