"""Carries out polymode's orders. Each method is one order, with the fields of its message as arguments."""

from io import BufferedRWPair
from typing import Any

import numpy as np
from factor import Factor, receive_matrix
from space import Space
from wire import Wire


class Server:
    def __init__(self, wire: Wire) -> None:
        self.wire = wire
        # For the right and the left side, which share the factor and the mass.
        self.spaces: list[Space] = []

    def count(self, size: int) -> None:
        factor = Factor(receive_matrix(self.wire, size), symmetric=True, only_count=True)
        self.wire.answer(factor.summary())
        factor.release()

    def factor(self, size: int, symmetric: bool, paired: bool) -> None:
        self.release()
        matrix, mass = receive_matrix(self.wire, size), receive_matrix(self.wire, size)
        factor = Factor(matrix, symmetric, only_count=False)
        self.spaces = [Space(factor, mass, paired, left) for left in (False, True)]
        self.wire.answer(factor.summary())

    def solve(self, left: bool) -> None:
        space = self.spaces[left]
        space.source.array[:] = self.wire.share(np.float64)
        space.factor.solve(left, space.source, space.image)
        self.wire.answer_whole(space.image.array_r.copy())

    def iterate(self, left: bool, **round: Any) -> None:
        space = self.spaces[left]
        estimates = space.iterate(**round)
        for numbers in (space.projected.T, space.defects, estimates):
            self.wire.answer(numbers)

    def combine(self, left: bool) -> None:
        space = self.spaces[left]
        self.wire.answer_whole(self.wire.common().view(space.kind) @ space.basis)

    def release(self) -> None:
        """PETSc frees what is distributed only when all ranks ask together, which the garbage collector does not."""
        for space in self.spaces:
            space.release()
            space.factor.release()
            space.mass.destroy()
        self.spaces = []


def serve(stream: BufferedRWPair | None) -> None:
    server = Server(Wire(stream))
    while (order := server.wire.order())["do"] != "end":
        getattr(server, order.pop("do"))(**order)
    server.release()
