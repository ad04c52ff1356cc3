"""Draws an order, a strategy and a tolerance for a solid, such that a run takes about a second."""

from product import Json

from ..dice import Dice
from ..method import Method, attainable_on_a_line, extent, marking, tolerance_between
from ..placement import Problem
from ..selection import Selection

STRATEGIES = {"hp": 14, "adaptive": 2, "uniform": 1.5, "remesh": 0.5, "p": 1.5, "none": 1}
# The unknowns that the a priori estimate may ask for, and those at which a run stops.
BUDGET = 1500
MAX_DOFS = 12_000
# The least tolerances of `hp`, for smooth modes and for those with a singular edge.
SMOOTH, SINGULAR = 1e-5, 1e-4


def attainable(order: int, waves: float, fields: int) -> float:
    """The relative error with BUDGET unknowns on boxes, for a mode with κ³·volume = `waves`."""
    unknowns = 1 + 3 * (order - 1) + 3 * order * (order - 1) / 2 + (order + 1) * order * (order - 1) / 6
    return attainable_on_a_line(order, 3 * (waves * fields * unknowns / BUDGET) ** (2 / 3))


def choose(dice: Dice, problem: Problem, selection: Selection) -> Method:
    demands, fields = problem.demands, 3 if problem.kind == "elasticity" else 1
    below, cancellation, finest, loosest = extent(problem, selection)
    while True:
        strategy, order = dice.pick(STRATEGIES), dice.pick({1: 2 * (fields == 1), 2: 3, 3: 2, 4: 1})
        if strategy == "hp":
            reach = cancellation * (SINGULAR if demands.rough else SMOOTH)
            # Now and then a smooth problem goes much further.
            least = max(finest, min(loosest, reach / (100 if not demands.rough and dice.chance(0.1) else 1)))
            break
        # By Weyl's law, κ³·volume is 6π² times the number of modes.
        waves = 60 * (below + 1) / fields * demands.effort * (1 if strategy == "adaptive" else demands.spread)
        least = max(finest, demands.rough, cancellation * attainable(5 if strategy == "p" else order, waves, fields))
        if least <= loosest:
            break

    tolerance = tolerance_between(dice, problem, selection, least, max(least, min(loosest, 3e-2)))
    method: Json = {"order": order} if strategy != "hp" or dice.chance(0.15) else {}
    refine = {"strategy": strategy, "tolerance": tolerance, "max_dofs": MAX_DOFS} | marking(dice, strategy)
    suits = not demands.rough and "size" not in problem.tables["domain"]
    return Method(method, refine, strategy != "none" and (strategy != "p" or suits))
