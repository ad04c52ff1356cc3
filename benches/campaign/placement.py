"""Turns a sketch into a study: a random map, random units and a mesh, and the spectrum that goes with them."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np
from product import Json

from . import outlines
from .dice import Dice
from .frame import EPSILON, Frame
from .grid import grid
from .sketch import Circles, Coefficients, Demands, Sketch, box
from .truth.formula import times
from .truth.spectrum import Array, Spectrum

CELLS = ["quads", "triangles", "hexagons", "distorted-hexagons", "nonconvex", "voronoi", "midpoint-triangles"]
MESH_FILE = "mesh.json"

# The key that carries the unit of stiffness, the one that carries the unit of mass, and λ's power of 1/length.
UNITS = {
    "convection-diffusion": ("diffusion", "density", 2),
    "acoustic": ("sound_speed", "density", 2),
    "elasticity": ("young", "density", 2),
    "plate": ("rigidity", "density", 4),
    "buckling": ("rigidity", "stress", 2),
    "transmission": ("", "", 1),
}


@dataclass(frozen=True)
class Problem:
    """The tables of a study that say what is solved, its mesh file if it has one, and the answer."""

    tables: Json
    mesh: Json | None
    spectrum: Spectrum
    demands: Demands
    is_symmetric: bool

    @property
    def kind(self) -> str:
        return str(self.tables["equation"]["kind"])

    @property
    def is_revolved(self) -> bool:
        """A body of revolution has only the conforming element."""
        return "axisymmetric" in self.tables["domain"]


@dataclass(frozen=True)
class Placement:
    """The equation is multiplied by stiffness/det A, so that under a similarity only λ feels the unit of length."""

    sketch: Sketch
    frame: Frame
    stiffness: float
    mass: float

    @property
    def is_steklov(self) -> bool:
        return any(condition == "steklov" for condition, _ in self.sketch.sides)

    def coefficients(self, given: Coefficients) -> Json:
        first, second, _ = UNITS[self.sketch.kind]
        lower = self.stiffness / self.frame.area
        table: Json = {}
        for key, value in given.items():
            factor = {first: self.stiffness, second: self.mass, "convection": lower, "reaction": lower}.get(key, 1.0)
            if key in ("diffusion", "stress"):
                table[key] = self.frame.tensor(value, factor)
            else:
                table[key] = self.frame.vector(value, factor) if isinstance(value, tuple) else times(factor, value)
        if "stress" in table and not isinstance(table["stress"], list):
            table["stress"] = [[table["stress"], 0.0], [0.0, table["stress"]]]
        return table

    def equation(self) -> Json:
        first, second, _ = UNITS[self.sketch.kind]
        keys = [first] if self.is_steklov else [first, second]
        ones: Coefficients = {key: 1.0 for key in keys if key}
        return {"kind": self.sketch.kind} | self.coefficients(ones | self.sketch.equation)

    def boundary(self, names: list[str]) -> list[Json]:
        """A side's coefficient is divided by the factor by which the map stretches that side."""
        corners, entries = np.array(self.sketch.corners), []
        for n, (condition, coefficient) in enumerate(self.sketch.sides):
            entries.append(entry := dict[str, object](on=names[n], condition=condition))
            if coefficient is not None:
                tangent = corners[(n + 1) % len(corners)] - corners[n]
                stretch = float(np.linalg.norm(self.frame.matrix @ tangent) / np.linalg.norm(tangent))
                unit = self.mass * math.sqrt(self.frame.area) if condition == "steklov" else self.stiffness
                entry["coefficient"] = coefficient * unit / stretch
        return entries

    def spectrum(self) -> Spectrum:
        units = self.stiffness**2 if self.sketch.kind == "acoustic" else self.stiffness / self.mass
        power = 1 if self.is_steklov else UNITS[self.sketch.kind][2]
        return self.sketch.spectrum.times(units / self.frame.area ** (power / 2))


def outline(dice: Dice, vertices: Array, is_rectangle: bool) -> Json:
    """A `[domain]` that polymode meshes, with cells from a sixth of its size to the whole."""
    if is_rectangle:
        domain: Json = {"shape": "rectangle", "bounds": [*vertices[0].tolist(), *vertices[2].tolist()]}
    else:
        domain = {"shape": "polygon", "vertices": vertices.tolist()}
    return domain | cells(dice, float(np.linalg.norm(vertices - np.roll(vertices, 1, axis=0), axis=1).max()))


def cells(dice: Dice, extent: float) -> Json:
    keys: Json = {"cells": dice.choice([*CELLS, "quads"]), "seed": dice.randrange(1000)}
    return keys | ({"size": float(f"{extent * dice.scale(1 / 6, 1):.3g}")} if dice.chance(0.4) else {})


def round_tables(dice: Dice, placement: Placement, circles: Circles) -> tuple[Json, Json]:
    """`[domain]`, and the conditions and regions. Only a similarity may map a side that has a coefficient."""
    frame = placement.frame
    domain, is_there = outlines.domain(dice, frame, circles)
    boundary = [entry for entry, is_own in zip(placement.boundary(outlines.NAMES), is_there, strict=False) if is_own]
    layers = zip(circles.radii[1:], circles.regions, strict=False)
    regions = [outlines.ellipse(frame, radius) | placement.coefficients(given) for radius, given in layers]
    return domain | cells(dice, 2 * math.sqrt(frame.area)), {"boundary": boundary, "region": regions[::-1]}


def place(dice: Dice, sketch: Sketch) -> Problem:
    corners = np.array(sketch.corners)
    points, mesh = grid(dice, sketch.lines, sketch.rings) if sketch.lines else (corners, None)
    frame = Frame.draw(dice, sketch.may_shear and sketch.kind == "convection-diffusion", points)
    has_units = sketch.kind != "transmission" and dice.chance(0.3)
    stiffness, mass = (dice.scale(1e-5, 1e11), dice.scale(1e-4, 1e4)) if has_units else (1.0, 1.0)
    placement = Placement(sketch, frame, stiffness, mass)

    names = [f"side{n + 1}" for n in range(len(corners))]
    round_parts: Json = {}
    if sketch.circles:
        domain, round_parts = round_tables(dice, placement, sketch.circles)
    elif mesh:
        domain, mesh = {"file": MESH_FILE}, {"vertices": frame.map(points).tolist()} | mesh
    else:
        is_rectangle = frame.is_upright and np.array_equal(corners, box(*np.ptp(corners, axis=0), *corners[0]))
        domain = outline(dice, frame.map(corners), is_rectangle)
        names = ["bottom", "right", "top", "left"] if is_rectangle else names
    tables: Json = {
        "equation": placement.equation(),
        "boundary": placement.boundary(names),
        "region": [{"where": where} | placement.coefficients(given) for where, given in sketch.regions],
    } | round_parts
    used = {name: value for name, value in frame.coordinates().items() if re.search(rf"\b{name}\b", str(tables))}

    # Inner vertices are rounded at the size of their coordinates, which no method can undo.
    rounding = EPSILON * np.abs(frame.offset).max() / math.sqrt(frame.area) / np.ptp(corners, axis=0).min()
    demands = replace(
        sketch.demands,
        effort=sketch.demands.effort * frame.distortion,
        finest=max(sketch.demands.finest, 100 * rounding),
    )
    # The rays of a sector are given by rounded points, and the width of an annulus by rounded radii.
    blur = (EPSILON + rounding) / (1 - sketch.circles.radii[0]) if sketch.circles else frame.blur(points)
    spectrum = placement.spectrum().blurred(30 * blur)
    return Problem({"domain": domain, "parameters": used} | tables, mesh, spectrum, demands, sketch.is_symmetric)
