"""Convection–diffusion with smooth coefficients."""

from dataclasses import replace

from ..dice import Dice
from ..sketch import Coefficients, Demands, Sketch, box, named, side, sides
from ..truth import closed, galerkin
from ..truth.formula import Value, plus, text, times
from ..truth.separable import Axis, End
from ..truth.spectrum import Spectrum, sums


def plain_ends(dice: Dice) -> list[End]:
    return [dice.choice([None, 0.0]) for _ in range(2)]


def any_ends(dice: Dice, is_complex: bool) -> list[End]:
    ends: list[End] = []
    for _ in range(2):
        impedance = complex(dice.number(-2, 4), dice.number(-6, 6))
        weights: dict[End, float] = {None: 3, 0.0: 2, dice.scale(0.1, 100): 1.5, -dice.scale(0.1, 8): 1}
        ends.append(dice.pick(weights | {impedance: 4 * is_complex}))
    return ends


def separated(first: Axis, second: Axis, demands: Demands, known: Spectrum | None = None) -> Sketch:
    """The first equation times the second's density, plus the second times the first's. Its values are the sums.

    A Robin coefficient would take that density too, so the other axis must have a density of 1.
    """

    def weighted(key: str) -> tuple[Value, Value]:
        return times(getattr(first, key), second.density), times(getattr(second, key), first.density)

    ss, tt = weighted("diffusion")
    equation: Coefficients = {
        "diffusion": ss if ss == tt else (ss, 0.0, tt),
        "density": times(first.density, second.density),
    }
    if any(convection := weighted("convection")):
        equation["convection"] = convection
    if reaction := plus(*weighted("reaction")):
        equation["reaction"] = reaction
    spectrum = known or sums(first.spectrum(), second.spectrum())
    corners = box(first.length, second.length, first.breaks[0], second.breaks[0])
    is_symmetric = spectrum.is_real and not any(convection)
    return Sketch(
        corners, sides(first.ends, second.ends), spectrum, equation, demands=demands, is_symmetric=is_symmetric
    )


def with_reaction(dice: Dice, sketch: Sketch) -> Sketch:
    """Sometimes adds a constant to the reaction, and so to every value. The density must be 1."""
    shift = dice.pick({0j: 6, complex(dice.number(-60, 60)): 1, complex(dice.number(-20, 20), dice.number(-50, 50)): 1})
    if not shift:
        return sketch
    return replace(
        sketch,
        equation=sketch.equation | {"reaction": shift},
        spectrum=sketch.spectrum.plus(shift),
        is_symmetric=sketch.is_symmetric and not shift.imag,
    )


def rectangle(dice: Dice) -> Sketch:
    """Constant coefficients, and every condition but Steklov's."""
    is_plain, is_complex, has_flow = dice.chance(0.3), dice.chance(0.3), dice.chance(0.35)
    first, second = (
        Axis(
            [0, length],
            plain_ends(dice) if is_plain else any_ends(dice, is_complex),
            convection=dice.number(-8, 8) / length * has_flow,
        )
        for length in (1.0, dice.choice([1.0, dice.length(0.4, 2.5)]))
    )
    binding = max(0, *(-end.real for end in [*first.ends, *second.ends] if end is not None), 0)
    demands = Demands(effort=1 + has_flow + binding / 2, highest=40 if is_plain and dice.chance(0.3) else 12)
    return with_reaction(dice, separated(first, second, demands))


def bare_triangle(dice: Dice, is_fixed: bool = False) -> Sketch:
    name = dice.choice(list(closed.TRIANGLES))
    outer, mirror = (is_fixed or dice.chance(0.5) for _ in range(2))
    mirror = outer if name == "equilateral" else mirror
    conditions = [side(None if fixed else 0.0) for fixed in (outer, mirror, outer)]
    return Sketch(closed.TRIANGLES[name], conditions, closed.triangle(name, outer, mirror), demands=Demands(effort=1.5))


def triangle(dice: Dice) -> Sketch:
    """With Dirichlet sides, u = exp(b·x/2) v turns a constant convection into the reaction |b|²/4."""
    if dice.chance(0.7):
        return with_reaction(dice, bare_triangle(dice))
    sketch, flow = bare_triangle(dice, is_fixed=True), (dice.number(-10, 10), dice.number(-10, 10))
    spectrum = sketch.spectrum.plus((flow[0] ** 2 + flow[1] ** 2) / 4)
    return replace(sketch, equation={"convection": flow}, spectrum=spectrum, is_symmetric=False, demands=Demands(2.5))


def tank(dice: Dice, depth: float, demands: Demands) -> Sketch:
    walls = [dice.pick({0.0: 3, None: 1, dice.scale(0.3, 30): 1}) for _ in range(2)]
    is_floor_fixed = dice.chance(0.2)
    spectrum = closed.sloshing(Axis([0, 1], walls).spectrum(), depth, is_floor_fixed)
    conditions = [side(None if is_floor_fixed else 0.0), side(walls[1]), ("steklov", 1.0), side(walls[0])]
    return Sketch(box(1.0, depth), conditions, spectrum, demands=demands)


def steklov(dice: Dice) -> Sketch:
    return tank(dice, dice.length(0.2, 1.5), Demands(effort=2, spread=3, highest=7))


def shallow_tank(dice: Dice) -> Sketch:
    return replace(tank(dice, dice.length(0.002, 0.1), Demands(effort=4, finest=1e-8, highest=25)), may_shear=False)


def strip(dice: Dice) -> Sketch:
    length, across = dice.length(8, 300), plain_ends(dice)
    # A fixed long side puts a wave across the whole length.
    demands = Demands(effort=length / 5 if None in across else 4, finest=max(1e-9, 1e-12 * length**2))
    return replace(separated(Axis([0, length], plain_ends(dice)), Axis([0, 1], across), demands), may_shear=False)


def anisotropic(dice: Dice) -> Sketch:
    """K = diag(1, ratio)."""
    ratio, along, across = dice.scale(1e-6, 0.05), plain_ends(dice), plain_ends(dice)
    strong, weak = Axis([0, 1], along).spectrum(), Axis([0, 1], across).spectrum().times(ratio)
    # Rounding the entries of a rotated K changes its least eigenvalue by a unit in the last digit of the largest.
    spectrum = sums(strong, replace(weak, errors=weak.errors + 1e-15 * weak.ranks / ratio))
    demands = Demands(effort=10, finest=max(1e-9, 1e-11 / ratio), highest=6)
    return Sketch(box(1, 1), sides(along, across), spectrum, {"diffusion": (1.0, 0.0, ratio)}, demands=demands)


def separable(dice: Dice) -> Sketch:
    """K, b, c and ρ vary along each axis."""
    has_flow, has_density, is_complex = dice.chance(0.3), dice.chance(0.4), dice.chance(0.2)

    def axis(variable: str, length: float) -> Axis:
        strength = complex(dice.number(-40, 40), dice.number(-30, 30)) if is_complex else dice.number(-40, 40)
        return Axis(
            [0, length / 2, length],
            plain_ends(dice) if has_density else any_ends(dice, False),
            diffusion=dice.profile(variable) if dice.chance(0.8) else 1.0,
            convection=times(dice.number(-4, 4) * has_flow, dice.profile(variable, 4)),
            reaction=times(strength * (is_complex or dice.chance(0.3)), dice.profile(variable)),
            density=dice.profile(variable) if has_density else 1.0,
        )

    return separated(axis("s", 1.0), axis("t", dice.length(0.6, 1.4)), Demands(effort=4, highest=8))


def manufactured(dice: Dice) -> Sketch:
    """Coefficients of both variables that a change of the unknown removes, with Dirichlet sides.

    For v = wu, K = ρ = w² and c = −wΔw give the Laplacian. So do b = 2∇φ and c = Δφ − |∇φ|² for v = exp(−φ)u.
    """
    height = dice.length(0.6, 1.4)
    fixed = separated(Axis([0, 1], [None, None]), Axis([0, height], [None, None]), Demands())
    sketch = replace(dice.choice([fixed, bare_triangle(dice, is_fixed=True)]), demands=Demands(effort=4, highest=8))
    p, q, size = dice.number(-7, 7), dice.number(1, 7), dice.number(0.1, 0.5)
    phase, square = f"{p}*s + {q}*t + {dice.number(0, 6)}", p * p + q * q
    if dice.chance(0.6):
        w = f"(1 + {size}*sin({phase}))"
        reaction = f"{size * square!r}*{w}*sin({phase})"
        return replace(sketch, equation={"diffusion": f"{w}^2", "density": f"{w}^2", "reaction": reaction})
    amplitude = size * dice.choice([1, 1j])
    flow = tuple(times(2 * amplitude * slope, f"cos({phase})") for slope in (p, q))
    reaction = f"{text(-amplitude * square)}*sin({phase}) - {text(amplitude**2 * square)}*cos({phase})^2"
    return replace(sketch, equation={"convection": flow, "reaction": reaction}, is_symmetric=False)


def smooth(dice: Dice) -> Sketch:
    """A K, a ρ or a rotating flow that does not separate."""
    dice = dice.stock("smooth")
    height, diffusion = dice.length(0.7, 1.3), dice.profile("st")
    density = dice.profile("st", 4) if dice.chance(0.3) else 1.0
    spin = dice.number(4, 20) * dice.chance(0.3)
    flow = (times(-spin, "t - 0.5"), times(spin, "s - 0.5"))
    equation: Coefficients = {"diffusion": diffusion, "density": density, "convection": flow}
    spectrum = galerkin.scalar(1.0, height, diffusion, flow, density)
    conditions, demands = named(*4 * ["dirichlet"]), Demands(effort=3, highest=8)
    return Sketch(box(1.0, height), conditions, spectrum, equation, demands=demands, is_symmetric=not spin)
