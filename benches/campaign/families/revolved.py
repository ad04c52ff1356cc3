"""Bodies of revolution: cylinders and tubes, balls, shells and cones."""

import math

from product import Json

from ..dice import Dice
from ..placement import Problem, cells
from ..sketch import Demands
from ..truth import bessel, closed, spherical
from ..truth.separable import End
from ..truth.spectrum import Spectrum, sums
from .circles import end


def azimuthal(dice: Dice) -> int:
    return dice.pick({0: 4, 1: 3, 2: 2, 3: 1, dice.randrange(4, 12): 1})


def entry(where: Json, own: End, is_acoustic: bool, radius: float) -> Json:
    if is_acoustic:
        return where | {"condition": "open" if own is None else "rigid"}
    if own:
        return where | {"condition": "robin", "coefficient": own / radius}
    return where | {"condition": "dirichlet" if own is None else "neumann"}


def scalar(
    domain: Json, walls: list[tuple[Json, End]], m: int, radius: float, truth: Spectrum, demands: Demands, dice: Dice
) -> Problem:
    """The truth is that of radius 1."""
    is_acoustic = not any(own for _, own in walls) and dice.chance(0.3)
    tables = {
        "domain": domain | {"axisymmetric": True} | cells(dice, radius),
        "equation": {"kind": "acoustic" if is_acoustic else "convection-diffusion", "azimuthal": m},
        "boundary": [entry(where, own, is_acoustic, radius) for where, own in walls],
    }
    spectrum = truth.without_first() if is_acoustic and not truth.values[0] else truth
    return Problem(tables, None, spectrum.times(radius**-2).blurred(1e-14), demands, True)


def cylinder(dice: Dice) -> Problem:
    m, radius, height = azimuthal(dice), dice.scale(1e-2, 1e2), dice.scale(0.3, 4)
    inner, ends = dice.scale(0.01, 0.8) * dice.chance(0.35), [end(dice), end(dice)]
    lids: list[End] = [dice.choice([None, 0.0]) for _ in range(2)]
    radial, top = bessel.Layers([inner, 1.0], [1.0], [1.0], ends), m + 30 / (1 - inner)
    has_constant = m == 0 and ends[1] == 0 and (ends[0] == 0 or not inner)
    found = bessel.roots(lambda k: radial.defect(m, k), max(0.999 * m, 0.01), top)
    truth = sums(bessel.branch(found, top, 2, has_constant), closed.interval(height, lids.count(None)))
    walls: list[tuple[Json, End]] = [({"on": "right"}, ends[1]), ({"on": "bottom"}, lids[0]), ({"on": "top"}, lids[1])]
    walls += [({"on": "left"}, ends[0])] * bool(inner)
    bottom = dice.number(-2, 2) * radius
    domain = {"shape": "rectangle", "bounds": [inner * radius, bottom, radius, bottom + height * radius]}
    demands = Demands(effort=2 + m, spread=1 + 0.5 / inner if inner else 1)
    return scalar(domain, walls, m, radius, truth, demands, dice)


def ball(dice: Dice) -> Problem:
    m, radius, ends = azimuthal(dice), dice.scale(1e-2, 1e2), [end(dice), end(dice)]
    inner, angle = dice.number(0.1, 0.7) * dice.chance(0.3), dice.number(30, 165) if dice.chance(0.4) else 180
    degrees = spherical.cone_degrees(m, math.radians(angle)) if angle < 180 else [float(m + n) for n in range(80)]
    domain: Json = {"shape": "sector", "radius": radius, "angles": [90 - angle, 90]}
    walls: list[tuple[Json, End]] = [({"on": "all"}, None), ({"on": "arc"}, ends[1])][angle == 180 :]
    if inner:
        domain["cut"] = [{"shape": "disk", "radius": inner * radius, "name": "core"}]
        walls.append(({"on": "core"}, ends[0]))
    rough = max(1e-9, 0.02 ** (2 * degrees[0] + 1)) if angle < 180 and not inner else 0.0
    demands = Demands(effort=(2 + m) / (1 - inner), spread=2, rough=min(rough, 1e-2))
    return scalar(domain, walls, m, radius, spherical.shell(inner, ends, degrees).blurred(1e-12), demands, dice)


def elastic_ball(dice: Dice) -> Problem:
    m, radius, poisson, is_free = azimuthal(dice), dice.scale(1e-2, 1e2), dice.number(0, 0.45), dice.chance(0.6)
    tables = {
        "domain": {"shape": "sector", "radius": radius, "angles": [-90, 90], "axisymmetric": True}
        | cells(dice, radius),
        "equation": {"kind": "elasticity", "poisson": poisson, "azimuthal": m},
        "boundary": [{"on": "all", "condition": "free" if is_free else "clamped"}],
    }
    spectrum = spherical.elastic_ball(m, poisson, is_free).times(1 / (2 + 2 * poisson) / radius**2)
    return Problem(tables, None, spectrum, Demands(effort=3 + m, finest=1e-8, highest=8), True)
