"""Processor time on one thread, beside peers that know the answer. It rewrites tables of docs/performance.md."""

import json
import statistics

from product import Json, Outcome, publish, solve, table, toml
from rivals import PEERS, peer
from speed import L_SHAPE, one_mesh

RUNS = 3
CASES = json.loads((PEERS / "suite.json").read_text())
STUDIES = {
    case["name"]: "".join(f"{name} = {toml(content)}\n" for name, content in case["study"].items()) for case in CASES
}
DEFAULT_OUTPUTS = {"output.write": ["report", "tables", "plots", "fields", "mesh"]}


def race(script: str, case: str, study: str, settings: Json) -> tuple[Outcome, Json]:
    """The least time of each side. They take turns, so that a slow minute costs both."""
    ours, theirs = zip(*((solve(study, settings, threads=1), peer(script, case)) for _ in range(RUNS)), strict=True)
    return min(ours, key=lambda own: own.processor_seconds), min(theirs, key=lambda own: own["cpu_seconds"])


def row(name: str, ours: Outcome, theirs: Json, study: str, settings: Json) -> list[str]:
    two = min(solve(study, settings, threads=2).seconds for _ in range(2))
    cells = [f"`{name}`", f"{ours.last['dofs']:,}", f"{theirs['dofs']:,}", f"{ours.processor_seconds:.3f}"]
    ratio = theirs["cpu_seconds"] / ours.processor_seconds
    return [*cells, f"{theirs['cpu_seconds']:.3f}", f"**{ratio:.2f}**", f"{ours.seconds / two:.1f}"]


def check(case: Json, ours: Outcome, theirs: Json) -> None:
    """A time counts only if its values meet the target."""
    known = [complex(*value) for value in case["reference"]]
    first = min(abs(value) for value in known if value)
    found = [complex(mode["re"], mode["im"]) for run in ours.runs for mode in run["steps"][-1]["modes"]]
    worst = max(abs(a - b) / (abs(b) or first) for a, b in zip(found, known, strict=True))
    if max(worst, theirs["relative_error"]) > case["target"] or any(run["stopped"] != "tolerance" for run in ours.runs):
        raise RuntimeError(f"{case['name']}: the errors are {worst:.1e} and {theirs['relative_error']:.1e}")


def beside_peers() -> None:
    rows, ratios = [], []
    for case in CASES:
        study = STUDIES[case["name"]]
        ours, theirs = race("suite_peer.py", case["name"], study, {})
        check(case, ours, theirs)
        rows.append(row(case["name"], ours, theirs, study, {}))
        ratios.append(theirs["cpu_seconds"] / ours.processor_seconds)
        print(*rows[-1], flush=True)
    rows.append(["geometric mean", "", "", "", "", f"**{statistics.geometric_mean(ratios):.2f}**", ""])
    for name, cells_per_unit in [("fixed-sym-200k", 256), ("fixed-sym-800k", 512)]:
        settings = one_mesh(cells_per_unit)
        rows.append(row(name, *race("multigrid_peer.py", name, L_SHAPE, settings), L_SHAPE, settings))
    header = ["job", "unknowns", "the peer's", "seconds", "the peer's", "times as fast", "two threads over one"]
    publish("performance.md", "suite", table(header, rows))


def quickest(study: str, settings: Json, runs: int) -> Outcome:
    return min((solve(study, settings, threads=1) for _ in range(runs)), key=lambda own: own.processor_seconds)


def outputs() -> None:
    rows = []
    for name in ["lshape-convection", "lshape-100", "pentagon-500", "perforated", "speed-sweep"]:
        bare, full = (quickest(STUDIES[name], settings, 2) for settings in ({}, DEFAULT_OUTPUTS))
        share = full.processor_seconds / bare.processor_seconds - 1
        rows.append([f"`{name}`", f"{bare.processor_seconds:.2f}", f"{share:+.0%}", f"{full.megabytes:.1f}"])
    publish("performance.md", "outputs", table(["job", "seconds without", "with the default outputs", "MB"], rows))


def many_values() -> None:
    rows = []
    for name, study in [("square", "domain.shape = 'square'"), ("pentagon", STUDIES["pentagon-500"])]:
        half, full = (quickest(study, {"eigen.count": count}, 1) for count in (500, 1000))
        if any(own.run["stopped"] != "tolerance" for own in (half, full)):
            raise RuntimeError(f"the {name} misses its tolerance")
        seconds = [own.processor_seconds for own in (half, full)]
        rows.append([name, *(f"{own:.1f}" for own in seconds), f"**{seconds[1] / seconds[0]:.1f}**"])
    publish("performance.md", "many", table(["to 1e-6", "seconds for 500 values", "for 1,000", "ratio"], rows))


if __name__ == "__main__":
    beside_peers()
    outputs()
    many_values()
