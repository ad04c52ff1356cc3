"""The families of solids, and how often each is drawn."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from itertools import pairwise

import numpy as np

from ..dice import Dice
from ..families.layers import Layers
from ..families.scalar import any_ends, bare_triangle, plain_ends
from ..sketch import Coefficients, Demands, named, side
from ..truth import closed, spatial
from ..truth.formula import Value, plus, times
from ..truth.separable import Axis, End, layered
from ..truth.spectrum import Spectrum, sums
from .body import VARIABLES, Body, Surface, cuboid, prism

# The most values that a run asks for.
HIGHEST = 8
# The relative error that a mesh without grading leaves at a re-entrant edge.
EDGE_ERROR = 1e-2


def lengths(dice: Dice) -> list[float]:
    """A cube has many multiple values."""
    return 3 * [1.0] if dice.chance(0.25) else [dice.choice([1.0, dice.length(0.5, 2)]) for _ in range(3)]


def binding(*ends: End) -> float:
    """A negative Robin coefficient −κ binds modes that decay like exp(−κ · distance)."""
    return max([0.0, *(-end.real for end in ends if end is not None)])


def with_constants(dice: Dice, body: Body) -> Body:
    """Sometimes adds a constant reaction, and sometimes divides a real spectrum by a complex density."""
    shift = dice.pick({0j: 6, complex(dice.number(-60, 60)): 1, complex(dice.number(-20, 20), dice.number(-50, 50)): 1})
    if shift:
        body = replace(body, equation=body.equation | {"reaction": shift}, spectrum=body.spectrum.plus(shift))
    if not body.spectrum.is_real or dice.chance(0.88):
        return body
    density, real = complex(1, dice.number(-0.8, 0.8)), body.spectrum
    spectrum = Spectrum.of(real.values / density, real.errors, real.limit * (1 / density).real)
    return replace(body, equation=body.equation | {"density": density}, spectrum=spectrum)


def with_flow(dice: Dice, body: Body, most: float) -> Body:
    """With Dirichlet faces, u = exp(b·x/2) v turns a constant convection into the reaction |b|²/4."""
    flow = [dice.number(-most, most) for _ in range(3)]
    spectrum = body.spectrum.plus(sum(part**2 for part in flow) / 4)
    demands = replace(body.demands, effort=1.5 * body.demands.effort)
    return replace(body, equation={"convection": tuple(flow)}, spectrum=spectrum, demands=demands)


def separated(axes: Sequence[Axis], effort: float) -> Body:
    """The sum of the equations of three axes, each times the others' densities. Its values are the sums of theirs.

    The formulas of each axis are in s. A Robin coefficient needs the other densities to be 1.
    """

    def renamed(key: str) -> list[Value]:
        values = [getattr(axis, key) for axis in axes]
        pairs = zip(VARIABLES, values, strict=True)
        return [re.sub(r"\bs\b", name, value) if isinstance(value, str) else value for name, value in pairs]

    densities = renamed("density")

    def weighted(key: str) -> tuple[Value, ...]:
        return tuple(reduce(times, densities[:n] + densities[n + 1 :], own) for n, own in enumerate(renamed(key)))

    diffusion = weighted("diffusion")
    equation: Coefficients = {"diffusion": diffusion if len(set(diffusion)) > 1 else diffusion[0]}
    equation["density"] = reduce(times, densities)
    if any(convection := weighted("convection")):
        equation["convection"] = convection
    if reaction := reduce(plus, weighted("reaction")):
        equation["reaction"] = reaction
    effort += binding(*(end for axis in axes for end in axis.ends)) / 2
    spectrum = reduce(sums, (axis.spectrum() for axis in axes))
    return Body(cuboid(axes), spectrum, equation, demands=Demands(effort, highest=HIGHEST))


def box(dice: Dice) -> Body:
    """Constant coefficients, and every condition but Steklov's."""
    is_plain, is_complex, has_flow = dice.chance(0.4), dice.chance(0.25), dice.chance(0.35)
    ends = [plain_ends(dice) if is_plain else any_ends(dice, is_complex) for _ in range(3)]
    pairs = zip(lengths(dice), ends, strict=True)
    axes = [Axis([0, length], own, convection=dice.number(-5, 5) / length * has_flow) for length, own in pairs]
    return with_constants(dice, separated(axes, 1 + has_flow))


def separable(dice: Dice) -> Body:
    """K, b, c and ρ vary along each axis."""
    has_flow, has_density, is_complex = dice.chance(0.3), dice.chance(0.4), dice.chance(0.2)

    def axis(length: float) -> Axis:
        strength = complex(dice.number(-20, 20), dice.number(-15, 15) * is_complex)
        return Axis(
            [0, length / 2, length],
            plain_ends(dice) if has_density or dice.chance(0.6) else any_ends(dice, False),
            diffusion=dice.profile("s", 4) if dice.chance(0.8) else 1.0,
            convection=times(dice.number(-3, 3) * has_flow, dice.profile("s", 3)),
            reaction=times(strength * (is_complex or dice.chance(0.3)), dice.profile("s", 4)),
            density=dice.profile("s", 4) if has_density else 1.0,
        )

    return separated([axis(dice.length(0.7, 1.3)) for _ in range(3)], 3)


def tetrahedron(dice: Dice) -> Body:
    has_flow = dice.chance(0.2)
    ends: list[End] = [None, None] if has_flow else plain_ends(dice) if dice.chance(0.7) else any_ends(dice, False)
    mirror = None if has_flow or dice.chance(0.5) else 0.0
    conditions = [side(end) for end in (*ends, mirror, mirror)]
    surface = Surface(np.array(spatial.TETRAHEDRON), spatial.TETRAHEDRON_FACES, conditions)
    spectrum = spatial.tetrahedron(Axis([0, 1], ends).spectrum(), mirror is None)
    body = Body(surface, spectrum, demands=Demands(2 + binding(*ends) / 2, highest=HIGHEST))
    return with_constants(dice, with_flow(dice, body, 6) if has_flow else body)


def bare_wedge(dice: Dice, lids: Sequence[End], is_fixed: bool = False) -> Body:
    base, axis = bare_triangle(dice, is_fixed), Axis([0, dice.length(0.3, 1.5)], lids)
    surface, demands = prism(base.corners, base.sides, axis.length, lids), Demands(1.5, highest=HIGHEST)
    return Body(surface, sums(base.spectrum, axis.spectrum()), demands=demands)


def wedge(dice: Dice) -> Body:
    """The prism over a triangle."""
    if dice.chance(0.2):
        return with_flow(dice, bare_wedge(dice, [None, None], is_fixed=True), 6)
    lids = plain_ends(dice) if dice.chance(0.6) else any_ends(dice, dice.chance(0.3))
    return with_constants(dice, bare_wedge(dice, lids))


def bare_l_prism(dice: Dice, wall: End, lids: Sequence[End]) -> Body:
    axis = Axis([0, dice.choice([1.0, dice.length(0.6, 2.5)])], lids)
    surface = prism(spatial.L_SHAPE, 6 * [side(wall)], axis.length, lids)
    spectrum = sums(spatial.l_shape(wall is None), axis.spectrum())
    return Body(surface, spectrum, demands=Demands(2, rough=EDGE_ERROR, highest=4))


def l_prism(dice: Dice) -> Body:
    """Its modes are singular along the re-entrant edge."""
    if dice.chance(0.2):
        return with_flow(dice, bare_l_prism(dice, None, [None, None]), 3)
    lids = [dice.pick({None: 3, 0.0: 3, dice.scale(0.1, 30): 1}) for _ in range(2)]
    return with_constants(dice, bare_l_prism(dice, dice.choice([None, 0.0]), lids))


def laminate(dice: Dice, stack: Layers, ends: list[list[End]], diffusion: list[float], density: list[float]) -> Body:
    """Layers across any one axis. They are its regions, as yet without their coefficients."""
    normal = dice.randrange(3)
    axes = [Axis([0, dice.length(0.6, 1.4)], own) for own in ends]
    axes[normal] = Axis(stack.breaks, ends[normal], stack.formula(diffusion), density=stack.formula(density))
    across = reduce(sums, (axis.spectrum() for n, axis in enumerate(axes) if n != normal))
    # A region may end at the box, or reach beyond it.
    margin = dice.choice([0.0, 0.25])
    corners = np.array([3 * [-margin], [axis.length + margin for axis in axes]])
    slabs = [np.where(np.arange(3) == normal, np.c_[list(span)], corners) for span in pairwise(stack.breaks)]
    demands = Demands(effort=2, spread=2, highest=6)
    return Body(cuboid(axes), layered(axes[normal], across), regions=[(slab, {}) for slab in slabs], demands=demands)


def filled(body: Body, **keys: Sequence[float]) -> Body:
    given: list[Coefficients] = [{key: values[n] for key, values in keys.items()} for n in range(len(body.regions))]
    return replace(body, regions=[(slab, own) for (slab, _), own in zip(body.regions, given, strict=True)])


def layers(dice: Dice) -> Body:
    stack, ends = Layers.draw(dice), [plain_ends(dice) for _ in range(3)]
    diffusion = stack.contrasts(dice, dice.choice([10, 10, 100, 10_000]))
    density = stack.contrasts(dice, dice.choice([1, 10]))
    return filled(laminate(dice, stack, ends, diffusion, density), diffusion=diffusion, density=density)


def acoustic(dice: Dice) -> Body:
    """The pressure solves −div(∇p/ρ) = λp/(ρc²). It vanishes on open faces, and a constant one is no mode."""
    is_rigid = dice.chance(0.4)
    ends: list[list[End]] = [[0.0, 0.0] if is_rigid else plain_ends(dice) for _ in range(3)]
    shape = dice.pick({"box": 2, "wedge": 1, "l-prism": 1, "layers": 4})
    if shape == "box":
        body = separated([Axis([0, length], own) for length, own in zip(lengths(dice), ends, strict=True)], 1)
    elif shape == "layers":
        stack = Layers.draw(dice)
        densities, speeds = stack.contrasts(dice, dice.choice([3, 1000])), stack.contrasts(dice, 4)
        compliances = [1 / (density * speed**2) for density, speed in zip(densities, speeds, strict=True)]
        body = laminate(dice, stack, ends, [1 / density for density in densities], compliances)
        body = filled(body, density=densities, sound_speed=speeds)
    else:
        body = bare_wedge(dice, ends[2]) if shape == "wedge" else bare_l_prism(dice, 0.0, ends[2])
    names = ["rigid" if condition == "neumann" else "open" for condition, _ in body.surface.conditions]
    spectrum = body.spectrum if "open" in names else body.spectrum.without_first()
    surface = replace(body.surface, conditions=named(*names))
    return replace(body, surface=surface, spectrum=spectrum, equation={}, kind="acoustic")


def sloshing(dice: Dice) -> Body:
    """A tank whose front is the free surface."""
    walls = [[dice.pick({0.0: 5, None: 1, dice.scale(0.3, 30): 1}) for _ in range(2)] for _ in range(2)]
    first, second = (Axis([0, length], own) for length, own in zip(lengths(dice), walls, strict=False))
    depth, floor = dice.length(0.2, 1.2), None if dice.chance(0.2) else 0.0
    surface = cuboid([first, second, Axis([0, depth], [floor, None])])
    surface = replace(surface, conditions=[*surface.conditions[:-1], ("steklov", 1.0)])
    spectrum = closed.sloshing(sums(first.spectrum(), second.spectrum()), depth, floor is None)
    return Body(surface, spectrum, demands=Demands(effort=2, spread=2, highest=6))


def rollers(dice: Dice) -> Body:
    """An elastic box whose faces all slide."""
    sizes, poisson = lengths(dice), dice.pick({0.3: 3, 0.0: 1, dice.number(-0.5, 0.45): 3, 0.49: 1})
    surface = replace(cuboid([Axis([0, size], [None, None]) for size in sizes]), conditions=named(*6 * ["roller"]))
    spectrum = spatial.rollers(sizes, poisson)
    return Body(surface, spectrum, {"poisson": poisson}, "elasticity", demands=Demands(highest=6))


SOLIDS: dict[str, tuple[Callable[[Dice], Body], int]] = {
    "box": (box, 8),
    "separable-box": (separable, 3),
    "tetrahedron": (tetrahedron, 3),
    "wedge": (wedge, 3),
    "l-prism": (l_prism, 4),
    "layered-box": (layers, 3),
    "cavity": (acoustic, 3),
    "tank": (sloshing, 2),
    "elastic-box": (rollers, 3),
}
