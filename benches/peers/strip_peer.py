"""The first mode of the silicon strip by femwell or by NGSolve: one solve, on a mesh that was graded by hand as the
cheapest found that meets 1e-6.

Usage: strip_peer.py femwell | ngsolve. It prints one JSON line, as suite_peer.py does.
"""

import json
import math
import os
import sys
import time
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import ngsolve as ng
import numpy as np
import skfem
from femwell.maxwell.waveguide import compute_modes
from netgen.occ import Glue, OCCGeometry, WorkPlane
from scipy import sparse
from scipy.sparse import linalg

WAVELENGTH, CORE, CLADDING = 1.55, 3.476**2, 1.444**2
EXACT, GUESS = 2.4453788271535, 2.45


def section(outside: float, inside: float, corner: float, grading: float) -> Any:
    """A mesh with these cell sizes."""
    core = WorkPlane().RectangleC(0.5, 0.22).Face()
    core.name, core.maxh = "core", inside
    core.vertices.hpref, core.vertices.maxh = 1, corner
    box = WorkPlane().RectangleC(3, 2).Face()
    box.edges.name = "wall"
    return ng.Mesh(OCCGeometry(Glue([box - core, core]), dim=2).GenerateMesh(maxh=outside, grading=grading))


def femwell(inside: float = 0.015, corner: float = 5e-4, grading: float = 0.15) -> tuple[float, int]:
    """Its highest order is 2."""
    made = section(0.4, inside, corner, grading).ngmesh
    mesh = skfem.MeshTri(made.Coordinates().T.copy(), made.Elements2D().NumPy()["nodes"][:, :3].T.copy() - 1)
    x, y = mesh.p[:, mesh.t].mean(axis=1)
    permittivity = np.where((abs(x) < 0.25) & (abs(y) < 0.11), CORE, CLADDING)
    basis = skfem.Basis(mesh, skfem.ElementTriP0())
    mode = compute_modes(basis, permittivity, WAVELENGTH, order=2, metallic_boundaries=True, n_guess=GUESS)[0]
    return float(mode.n_eff.real), int(mode.basis.N)


def ngsolve(order: int = 5, rings: int = 3, outside: float = 0.6) -> tuple[float, int]:
    mesh = section(outside, 0.3, 1, 0.6)
    mesh.RefineHP(rings, 0.25)
    space = ng.HCurl(mesh, order=order, type1=True, dirichlet="wall") * ng.H1(mesh, order=order, dirichlet="wall")
    (e, p), (v, q) = space.TnT()
    permittivity, square = mesh.MaterialCF({"core": CORE}, default=CLADDING), (math.tau / WAVELENGTH) ** 2
    shifted = ng.curl(e) * ng.curl(v) / square + (GUESS**2 - permittivity) * e * v - ng.grad(p) * v
    forms = [shifted + permittivity * (e * ng.grad(q) + square * p * q), e * v]
    assembled = [ng.BilinearForm(own * ng.dx).Assemble() for own in forms]
    free = np.flatnonzero(space.FreeDofs())
    stiffness, mass = (sparse.csr_matrix(own.mat.CSR())[free][:, free] for own in assembled)
    factor = linalg.splu(stiffness.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=1e-6, options={"SymmetricMode": True})
    operator = linalg.LinearOperator(mass.shape, lambda x: factor.solve(mass @ x), dtype=float)
    inverse = linalg.eigs(operator, 1, ncv=4, tol=1e-8, return_eigenvectors=False)[0].real
    return math.sqrt(GUESS**2 - 1 / inverse), len(free)


def main() -> None:
    ng.ngsglobals.msg_level = 0
    ng.SetNumThreads(1)
    start = time.process_time()
    index, dofs = {"femwell": femwell, "ngsolve": ngsolve}[sys.argv[1]]()
    seconds = time.process_time() - start
    print(json.dumps({"dofs": dofs, "relative_error": abs(index / EXACT - 1), "cpu_seconds": seconds}))


if __name__ == "__main__":
    main()
