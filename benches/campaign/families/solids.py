"""Plates, buckling, elasticity, and the transmission problem, which has the plates' element."""

from dataclasses import replace

from ..dice import Dice
from ..sketch import Coefficients, Demands, Sketch, box, named
from ..truth import galerkin
from ..truth.formula import Value
from ..truth.separable import PLATE_ENDS, Levy
from ..truth.spectrum import Spectrum
from .layers import Layers
from .scalar import bare_triangle

SUPPORTED = "simply-supported"
CLAMPED = named(*4 * ["clamped"])

# The manual promises seven or eight digits of an equation of fourth order.
BENDING = Demands(effort=2, finest=1e-7, highest=6)


def poisson(dice: Dice) -> float:
    return dice.choice([0.3, 0.0, dice.number(0.1, 0.45)])


def supported_triangle(dice: Dice, kind: str) -> Sketch:
    """A supported convex polygon has the Laplacian's modes: it buckles at its values, and vibrates at their squares."""
    sketch = bare_triangle(dice, is_fixed=True)
    spectrum = sketch.spectrum
    if kind == "plate":
        spectrum = Spectrum.exact(spectrum.values**2, spectrum.limit**2)
    equation: Coefficients = {"poisson": poisson(dice)}
    return Sketch(sketch.corners, named(*3 * [SUPPORTED]), spectrum, equation, kind, demands=BENDING)


def levy(dice: Dice, kind: str, span: float, ends: list[str], material: str, demands: Demands) -> Sketch:
    """Supported at the bottom and the top. The `material` is constant, smooth, or in layers."""
    ratio, stack = poisson(dice), Layers.draw(dice)
    rigidity: Value = dice.profile("s") if material == "smooth" else 1.0
    equation: Coefficients = {"poisson": ratio, "rigidity": rigidity}
    plate = Levy([0, 0.5, 1] if material == "smooth" else [0, 1], ends, span, ratio, rigidity)
    regions, lines = [], None
    if material == "layers":
        rigidities = stack.contrasts(dice, 20)
        plate = replace(plate, breaks=stack.breaks, rigidity=stack.formula(rigidities))
        regions, lines = stack.regions(rigidity=rigidities), (stack.breaks, [0, span])
    if kind == "plate":
        equation["density"] = density = dice.profile("s") if material == "smooth" and dice.chance(0.4) else 1.0
        spectrum = plate.vibration(density)
    else:
        loads: list[tuple[Value, Value]] = [(1.0, 1.0), (0.0, 1.0), (dice.number(-0.5, 1), 1.0)]
        # The last is a load that bends the plate in its plane, and pulls on one side.
        along, across = dice.choice([*loads, (0.0, f"1 - {dice.number(0.2, 1.5)}*s")])
        equation["stress"] = (along, 0.0, across)
        spectrum = plate.buckling(along, across)
    conditions = named(SUPPORTED, ends[1], SUPPORTED, ends[0])
    return Sketch(box(1, span), conditions, spectrum, equation, kind, regions, lines, demands)


def bent(dice: Dice, kind: str) -> Sketch:
    material = dice.pick({"constant": 3, "smooth": 3, "layers": 1, "triangle": 1.5, "clamped": 2.5})
    if material == "triangle":
        return supported_triangle(dice, kind)
    if material == "clamped":
        return clamped_rectangle(dice.stock(kind), kind)
    demands = BENDING if material == "constant" else replace(BENDING, effort=4)
    return levy(dice, kind, dice.length(0.5, 2), dice.choices(list(PLATE_ENDS), k=2), material, demands)


def clamped_rectangle(dice: Dice, kind: str) -> Sketch:
    height, ratio = dice.length(0.7, 1.4), poisson(dice)
    rigidity = dice.profile("st") if dice.chance(0.75) else 1.0
    equation: Coefficients = {"poisson": ratio, "rigidity": rigidity}
    if kind == "plate":
        equation["density"] = density = dice.profile("st", 4) if dice.chance(0.3) else 1.0
        spectrum = galerkin.plate(1.0, height, rigidity, ratio, density)
    else:
        equation["stress"] = stress = dice.choice([(1.0, 0.0, 1.0), (0.0, 1.0, 0.0), (1.0, dice.number(-1, 1), 0.0)])
        spectrum = galerkin.buckling(1.0, height, rigidity, ratio, stress)
    return Sketch(box(1, height), CLAMPED, spectrum, equation, kind, demands=replace(BENDING, effort=5, rough=1e-6))


def plate(dice: Dice) -> Sketch:
    return bent(dice, "plate")


def buckling(dice: Dice) -> Sketch:
    return bent(dice, "buckling")


def slender_plate(dice: Dice) -> Sketch:
    """A beam or a column with free long sides, or a strip that is held along them."""
    span, is_beam = dice.length(6, 50), dice.chance(0.7)
    ends = ["free", "free"] if is_beam else [dice.choice([SUPPORTED, "clamped"]), dice.choice(list(PLATE_ENDS))]
    demands = Demands(effort=4 if is_beam else span / 2, finest=1e-6, highest=8 if is_beam else 4)
    return levy(
        dice, dice.choice(["plate", "plate", "buckling"]) if is_beam else "plate", span, ends, "constant", demands
    )


def body(dice: Dice, width: float, young: Value, fixed: tuple[int, ...], demands: Demands) -> Sketch:
    ratio = poisson(dice)
    conditions = named(*("clamped" if side else "free" for side in fixed))
    equation: Coefficients = {"young": young, "poisson": ratio}
    spectrum = galerkin.body(width, young, ratio, fixed)
    return Sketch(box(width, 1), conditions, spectrum, equation, "elasticity", demands=demands)


def elasticity(dice: Dice) -> Sketch:
    """A block that is free, clamped all round, or clamped on one side, which makes two corners singular."""
    dice = dice.stock("elasticity")
    fixed, rough = dice.choice([((0, 0, 0, 0), 1e-6), ((1, 1, 1, 1), 1e-4), ((0, 0, 0, 1), 1e-2)])
    young = dice.profile("st", 5) if dice.chance(0.6) else 1.0
    return body(dice, dice.length(1.05, 2), young, fixed, Demands(effort=5, rough=rough, finest=1e-8, highest=8))


def slender_beam(dice: Dice) -> Sketch:
    dice = dice.stock("slender-beam")
    width, is_clamped = dice.length(10, 60), dice.chance(0.5)
    demands = Demands(effort=width, rough=1e-2 if is_clamped else 1e-5, finest=1e-6, highest=8)
    return body(dice, width, 1.0, (0, 0, 0, int(is_clamped)), demands)


def transmission(dice: Dice) -> Sketch:
    dice = dice.stock("transmission")
    height, index = dice.choice([1.0, dice.length(0.7, 1.4)]), dice.scale(4, 20)
    varying = f"1 + {index}*({dice.profile('st', 3)})"
    refraction = dice.pick(dict[Value, float]({index: 3, varying: 2, 1 / index: 1}))
    spectrum, demands = galerkin.transmission(1.0, height, refraction), Demands(10, rough=1e-6, finest=1e-7, highest=5)
    return Sketch(box(1, height), [], spectrum, {"refraction": refraction}, "transmission", demands=demands)
