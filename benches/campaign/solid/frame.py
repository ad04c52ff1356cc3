"""Random affine maps from the reference coordinates (s, t, w) to (x, y, z)."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy.spatial.transform import Rotation

from ..dice import Dice
from ..truth.formula import Value, plus, times
from ..truth.spectrum import Array
from .body import VARIABLES


def combination(weights: Array, parts: tuple[Value, ...]) -> Value:
    """Σ weight · part, with each distinct part written once."""
    totals = {part: float(weights[[own == part for own in parts]].sum()) for part in parts}
    return reduce(plus, (times(total, part) for part, total in totals.items()))


@dataclass(frozen=True)
class Frame:
    """(x, y, z) = unit · matrix · (s, t, w) + offset. The matrix has the determinant 1."""

    matrix: Array
    unit: float
    offset: Array
    is_similarity: bool

    @staticmethod
    def draw(dice: Dice, moved: int, may_shear: bool) -> "Frame":
        """A map that turns and shears only the first `moved` axes: none, two or all three."""
        matrix, is_sheared = np.eye(3), bool(moved) and may_shear and dice.chance(0.5)
        if is_sheared:
            stretch = dice.scale(0.7, 1.4)
            matrix = np.diag([stretch, 1 / stretch, 1])
            for row, column in zip(*np.triu_indices(moved, 1), strict=True):
                matrix[row, column] = dice.number(-0.6, 0.6) * dice.chance(0.7)
        if moved and dice.chance(0.85):
            # A quaternion whose first two parts are zero turns about z.
            quaternion = [dice.gauss(0, 1) * (moved == 3 or n >= 2) for n in range(4)]
            turn = Rotation.from_quat(quaternion).as_matrix()
            matrix[:moved] = turn[:moved, :moved] @ matrix[:moved]
        unit = dice.scale(1e-6, 1e6) if dice.chance(0.3) else 1.0
        distance = dice.pick({0.0: 5, 1.0: 3.5, dice.scale(10, 1e4): 1.5})
        return Frame(matrix, unit, unit * distance * np.array([dice.uniform(-1, 1) for _ in range(3)]), not is_sheared)

    def map(self, points: Array) -> Array:
        return np.asarray(self.unit * points @ self.matrix.T + self.offset)

    def coordinates(self) -> dict[str, Value]:
        """s, t and w as formulas in x, y and z."""
        moved = tuple(plus(name, -float(origin)) for name, origin in zip("xyz", self.offset, strict=True))
        rows = np.linalg.inv(self.matrix) / self.unit
        return {name: combination(row, moved) for name, row in zip(VARIABLES, rows, strict=True)}

    def vector(self, parts: tuple[Value, ...], factor: float) -> list[Value]:
        return [combination(factor * row, parts) for row in self.matrix]

    def tensor(self, parts: Value | tuple[Value, ...], factor: float) -> Value | list[list[Value]]:
        """factor · A K Aᵀ for a diagonal K, which leaves a scalar K a scalar under a similarity."""
        if not isinstance(parts, tuple) and self.is_similarity:
            return times(factor, parts)
        diagonal = parts if isinstance(parts, tuple) else 3 * (parts,)
        return [[combination(factor * (first * second), diagonal) for second in self.matrix] for first in self.matrix]

    def stretch(self, normal: Array) -> float:
        """|A⁻ᵀn|: by Nanson's formula, the factor by which the matrix stretches a face with that normal."""
        return float(np.linalg.norm(np.linalg.solve(self.matrix.T, normal)))
