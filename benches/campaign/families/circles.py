"""Disks, annuli, sectors and layered disks. A map with shear makes ellipses of them."""

import math
from dataclasses import replace

from ..dice import Dice
from ..sketch import Circles, Coefficients, Demands, Sketch, box, named, side
from ..truth import bessel
from ..truth.separable import End

BOX = box(2, 2, -1, -1)


def shape(dice: Dice, layers: int = 1) -> Circles:
    inner = dice.number(0.05, 0.9 if layers == 1 else 0.5) * dice.chance(0.4)
    shares = sorted(dice.sample(range(1, 10), layers - 1))
    radii = [inner, *(inner + (1 - inner) * share / 10 for share in shares), 1.0]
    degrees = dice.choice([dice.number(25, 340), dice.choice([90, 180, 270])]) if dice.chance(0.35) else None
    return Circles(radii, math.radians(degrees) if degrees else None)


def demands(circles: Circles, contrast: float = 1.0) -> Demands:
    """A sector's modes are singular at its tip, unless the angle divides π."""
    exponent = math.pi / circles.angle if circles.angle and not circles.radii[0] else 1.0
    rough = 0.0 if abs(exponent - round(exponent)) < 1e-9 else max(1e-9, min(1e-2, 0.02 ** (2 * exponent)))
    return Demands(
        effort=2 * contrast / (1 - circles.radii[0]), rough=rough, spread=2 + 4 * (0 < circles.radii[0] < 0.3)
    )


def end(dice: Dice) -> End:
    return dice.pick({None: 3, 0.0: 2, dice.scale(0.05, 20): 1})


def layered(dice: Dice, layers: int) -> Sketch:
    circles, ends, rays = shape(dice, layers), [end(dice), end(dice)], dice.choice([None, 0.0])
    stiffness, density = ([dice.scale(0.2, 5) if n < layers - 1 else 1.0 for n in range(layers)] for _ in range(2))
    spin = dice.number(1, 8) * (layers == 1 and circles.angle is None and dice.chance(0.3))
    truth = bessel.Layers(circles.radii, stiffness, density, ends)
    spectrum = truth.spectrum(circles.angle, 2 * (rays is None), spin)
    equation: Coefficients = {"convection": (f"-{spin}*t", f"{spin}*s")} if spin else {}
    if layers == 1 and not spin and ends == [None, None] and rays is None and dice.chance(0.7):
        speed = dice.number(0.5, 6)
        equation, spectrum = {"convection": (speed, 0.0)}, spectrum.plus(speed**2 / 4)
    regions: list[Coefficients] = [{"diffusion": stiffness[n], "density": density[n]} for n in range(layers - 1)]
    return Sketch(
        BOX,
        [side(own) for own in (*ends, rays)],
        spectrum,
        equation,
        circles=replace(circles, regions=regions),
        demands=demands(circles, float(truth.slowness.max() / truth.slowness.min()) ** 2),
        is_symmetric=not equation,
        may_shear=not any(ends),
    )


def disk(dice: Dice) -> Sketch:
    return layered(dice, 1)


def layered_disk(dice: Dice) -> Sketch:
    return layered(dice, dice.choice([2, 2, 3]))


def steklov(dice: Dice) -> Sketch:
    circles, inner, rays = shape(dice), dice.choice([None, 0.0]), dice.choice([None, 0.0])
    spectrum = bessel.steklov(circles.radii[0], inner is None, circles.angle, 2 * (rays is None))
    sides = [side(inner), ("steklov", 1.0), side(rays)]
    return Sketch(
        BOX, sides, spectrum, circles=circles, demands=replace(demands(circles, 3), highest=8), may_shear=False
    )


def acoustic(dice: Dice) -> Sketch:
    """The pressure solves −div(∇p/ρ) = λp/(ρs²)."""
    layers = dice.choice([1, 2])
    circles, ends = shape(dice, layers), [dice.choice([None, 0.0, 0.0]) for _ in range(3)]
    density, speed = ([dice.scale(0.5, 2), 1.0][-layers:] for _ in range(2))
    compliance = [1 / (rho * s**2) for rho, s in zip(density, speed, strict=True)]
    truth = bessel.Layers(circles.radii, [1 / rho for rho in density], compliance, ends[:2])
    spectrum = truth.spectrum(circles.angle, 2 * (ends[2] is None))
    regions: list[Coefficients] = [{"density": density[0], "sound_speed": speed[0]}] * (layers - 1)
    return Sketch(
        BOX,
        named(*("open" if own is None else "rigid" for own in ends)),
        spectrum if spectrum.values[0] else spectrum.without_first(),
        kind="acoustic",
        circles=replace(circles, regions=regions),
        demands=demands(circles, layers),
    )


def solid(dice: Dice) -> Sketch:
    """A plate, a plate that buckles, or an elastic body."""
    kind, poisson = dice.pick({"plate": 3, "buckling": 1, "elasticity": 2}), dice.number(0.05, 0.45)
    inner = dice.number(0.2, 0.7) * (kind == "plate" and dice.chance(0.5))
    if kind == "plate":
        conditions = [dice.choice(["clamped", "simply-supported", "free"]) for _ in range(2)]
        spectrum = bessel.plate(inner, conditions, poisson)
    elif kind == "elasticity":
        conditions = 2 * [dice.choice(["clamped", "free"])]
        spectrum = bessel.body(conditions[0] == "free", poisson)
    else:
        conditions, spectrum = 2 * ["clamped"], bessel.buckling()
    circles = Circles([inner, 1.0], None)
    asked = replace(demands(circles), finest=1e-8 if kind == "elasticity" else 1e-6, highest=8)
    return Sketch(BOX, named(*conditions), spectrum, {"poisson": poisson}, kind, circles=circles, demands=asked)
