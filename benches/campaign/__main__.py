"""Runs random studies whose eigenvalues are known, and judges the error bars. In benches/: python -m campaign"""

import argparse
import json
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import count, islice
from multiprocessing import get_context
from pathlib import Path

from product import BINARY, ROOT, publish

from .case import Case, draw, family_of
from .families import FAMILIES
from .placement import MESH_FILE
from .runner import write
from .solid.families import SOLIDS
from .tally import Tally
from .trial import attempt, truth


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m campaign", description=__doc__)
    parser.add_argument("--binary", type=Path, default=BINARY, help="the default is the release build")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--solids", action="store_true", help="the series of solids, instead of the plane one")
    parser.add_argument("--runs", type=int, help="the default is 10,000, or 1,000 solids")
    parser.add_argument("--first", type=int, default=0, help="the number of the first run")
    families = [*FAMILIES, *SOLIDS]
    parser.add_argument("--family", choices=families, action="append", help="skips the runs of other families")
    parser.add_argument("--jobs", type=int, default=2, help="processes, each with one thread")
    parser.add_argument("--timeout", type=int, help="processor seconds for a run: 5, or 10 for a solid")
    log = ROOT / "target" / "campaign" / "log.jsonl"
    parser.add_argument("--log", type=Path, default=log, help="gets a line for each wrong or unfinished run")
    parser.add_argument("--keep", type=Path, help="a folder that gets the study of each run in the log")
    parser.add_argument("--show", type=int, metavar="N", help="prints the study of run N and its true values")
    parser.add_argument("--out", type=Path, help="with --show: a folder for the study and its mesh file")
    parser.add_argument("--publish", action="store_true", help="rewrites the table in docs/accuracy.md")
    options = parser.parse_args()
    if any((name in SOLIDS) != options.solids for name in options.family or []):
        parser.error(f"--solids goes with these families and no others: {', '.join(SOLIDS)}")
    if options.runs is None:
        options.runs = 1_000 if options.solids else 10_000
    if options.timeout is None:
        options.timeout = 10 if options.solids else 5
    if min(options.runs, options.jobs, options.timeout) < 1:
        parser.error("--runs, --jobs and --timeout must be at least 1")
    if options.show is None and not options.binary.is_file():
        parser.error(f"{options.binary} does not exist: build it, or give --binary")
    return options


def show(seed: int, case: Case, folder: Path | None) -> None:
    print(f"# Run {case.number} of seed {seed}, from the family {case.family}.\n{case.study}")
    for value in truth(case):
        remark = "" if value["selected"] else " (not selected)"
        print(f"# {value['re']!r} {value['im']:+}i ± {value['uncertainty']:.0e}{remark}")
    if folder:
        write(case, folder)
    elif case.mesh:
        print(f"# {MESH_FILE}: {json.dumps(case.mesh)}")


def main() -> int:
    options = arguments()
    if options.show is not None:
        show(options.seed, draw(options.seed, options.show, options.solids), options.out)
        return 0

    wanted = options.family or [*FAMILIES, *SOLIDS]
    numbers = (n for n in count(options.first) if family_of(options.seed, n, options.solids) in wanted)
    task = partial(attempt, options.binary.resolve(), options.seed, options.solids, options.timeout)
    tally, is_wrong = Tally(), False
    options.log.parent.mkdir(parents=True, exist_ok=True)
    # The workers are started afresh, so that their linear algebra reads these and takes one thread.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    with options.log.open("w") as log, ProcessPoolExecutor(options.jobs, get_context("spawn")) as pool:
        for trial in pool.map(task, islice(numbers, options.runs)):
            tally.add(trial)
            is_wrong |= trial.verdict.is_wrong
            if trial.verdict.is_wrong or trial.is_unfinished:
                print(json.dumps(trial.record()), file=log, flush=True)
                print(trial.summary(), file=sys.stderr)
                if options.keep:
                    write(trial.case, options.keep / f"{options.seed}-{trial.case.number}")
    print(tally.table())
    if options.publish:
        publish("accuracy.md", "solid-campaign" if options.solids else "campaign", tally.table())
    return int(is_wrong)


if __name__ == "__main__":
    sys.exit(main())
