"""Meshes that follow given lines, in polymode's JSON format."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from product import Json

from .dice import Dice
from .truth.spectrum import Array


def filled(lines: Sequence[float], size: float) -> list[float]:
    """The lines, with each gap halved until it is at most `size`."""
    values = [lines[0]]
    for start, end in pairwise(lines):
        parts = 2 ** max(0, int(np.ceil(np.log2((end - start) / size))))
        values += [start + (end - start) * (n + 1) / parts for n in range(parts)]
    return values


def grid(dice: Dice, lines: tuple[Sequence[float], Sequence[float]], rings: int) -> tuple[Array, Json]:
    """The vertices in reference coordinates, and the cells and sides: rectangles, triangles, or some of each."""
    parts = dice.choice([2, 3, 4, 6])
    along, across = (filled(values, (values[-1] - values[0]) / parts) for values in lines)
    width, halved = len(along), dice.choice([0, 0, 0.5, 1])
    vertices, cells = [(s, t) for t in across for s in along], []
    for row in range(len(across) - 1):
        for column in range(width - 1):
            a = row * width + column
            b, c, d = a + 1, a + 1 + width, a + width
            holds_origin = along[column] < 0 < along[column + 1] and across[row] < 0 < across[row + 1]
            for _ in range(rings * holds_origin):
                outer, inner = [a, b, c, d], range(len(vertices), len(vertices) + 4)
                vertices += [(vertices[n][0] / 2, vertices[n][1] / 2) for n in outer]
                cells += [[outer[n - 1], outer[n], inner[n], inner[n - 1]] for n in range(4)]
                a, b, c, d = inner
            halves = dice.choice([[[a, b, c], [a, c, d]], [[a, b, d], [b, c, d]]])
            cells += halves if dice.chance(halved) else [[a, b, c, d]]
    last = width * len(across) - 1
    ring = [0, width - 1, last, last - width + 1, 0]
    steps = [1, width, -1, -width]
    boundaries = {
        f"side{n + 1}": [[vertex, vertex + step] for vertex in range(ring[n], ring[n + 1], step)]
        for n, step in enumerate(steps)
    }
    return np.array(vertices), {"cells": cells, "boundaries": boundaries}
