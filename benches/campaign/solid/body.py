"""A solid in its reference coordinates s, t and w, before it is placed in space and given units."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..sketch import Coefficients, Demands, Point, Side, box, side, sides
from ..truth.separable import Axis, End
from ..truth.spectrum import Array, Spectrum

VARIABLES = "stw"


@dataclass(frozen=True)
class Surface:
    vertices: Array
    faces: Sequence[Sequence[int]]
    conditions: Sequence[Side]
    is_prism: bool = False
    """Its vertices are those of the back and then of the front, and its faces are the walls, the back and the front."""
    is_box: bool = False

    def normal(self, face: int) -> Array:
        a, b, c = self.vertices[list(self.faces[face][:3])]
        normal = np.cross(b - a, c - a)
        return np.asarray(normal / np.linalg.norm(normal))


@dataclass(frozen=True)
class Body:
    surface: Surface
    spectrum: Spectrum
    equation: Coefficients = field(default_factory=dict)
    """A vector is (s, t, w), and a tensor is diagonal: (ss, tt, ww)."""
    kind: str = "convection-diffusion"
    regions: Sequence[tuple[Array, Coefficients]] = ()
    """Each is a box, given by its least and its greatest corner."""
    demands: Demands = Demands()


def prism(corners: Sequence[Point], walls: Sequence[Side], height: float, lids: Sequence[End]) -> Surface:
    count = len(corners)
    vertices = np.array([(*corner, w) for w in (0.0, height) for corner in corners])
    faces = [[n, (n + 1) % count, (n + 1) % count + count, n + count] for n in range(count)]
    faces += [list(range(count)), list(range(count, 2 * count))]
    is_box = list(corners) == box(*vertices.max(axis=0)[:2])
    return Surface(vertices, faces, [*walls, *map(side, lids)], True, is_box)


def cuboid(axes: Sequence[Axis]) -> Surface:
    s, t, w = axes
    return prism(box(s.length, t.length), sides(s.ends, t.ends), w.length, w.ends)
