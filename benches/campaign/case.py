"""One run of the campaign, which depends only on the seed and its number."""

import json
from dataclasses import dataclass

from product import Json, toml

from .dice import Dice
from .families import FAMILIES
from .method import choose
from .placement import Problem, place
from .selection import Selection, select
from .solid import method as solid_method
from .solid import placement as solid_placement
from .solid.families import SOLIDS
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


def family_of(seed: int, number: int, is_solid: bool = False) -> str:
    weights = {name: weight for name, (_, weight) in (SOLIDS if is_solid else FAMILIES).items()}
    return Dice(f"{'solid/' * is_solid}family/{seed}/{number}").pick(weights)


def draw(seed: int, number: int, is_solid: bool = False) -> Case:
    family, dice = family_of(seed, number, is_solid), Dice(f"{'solid/' * is_solid}{seed}/{number}")
    drawn = solid_placement.place(dice, SOLIDS[family][0](dice)) if is_solid else FAMILIES[family][0](dice)
    problem = drawn if isinstance(drawn, Problem) else place(dice, drawn)
    selection = select(dice, problem.spectrum, problem.demands.highest)
    # The truth of a waveguide is in −n², where a selection by n would be another.
    while problem.kind == "waveguide" and not selection.is_lowest:
        selection = select(dice, problem.spectrum, problem.demands.highest)
    method = (solid_method.choose if is_solid else choose)(dice, problem, selection)
    tables = problem.tables | {"method": method.method, "eigen": selection.table(), "refine": method.refine}
    return Case(number, family, tables, problem.mesh, problem.spectrum, selection, method.must_reach)
