"""Sets the error bars beside the reference eigenvalues, and rewrites the tables of docs/accuracy.md."""

import statistics
import sys
from dataclasses import dataclass

from product import Json, publish, references, solve, table

LOW_ORDER_BUDGET = 30_000
SOLIDS = ("elasticity", "plate", "buckling", "transmission")


@dataclass
class Tally:
    """The last steps of some runs."""

    overshoots: list[float]
    missed: int
    untrusted: int
    reached: bool
    dofs: int


def measure(case: Json, settings: Json) -> Tally:
    outcome = solve(case["study"], settings)
    tally = Tally([], 0, 0, outcome.run["stopped"] == "tolerance", outcome.last["dofs"])
    for mode, (re, im) in zip(outcome.last["modes"], case["values"], strict=True):
        error, bar = abs(complex(mode["re"] - re, mode["im"] - im)), mode["error_bar"]
        if bar is None:
            tally.untrusted += 1
            continue
        tally.missed += error > bar + 10.0 ** -case["digits"] * abs(complex(re, im))
        tally.overshoots.append(bar / max(error, 1e-12))
    return tally


def main() -> int:
    cases = {name: case for name, case in references().items() if len(case["values"]) < 20}
    others = [cases.pop(name) for name in list(cases) if "kind" in cases[name]["study"]]
    settings: dict[str, Json] = {f"`hp` to 1e-{n}": {"refine.tolerance": 10.0**-n} for n in (3, 6, 9)}
    for strategy in ("uniform", "adaptive"):
        for order in (1, 2):
            keys = {"refine.strategy": strategy, "method.order": order, "refine.max_dofs": LOW_ORDER_BUDGET}
            settings[f"`{strategy}`, k = {order}"] = keys
    tallies = {label: [measure(case, keys) for case in cases.values()] for label, keys in settings.items()}
    labels = [label for label in tallies if "hp" in label]
    tallies["other kinds, `hp` to 1e-5"] = [measure(case, {"refine.tolerance": 1e-5}) for case in others]
    curved = references("references-curved").values()
    for label, digits, is_solid in [("scalar and acoustic", 9, False), ("elastic and of fourth order", 6, True)]:
        own = [case for case in curved if any(kind in case["study"] for kind in SOLIDS) == is_solid]
        tallies[f"curved, {label}, `hp` to 1e-{digits}"] = [
            measure(case, {"refine.tolerance": 10.0**-digits}) for case in own
        ]
    polyhedra = references("references-solid").values()
    for label, digits, is_elastic in [("scalar", 5, False), ("elastic", 4, True)]:
        own = [case for case in polyhedra if ("elasticity" in case["study"]) == is_elastic]
        tallies[f"solids, {label}, `hp` to 1e-{digits}"] = [
            measure(case, {"refine.tolerance": 10.0**-digits}) for case in own
        ]

    rows = []
    for label, runs in tallies.items():
        overshoots = [overshoot for run in runs for overshoot in run.overshoots]
        reached = f"{sum(run.reached for run in runs)} of {len(runs)}" if "hp" in label else ""
        covered = len(overshoots) - sum(run.missed for run in runs)
        values = len(overshoots) + sum(run.untrusted for run in runs)
        rows.append([label, reached, f"{covered} of {values}", f"{statistics.median(overshoots):.1f}"])
    summary = table(["runs", "reached the tolerance", "values within their bar", "median bar / error"], rows)

    rows = [[f"`{name}`"] for name in cases]
    for label in labels:
        for row, run in zip(rows, tallies[label], strict=True):
            row.append(f"{statistics.median(run.overshoots):.1f} ({run.dofs:,})")
    publish("accuracy.md", "coverage", summary)
    publish("accuracy.md", "cases", table(["case", *labels], rows))
    print(summary)
    return int(any(run.missed for runs in tallies.values() for run in runs))


if __name__ == "__main__":
    sys.exit(main())
