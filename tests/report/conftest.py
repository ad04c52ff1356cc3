"""A real binary and a real browser. A missing tool fails the tests."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

BINARY = Path(os.environ.get("POLYMODE", Path(__file__).parents[2] / "target/debug/polymode")).resolve()
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="session")
def polymode():
    def call(folder, *arguments):
        subprocess.run([BINARY, *arguments], cwd=folder, check=True, timeout=120)

    return call


@pytest.fixture(scope="session")
def solve(polymode, tmp_path_factory):
    """Gives the output folder of a study, which is solved once."""
    folders = {}

    def solve(study):
        if study not in folders:
            folder = tmp_path_factory.mktemp("study")
            (folder / "s.toml").write_text(study, encoding="utf-8")
            polymode(folder, "run", "s.toml", "--quiet")
            folders[study] = folder / "s.out"
        return folders[study]

    return solve


@pytest.fixture(scope="session")
def browser():
    path = shutil.which("chromium")
    assert path, "chromium is not on PATH"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if that logs anything or asks for anything else."""
    contexts, complaints = [], []

    def visit(file, width=1000, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": 900}, offline=True, **options))
        page = contexts[-1].new_page()
        own = (file.as_uri(), "data:")
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
        page.goto(file.as_uri())
        page.wait_for_function("!document.querySelector('[aria-busy=true]')")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert complaints == []
