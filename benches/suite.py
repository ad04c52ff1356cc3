"""Processor time on one thread, beside peers that know the answer. It rewrites a table of docs/performance.md."""

import json
import statistics

from product import Json, Outcome, publish, solve, table, toml
from rivals import PEERS, peer
from speed import L_SHAPE, one_mesh

RUNS = 3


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


def main() -> None:
    rows, ratios = [], []
    for case in json.loads((PEERS / "suite.json").read_text()):
        study = "".join(f"{name} = {toml(content)}\n" for name, content in case["study"].items())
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


if __name__ == "__main__":
    main()
