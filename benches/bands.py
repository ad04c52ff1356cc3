"""Times a band diagram beside MPB, and rewrites its table in docs/performance.md."""

import math
import os
import re
import subprocess
import sys

from product import ROOT, children_seconds, publish, references, solve, table
from rivals import PEERS

RODS = (ROOT / "examples" / "crystal.toml").read_text()
CORNERS = {"Γ": "rods_tm_gamma", "X": "rods_tm_x", "M": "rods_tm_m"}
MOST_SECONDS = 60


def error(values: dict[str, list[float]]) -> float:
    """The largest relative one at the corners, without the zero at Γ."""
    known = references("references-periodic")
    pairs = (
        pair for corner, case in CORNERS.items() for pair in zip(values[corner], known[case]["values"], strict=False)
    )
    return float(max(abs(found / exact - 1) for found, (exact, _) in pairs if exact > 1e-6))


def mpb(pixels: int) -> tuple[float, float]:
    """Its error and its processor time."""
    environment = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command, before = ["mpb", f"pixels={pixels}", str(PEERS / "rods.ctl")], children_seconds()
    printed = subprocess.run(command, env=environment, capture_output=True, text=True, check=True).stdout
    seconds = children_seconds() - before
    # A line has the point's number, its wavevector and the length of that, and then each ωa/2πc.
    rows = [line.split(",")[6:] for line in printed.splitlines() if re.match(r"tmfreqs:, \d", line)]
    values = [[(math.tau * float(frequency)) ** 2 for frequency in row] for row in rows]
    return error(dict(zip(CORNERS, values[::10], strict=False))), seconds


def main() -> None:
    rows = []
    for tolerance in (1e-3, 1e-6):
        runs = (solve(RODS, {"refine.tolerance": tolerance}, threads=1) for _ in range(3))
        ours = min(runs, key=lambda own: own.processor_seconds)
        values = {run["path"]["corner"]: [mode["re"] for mode in run["steps"][-1]["modes"]] for run in ours.runs}
        rows.append([f"polymode, to {tolerance:.0e}", f"{error(values):.1e}", f"{ours.processor_seconds:.2f}"])
    point = re.sub(r"path = .*\npoints = .*", "wavevector = [2, 1]", RODS)
    seconds = min(solve(point, threads=1).processor_seconds for _ in range(3))
    rows.append(["polymode, to 1e-06, the one point k = (2, 1)", "", f"{seconds:.3f}"])
    pixels, seconds = 32, 0.0
    # Twice the resolution takes at least four times as long.
    while 4 * seconds < MOST_SECONDS:
        found, seconds = mpb(pixels)
        rows.append([f"MPB, resolution {pixels}", f"{found:.1e}", f"{seconds:.2f}"])
        pixels *= 2
    publish("performance.md", "bands", table(["solver", "error", "seconds"], rows))


if __name__ == "__main__":
    try:
        main()
    except FileNotFoundError as missing:
        sys.exit(f"{missing}: install MPB from Debian or conda-forge")
