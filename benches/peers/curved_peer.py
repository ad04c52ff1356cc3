"""NGSolve with curved elements on the disk and the stadium: one solve, on a mesh and at an order chosen by hand
as the cheapest that meet the target.

Usage: curved_peer.py disk | stadium. It prints one JSON line, as suite_peer.py does, whose eigensolver it uses.
"""

import json
import math
import sys
import time
from typing import Any

import ngsolve as ng
import numpy as np
from netgen.occ import OCCGeometry, WorkPlane
from suite_peer import Job, Tuning

# The first values, the target, the cell size, the order, and the rings at the stadium's four joints.
CASES: dict[str, tuple[list[float], float, float, int, int]] = {
    "disk": ([5.783185962946784], 1e-10, 0.6, 8, 0),
    "stadium": (
        [3.189184657009, 5.321242780373, 8.777637641047, 10.72826635566]
        + [13.2529807916, 13.45456352968, 17.30002404523, 19.2510133813],
        1e-9,
        2.0,
        10,
        1,
    ),
}


def shape(name: str) -> Any:
    if name == "disk":
        return WorkPlane().Circle(0, 0, 1).Face()
    face = WorkPlane().MoveTo(-1, -1).Line(2).Arc(1, 180).Line(2).Arc(1, 180).Face()
    face.vertices.hpref = 1
    return face


def solve(name: str, size: float, order: int, rings: int) -> Any:
    known, target, *_ = CASES[name]
    mesh = ng.Mesh(OCCGeometry(shape(name), dim=2).GenerateMesh(maxh=size, curvaturesafety=1))
    if rings:
        mesh.RefineHP(rings, 0.25)
    mesh.Curve(order + 2)
    return Job(Tuning(order), target, np.array(known)).laplace(ng.H1(mesh, order=order, dirichlet=".*"))


def main() -> None:
    name = sys.argv[1]
    known, _, size, order, rings = CASES[name]
    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(1)
    start = time.process_time()
    values, dofs = solve(name, size, order, rings)
    seconds = time.process_time() - start
    error = max(math.fabs(found / exact - 1) for found, exact in zip(values, known, strict=True))
    print(json.dumps({"case": name, "dofs": int(dofs), "relative_error": error, "cpu_seconds": seconds}))


if __name__ == "__main__":
    main()
