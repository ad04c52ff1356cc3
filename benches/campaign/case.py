"""One run of the campaign, which depends only on the seed and its number."""

import json
from dataclasses import dataclass

from product import Json, toml

from .dice import Dice
from .families import FAMILIES
from .method import choose
from .placement import Problem, place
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
                lines += [f"{key} = {toml(plain(value))}" for key, value in table.items()]
        return "\n".join(lines) + "\n"


def plain(value: object) -> object:
    """With complex numbers as formulas."""
    return json.loads(json.dumps(value, default=lambda number: text(number) if number.imag else number.real))


def family_of(seed: int, number: int) -> str:
    return Dice(f"family/{seed}/{number}").pick({name: weight for name, (_, weight) in FAMILIES.items()})


def draw(seed: int, number: int) -> Case:
    family, dice = family_of(seed, number), Dice(f"{seed}/{number}")
    drawn = FAMILIES[family][0](dice)
    problem = drawn if isinstance(drawn, Problem) else place(dice, drawn)
    selection = select(dice, problem.spectrum, problem.demands.highest)
    # The truth of a waveguide is in −n², where a selection by n would be another.
    while problem.kind == "waveguide" and not selection.is_lowest:
        selection = select(dice, problem.spectrum, problem.demands.highest)
    method = choose(dice, problem, selection)
    tables = problem.tables | {"method": method.method, "eigen": selection.table(), "refine": method.refine}
    return Case(number, family, tables, problem.mesh, problem.spectrum, selection, method.must_reach)
