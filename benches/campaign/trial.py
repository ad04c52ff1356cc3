"""Draws, runs and judges one case."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from product import Json

from .case import Case, draw
from .judge import Verdict, judge
from .runner import Answer, run


@dataclass(frozen=True)
class Trial:
    case: Case
    answer: Answer
    verdict: Verdict

    @property
    def is_unfinished(self) -> bool:
        return self.case.must_reach and not self.answer.reached

    def summary(self) -> str:
        verdict, tables = self.verdict, self.case.tables
        faults = [
            f"error up to {max(verdict.misses, default=0):.3g} bars" * bool(verdict.misses),
            f"{verdict.missing} missing" * bool(verdict.missing),
            f"{verdict.extra} extra" * bool(verdict.extra),
            f"stopped: {self.answer.stopped}",
        ]
        what = f"{self.case.family}, {tables['refine']['strategy']} to {self.case.tolerance:g}"
        return f"run {self.case.number} ({what}): {', '.join(filter(None, faults))}"

    def record(self) -> Json:
        case, answer = self.case, self.answer
        return {
            "run": case.number,
            "family": case.family,
            "summary": self.summary(),
            "wrong": self.verdict.is_wrong,
            "study": case.study,
            "mesh": case.mesh,
            "truth": truth(case),
            "values": [[value.real, value.imag] for value in answer.values],
            "bars": answer.bars,
            "stopped": answer.stopped,
            "reached": answer.reached,
            "warnings": answer.warnings,
            "dofs": answer.dofs,
            "seconds": answer.seconds,
        }


def truth(case: Case) -> list[Json]:
    """The selected true values, and the two that come next."""
    spectrum = case.spectrum
    chosen = case.selection.chosen(spectrum)
    places = np.sort(np.argsort(case.selection.scores(spectrum), kind="stable")[: len(chosen) + 2])
    return [
        {"re": value.real, "im": value.imag, "uncertainty": float(spectrum.errors[n]), "selected": n in chosen}
        for n, value in zip(places.tolist(), spectrum.values[places].tolist(), strict=True)
    ]


def attempt(binary: Path, seed: int, is_solid: bool, timeout: int, number: int) -> Trial:
    case = draw(seed, number, is_solid)
    answer = run(binary, case, timeout)
    return Trial(case, answer, judge(case.spectrum, case.selection, case.tolerance, answer))
