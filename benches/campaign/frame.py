"""Random affine maps from the reference coordinates (s, t) to (x, y)."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .dice import Dice
from .truth.formula import Value, plus, times
from .truth.spectrum import Array

EPSILON = 2.0**-52


@dataclass(frozen=True)
class Frame:
    """(x, y) = matrix · (s, t) + offset."""

    matrix: Array
    offset: Array

    @staticmethod
    def draw(dice: Dice, may_shear: bool, points: Array) -> "Frame":
        """A map under which rounding moves `points` too little to matter."""
        matrix = np.eye(2)
        if may_shear and dice.chance(0.4):
            stretch = dice.scale(0.6, 1.6)
            matrix = np.array([[stretch, dice.number(-0.8, 0.8) * dice.chance(0.8)], [0, 1 / stretch]])
        if dice.chance(0.4):
            angle = dice.uniform(0, 2 * math.pi)
            matrix = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]) @ matrix
        unit = dice.scale(1e-6, 1e6) if dice.chance(0.3) else 1.0
        offset = np.array([dice.uniform(-1, 1), dice.uniform(-1, 1)]) * dice.chance(0.3)
        if dice.chance(0.15):
            # With few binary digits in the map, vertices far from the origin are exact.
            matrix, unit = np.round(matrix * 1024) / 1024, 2.0 ** round(math.log2(unit))
            offset = np.round([dice.sign() * dice.scale(1e2, 1e6) for _ in range(2)])
        frame = Frame(unit * matrix, unit * offset)
        while frame.blur(points) > 1e-12 and frame.offset.any():
            frame = replace(frame, offset=unit * np.trunc(frame.offset / unit / 8))
        return frame

    @property
    def area(self) -> float:
        (a, b), (c, d) = self.matrix
        return float(a * d - b * c)

    @property
    def distortion(self) -> float:
        return float(np.linalg.cond(self.matrix))

    @property
    def is_similarity(self) -> bool:
        return bool(self.matrix[0, 0] == self.matrix[1, 1] and self.matrix[0, 1] == -self.matrix[1, 0])

    @property
    def is_upright(self) -> bool:
        return bool(self.matrix[0, 1] == self.matrix[1, 0] == 0 and self.matrix[0, 0] > 0)

    def map(self, points: Array) -> Array:
        return np.asarray(points @ self.matrix.T + self.offset)

    def blur(self, points: Array) -> float:
        """How far rounding moves the points, over the least distance between two lines through them."""
        inverse = np.linalg.inv(self.matrix)
        moves = np.abs(self.map(points) - self.offset - points @ self.matrix.T)
        moves += EPSILON * np.abs(points) @ np.abs(self.matrix.T)
        gaps = [np.diff(np.unique(column)).min() for column in points.T]
        return float(((moves @ np.abs(inverse.T)).max(axis=0) / gaps).max())

    def coordinates(self) -> dict[str, Value]:
        """s and t as formulas in x and y."""
        x, y = (plus(name, -float(origin)) for name, origin in zip("xy", self.offset, strict=True))
        rows = np.linalg.inv(self.matrix).tolist()
        return {name: plus(times(a, x), times(b, y)) for name, (a, b) in zip("st", rows, strict=True)}

    def vector(self, parts: tuple[Value, ...], factor: float) -> list[Value]:
        return [plus(times(factor * a, parts[0]), times(factor * b, parts[1])) for a, b in self.matrix.tolist()]

    def tensor(self, parts: Value | tuple[Value, ...], factor: float) -> Value | list[list[Value]]:
        """factor · A K Aᵀ / det A, which leaves a scalar K a scalar under a similarity."""
        if not isinstance(parts, tuple) and self.is_similarity:
            return times(factor, parts)
        ss, st, tt = parts if isinstance(parts, tuple) else (parts, 0.0, parts)
        rows, weight = self.matrix.tolist(), factor / self.area

        def entry(i: int, j: int) -> Value:
            (a, b), (c, d) = rows[i], rows[j]
            if ss == tt:
                diagonal = times(weight * (a * c + b * d), ss)
            else:
                diagonal = plus(times(weight * a * c, ss), times(weight * b * d, tt))
            return plus(diagonal, times(weight * (a * d + b * c), st))

        return [[entry(0, 0), entry(0, 1)], [entry(0, 1), entry(1, 1)]]
