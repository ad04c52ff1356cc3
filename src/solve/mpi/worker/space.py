"""An invariant subspace of (A − σM)⁻¹M or of its adjoint's counterpart, which SLEPc enlarges round by round."""

from typing import Any

import numpy as np
from factor import Factor
from petsc4py import PETSc
from slepc4py import SLEPc
from wire import WORLD, Array, summed


class Space:
    """SLEPc sees real vectors. If `paired`, each two of their entries are one complex number."""

    def __init__(self, factor: Factor, mass: Any, paired: bool, left: bool) -> None:
        self.factor, self.mass, self.left = factor, mass, left
        self.kind = np.complex128 if paired else np.float64
        self.source, self.between, self.image = (mass.createVecRight() for _ in range(3))
        self.first, self.last = (row // (1 + paired) for row in mass.getOwnershipRange())
        self.dimension = mass.getSize()[0] // (1 + paired)
        self.random = np.random.default_rng([WORLD.rank, left])
        # Orthonormal rows; the operator on them; and for each, the length of its image outside their span.
        self.basis = np.empty((0, self.last - self.first), self.kind)
        self.projected = np.empty((0, 0), self.kind)
        self.defects = np.empty(0)

    def _apply(self, vector: Array) -> Array:
        self.source.array[:] = vector.view(np.float64)
        (self.mass.multTranspose if self.left else self.mass.mult)(self.source, self.between)
        self.factor.solve(self.left, self.between, self.image)
        return self.image.array_r.copy().view(self.kind)

    def _deflate(self, vector: Array) -> Array:
        """Takes the basis out of the vector, and returns its shares."""
        total = np.zeros(len(self.basis), self.kind)
        for _ in range(2 if len(self.basis) else 0):
            shares = summed(self.basis @ vector.conj()).conj()
            vector -= shares @ self.basis
            total += shares
        return total

    def mult(self, _matrix: Any, vector: Any, result: Any) -> None:
        """The operator that SLEPc iterates with, from which the values found so far are gone."""
        image = self._apply(vector.array_r)
        self._deflate(image)
        result.array[:] = image.view(np.float64)

    def iterate(self, count: int, columns: int, restarts: int, tolerance: float, keep: bool) -> Array:
        """Runs Krylov–Schur from a new random vector. Returns the Ritz values that were not kept, with residuals."""
        if len(self.basis) + columns + 2 >= self.dimension:
            self._take_whole_space()
            return np.empty((0, 3))
        operator = PETSc.Mat().createPython(self.mass.getSizes(), self)
        operator.setUp()
        solver = SLEPc.EPS().create()
        solver.setOperators(operator)
        solver.setType(SLEPc.EPS.Type.KRYLOVSCHUR)
        solver.setProblemType(SLEPc.EPS.ProblemType.NHEP)
        solver.setWhichEigenpairs(SLEPc.EPS.Which.LARGEST_MAGNITUDE)
        solver.setDimensions(count, columns, columns)
        solver.setTolerances(tolerance, restarts)
        solver.setTrackAll(True)
        estimates: list[tuple[float, float, float]] = []

        def note(_solver: Any, _restart: int, _converged: int, values: list[complex], residuals: list[float]) -> None:
            estimates[:] = [(value.real, value.imag, residuals[place]) for place, value in enumerate(values)]

        solver.setMonitor(note)
        start = self.source.duplicate()
        start.array[:] = self.random.standard_normal(start.getLocalSize())
        solver.setInitialSpace([start])
        solver.solve()
        kept = solver.getConverged() if keep else 0
        vectors = solver.getInvariantSubspace() if kept else []
        for used in (solver, operator, start):
            used.destroy()
        found = np.empty((kept, self.basis.shape[1]), self.kind)
        for place, vector in enumerate(vectors):
            found[place] = vector.array_r.view(self.kind)
            vector.destroy()
        if kept:
            self._append(self._independent(found, tolerance))
        return np.array(estimates[kept:]).reshape(-1, 3)

    def _independent(self, vectors: Array, tolerance: float) -> Array:
        """An orthonormal basis of what the vectors add. As complex vectors, about half of them are redundant."""
        for _ in range(2):
            for vector in vectors:
                self._deflate(vector)
            # Every rank must use the very same weights.
            squares, directions = WORLD.bcast(np.linalg.eigh(summed(vectors.conj() @ vectors.T)))
            is_new = squares > max(tolerance, 1e-10)
            vectors = (directions[:, is_new] / np.sqrt(squares[is_new])).T @ vectors
        return vectors

    def _take_whole_space(self) -> None:
        if len(self.basis) < self.dimension:
            self.basis, self.projected, self.defects = self.basis[:0], self.projected[:0, :0], self.defects[:0]
            self._append(np.eye(self.dimension, self.last - self.first, -self.first, self.kind))

    def _append(self, vectors: Array) -> None:
        known = len(self.basis)
        self.basis = np.concatenate([self.basis, vectors])
        self.projected = np.pad(self.projected, (0, len(vectors)))
        squares = np.zeros(len(vectors))
        for place, vector in enumerate(vectors):
            image = self._apply(vector)
            self.projected[:, known + place] = self._deflate(image)
            squares[place] = np.vdot(image, image).real
        self.defects = np.concatenate([self.defects, np.sqrt(summed(squares))])

    def release(self) -> None:
        for vector in (self.source, self.between, self.image):
            vector.destroy()
        self.basis = self.basis[:0].copy()
