"""Measures the memory per unknown of each process, and rewrites the table of docs/scale.md. Needs Linux and SLEPc.

POLYMODE names the binary, if that is not the release build.
"""

import contextlib
import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from product import BINARY, publish, table

RANKS = 2
STUDY = "domain.shape = 'l-shape'\nrefine = { strategy = 'none', error_bar = false }\noutput.write = []\n"
# For each order, the cells per unit length that give about 800,000 unknowns.
WIDTHS = {1: 512, 4: 143}
CONVECTION = {"symmetric": "[0, 0]", "not symmetric": "[3, 0]", "complex": "[3, 'i']"}
CASES = [
    (1, "symmetric", 1),
    (1, "symmetric", 6),
    (1, "not symmetric", 1),
    (4, "symmetric", 1),
    (4, "not symmetric", 1),
]


@dataclass
class Peaks:
    """The most resident bytes of the main process, and of each rank."""

    unknowns: int
    factor: int
    main: int
    ranks: list[int]


def peaks_of_ranks(polymode: int) -> dict[str, int]:
    """A rank is a `python -c`, whose last argument is the process that it serves."""
    peaks = {}
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError, IndexError):
            words = (process / "cmdline").read_bytes().split(b"\0")[:-1]
            if len(words) == 5 and words[1] == b"-c" and words[4] == str(polymode).encode():
                peaks[process.name] = int((process / "status").read_text().split("VmHWM:")[1].split()[0]) << 10
    return peaks


def measure(solver: str, width: int, order: int, kind: str, count: int) -> Peaks:
    study = f"""{STUDY}domain.size = {1 / width}
        method.order = {order}
        equation.convection = {CONVECTION[kind]}
        eigen = {{ count = {count}, solver = '{solver}' }}"""
    command = [str(Path(os.environ.get("POLYMODE", BINARY)).resolve()), "run", "study.toml", "--quiet"]
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "study.toml").write_text(study)
        process = subprocess.Popen(command + ["--ranks", str(RANKS)] * (solver == "slepc"), cwd=folder)
        ranks: dict[str, int] = {}
        while process.poll() is None:
            ranks |= peaks_of_ranks(process.pid)
            time.sleep(0.1)
        if process.returncode != 0:
            raise RuntimeError(f"{study} ended with {process.returncode}")
        step = json.loads((Path(folder) / "study.out" / "results.json").read_text())["runs"][0]["steps"][0]
    return Peaks(step["dofs"], step["factor_nonzeros"], int(step["peak_mb"] * 2**20), list(ranks.values()))


def row(order: int, kind: str, count: int, narrowing: int, idle: int) -> list[str]:
    own, other = (measure(solver, WIDTHS[order] // narrowing, order, kind, count) for solver in ("builtin", "slepc"))
    sizes = [own.main, other.main, sum(other.ranks) - RANKS * idle]
    factors = f"{own.factor / own.unknowns:.0f} / {other.factor / own.unknowns:.0f}"
    cells = [
        str(order),
        kind,
        str(count),
        f"{own.unknowns:,}",
        *(f"{size / own.unknowns:,.0f}" for size in sizes),
        factors,
    ]
    print(*cells, sep=" | ", flush=True)
    return cells


def main() -> None:
    idle = max(measure("slepc", 8, 1, "symmetric", 1).ranks)
    rows = [row(1, "symmetric", 1, 2, idle), *(row(*case, 1, idle) for case in CASES), row(1, "complex", 1, 2, idle)]
    header = ["order", "problem", "values", "unknowns", "built-in", "SLEPc: main", "SLEPc: all ranks"]
    text = table([*header, "numbers in the factor, built-in / MUMPS"], rows)
    publish("scale.md", "memory", f"{text}\n\nEach rank takes {idle >> 20} MB more, whatever the problem.")


if __name__ == "__main__":
    main()
