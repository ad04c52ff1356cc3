"""Runs the release build of polymode."""

import json
import resource
import subprocess
import tempfile
import time
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target" / "release" / "polymode"

Json = dict[str, Any]


@dataclass
class Outcome:
    """A study's runs, the wall and processor time of its whole process, and the size of its folder."""

    runs: list[Json]
    seconds: float
    processor_seconds: float
    megabytes: float

    @property
    def run(self) -> Json:
        return self.runs[0]

    @property
    def steps(self) -> list[Json]:
        return list(self.run["steps"])

    @property
    def last(self) -> Json:
        return self.steps[-1]


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{json.dumps(key)} = {toml(own)}" for key, own in value.items()) + " }"
    return "[" + ", ".join(map(toml, value)) + "]" if isinstance(value, list) else json.dumps(value)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def solve(study: str, settings: Json | None = None, threads: int | None = None) -> Outcome:
    """`settings` overrides keys of the study, which must have one strategy."""
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "study.toml").write_text(study)
        command = [str(BINARY), "run", "study.toml", "--quiet", "--set", "output.write=[]"]
        for key, value in (settings or {}).items():
            command += ["--set", f"{key}={json.dumps(value)}"]
        command += ["--threads", str(threads)] if threads else []
        start, used = time.perf_counter(), children_seconds()
        process = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - start
        if process.returncode not in (0, 3):
            raise RuntimeError(f"{command} ended with {process.returncode}: {process.stderr}")
        runs = json.loads((Path(folder) / "study.out" / "results.json").read_text())["runs"]
        size = sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())
        return Outcome(runs, seconds, children_seconds() - used, size / 1e6)


def references(name: str = "references") -> dict[str, Json]:
    return tomllib.loads((ROOT / "tests" / f"{name}.toml").read_text())


def table(header: list[str], rows: list[list[str]]) -> str:
    lines = ["| " + " | ".join(cells) + " |" for cells in [header, *rows]]
    return "\n".join([lines[0], "|" + "---|" * len(header), *lines[1:]])


def publish(page: str, name: str, text: str) -> None:
    """Replaces what stands between `<!-- name -->` and `<!-- end -->` on a page of the manual."""
    path, start, end = ROOT / "docs" / page, f"<!-- {name} -->\n", "<!-- end -->"
    before, rest = path.read_text().split(start)
    path.write_text(before + start + text + "\n" + rest[rest.index(end) :])
