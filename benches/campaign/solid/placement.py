"""Turns a body into a study: a random map, random units and a mesh, and the spectrum that goes with them."""

import re
from dataclasses import dataclass, replace

import numpy as np
from product import Json

from ..dice import Dice
from ..frame import EPSILON
from ..placement import UNITS, Problem
from ..sketch import Coefficients
from ..truth.formula import times
from ..truth.spectrum import Array, Spectrum
from .body import Body, Surface
from .frame import Frame

CELLS = {"boxes": 5, "tetrahedra": 3, "voronoi": 2}
# For each way to give a solid, the number of axes that its map may turn and shear.
MOVED = {"box": 0, "extrude": 2, "polyhedron": 3}


@dataclass(frozen=True)
class Placement:
    """The equation is multiplied by stiffness/unit², so that only λ feels the unit of length."""

    body: Body
    frame: Frame
    stiffness: float
    mass: float

    @property
    def is_steklov(self) -> bool:
        return any(condition == "steklov" for condition, _ in self.body.surface.conditions)

    def coefficients(self, given: Coefficients) -> Json:
        first, second, _ = UNITS[self.body.kind]
        per_length = self.stiffness / self.frame.unit
        factors = {first: self.stiffness, second: self.mass, "convection": per_length}
        factors["reaction"] = per_length / self.frame.unit
        table: Json = {}
        for key, value in given.items():
            factor = factors.get(key, 1.0)
            if key == "diffusion":
                table[key] = self.frame.tensor(value, factor)
            else:
                table[key] = self.frame.vector(value, factor) if isinstance(value, tuple) else times(factor, value)
        return table

    def equation(self) -> Json:
        first, second, _ = UNITS[self.body.kind]
        ones: Coefficients = dict.fromkeys([first] if self.is_steklov else [first, second], 1.0)
        return {"kind": self.body.kind} | self.coefficients(ones | self.body.equation)

    def boundary(self, names: list[str]) -> list[Json]:
        """A face's coefficient is divided by the factor by which the map stretches that face."""
        surface, entries = self.body.surface, []
        for n, (condition, coefficient) in enumerate(surface.conditions):
            entries.append(entry := dict[str, object](on=names[n], condition=condition))
            if coefficient is not None:
                unit = self.mass if condition == "steklov" else self.stiffness / self.frame.unit
                entry["coefficient"] = coefficient * unit / self.frame.stretch(surface.normal(n))
        return entries

    def regions(self) -> list[Json]:
        return [
            {"shape": "box", "bounds": self.frame.map(corners).ravel().tolist()} | self.coefficients(given)
            for corners, given in self.body.regions
        ]

    def spectrum(self) -> Spectrum:
        units = self.stiffness**2 if self.body.kind == "acoustic" else self.stiffness / self.mass
        return self.body.spectrum.times(units / self.frame.unit ** (1 if self.is_steklov else 2))


def outline(way: str, surface: Surface, vertices: Array) -> tuple[Json, list[str]]:
    """The keys of `[domain]` that give the solid, and the names of its faces."""
    if way == "box":
        bounds = [*vertices.min(axis=0).tolist(), *vertices.max(axis=0).tolist()]
        return {"shape": "box", "bounds": bounds}, ["bottom", "right", "top", "left", "back", "front"]
    if way == "extrude":
        base = vertices[: len(vertices) // 2, :2]
        domain = {"shape": "polygon", "vertices": base.tolist(), "extrude": vertices[[0, -1], 2].tolist()}
        return domain, [*(f"side{n + 1}" for n in range(len(base))), "back", "front"]
    names = [f"face{n + 1}" for n in range(len(surface.faces))]
    return {"shape": "polyhedron", "vertices": vertices.tolist(), "faces": surface.faces}, names


def cells(dice: Dice, extent: float) -> Json:
    """From a quarter of the solid's size to the whole."""
    family, seed = dice.pick(CELLS), dice.randrange(1000)
    keys: Json = {"cells": family} | ({"seed": seed} if family == "voronoi" else {})
    return keys | ({"size": float(f"{extent * dice.scale(1 / 4, 1):.3g}")} if dice.chance(0.4) else {})


def place(dice: Dice, body: Body) -> Problem:
    surface = body.surface
    ways = {"box": 3 * surface.is_box, "extrude": (1 if surface.is_box else 5) * surface.is_prism, "polyhedron": 4}
    way = "box" if body.regions else dice.pick(ways)
    frame = Frame.draw(dice, MOVED[way], body.kind == "convection-diffusion")
    stiffness, mass = (dice.scale(1e-5, 1e11), dice.scale(1e-4, 1e4)) if dice.chance(0.3) else (1.0, 1.0)
    placement, vertices = Placement(body, frame, stiffness, mass), frame.map(surface.vertices)

    domain, names = outline(way, surface, vertices)
    domain |= cells(dice, float(np.ptp(vertices, axis=0).max()))
    tables = {"equation": placement.equation(), "boundary": placement.boundary(names), "region": placement.regions()}
    used = {name: value for name, value in frame.coordinates().items() if re.search(rf"\b{name}\b", str(tables))}

    # Rounding moves the faces by this share of the thinnest part.
    thinnest = min(np.ptp(points, axis=0).min() for points in [surface.vertices, *(own for own, _ in body.regions)])
    blur = float(EPSILON * np.abs(vertices).max() / frame.unit / thinnest)
    demands = replace(body.demands, effort=body.demands.effort * float(np.linalg.cond(frame.matrix)))
    spectrum = placement.spectrum().blurred(30 * blur)
    is_symmetric = spectrum.is_real and "convection" not in body.equation
    return Problem({"domain": domain, "parameters": used} | tables, None, spectrum, demands, is_symmetric)
