"""The curved edges of a mesh."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import Indices, Reals, indices


class Curves:
    """What the vertices of a curved mesh do not tell."""

    def __init__(self, arrays: Mapping[str, Any]) -> None:
        #: The keys `curves` and `bends` of the JSON mesh, as text.
        self.keys: str = arrays["keys"]
        self.areas: Reals = np.frombuffer(arrays["areas"])
        self.centroids: Reals = np.frombuffer(arrays["centroids"]).reshape(-1, 2)
        #: The curved edges, and their lengths.
        self.edges: Indices = indices(arrays["edges"])
        self.lengths: Reals = np.frombuffer(arrays["lengths"])
        #: Points on them, edge after edge.
        self.points: Reals = np.frombuffer(arrays["points"]).reshape(-1, 2)
        self._counts = indices(arrays["counts"])

    def paths(self, edges: Indices, vertex_count: int) -> list[list[int]]:
        """The points that draw each edge, with its ends. Those on the curves are numbered after the vertices."""
        paths: list[list[int]] = edges.tolist()
        ends = vertex_count + np.cumsum(self._counts)
        for edge, end, count in zip(self.edges.tolist(), ends.tolist(), self._counts.tolist(), strict=True):
            paths[edge][1:1] = range(end - count, end)
        return paths
