"""Periodic cells and strips, and rectangles between lines of symmetry."""

import math

import numpy as np
from product import Json

from ..dice import Dice
from ..placement import Problem, cells
from ..sketch import Demands
from ..truth import bloch, closed
from ..truth.spectrum import Array, Spectrum, sums, union


def turned(dice: Dice, points: list[list[float]]) -> Array:
    angle = dice.uniform(0, 2 * math.pi) * dice.chance(0.6)
    return np.asarray(
        np.array(points) @ np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    )


def uniform(dice: Dice) -> Problem:
    """One material on any lattice. A disk of the same material may lie across the seam, and bend the cells there."""
    unit = dice.scale(1e-2, 1e2)
    lattice = unit * turned(dice, [[1, 0], [dice.choice([0, 0.5, dice.number(-0.6, 0.6)]), dice.number(0.6, 1.6)]])
    shares = [dice.pick({0: 1, 0.5: 1, dice.number(-1, 1): 4}) for _ in range(2)]
    shares = [0 if abs(share - round(share)) < 0.03 else share for share in shares]
    wavevector = 2 * np.pi * np.array(shares) @ np.linalg.inv(lattice).T
    kind, poisson = (
        dice.pick({"convection-diffusion": 5, "acoustic": 1, "elasticity": 2, "plate": 2}),
        dice.number(0, 0.4),
    )
    equation: Json = {"kind": kind}
    tensor, drift, reaction = np.eye(2), np.zeros(2), 0.0
    if kind == "convection-diffusion":
        off, reaction = dice.number(-0.4, 0.4), dice.number(0.5, 5) / unit**2
        tensor = np.array([[1, off], [off, dice.number(0.5, 2)]])
        drift = np.array([dice.number(-4, 4), dice.number(-4, 4)]) / unit * dice.chance(0.4)
        equation |= {"diffusion": tensor.tolist(), "convection": drift.tolist(), "reaction": reaction}
    elif kind != "acoustic":
        equation["poisson"] = poisson

    def value(waves: Array) -> Array:
        squares = np.sum(waves @ tensor * waves, axis=1)
        if kind == "elasticity":
            return np.outer([1, (2 - 2 * poisson) / (1 - 2 * poisson)], squares) / (2 + 2 * poisson)
        return np.asarray(squares**2 if kind == "plate" else squares + 1j * (waves @ drift) + reaction)

    spectrum = bloch.plane_waves(lattice, wavevector, value).blurred(1e-14)
    spectrum = spectrum.without_first() if kind == "acoustic" and not any(shares) else spectrum
    centre = np.array([dice.uniform(-0.5, 0.5), dice.uniform(-0.5, 0.5)]) @ lattice
    disk = {"shape": "disk", "center": centre.tolist(), "radius": unit * dice.number(0.1, 0.25), "name": "disk"}
    corners = centre + np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) @ lattice
    domain: Json = dice.choice([{"shape": "cell"}, {"shape": "polygon", "vertices": corners.tolist()}])
    tables = {
        "domain": domain | cells(dice, unit),
        "periodic": {"lattice": lattice.tolist(), "wavevector": wavevector.tolist()},
        "equation": equation,
        "region": [disk] * (domain["shape"] == "cell" and dice.chance(0.7)),
    }
    # A long wave is nearly a zero mode, and the round-off of the short ones shows in it.
    smallest = float(spectrum.sizes[0] / spectrum.sizes[8])
    demands = Demands(effort=2, finest=(1e-7 if kind == "plate" else 1e-10) / min(1, 10 * smallest), highest=10)
    return Problem(tables, None, spectrum, demands, not drift.any())


def layers(dice: Dice) -> Problem:
    """Kronig and Penney's two layers, wherever the cell begins, in a strip or in the whole plane."""
    width, share, start = dice.number(0.4, 1.5), dice.number(0.1, 0.8), dice.number(-0.5, 0.5)
    stiffness, density, phase = dice.scale(0.1, 10), dice.scale(0.1, 10), dice.number(0.4, 2.7)
    region: Json = {"shape": "rectangle", "diffusion": stiffness, "density": density}
    tables: Json = {"equation": {"kind": "convection-diffusion"}}
    if dice.chance(0.6):
        along = dice.number(-3, 3) / width
        squares = (along + 2 * np.pi / width * np.arange(-200, 201)) ** 2
        across = Spectrum.exact(squares, float(min(squares[0], squares[-1])))
        tables["domain"] = {"shape": "cell"}
        tables["periodic"] = {"lattice": [[1, 0], [0, width]], "wavevector": [phase, along]}
        tables["region"] = [region | {"bounds": [start, -width, start + share, width]}]
    else:
        is_fixed = dice.chance(0.5)
        across = closed.interval(width, 2 * is_fixed)
        tables["domain"] = {"shape": "rectangle", "bounds": [0, 0, 1, width]}
        tables["periodic"] = {"lattice": [[1, 0]], "wavevector": [phase, 0]}
        tables["boundary"] = [{"on": "all", "condition": "dirichlet" if is_fixed else "neumann"}]
        left = dice.choice([0, (1 - share) * dice.number(0.1, 0.9)])
        tables["region"] = [region | {"bounds": [left, 0, left + share, width]}]
    tables["domain"] |= cells(dice, 1)
    spectrum = bloch.kronig_penney([(share, stiffness, density), (1 - share, 1, 1)], phase, across)
    contrast = max(stiffness / density, density / stiffness)
    return Problem(tables, None, spectrum, Demands(effort=2 * contrast, spread=3, finest=1e-8, highest=8), True)


def mirrors(dice: Dice) -> Problem:
    """A slanted rectangle: an elastic one on rollers, or a plate with supports and lines of symmetry."""
    a, b, poisson = dice.number(0.6, 2), dice.number(0.6, 2), dice.number(0, 0.45)
    vertices = turned(dice, [[0, 0], [a, 0], [a, b], [0, b]])
    if dice.chance(0.5):
        # A pressure wave is the gradient of a Neumann mode, and a shear wave the curl of a Dirichlet mode.
        pressure, shear = (sums(closed.interval(a, fixed), closed.interval(b, fixed)) for fixed in (0, 2))
        speeds = (2 - 2 * poisson) / (1 - 2 * poisson)
        spectrum = union([pressure.without_first().times(speeds), shear]).times(1 / (2 + 2 * poisson))
        kind, conditions = "elasticity", ["roller"] * 4
    else:
        kind, conditions = "plate", [dice.choice(["symmetry", "symmetry", "simply-supported"]) for _ in range(4)]
        bottom, right, top, left = (condition != "symmetry" for condition in conditions)
        waves = sums(closed.interval(a, left + right), closed.interval(b, bottom + top))
        spectrum = Spectrum.exact(waves.values**2, waves.limit**2)
    tables = {
        "domain": {"shape": "polygon", "vertices": vertices.tolist()} | cells(dice, max(a, b)),
        "equation": {"kind": kind, "poisson": poisson},
        "boundary": [{"on": f"side{n}", "condition": own} for n, own in enumerate(conditions, 1)],
    }
    demands = Demands(effort=2, finest=1e-6 if kind == "plate" else 1e-9, highest=10)
    return Problem(tables, None, spectrum.blurred(1e-14), demands, True)
