"""A problem in its reference coordinates s and t, before it is placed in the plane and given units."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from .truth.formula import Value
from .truth.separable import End
from .truth.spectrum import Spectrum

Point = tuple[float, float]
# A side's condition, and its coefficient if it has one.
Side = tuple[str, complex | None]
# Keys of `[equation]`. A vector is (s, t), and a symmetric tensor is (ss, st, tt).
Coefficients = dict[str, Value | tuple[Value, ...]]


@dataclass(frozen=True)
class Demands:
    """What the problem asks of any method, from which a tolerance within reach is drawn."""

    effort: float = 1.0
    """The cells that its modes need, over those that as many modes of a square need."""
    spread: float = 1.0
    """The further factor if all cells have one size, for modes that live in a small part of the domain."""
    rough: float = 0.0
    """The least tolerance without grading, for modes that are singular."""
    finest: float = 1e-9
    """The least tolerance that double precision allows."""
    highest: int = 12
    """How far up the spectrum a selection may reach."""


@dataclass(frozen=True)
class Circles:
    """Concentric circles about the origin, from the inner one, which is 0 for a disk, to the unit circle."""

    radii: Sequence[float]
    angle: float | None
    """That of a sector, which starts along s."""
    regions: Sequence[Coefficients] = ()
    """The coefficients of all layers but the outermost."""


@dataclass(frozen=True)
class Sketch:
    corners: Sequence[Point]
    sides: Sequence[Side]
    spectrum: Spectrum
    equation: Coefficients = field(default_factory=dict)
    kind: str = "convection-diffusion"
    regions: Sequence[tuple[str, Coefficients]] = ()
    lines: tuple[Sequence[float], Sequence[float]] | None = None
    """The values of s and of t that the mesh must follow, sides included."""
    demands: Demands = Demands()
    is_symmetric: bool = True
    may_shear: bool = True
    rings: int = 0
    """How many rings are cut off the mesh's cell round the origin, each of which halves it."""
    circles: Circles | None = None
    """A round domain. `corners` is then its box, and `sides` are the inner circle, the outer one and the rays."""


def box(width: float, height: float, left: float = 0.0, bottom: float = 0.0) -> list[Point]:
    """The corners of a rectangle, so that its sides are the bottom, right, top and left."""
    return [(left, bottom), (left + width, bottom), (left + width, bottom + height), (left, bottom + height)]


def side(end: End) -> Side:
    return ("dirichlet", None) if end is None else ("robin", end) if end else ("neumann", None)


def sides(along: Sequence[End], across: Sequence[End]) -> list[Side]:
    """The sides of a `box`, from the ends in s and in t."""
    return [side(end) for end in (across[0], along[1], across[1], along[0])]


def named(*conditions: str) -> list[Side]:
    return [(condition, None) for condition in conditions]
