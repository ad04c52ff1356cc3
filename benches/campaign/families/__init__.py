"""The families of problems, and how often each is drawn."""

from collections.abc import Callable

from ..dice import Dice
from ..placement import Problem
from ..sketch import Sketch
from . import circles, fields, lattices, layers, revolved, scalar, solids, wells

# A sketch is still to be placed in the plane, and a problem has been.
FAMILIES: dict[str, tuple[Callable[[Dice], Sketch | Problem], int]] = {
    "rectangle": (scalar.rectangle, 14),
    "triangle": (scalar.triangle, 7),
    "steklov": (scalar.steklov, 5),
    "separable": (scalar.separable, 6),
    "manufactured": (scalar.manufactured, 5),
    "smooth": (scalar.smooth, 5),
    "anisotropic": (scalar.anisotropic, 3),
    "strip": (scalar.strip, 3),
    "shallow-tank": (scalar.shallow_tank, 3),
    "layers": (layers.layers, 5),
    "thin-layer": (layers.thin_layer, 3),
    "inclusion": (wells.inclusion, 2),
    "oscillator": (wells.oscillator, 5),
    "double-well": (wells.double_well, 3),
    "coulomb": (wells.coulomb, 1),
    "acoustic": (layers.acoustic, 7),
    "elasticity": (solids.elasticity, 5),
    "slender-beam": (solids.slender_beam, 2),
    "plate": (solids.plate, 6),
    "slender-plate": (solids.slender_plate, 2),
    "buckling": (solids.buckling, 5),
    "transmission": (solids.transmission, 3),
    "disk": (circles.disk, 7),
    "layered-disk": (circles.layered_disk, 4),
    "round-steklov": (circles.steklov, 2),
    "round-acoustic": (circles.acoustic, 2),
    "round-solid": (circles.solid, 4),
    "lattice": (lattices.uniform, 7),
    "periodic-layers": (lattices.layers, 4),
    "mirrors": (lattices.mirrors, 3),
    "cylinder": (revolved.cylinder, 4),
    "ball": (revolved.ball, 4),
    "elastic-ball": (revolved.elastic_ball, 2),
    "layered-guide": (fields.layered_guide, 4),
    "fibre": (fields.fibre, 2),
    "stokes-disk": (fields.stokes_disk, 3),
    "channel": (fields.channel, 3),
}
