"""Runs the scripts in peers/."""

import json
import statistics
import subprocess
import sys
from dataclasses import dataclass

from product import ROOT, Json

NAMES = {"ngsolve": "NGSolve", "skfem": "scikit-fem"}
CANNOT = 2
PEERS = ROOT / "benches" / "peers"


def peer(script: str, *arguments: str) -> Json:
    """The answer on the last line that a script prints."""
    process = subprocess.run([sys.executable, PEERS / script, *arguments], capture_output=True, text=True, check=True)
    return dict(json.loads(process.stdout.splitlines()[-1]))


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

    def run(self) -> Json | None:
        """None if the peer cannot do the case."""
        try:
            return peer(f"{self.script}_peer.py", self.case, "--threads", "1")
        except subprocess.CalledProcessError as error:
            if error.returncode == CANNOT:
                return None
            raise


def contenders(case: str) -> list[Rival]:
    return [Rival(script, case) for script in NAMES]
