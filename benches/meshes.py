"""Times the reading, checking, splitting and generating of large meshes, for docs/performance.md."""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from product import BINARY, publish, table


def measure(*arguments: str | Path) -> str:
    start = time.perf_counter()
    process = subprocess.Popen([BINARY, "mesh", *arguments], stdout=subprocess.DEVNULL)
    _, process.returncode, usage = os.wait4(process.pid, 0)
    if process.returncode:
        raise RuntimeError(f"polymode mesh {arguments} failed")
    return f"{time.perf_counter() - start:.2f} s, {usage.ru_maxrss / 1024:.0f} MB"


def main() -> None:
    rows: dict[str, list[str]] = {}
    with tempfile.TemporaryDirectory() as folder:
        study = Path(folder) / "square.toml"
        study.write_text("domain.shape = 'square'")
        for cells in (100_000, 1_000_000):
            for extension in ("json", "vtu", "msh"):
                path = study.with_suffix(f".{extension}")
                measure(study, "--set", f"domain.size={cells**-0.5}", "--out", path)
                rows.setdefault(f"read, check and split a `.{extension}`", []).append(measure(path, "--refine", "1"))
            voronoi = measure(study, "--set", "domain.cells=voronoi", "--set", f"domain.count={cells}")
            rows.setdefault("generate Voronoi cells", []).append(voronoi)
    header = ["`polymode mesh`", "100,000 cells", "1,000,000 cells"]
    publish("performance.md", "meshes", table(header, [[label, *cells] for label, cells in rows.items()]))


if __name__ == "__main__":
    main()
