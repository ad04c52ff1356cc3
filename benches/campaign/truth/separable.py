"""Problems on rectangles that reduce to ordinary differential equations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from . import closed
from .formula import Value, plus, sample, times
from .line import Forms, Line, pair, spectrum
from .spectrum import Array, Spectrum, stack

# The Robin coefficient of an end: 0 is Neumann's condition, and None is Dirichlet's.
End = complex | None

PLATE_ENDS = {"free": 0, "simply-supported": 1, "clamped": 2}


@dataclass(frozen=True)
class Axis:
    """−(Ku′)′ + bu′ + cu = λρu, with coefficients that are smooth between the breaks."""

    breaks: Sequence[float]
    ends: Sequence[End]
    diffusion: Value = 1.0
    convection: Value = 0.0
    reaction: Value = 0.0
    density: Value = 1.0

    @property
    def length(self) -> float:
        return self.breaks[-1] - self.breaks[0]

    def lines(self) -> list[Line]:
        return pair(self.breaks, [int(end is None) for end in self.ends])

    def forms(self, line: Line, square: float = 0.0) -> Forms:
        """With `square` = k², the forms of the modes u(s) sin(kt)."""
        robin = line.at_ends(self.ends[0] or 0.0, self.ends[1] or 0.0)
        reaction = line.weigh(plus(self.reaction, times(square, self.diffusion))) + robin
        stiffness = [(line.weigh(self.diffusion), 1, 1), (line.weigh(self.convection), 0, 1), (reaction, 0, 0)]
        return stiffness, [(line.weigh(self.density), 0, 0)]

    def spectrum(self) -> Spectrum:
        if self == Axis(self.breaks, self.ends) and not any(self.ends):
            return closed.interval(self.length, list(self.ends).count(None))
        return spectrum(self.lines(), self.forms, 30 / self.length**2)


def layered(axis: Axis, across: Spectrum) -> Spectrum:
    """Real coefficients of s alone, without convection. The values rise with the wavenumber across."""
    lines = axis.lines()
    known: dict[int, Spectrum] = {}

    def branch(n: int) -> Spectrum:
        if n not in known:
            known[n] = spectrum(lines, lambda line: axis.forms(line, across.ranks[n]), 30 / axis.length**2)
        return known[n]

    return stack(branch, lambda n: float(np.append(branch(n).ranks, branch(n).limit)[0]))


@dataclass(frozen=True)
class Levy:
    """A plate that is simply supported at t = 0 and t = span, so that its modes are u(s) sin(kt)."""

    breaks: Sequence[float]
    ends: Sequence[str]
    span: float
    poisson: float
    rigidity: Value = 1.0

    def vibration(self, density: Value) -> Spectrum:
        """The energy is at least D(1 − ν²)k⁴u², which bounds the branches that are left out."""
        least = self.samples(self.rigidity).min() * (1 - self.poisson**2) / self.samples(density).max()
        return self.solve(0.0, 0.0, density, least, 4)

    def buckling(self, along: Value, across: Value) -> Spectrum:
        """Under the stress diag(along, across). The energy is at least D(1 − |ν|)k²|∇u|²."""
        most = max(self.samples(along).max(), self.samples(across).max())
        return self.solve(along, across, 0.0, self.samples(self.rigidity).min() * (1 - abs(self.poisson)) / most, 2)

    def samples(self, value: Value) -> Array:
        points = np.linspace(self.breaks[0], self.breaks[-1], 400)
        return sample(value, points, points)

    def solve(self, along: Value, across: Value, density: Value, least: float, power: int) -> Spectrum:
        lines = pair(self.breaks, [PLATE_ENDS[end] for end in self.ends], order=2)
        weights = {line: [line.weigh(value) for value in (self.rigidity, along, across, density)] for line in lines}

        def wavenumber(n: int) -> float:
            return np.pi * (n + 1) / self.span

        def forms(line: Line, k: float) -> Forms:
            d, first, second, mass = weights[line]
            coupling, twist = -self.poisson * k**2 * d, 2 * (1 - self.poisson) * k**2 * d
            bending = [(d, 2, 2), (coupling, 2, 0), (coupling, 0, 2), (twist, 1, 1), (k**4 * d, 0, 0)]
            return bending, [(first, 1, 1), (k**2 * second + mass, 0, 0)]

        return stack(
            lambda n: spectrum(lines, lambda line: forms(line, wavenumber(n)), 0.0, count=8),
            lambda n: 0.98 * least * wavenumber(n) ** power,
            count=10,
        )
