"""Times polymode beside its peers, and rewrites the tables of docs/performance.md."""

import json
import math
import os
import platform
import statistics
import subprocess
from pathlib import Path

from product import BINARY, Json, Outcome, publish, references, solve, table
from rivals import NAMES, Timing, contenders

RUNS = 3
# A run of some milliseconds varies far more.
SHORT_RUNS = 7
L_SHAPE = "domain.shape = 'l-shape'\nequation.convection = [3, 0]\n"
SLANTED = "domain = { shape = 'polygon', vertices = [[0, 0], [2, 0.3], [1.2, 1], [1.9, 2], [-0.2, 1.6]] }\n"
UNTIL_TOLD: Json = {"refine.tolerance": 0, "refine.error_bar": False, "refine.levels": "auto"}
PHASES = ["mesh", "assemble", "factor", "iterate", "estimate", "error_bar"]


def one_mesh(cells_per_unit: float, speed: float = 0) -> Json:
    mesh = {"domain.cells": "triangles", "domain.size": 1 / cells_per_unit, "equation.convection": [speed, 0]}
    return mesh | {"eigen.count": 6, "eigen.tolerance": 1e-10, "refine.strategy": "none", "refine.indicators": False}


def adaptive(order: int) -> Json:
    return {"refine.strategy": "adaptive", "method.order": order, "domain.size": 0.25}


def typical(study: str, settings: Json) -> Outcome:
    """The run of median time."""
    return sorted((solve(study, settings) for _ in range(RUNS)), key=lambda outcome: outcome.seconds)[RUNS // 2]


def until_within(study: str, settings: Json, target: float) -> Json:
    """Stops at the first step from which the true error stays within the target, for two more steps."""
    settings = UNTIL_TOLD | settings
    for steps in range(3, 30):
        outcome = solve(study, settings | {"refine.max_steps": steps})
        errors = [max(mode["error"] / abs(mode["re"]) for mode in step["modes"]) for step in outcome.steps]
        within = next((count for count, error in enumerate(reversed(errors)) if error > target), len(errors))
        if within >= 3 or (within > 0 and len(errors) < steps):
            return settings | {"refine.max_steps": len(errors) - within + 1}
    raise RuntimeError(f"{settings} never stays within {target}")


def race(case: str, entries: dict[str, Json]) -> tuple[list[list[str]], list[list[str]]]:
    """Rows of times and of phases. The sides take turns, so that a slow minute costs all of them."""
    rivals, theirs = contenders(case), dict[int, list[Timing]]()
    ours: dict[str, list[Outcome]] = {label: [] for label in entries}
    runs = RUNS if case.startswith("fixed") or case.endswith("k1") else SHORT_RUNS
    for _ in range(runs):
        for label, settings in entries.items():
            ours[label].append(solve(L_SHAPE, settings, threads=1))
        for index, rival in enumerate(rivals):
            if answer := rival.run():
                theirs.setdefault(index, []).append(Timing(answer["seconds"], answer["peak_mb"]))
                if case.startswith("fixed"):
                    check_values(ours[next(iter(entries))][-1], answer)
    best = min(theirs, key=lambda index: Timing.median(theirs[index]).seconds)
    peer, times, phases = Timing.median(theirs[best]), [], []
    for label, outcomes in ours.items():
        outcome = sorted(outcomes, key=lambda outcome: outcome.seconds)[runs // 2]
        memory = outcome.last["peak_mb"]
        row = [label, f"{outcome.last['dofs']:,}", f"{outcome.seconds:.3f}", NAMES[rivals[best].script]]
        row += [f"{peer.seconds:.3f}", f"**{peer.seconds / outcome.seconds:.1f}**"]
        times.append([*row, f"{memory:.0f} / {peer.megabytes:.0f} = {memory / peer.megabytes:.2f}"])
        shares = [sum(step["seconds"][phase] for step in outcome.steps) / outcome.seconds for phase in PHASES]
        phases.append([label, *(f"{share:.0%}" for share in [*shares, 1 - sum(shares)])])
    return times, phases


def check_values(outcome: Outcome, answer: Json) -> None:
    for mode, (re, _) in zip(outcome.last["modes"], sorted(answer["eigenvalues"]), strict=True):
        if not math.isclose(mode["re"], re, rel_tol=1e-9):
            raise RuntimeError(f"{answer['peer']} has {re} where polymode has {mode['re']}")


def against_peers() -> None:
    hp = {"`hp` to 1e-10": until_within(L_SHAPE, {}, 1e-10), "`hp`, stopped by its bar": {"refine.tolerance": 1e-10}}
    cases = {"hp": hp}
    for order, digits in [(1, 4), (2, 6), (4, 8)]:
        settings = until_within(L_SHAPE, adaptive(order), 10.0**-digits)
        cases[f"adaptive-k{order}"] = {f"`adaptive`, k = {order}, to 1e-{digits}": settings}
    cases["fixed-sym-200k"] = {"one mesh, symmetric": one_mesh(256)}
    cases["fixed-sym-800k"] = {"one larger mesh, symmetric": one_mesh(512)}
    cases["fixed-conv-200k"] = {"one mesh, convection, primal and dual": one_mesh(256, 3)}
    times, phases = zip(*(race(case, entries) for case, entries in cases.items()), strict=True)
    header = ["case", "unknowns", "seconds", "faster peer", "its seconds", "times faster", "MB, ours / its"]
    publish("performance.md", "peers", table(header, sum(times, [])))
    publish("performance.md", "phases", table(["case", *PHASES, "start, output"], sum(phases, [])))


def solving_seconds(outcome: Outcome) -> float:
    return float(outcome.last["seconds"]["total"] - outcome.last["seconds"]["mesh"])


def against_itself() -> None:
    rows = []

    def add(label: str, these: float, those: float, unit: str = "s") -> None:
        rows.append([label, f"{these:.4g} / {those:.4g} {unit}", f"**{these / those:.2f}**"])

    plain = typical(L_SHAPE, one_mesh(256))
    voronoi = one_mesh(150) | {"domain.cells": "voronoi"}
    excess = solve(L_SHAPE, voronoi).last["factor_nonzeros"] / plain.last["factor_nonzeros"]
    voronoi["domain.size"] *= excess**0.46
    variable = one_mesh(256) | {"equation.diffusion": "1 + x^2 + y^2", "equation.reaction": "x*y"}
    for label, settings in [("Voronoi cells", voronoi), ("variable K and c", variable)]:
        other = typical(L_SHAPE, settings)
        equal = plain.last["factor_nonzeros"] / other.last["factor_nonzeros"]
        add(f"{label} / triangles, at equal factor size", equal * solving_seconds(other), solving_seconds(plain))
    for levels in (1, "auto"):
        whole = typical(L_SHAPE, adaptive(1) | UNTIL_TOLD | {"refine.max_dofs": 500_000, "refine.levels": levels})
        label = f"`adaptive`, `levels` = {levels}, to {whole.last['dofs']:,} unknowns / its last step"
        add(label, whole.seconds, whole.last["seconds"]["total"])
    runs: dict[str, Json] = {"`hp`": {"refine.tolerance": 1e-10}}
    for order in (1, 2, 4):
        runs[f"`adaptive`, k = {order}"] = adaptive(order) | {"refine.tolerance": 0, "refine.max_dofs": 50_000}
    for name, settings in runs.items():
        barred = typical(L_SHAPE, settings)
        add(f"{name}: with / without bars", barred.seconds, barred.seconds - bar_seconds(barred))
    small, large = (typical(L_SHAPE, one_mesh(n) | {"refine.max_dofs": 5_000_000}) for n in (366, 1156))
    add("4,000,000 / 400,000 unknowns: time", large.seconds, small.seconds)
    add("4,000,000 / 400,000 unknowns: memory", large.last["peak_mb"], small.last["peak_mb"], "MB")
    publish("performance.md", "itself", table(["comparison", "figures", "ratio"], rows))


def bar_seconds(outcome: Outcome) -> float:
    return float(sum(step["seconds"]["error_bar"] for step in outcome.steps))


def other_domains() -> None:
    rotating = references()["hshape_rotating"]["study"]
    studies = {"L-shape, b = (3, 0)": L_SHAPE, "H-shape, rotating field": rotating}
    studies["slanted pentagon, b = (3, 0)"] = SLANTED + "equation.convection = [3, 0]"
    rows = []
    for label, study in studies.items():
        cells = []
        for settings in [{"refine.tolerance": 1e-6}, {"refine.tolerance": 1e-10}]:
            outcome = typical(study, settings | {"eigen.count": 1})
            cells.append(f"{outcome.seconds:.3f} s, {len(outcome.steps)} steps, {outcome.last['dofs']:,} unknowns")
        mesh = {key: value for key, value in one_mesh(256).items() if key != "equation.convection"}
        outcome = typical(study, mesh | {"eigen.count": 1})
        rows.append([label, *cells, f"{1e6 * outcome.seconds / outcome.last['dofs']:.1f}"])
    header = ["problem", "`hp` to 1e-6", "`hp` to 1e-10", "one mesh of width 1/256: µs per unknown"]
    publish("performance.md", "domains", table(header, rows))


def machine() -> None:
    lines = subprocess.run([BINARY.parent / "examples" / "rates"], capture_output=True, check=True).stdout.splitlines()
    dense, *factors = rates = [json.loads(line) for line in lines]
    rows = [[rate["kernel"], str(rate["gflops"]), f"{rate['gflops'] / dense['gflops']:.0%}"] for rate in rates]
    header = [f"kernel ({factors[0]['unknowns']:,} unknowns)", "GFlop/s", "of the dense rate"]
    publish("performance.md", "rates", table(header, rows))
    info = Path("/proc/cpuinfo")
    models = [line for line in info.read_text().splitlines() if line.startswith("model name")] if info.exists() else []
    name = statistics.mode(models).split(": ")[1] if models else platform.processor()
    publish("performance.md", "machine", f"Measured on {os.cpu_count()} cores of an {name}, under {platform.system()}.")


if __name__ == "__main__":
    for section in (machine, against_peers, against_itself, other_domains):
        section()
        print(f"{section.__name__}: written to docs/performance.md", flush=True)
