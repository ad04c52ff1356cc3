"""Times solids on one thread, beside NGSolve and by size, and rewrites their tables in docs/performance.md."""

import argparse
import math

from product import Json, Outcome, publish, solve, table
from suite import race

TARGET = 1e-6
CUBE = "domain.shape = 'cube'"
FICHERA = "domain.shape = 'fichera'"
L_PRISM = "domain = { shape = 'l-shape', extrude = [0, 1] }\nequation.convection = [3, 0, 0]"
# The study and λ₁ of each of the peer's graded cases. Fichera's value is good to about 5e-9.
GRADED = {
    "fichera": (FICHERA, 10.532054254),
    "l-prism-convection": (L_PRISM, 9.6397238440219 + math.pi**2 + 9 / 4),
}
# Both sides solve the same discrete problem on the fixed cube, each to about 1e-10.
AGREEMENT = 1e-8
SIZES = [50_000, 100_000, 200_000, 500_000]


def one_mesh(cells: str, order: int, per_side: int) -> Json:
    mesh = {"domain.cells": cells, "domain.size": 1 / per_side, "method.order": order}
    return mesh | {"eigen.count": 6, "eigen.tolerance": 1e-10, "refine.strategy": "none", "refine.indicators": False}


def row(name: str, ours: Outcome, theirs: Json) -> list[str]:
    cells = [f"`{name}`", f"{ours.last['dofs']:,}", f"{theirs['dofs']:,}", f"{ours.processor_seconds:.2f}"]
    cells += [f"{theirs['cpu_seconds']:.2f}", f"**{theirs['cpu_seconds'] / ours.processor_seconds:.2f}**"]
    cells += [f"{ours.last['peak_mb']:.0f}", f"{theirs['peak_mb']:.0f}"]
    print(*cells, flush=True)
    return cells


def beside_peer(target: float = TARGET) -> str:
    """A time counts only if its values meet the target."""
    rows = []
    for name, (study, exact) in GRADED.items():
        ours, theirs = race("solid_peer.py", name, study, {"refine.tolerance": target})
        error = abs(ours.last["modes"][0]["re"] / exact - 1)
        if max(error, theirs["relative_error"]) > target or ours.run["stopped"] != "tolerance":
            raise RuntimeError(f"{name} misses its target: {error:.1e}, {ours.run['stopped']}, {theirs}")
        rows.append(row(name, ours, theirs))
    ours, theirs = race("solid_peer.py", "fixed-cube-200k", CUBE, one_mesh("tetrahedra", 1, 60))
    pairs = zip(ours.last["modes"], theirs["eigenvalues"], strict=True)
    if (gap := max(abs(mode["re"] / value[0] - 1) for mode, value in pairs)) > AGREEMENT:
        raise RuntimeError(f"the values of the fixed cube differ by {gap:.1e}")
    rows.append(row("fixed-cube-200k", ours, theirs))
    return table(["job", "unknowns", "NGSolve's", "seconds", "NGSolve's", "times as fast", "MB", "NGSolve's"], rows)


def sized(unknowns: int) -> dict[str, tuple[str, Json]]:
    """Studies of about so many unknowns. At order 2, a box has eight: a vertex, three edges, three faces and itself."""
    across = unknowns ** (1 / 3)
    graded = {"refine.strategy": "adaptive", "method.order": 2, "refine.tolerance": 0, "refine.error_bar": False}
    return {
        "cube, boxes, k = 2, six values": (CUBE, one_mesh("boxes", 2, round((across + 1) / 2))),
        "cube, tetrahedra, k = 1, six values": (CUBE, one_mesh("tetrahedra", 1, round(across + 1))),
        "Fichera corner, `adaptive`, k = 2, all steps": (FICHERA, graded),
    }


def by_size(sizes: list[int]) -> str:
    rows = []
    for label in sized(sizes[0]):
        for unknowns in sizes:
            study, settings = sized(unknowns)[label]
            # The limit ends the adaptive run, and must leave room for the nearest whole mesh of the others.
            own = solve(study, settings | {"refine.max_dofs": unknowns * (1 if study == FICHERA else 2)}, threads=1)
            rows.append([label, f"{own.last['dofs']:,}", f"{own.processor_seconds:.1f}", f"{own.last['peak_mb']:.0f}"])
            print(*rows[-1], flush=True)
    return table(["problem", "unknowns", "seconds", "MB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["peer", "sizes"], help="one of the two tables")
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES, help="the numbers of unknowns")
    options = parser.parse_args()
    if options.only != "sizes":
        publish("performance.md", "solid-peer", beside_peer())
    if options.only != "peer":
        publish("performance.md", "solid-sizes", by_size(options.sizes))


if __name__ == "__main__":
    main()
