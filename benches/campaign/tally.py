"""The campaign's table."""

import statistics
from dataclasses import dataclass, field

from product import table

from .families import FAMILIES
from .solid.families import SOLIDS
from .trial import Trial

HEADER = ["family", "runs", "reached", "values", "misses", "missing or extra", "crashed or refused"]


@dataclass
class Row:
    runs: int = 0
    due: int = 0
    reached: int = 0
    values: int = 0
    misses: int = 0
    miscounted: int = 0
    failed: int = 0
    seconds: float = 0.0
    overshoots: list[float] = field(default_factory=list)

    def add(self, trial: Trial) -> None:
        self.runs += 1
        self.due += trial.case.must_reach
        self.reached += trial.case.must_reach and trial.answer.reached
        self.values += trial.verdict.values
        self.misses += len(trial.verdict.misses)
        self.miscounted += trial.verdict.missing + trial.verdict.extra
        self.failed += trial.verdict.failed
        self.seconds += trial.answer.seconds
        self.overshoots += trial.verdict.overshoots

    def cells(self) -> list[str]:
        reached = f"{self.reached / self.due:.1%} of {self.due:,}" if self.due else ""
        counts = [f"{count:,}" for count in (self.values, self.misses, self.miscounted, self.failed)]
        median = f"{statistics.median(self.overshoots):.1f}" if self.overshoots else ""
        return [f"{self.runs:,}", reached, *counts, median, f"{self.seconds / self.runs:.2f}"]


class Tally:
    def __init__(self) -> None:
        self.families = {name: Row() for name in [*FAMILIES, *SOLIDS]}
        self.total = Row()

    def add(self, trial: Trial) -> None:
        self.families[trial.case.family].add(trial)
        self.total.add(trial)

    def table(self) -> str:
        rows = [[f"`{name}`", *row.cells()] for name, row in self.families.items() if row.runs]
        return table([*HEADER, "median bar / error", "seconds a run"], [*rows, ["all", *self.total.cells()]])
