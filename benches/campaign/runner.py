"""Runs polymode on a case."""

import json
import os
import resource
import signal
import subprocess
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from product import Json, children_seconds

from .case import Case
from .placement import MESH_FILE


@dataclass(frozen=True)
class Answer:
    """The last step of a run. A value without a trusted bar has None."""

    stopped: str
    reached: bool = False
    values: list[complex] = field(default_factory=list)
    bars: list[float | None] = field(default_factory=list)
    warnings: dict[str, str] = field(default_factory=dict)
    dofs: int = 0
    seconds: float = 0.0


def value(mode: Json) -> complex:
    """An effective index n counts as −n²."""
    own = complex(mode["re"], mode["im"])
    return -(own**2) if "guided" in mode else own


def bar(mode: Json) -> float | None:
    """For an index, the largest disc about −n² whose roots all lie within its bar."""
    own: float | None = mode["error_bar"]
    if own is None or "guided" not in mode:
        return own
    size = abs(complex(mode["re"], mode["im"]))
    return float(own * (2 * size - own) if own < size else own * (own - 2 * size))


def write(case: Case, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "study.toml").write_text(case.study)
    if case.mesh:
        (folder / MESH_FILE).write_text(json.dumps(case.mesh))


def run(binary: Path, case: Case, timeout: int) -> Answer:
    """The timeout and `seconds` are processor time, so that they do not depend on what else the machine does."""

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_CPU, (timeout, timeout + 1))

    with tempfile.TemporaryDirectory() as name:
        write(case, Path(name))
        command = [os.fspath(binary), "run", "study.toml", "--quiet", "--threads", "1", "--set", "output.write=[]"]
        before = children_seconds()
        process = subprocess.run(command, cwd=name, capture_output=True, text=True, check=False, preexec_fn=limit)
        seconds = children_seconds() - before
        results = Path(name) / "study.out" / "results.json"
        record = json.loads(results.read_text())["runs"][0] if results.exists() else {}

    last = (record.get("steps") or [{"dofs": 0, "modes": []}])[-1]
    if process.returncode == -signal.SIGXCPU:
        return Answer("timeout", dofs=last["dofs"], seconds=seconds)
    if process.returncode not in (0, 3):
        message = {f"exit {process.returncode}": process.stderr.strip()}
        return Answer("refused" if process.returncode == 2 else "crashed", warnings=message, seconds=seconds)
    return Answer(
        record["stopped"],
        record["reached_tolerance"],
        [value(mode) for mode in last["modes"]],
        [bar(mode) for mode in last["modes"]],
        {warning["code"]: warning["message"] for warning in record["warnings"]},
        last["dofs"],
        seconds,
    )
