"""Draws an element, an order, a strategy, and a tolerance that they can reach in a short time."""

import math
from dataclasses import dataclass

import numpy as np
from product import Json

from .dice import Dice
from .placement import Problem
from .selection import Selection

# The unknowns that the a priori estimate may ask for.
BUDGET = 2500
LOOSEST = 0.1

# λ converges like h^2p, where p is the order plus this.
RATES = {"acoustic": 1, "plate": -1, "buckling": -1, "transmission": -1}


@dataclass(frozen=True)
class Method:
    """The tables `[method]` and `[refine]`, and whether the run should reach its tolerance."""

    method: Json
    refine: Json
    must_reach: bool


def attainable_on_a_line(rate: int, square: float) -> float:
    """The relative error (κh)^2p (p!/(2p)!)²/(2p + 1), with `square` = (κh)²."""
    return float(square**rate / math.perm(2 * rate, rate) ** 2 / (2 * rate + 1))


def attainable(rate: int, waves: float, fields: int) -> float:
    """The relative error with BUDGET unknowns, for a mode with κ²·area = `waves`. A cell's diameter is √2 widths."""
    cells = BUDGET / (fields * (2 * rate - 1 + rate * (rate - 1) / 2))
    return attainable_on_a_line(rate, 2 * waves / cells)


def options(dice: Dice, problem: Problem, element: str, strategy: str) -> tuple[Json, Json]:
    """Now and then, other recipes and markings than the default ones."""
    method: Json = {}
    if problem.kind == "convection-diffusion" and element in ("conforming", "nonconforming") and dice.chance(0.15):
        method = dice.choice(
            [
                {"stabilization": dice.choice(["mean", "identity"])},
                {"alpha": dice.scale(0.3, 3)},
                {"mass_stabilization": dice.choice(["mean", "boundary"])},
            ]
        )
    return method, marking(dice, strategy)


def marking(dice: Dice, strategy: str) -> Json:
    if strategy not in ("adaptive", "hp") or not dice.chance(0.15):
        return {}
    choices: list[Json] = [{"indicator": "sum"}, {"marking": "maximum"}, {"fraction": dice.number(0.5, 0.9)}]
    return dice.choice(choices)


def extent(problem: Problem, selection: Selection) -> tuple[int, float, float, float]:
    """How many modes must be resolved, the factor that cancellation costs, and the finest and loosest tolerance."""
    spectrum, demands = problem.spectrum, problem.demands
    top = selection.top(spectrum)
    # The next value decides the selection too, so it counts as well.
    below = int(np.sum(spectrum.ranks <= top)) + 1
    sizes = spectrum.sizes[:below]
    # The error follows a mode's kinetic energy, which may be far above |λ| if the reaction is negative.
    heights = spectrum.ranks[:below] - spectrum.ranks[0] + np.ptp(spectrum.ranks[:3]) / 2
    cancellation = max(1.0, float((heights / sizes).max())) if spectrum.ranks[0] < -spectrum.errors[0] else 1.0
    finest = max(demands.finest * cancellation, 100 * float((spectrum.errors[:below] / sizes).max()))
    # Every value that ties with a selected one must be known.
    loosest = LOOSEST if selection.is_lowest and spectrum.is_real else (spectrum.limit - top) / float(2 * sizes[-1])
    return below, cancellation, finest, max(finest, min(LOOSEST, loosest))


def tolerance_between(dice: Dice, problem: Problem, selection: Selection, least: float, loosest: float) -> float:
    spectrum = problem.spectrum
    if selection.between and dice.chance(0.7):
        # Only a tolerance below the distance to the window's ends settles what lies inside.
        margin = float((np.abs(selection.scores(spectrum)) / spectrum.sizes).min())
        loosest = min(loosest, max(least, margin / 2))
    # Many runs have a loose tolerance, where the mesh is coarse and the bar is at its weakest.
    return dice.scale(min(max(least, 1e-3), loosest) if dice.chance(0.4) else least, loosest)


def choose(dice: Dice, problem: Problem, selection: Selection) -> Method:
    demands = problem.demands
    below, cancellation, finest, loosest = extent(problem, selection)
    is_scalar = problem.kind == "convection-diffusion"
    elements = {"conforming": 4, "nonconforming": 2, "stabilization-free": 2, "mixed": 3 * problem.is_symmetric}
    strategies = {"hp": 4, "adaptive": 2.5, "uniform": 2, "remesh": 0 if problem.mesh else 1, "p": 1, "none": 0.7}
    while True:
        strategy = dice.pick(strategies)
        element = dice.pick(elements) if is_scalar and strategy != "hp" and not problem.is_revolved else "conforming"
        rate = 1 if element == "stabilization-free" else dice.pick({1: 3, 2: 3, 3: 2, 4: 1, 5: 0.5, 6: 0.3})
        if (element, strategy) == ("stabilization-free", "p") or (problem.kind, rate) == ("flow", 1):
            continue
        is_graded = strategy in ("hp", "adaptive")
        waves = 4 * math.pi * (below + 1) * demands.effort * (1 if is_graded else demands.spread)
        if RATES.get(problem.kind) == -1 and rate == 1:
            # The lowest plate element has a constant Hessian, and its stabilization makes it far too stiff.
            waves *= 8
        fields = 1 if is_scalar else {"transmission": 4, "waveguide": 3, "flow": 3}.get(problem.kind, 2)
        reach = cancellation * attainable({"hp": 8, "p": 6}.get(strategy, rate), waves, fields)
        if strategy == "hp":
            # This one goes to the limits of precision, in a time that grows only with the logarithm.
            reach = min(reach, 1e-6, loosest)
        least = max(finest, reach, demands.rough ** (2 if strategy == "adaptive" else 1) * (strategy != "hp"))
        if least <= loosest and (strategy == "hp" or waves < BUDGET):
            break

    tolerance = tolerance_between(dice, problem, selection, least, loosest)
    method, refine = options(dice, problem, element, strategy)
    if is_scalar:
        method["element"] = element
    if element != "stabilization-free" and (strategy != "hp" or dice.chance(0.2)):
        method["order"] = rate - (0 if problem.is_revolved else RATES.get(problem.kind, 0))
    # Orders alone reach a tolerance only if the default mesh, of a few cells, suits the modes.
    suits = waves < 400 and not demands.rough and "size" not in problem.tables["domain"]
    must_reach = strategy != "none" and (strategy != "p" or suits)
    return Method(method, {"strategy": strategy, "tolerance": tolerance} | refine, must_reach)
