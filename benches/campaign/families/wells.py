"""Potentials that confine the modes to a small part of the domain."""

import cmath
from dataclasses import replace

import numpy as np

from ..dice import Dice
from ..sketch import Coefficients, Demands, Sketch, box, named
from ..truth import closed, galerkin
from ..truth.formula import Value, text, times
from ..truth.separable import Axis
from ..truth.spectrum import Spectrum, sums, union
from .scalar import separated

FIXED = named(*4 * ["dirichlet"])


def well(potential: Value, centres: list[float], width: float) -> Axis:
    """On (−1, 1) with fixed ends. The cells are small near the centres, where the modes have that width."""
    breaks = [-1.0]
    for point in sorted(centre + n * width for centre in centres for n in (-9, -5, -1.7, 1.7, 5, 9)):
        if breaks[-1] + width < point < 1 - width:
            breaks.append(point)
    return Axis([*breaks, 1.0], [None, None], reaction=potential)


def parabola(dice: Dice, variable: str, frequency: float, turn: complex = 1.0) -> Axis:
    centre = dice.number(-0.5, 0.5) * dice.chance(0.8)
    return well(times(frequency**2 * turn, f"({variable} - {text(centre)})^2"), [centre], frequency**-0.5)


def oscillator(dice: Dice) -> Sketch:
    """A shifted harmonic well, from shallow to deep, and sometimes turned into the complex plane."""
    frequency = dice.scale(5, 3000)
    turn = dice.pick({1.0: 7, 1j: 1, cmath.exp(1j * dice.number(-1.5, 1.5)): 2})
    frequencies = [frequency, dice.choice([frequency, frequency * dice.scale(1, 2)])]
    axes = [parabola(dice, variable, omega, turn) for variable, omega in zip("st", frequencies, strict=True)]
    demands = Demands(effort=3 if turn == 1 else 8, spread=1 + frequency / 15, highest=10 if turn == 1 else 4)
    if turn == 1:
        return separated(axes[0], axes[1], demands)
    parts = [turned(axis, omega, turn) for axis, omega in zip(axes, frequencies, strict=True)]
    return separated(axes[0], axes[1], demands, sums(*parts))


def turned(axis: Axis, frequency: float, turn: complex) -> Spectrum:
    """Under an imaginary potential a coarse cell has spurious values of small real part, so all cells are small.

    From ω = 300 the walls, at a distance d of ½ or more, do not matter: the modes' density there is exp(−ωd²/√2),
    and the walls' own modes have a real part above 1.16 (2ω²d)^(2/3), which is beyond the listed values.
    """
    if frequency >= 300:
        return closed.turned_oscillator(frequency, turn)
    return replace(axis, breaks=np.linspace(-1, 1, 3 + int(frequency**0.5 / 1.5)).tolist()).spectrum()


def double_well(dice: Dice) -> Sketch:
    """A quartic in s, level or tilted, or the lesser of two paraboloids."""
    if dice.chance(0.3):
        return paraboloids(dice)
    frequency, centre = dice.scale(20, 1500), dice.number(0.25, 0.6)
    tilt = dice.choice([0.0, frequency * dice.number(-3, 3)])
    quartic = f"{(frequency / (2 * centre)) ** 2!r}*(s^2 - {centre}^2)^2 + {text(tilt)}*s"
    first = well(quartic, [-centre, centre], frequency**-0.5)
    demands = Demands(effort=4, spread=1 + frequency / 25, highest=8)
    return separated(first, parabola(dice, "t", frequency * dice.scale(0.5, 2)), demands)


def paraboloids(dice: Dice) -> Sketch:
    """Each well is alone for a radius r of over 0.35, where its modes' density exp(−ωr²) is below 1e-50."""
    frequency = dice.scale(1000, 10_000)
    frequencies, bottoms = [frequency, frequency * dice.number(1, 1.2)], [0.0, frequency * dice.number(-1.5, 1.5)]
    wells = [
        f"{omega**2!r}*((s - {text(sign * dice.number(0.45, 0.6))})^2 + (t - {text(dice.number(-0.4, 0.4))})^2)"
        f" + {text(bottom)}"
        for omega, bottom, sign in zip(frequencies, bottoms, (-1, 1), strict=True)
    ]
    spectrum = union([closed.oscillator(omega, bottom) for omega, bottom in zip(frequencies, bottoms, strict=True)])
    demands = Demands(effort=6, spread=frequency / 25, highest=6)
    return Sketch(box(2, 2, -1, -1), FIXED, spectrum, {"reaction": f"min({wells[0]}, {wells[1]})"}, demands=demands)


def coulomb(dice: Dice) -> Sketch:
    """The hydrogen atom, whose nucleus is seldom a vertex."""
    levels = dice.choice([1, 1, 2])
    half = dice.length(9, 14) * (1 if levels == 1 else 3.5)
    s, t = (0.0, 0.0) if dice.chance(0.15) else (dice.number(-1, 1), dice.number(-1, 1))
    equation: Coefficients = {"reaction": f"-2/sqrt((s - {text(s)})^2 + (t - {text(t)})^2)"}
    demands = Demands(effort=20, spread=half**2 / 4, rough=3e-2, finest=1e-7, highest=4)
    return Sketch(
        box(2 * half, 2 * half, -half, -half), FIXED, closed.hydrogen(levels, half - 1), equation, demands=demands
    )


def inclusion(dice: Dice) -> Sketch:
    """A tiny square that the mesh follows: a well, which may bind the lowest mode, or a heavy spot.

    Wide and shallow wells at both ends compete with it for the lowest place.
    """
    is_graded, dice = dice.chance(0.75), dice.stock("inclusion")
    radius, height = dice.length(1e-3, 3e-2), dice.length(0.5, 1)
    area, shallow = 4 * radius**2, dice.number(20, 150) * dice.chance(0.5)
    depth, weight = (dice.number(0.8, 3) / area, 0.0) if dice.chance(0.75) else (0.0, dice.number(0.05, 0.5) / area)
    inside = f"(abs(s) < {radius})*(abs(t) < {radius})"
    regions: list[tuple[str, Coefficients]] = [(inside, {"reaction": -depth, "density": 1 + weight})]
    if shallow:
        regions.append(("abs(s) > 0.5", {"reaction": -shallow}))
    reaction, density = f"{-depth}*{inside} - {shallow}*(abs(s) > 0.5)", f"1 + {weight}*{inside}"
    # A disc of this area and depth binds at about −(1.8/radius²) exp(−4π/(depth·area)). The floor is well below that.
    floor = -shallow - 20 - (4 / radius**2 * float(np.exp(-4 * np.pi / (depth * area))) if depth else 0)
    spectrum = galerkin.inclusion(1.0, height, radius, reaction, density, floor)
    # The mesh is graded towards the square in rings, or is the plain grid through its corners, with long thin cells.
    rings = int(np.log2(0.08 / radius)) * is_graded
    core = radius * 2**rings
    lines = [-1, -0.5, -core, core, 0.5, 1], [-height, -core, core, height]
    demands = Demands(effort=12, spread=30 if is_graded else 0.1 / radius**2, rough=1e-2, highest=5)
    corners = box(2, 2 * height, -1, -height)
    return Sketch(corners, FIXED, spectrum, regions=regions, lines=lines, demands=demands, rings=rings)
