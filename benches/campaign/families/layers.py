"""Materials that depend on s alone, in layers that the mesh follows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from ..dice import Dice
from ..sketch import Coefficients, Demands, Sketch, box, sides
from ..truth.formula import Value, text
from ..truth.separable import Axis, layered
from .scalar import bare_triangle, plain_ends, separated


@dataclass(frozen=True)
class Layers:
    breaks: Sequence[float]

    @staticmethod
    def draw(dice: Dice) -> "Layers":
        """Two to four layers across (0, 1)."""
        return Layers([0.0, *sorted(n / 16 for n in dice.sample(range(2, 15), dice.randint(1, 3))), 1.0])

    def contrasts(self, dice: Dice, most: float) -> list[float]:
        return [dice.scale(1, most) for _ in self.breaks[1:]]

    def tests(self) -> list[str]:
        return [f"(s > {start})*(s < {end})" for start, end in pairwise(self.breaks)]

    def formula(self, values: Sequence[float]) -> Value:
        """The layers' values as one coefficient, for the truth. Each end belongs to its layer."""
        edges = pairwise([-1, *self.breaks[1:-1], 2])
        return " + ".join(f"{text(value)}*(s >= {a})*(s < {b})" for value, (a, b) in zip(values, edges, strict=True))

    def regions(self, **keys: Sequence[float]) -> list[tuple[str, Coefficients]]:
        return [(test, {key: values[n] for key, values in keys.items()}) for n, test in enumerate(self.tests())]


def laminate(dice: Dice, stack: Layers, demands: Demands, **keys: Sequence[float]) -> Sketch:
    height, along, across = dice.length(0.5, 1.5), plain_ends(dice), plain_ends(dice)
    axis = Axis(stack.breaks, along, **{key: stack.formula(values) for key, values in keys.items()})
    spectrum = layered(axis, Axis([0, height], across).spectrum())
    regions, lines = stack.regions(**keys), (stack.breaks, [0, height])
    return Sketch(box(1, height), sides(along, across), spectrum, regions=regions, lines=lines, demands=demands)


def layers(dice: Dice) -> Sketch:
    stack, contrast = Layers.draw(dice), dice.choice([10, 10, 100, 10_000])
    diffusion, density = stack.contrasts(dice, contrast), stack.contrasts(dice, dice.choice([1, 10]))
    demands = Demands(effort=2, spread=3, finest=max(1e-9, 1e-11 * contrast), highest=8)
    return laminate(dice, stack, demands, diffusion=diffusion, density=density)


def thin_layer(dice: Dice) -> Sketch:
    """A layer that matters although it is thin: a well or a wall, a conductor or an insulator, or a heavy one."""
    start, width = dice.randint(3, 12) / 16, dice.length(1e-3, 3e-2)
    key, outside, inside = dice.choice(
        [
            ("reaction", 0.0, -dice.scale(2, 30) / width),
            ("reaction", 0.0, dice.scale(2, 100) / width),
            ("diffusion", 1.0, dice.scale(0.1, 3) / width),
            ("diffusion", 1.0, dice.scale(0.3, 10) * width),
            ("density", 1.0, dice.scale(0.1, 2) / width),
        ]
    )
    demands = Demands(effort=4, spread=3, finest=max(1e-9, 1e-13 / width**2), highest=6)
    return laminate(dice, Layers([0.0, start, start + width, 1.0]), demands, **{key: [outside, inside, outside]})


def acoustic(dice: Dice) -> Sketch:
    """The pressure solves −div(∇p/ρ) = λp/(ρc²). It vanishes on open sides, and a constant one is no mode."""
    height, along, across = dice.length(0.4, 2), plain_ends(dice), plain_ends(dice)
    if dice.chance(0.4):
        along = across = [0.0, 0.0]
    shape = dice.pick({"rectangle": 2, "duct": 1, "triangle": 2, "layers": 2, "graded": 2})
    if shape == "triangle":
        sketch = bare_triangle(dice)
    elif shape == "rectangle":
        sketch = separated(Axis([0, 1], along), Axis([0, height], across), Demands())
    elif shape == "duct":
        sketch = separated(Axis([0, dice.length(8, 100)], along), Axis([0, 1], [0.0, 0.0]), Demands(4, finest=1e-8))
    else:
        demands = Demands(effort=2, spread=2, highest=8)
        sketch = fluids(dice, Axis([0, 1], along), Axis([0, height], across), demands, is_layered=shape == "layers")
    is_closed = all(condition == "neumann" for condition, _ in sketch.sides)
    return replace(
        sketch,
        kind="acoustic",
        equation={key: value for key, value in sketch.equation.items() if key == "sound_speed"},
        sides=[("rigid" if condition == "neumann" else "open", None) for condition, _ in sketch.sides],
        spectrum=sketch.spectrum.without_first() if is_closed else sketch.spectrum,
    )


def fluids(dice: Dice, along: Axis, across: Axis, demands: Demands, is_layered: bool) -> Sketch:
    """Fluids in layers, or one whose speed of sound varies smoothly."""
    corners, conditions = box(1, across.length), sides(along.ends, across.ends)
    if not is_layered:
        speed = dice.profile("s", 5)
        spectrum = layered(Axis([0, 0.5, 1], along.ends, density=f"1/{text(speed)}^2"), across.spectrum())
        return Sketch(corners, conditions, spectrum, {"sound_speed": speed}, demands=demands)
    stack = Layers.draw(dice)
    densities, speeds = stack.contrasts(dice, dice.choice([3, 1000])), stack.contrasts(dice, 4)
    mobility = stack.formula([1 / density for density in densities])
    compliance = stack.formula([1 / (density * speed**2) for density, speed in zip(densities, speeds, strict=True)])
    spectrum = layered(Axis(stack.breaks, along.ends, mobility, density=compliance), across.spectrum())
    regions, lines = stack.regions(density=densities, sound_speed=speeds), (stack.breaks, across.breaks)
    return Sketch(corners, conditions, spectrum, regions=regions, lines=lines, demands=demands)
