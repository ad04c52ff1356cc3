"""Distributed matrices, and their factorization by MUMPS."""

from typing import Any

import numpy as np
from petsc4py import PETSc
from wire import Wire

ENTRY = np.dtype([("column", np.uint32), ("value", np.float64)])
# The matrices come scaled to a diagonal of about 1.
VANISHING_PIVOT = 1e-15
SINGULAR = (-6, -10)
SHORT_OF_WORKSPACE = (-8, -9, -14, -15, -17, -20)
SHORT_OF_MEMORY = (-5, -7, -13, -19)
# In percent of MUMPS's estimate, which cannot foresee the pivots that it will put off.
SPARE_WORKSPACE = (30, 120, 500, 2000)


def receive_matrix(wire: Wire, size: int) -> Any:
    lengths, entries = wire.share(np.uint32), wire.share(ENTRY)
    if max(size, len(entries)) > np.iinfo(PETSc.IntType).max:
        raise OverflowError("the matrix is too large for this PETSc's 32-bit indices")
    starts = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)]).astype(PETSc.IntType)
    rows = (starts, entries["column"].astype(PETSc.IntType), entries["value"].copy())
    del entries
    return PETSc.Mat().createAIJ([(len(lengths), size)] * 2, csr=rows)


class Factor:
    """LU, or LDLᵀ of a symmetric matrix that is given by its upper triangle."""

    def __init__(self, matrix: Any, symmetric: bool, only_count: bool) -> None:
        matrix.setOption(PETSc.Mat.Option.SYMMETRIC, symmetric)
        for spare in SPARE_WORKSPACE:
            self.owner = PETSc.PC().create()
            self.owner.setOperators(matrix)
            self.owner.setType("cholesky" if symmetric else "lu")
            self.owner.setFactorSolverType("mumps")
            self.owner.setFactorSetUpSolverType()
            self.mumps = self.owner.getFactorMatrix()
            # 13: ScaLAPACK would not count its negative pivots. 24: look for vanishing ones. 31: discard the factor.
            for control, value in {13: int(symmetric), 14: spare, 24: 1, 31: int(only_count)}.items():
                self.mumps.setMumpsIcntl(control, value)
            self.mumps.setMumpsCntl(3, VANISHING_PIVOT)
            status = self._run()
            if status not in SHORT_OF_WORKSPACE:
                break
            self.release()
        matrix.destroy()
        if status < 0 and status not in SINGULAR:
            cause = "ran out of memory" if status in SHORT_OF_MEMORY + SHORT_OF_WORKSPACE else "failed"
            raise RuntimeError(f"MUMPS {cause}, with INFOG(1) = {status}")
        self.is_regular = status >= 0 and self.mumps.getMumpsInfog(28) == 0

    def _run(self) -> int:
        try:
            self.owner.setUp()
        except PETSc.Error:
            if self.mumps.getMumpsInfog(1) >= 0:
                raise
        return int(self.mumps.getMumpsInfog(1))

    def summary(self) -> list[int]:
        """The negative pivots and the stored numbers; nothing for a singular matrix."""
        entries = self.mumps.getMumpsInfog(29)
        return [self.mumps.getMumpsInfog(12), max(entries, -entries * 10**6)] if self.is_regular else []

    def solve(self, left: bool, target: Any, solution: Any) -> None:
        (self.mumps.solveTranspose if left else self.mumps.solve)(target, solution)

    def release(self) -> None:
        self.mumps.destroy()
        self.owner.destroy()
