"""Runs the scripts in peers/."""

import json
import statistics
import subprocess
import sys
from dataclasses import dataclass

from product import ROOT, Json

NAMES = {"ngsolve": "NGSolve", "skfem": "scikit-fem"}
CANNOT = 2


@dataclass
class Timing:
    """Medians over some runs."""

    seconds: float
    megabytes: float

    @staticmethod
    def median(timings: list["Timing"]) -> "Timing":
        seconds, megabytes = zip(*((timing.seconds, timing.megabytes) for timing in timings), strict=True)
        return Timing(statistics.median(seconds), statistics.median(megabytes))


@dataclass
class Rival:
    script: str
    case: str
    threads: int

    def run(self) -> Json | None:
        """None if the peer cannot do the case."""
        path = ROOT / "benches" / "peers" / f"{self.script}_peer.py"
        command = [sys.executable, str(path), self.case, "--threads", str(self.threads)]
        process = subprocess.run(command, capture_output=True, text=True, check=False)
        if process.returncode == CANNOT:
            return None
        process.check_returncode()
        return dict(json.loads(process.stdout.splitlines()[-1]))


def contenders(case: str) -> list[Rival]:
    return [Rival("ngsolve", case, 1), Rival("skfem", case, 1)]
