"""Messages between polymode and the ranks, all through rank 0. Each is a count of bytes and then those bytes."""

import json
import sys
import time
from collections.abc import Callable
from io import BufferedRWPair
from typing import Any

import numpy as np
from mpi4py import MPI

Array = Any
WORLD = MPI.COMM_WORLD
LONGEST_NAP = 0.02


def sleep_until(is_ready: Callable[[], bool]) -> None:
    """MPI's own waits spin, which would take the cores from polymode while it refines and assembles."""
    started = time.monotonic()
    while not is_ready():
        time.sleep(min(0.1 * (time.monotonic() - started), LONGEST_NAP))


def summed(local: Array) -> Array:
    total = np.array(local, order="C")
    WORLD.Allreduce(MPI.IN_PLACE, total)
    return total


class Wire:
    """All ranks make each call together. Only rank 0 has the stream."""

    def __init__(self, stream: BufferedRWPair | None) -> None:
        self.stream = stream

    def _read(self, kind: Any) -> Array:
        assert self.stream
        header = self.stream.read(8)
        content = np.empty(int.from_bytes(header, sys.byteorder), np.uint8)
        if len(header) < 8 or self.stream.readinto(content.data) < len(content):
            raise EOFError("polymode has gone")
        return content.view(kind)

    def order(self) -> dict[str, Any]:
        order = json.loads(self._read(np.uint8).tobytes()) if self.stream else None
        sleep_until(WORLD.Ibarrier().Test)
        return dict(WORLD.bcast(order))

    def common(self) -> Array:
        """Numbers that every rank gets."""
        return WORLD.bcast(self._read(np.float64) if self.stream else None)

    def share(self, kind: Any) -> Array:
        """This rank's message, of one for each rank. Rank 0 holds one other at a time."""
        if self.stream:
            own = self._read(kind)
            for rank in range(1, WORLD.size):
                # Words, since MPI counts in 32 bits.
                WORLD.Send(self._read(np.uint32), rank)
            return own
        status = MPI.Status()
        sleep_until(lambda: bool(WORLD.Iprobe(0, status=status)))
        own = np.empty(status.Get_count(MPI.UINT32_T), np.uint32)
        WORLD.Recv(own, 0)
        return own.view(kind)

    def answer(self, numbers: Array) -> None:
        """Complex numbers go as pairs."""
        if self.stream:
            content = np.ascontiguousarray(numbers, np.result_type(np.asarray(numbers), np.float64)).reshape(-1)
            self.stream.write(content.nbytes.to_bytes(8, sys.byteorder))
            self.stream.write(content.view(np.uint8).data)
            self.stream.flush()

    def answer_whole(self, part: Array) -> None:
        """A vector, of which each rank has a part."""
        parts = WORLD.gather(part)
        if parts is not None:
            self.answer(np.concatenate(parts))
