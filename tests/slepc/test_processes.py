"""How the ranks start and end."""

import contextlib
import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import pytest
from runs import SLEPC, finish, solve, start, written

SMALL = "domain.shape = 'square'\nrefine.strategy = 'none'\n"
ENDLESS = "domain.shape = 'l-shape'\nmethod.order = 1\nrefine = { strategy = 'uniform', tolerance = 0 }"


def wait_until(condition: Callable[[], object], seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def ranks_of(polymode: subprocess.Popen[str]) -> list[int]:
    """A rank is a `python -c`, whose last argument is the process that it serves."""
    ranks = []
    for path in Path("/proc").glob("[0-9]*/cmdline"):
        with contextlib.suppress(OSError):
            words = path.read_bytes().split(b"\0")[:-1]
            if len(words) == 5 and b"polymode-ranks" in words[2] and words[4] == str(polymode.pid).encode():
                ranks.append(int(path.parent.name))
    return sorted(ranks)


def customized(folder: Path, code: str) -> str:
    """A PYTHONPATH under which each rank runs the code first."""
    (folder / "site").mkdir()
    (folder / "site/sitecustomize.py").write_text(code)
    return os.pathsep.join(filter(None, [str(folder / "site"), os.environ.get("PYTHONPATH")]))


@pytest.fixture
def running(tmp_path: Path) -> Iterator[subprocess.Popen[str]]:
    """A long run that has finished a step."""
    process = start(tmp_path, ENDLESS, SLEPC)
    try:
        wait_until(lambda: (tmp_path / "s.out/results.json").exists() or process.poll() is not None)
        assert len(ranks_of(process)) == 2
        yield process
        wait_until(lambda: not ranks_of(process), 15)
    finally:
        process.kill()


@pytest.mark.parametrize("rank", [0, 1])
def test_a_killed_rank_fails_the_run_and_keeps_its_steps(
    tmp_path: Path, running: subprocess.Popen[str], rank: int
) -> None:
    os.kill(ranks_of(running)[rank], signal.SIGKILL)
    assert "an MPI rank of SLEPc died" in finish(running, 1, 30)
    [run] = written(tmp_path)
    assert run["stopped"] == "failed" and run["steps"]


@pytest.mark.parametrize("keys", ["refine.tolerance = 0", "refine.error_bar = false\nreference.compute = true"])
def test_a_rank_that_dies_under_a_bar_or_a_reference_fails_the_run(tmp_path: Path, keys: str) -> None:
    code = """
import os, sys

def die_once_a_step_is_written(frame, event, _):
    if event == "call" and frame.f_code.co_name == "factor" and os.path.exists("s.out/results.json"):
        os.kill(os.getpid(), 9)

sys.setprofile(die_once_a_step_is_written)
"""
    process = start(tmp_path, SMALL + keys, SLEPC, PYTHONPATH=customized(tmp_path, code))
    assert "an MPI rank of SLEPc died" in finish(process, 1)
    [run] = written(tmp_path)
    assert [step["modes"][0]["error_bar"] for step in run["steps"]] == [None]


def test_an_interruption_ends_the_ranks(tmp_path: Path, running: subprocess.Popen[str]) -> None:
    running.send_signal(signal.SIGINT)
    finish(running, 130, 30)
    assert written(tmp_path)[0]["stopped"] == "interrupted"


def test_busy_ranks_do_not_outlive_polymode(tmp_path: Path) -> None:
    code = """
import ctypes, sys

def stall_like_a_long_factorization(frame, event, _):
    if event == "call" and frame.f_code.co_name == "iterate":
        open("busy", "w").close()
        ctypes.PyDLL(None).sleep(60)

sys.setprofile(stall_like_a_long_factorization)
"""
    process = start(tmp_path, SMALL, SLEPC, PYTHONPATH=customized(tmp_path, code))
    wait_until(lambda: (tmp_path / "busy").exists() or process.poll() is not None)
    assert len(ranks_of(process)) == 2
    process.kill()
    finish(process, -signal.SIGKILL)
    wait_until(lambda: not ranks_of(process), 15)


def test_rank_0_may_be_on_another_node(tmp_path: Path) -> None:
    elsewhere = customized(tmp_path, "import socket\nsocket.gethostname = lambda: 'localhost'")
    assert solve(tmp_path, SMALL, SLEPC, PYTHONPATH=elsewhere)[0]["stopped"] == "done"


def test_separate_worlds_are_refused(tmp_path: Path) -> None:
    (tmp_path / "launch").write_text('shift 2\n"$@" & "$@"\n')
    process = start(tmp_path, SMALL, [*SLEPC, "--launcher", f"/bin/sh {tmp_path}/launch"])
    assert "started 2 separate processes" in finish(process, 1)
    wait_until(lambda: not ranks_of(process), 15)


def test_nothing_is_imported_from_the_folder_of_a_study(tmp_path: Path) -> None:
    for module in ("json", "numpy", "slepc4py", "wire"):
        (tmp_path / f"{module}.py").write_text("open('imported', 'w')")
    solve(tmp_path, SMALL, SLEPC)
    assert not (tmp_path / "imported").exists()
