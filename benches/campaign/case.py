"""One run of the campaign, which depends only on the seed and its number."""

import json
from dataclasses import dataclass

from product import Json

from .dice import Dice
from .families import FAMILIES
from .method import choose
from .placement import place
from .selection import Selection, select
from .truth.formula import text
from .truth.spectrum import Spectrum


@dataclass(frozen=True)
class Case:
    number: int
    family: str
    tables: Json
    mesh: Json | None
    spectrum: Spectrum
    selection: Selection
    must_reach: bool

    @property
    def tolerance(self) -> float:
        return float(self.tables["refine"]["tolerance"])

    @property
    def study(self) -> str:
        """The study as TOML."""
        lines = []
        for name, content in self.tables.items():
            for table in content if isinstance(content, list) else [content] * bool(content):
                lines.append(f"[[{name}]]" if isinstance(content, list) else f"[{name}]")
                lines += [f"{key} = {toml(value)}" for key, value in table.items()]
        return "\n".join(lines) + "\n"


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {toml(own)}" for key, own in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, default=written)


def written(number: complex) -> float | str:
    return text(number) if number.imag else number.real


def family_of(seed: int, number: int) -> str:
    return Dice(f"family/{seed}/{number}").pick({name: weight for name, (_, weight) in FAMILIES.items()})


def draw(seed: int, number: int) -> Case:
    family, dice = family_of(seed, number), Dice(f"{seed}/{number}")
    problem = place(dice, FAMILIES[family][0](dice))
    selection = select(dice, problem.spectrum, problem.demands.highest)
    method = choose(dice, problem, selection)
    tables = problem.tables | {"method": method.method, "eigen": selection.table(), "refine": method.refine}
    return Case(number, family, tables, problem.mesh, problem.spectrum, selection, method.must_reach)
