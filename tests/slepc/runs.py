"""Runs of the real binary, on real SLEPc with two ranks. Without SLEPc they fail."""

import json
import os
import subprocess
from pathlib import Path
from typing import Any

BINARY = Path(os.environ.get("POLYMODE", Path(__file__).parents[2] / "target/debug/polymode")).resolve()
# Ranks that wait give way to others, should the machine be busy.
POLITE = {"MPIR_CVAR_CH4_PROGRESS_THROTTLE": "1", "OMPI_MCA_mpi_yield_when_idle": "1"}
SLEPC = ["--set", "eigen.solver=slepc", "--ranks", "2"]

Json = Any


def start(folder: Path, study: str, arguments: list[str], **variables: str) -> subprocess.Popen[str]:
    (folder / "s.toml").write_text(f"output.write = []\n{study}")
    command = [str(BINARY), "run", "s.toml", "--quiet", *arguments]
    return subprocess.Popen(command, cwd=folder, env=os.environ | POLITE | variables, stderr=subprocess.PIPE, text=True)


def finish(process: subprocess.Popen[str], code: int, seconds: float = 300) -> str:
    """What a run that must end with `code` complained of."""
    try:
        complaints = process.communicate(timeout=seconds)[1]
    finally:
        process.kill()
    assert process.returncode == code, complaints
    return complaints


def written(folder: Path) -> list[Json]:
    return list(json.loads((folder / "s.out/results.json").read_text())["runs"])


def solve(folder: Path, study: str, arguments: list[str], **variables: str) -> list[Json]:
    finish(start(folder, study, arguments, **variables), 0)
    return written(folder)


def value(mode: Json) -> complex:
    return complex(mode["re"], mode["im"])
