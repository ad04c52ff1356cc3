"""The steps that led to a solution."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, replace

from ._arrays import Record


@dataclass
class StepRecord:
    """A step as in `results.json`. It gains its error bars when they are first read, in every trail that has it."""

    step: Record
    #: About the bars, or of the run that ended here.
    warnings: list[Record] = field(default_factory=list)


@dataclass(frozen=True)
class Refinement:
    """The arguments of one `Solution.refine`, as the extension takes them."""

    split: bytes
    orders: bytes | None
    #: How many cells they change.
    marked: int
    #: The strategy that would take such a step.
    strategy: str


@dataclass(frozen=True)
class Trail:
    """It holds records and marks, and no mesh but that of a run's last step, so a long loop takes little memory."""

    #: One for the first solution, and one for each refinement.
    records: tuple[StepRecord, ...]
    refinements: tuple[Refinement, ...] = ()
    #: The run whose last step the first solution is, if any, and that step.
    run: Record | None = None
    checkpoint: bytes | None = None

    @classmethod
    def of_run(cls, run: Record, checkpoint: bytes) -> Trail:
        return cls((StepRecord(run["steps"][-1], list(run["warnings"])),), (), run, checkpoint)

    def then(self, refinement: Refinement, step: Record) -> Trail:
        return replace(self, records=(*self.records, StepRecord(step)), refinements=(*self.refinements, refinement))

    def to_json(self, warnings: list[Record], *, is_whole: bool) -> str:
        """For `Stage.measure`: all steps, or only the last. `warnings` are those of the last solve."""
        steps = [self.records[-1].step]
        if is_whole:
            pairs = zip(self.records, self.refinements, strict=False)
            own = [{**record.step, "marked": refinement.marked} for record, refinement in pairs]
            steps = (self.run["steps"][:-1] if self.run else []) + own + steps
        distinct = {warning["message"]: warning for warning in [*warnings, *self.records[-1].warnings]}
        # A reference that was computed for a run may be too coarse for later steps.
        reference = self.run["reference"] if self.run and not self.refinements else None
        keys = {"strategy": self._strategy, "steps": steps, "warnings": [*distinct.values()], "reference": reference}
        return json.dumps(keys)

    @property
    def _strategy(self) -> str:
        used = {refinement.strategy for refinement in self.refinements}
        if self.run and (len(self.run["steps"]) > 1 or not used):
            used.add(self.run["strategy"])
        if len(used) > 1:
            return "hp" if used & {"p", "hp"} else "adaptive"
        return used.pop() if used else "none"
