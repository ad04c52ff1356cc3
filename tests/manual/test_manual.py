"""What the manual shows works, page by page in a folder of its own. The wheel must be installed."""

import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import jsonschema
import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "results/README.md", *sorted(ROOT.glob("docs/*.md"))]
SCHEMAS = {name: json.loads((ROOT / f"schemas/{name}.schema.json").read_text()) for name in ["study", "results"]}
#: These install or build, or need the checkout. The checks do that their own way.
ELSEWHERE = re.compile(r"\s*(cargo|pip|micromamba|sudo|python3? (benches|python/examples)/)")
VALUE = re.compile(r"^(λ\d+) = (\S+) ± (\S+)", re.MULTILINE)


def shell(script, folder):
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "MPLBACKEND": "Agg"}
    done = subprocess.run(["bash", "-ec", script], cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{script}\n{done.stderr}"
    return done.stdout


def check_study(text, folder):
    """A study that starts with its file's name is left for the page's commands. A fragment gets what it lacks."""
    if "[domain]" not in text:
        text += "\n[domain]\nshape = 'l-shape'\n"
    if "parameters.speed" in text and "[parameters]" not in text:
        text += "[parameters]\nspeed = 0\n[equation]\nconvection = ['speed', 0]\n"
    jsonschema.validate(tomllib.loads(text), SCHEMAS["study"])
    name = re.match(r"# (\S+\.toml)\n", text)
    (folder / (name[1] if name else "shown.toml")).write_text(text)
    if not name:
        shell("polymode run shown.toml", folder)


def check_values(shown, printed):
    found = {name: (float(value), float(bar)) for name, value, bar in VALUE.findall(printed)}
    for name, value, bar in VALUE.findall(shown):
        assert abs(float(value) - found[name][0]) <= float(bar) + found[name][1] < 10 * float(bar)


@pytest.mark.parametrize("page", [page for page in PAGES if "```" in page.read_text()], ids=lambda page: page.name)
def test_what_a_page_shows_runs(page, tmp_path):
    shutil.copy(ROOT / "meshes/tests/files/samples/gmsh-41.msh", tmp_path / "part.msh")
    printed, program = "", ""
    for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL):
        match language:
            case "toml":
                check_study(text, tmp_path)
            case "sh" if "#SBATCH" not in text:
                printed = shell("\n".join(line for line in text.splitlines() if not ELSEWHERE.match(line)), tmp_path)
            case "text":
                check_values(text, printed)
            case "json":
                (tmp_path / "shown.json").write_text(text)
                shell("polymode mesh shown.json", tmp_path)
            case "python":
                program += text
            case other:
                assert other in ("rust", "sh", "latex"), "Rust is a doctest, and LaTeX is compiled with the report"
    if program:
        (tmp_path / "shown.py").write_text(program)
        shell("python shown.py", tmp_path)
    for results in tmp_path.glob("*/results.json"):
        jsonschema.validate(json.loads(results.read_text()), SCHEMAS["results"])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_the_kept_results_have_every_file_that_they_list():
    kept = list(ROOT.glob("results/**/results.json"))
    assert kept
    for path in kept:
        results = json.loads(path.read_text())
        listed = [results["files"], *(names for run in results["runs"] for names in run["files"].values() if names)]
        for names in listed:
            assert all((path.parent / name).exists() for name in ([names] if isinstance(names, str) else names)), names


def test_the_study_schema_takes_every_example_and_no_typo():
    for example in ROOT.glob("examples/**/*.toml"):
        jsonschema.validate(tomllib.loads(example.read_text()), SCHEMAS["study"])
    with pytest.raises(jsonschema.ValidationError, match="cuont"):
        jsonschema.validate({"domain": {"shape": "square"}, "eigen": {"cuont": 2}}, SCHEMAS["study"])


def test_modules_use_only_those_above_them_in_the_architecture():
    table = (ROOT / "docs/architecture.md").read_text().split("| module | job |")[1].split("\n\n")[0]
    order = [name for row in re.findall(r"^\| (`.*?) \|", table, re.MULTILINE) for name in re.findall(r"\w+", row)]
    for path in ROOT.glob("src/**/*.rs"):
        module = Path(path.relative_to(ROOT / "src").parts[0]).stem
        if module not in ("lib", "main", "tests"):
            used = set(re.findall(r"crate::(\w+)", path.read_text())) & set(order)
            assert used <= set(order[: order.index(module) + 1]), path


def test_only_the_equations_know_an_equation():
    names = re.findall(
        r"^    name: (\".*\"),$", "".join(map(Path.read_text, ROOT.glob("src/equations/*.rs"))), re.MULTILINE
    )
    names = [name for name in names if name != '""']
    assert '"plate"' in names
    for path in ROOT.glob("src/**/*.rs"):
        # `init` lists the example files, some of which bear an equation's name.
        if "equations" not in path.parts and path.name not in ("tests.rs", "init.rs"):
            assert not any(name in path.read_text() for name in names), path


def test_the_architecture_page_shows_the_example_equation_as_it_is():
    example = (ROOT / "src/equations/coupled_membranes.rs").read_text()
    assert example[example.index("pub(super) const EQUATION") :] in (ROOT / "docs/architecture.md").read_text()
