"""The user's text stays text in every file."""

import csv
import json
import subprocess
from xml.etree import ElementTree

import pytest

TEXTS = ["</script><b>&_%$", "=1+1"]


@pytest.fixture(params=TEXTS)
def named(request, solve, tmp_path_factory):
    """A text, and the output of a study that has it in its title, as a region, and as a swept value."""
    text = request.param
    mesh = tmp_path_factory.mktemp("mesh") / "mesh.json"
    vertices = [[x, y] for y in range(2) for x in range(3)]
    cells, regions = [[0, 1, 4, 3], [1, 2, 5, 4]], {f"{text} region": [0]}
    mesh.write_text(json.dumps({"vertices": vertices, "cells": cells, "regions": regions}))
    study = f"""
    title = '{text} title'
    domain.file = '{mesh}'
    region = [{{ on = '{text} region', diffusion = 2 }}]
    refine = {{ strategy = "uniform", max_steps = 3 }}
    method.order = 2
    sweep.title = ['{text} title', '{text} swept']
    """
    return text, solve(study)


def typeset(folder, name):
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", name]
    subprocess.run(command, cwd=folder, check=True, timeout=60)
    command = ["pdftotext", "-layout", name.replace(".tex", ".pdf"), "-"]
    return "".join(subprocess.check_output(command, cwd=folder, encoding="utf-8", timeout=60).split())


def test_text_stays_text(named, visit):
    text, folder = named
    page = visit(folder / "report.html")
    assert page.title() == page.inner_text("h1") == f"{text} title"
    assert f"{text} region" in page.inner_text("#problem")
    assert f"{text} swept" in page.inner_text("#run")
    assert page.locator("b").count() == 0

    figures = {file.name: "".join(ElementTree.parse(file).getroot().itertext()) for file in folder.glob("*.svg")}
    assert all(f"{text} title" in figures[name] for name in ["errors.svg", "uniform-1.modes.svg"])
    assert f"{text} swept" in figures["errors.svg"] and f"{text} region" in figures["uniform-1.mesh.svg"]

    printed = typeset(folder, "uniform-2.tex")
    assert all(text + word in printed for word in ["title", "region", "swept"])

    guarded = f"'{text}" if text.startswith("=") else text
    [*_, swept], [*_, last] = (
        csv.DictReader((folder / name).read_text().splitlines()) for name in ["sweep.csv", "eigenvalues.csv"]
    )
    assert [swept["title"], last["title"], last["regions"]] == [f"{guarded} {w}" for w in ["swept", "title", "region"]]


def test_any_character_compiles_through_input(solve, polymode, tmp_path):
    folder = solve("domain.shape = 'square'\nrefine.max_steps = 2")
    results = json.loads((folder / "results.json").read_text())
    codes = [*range(0x180), *range(0x370, 0x400), *range(0x2010, 0x2270), 0x1F600]
    titles = ["".join(map(chr, codes[start : start + 200])) for start in range(0, len(codes), 200)]
    titles += ["[x] ²₁² a--b \\end{document} ^^41", "*Größe λ 中"]
    for number, title in enumerate(titles):
        results["study"]["title"] = title
        (tmp_path / f"{number}.json").write_text(json.dumps(results))
    polymode(tmp_path, "report", *(f"{number}.json" for number in range(len(titles))), "--out", "tables.tex")
    paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{tables}\clearpage After\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    printed = typeset(tmp_path, "paper.tex")
    assert all(part in printed for part in ["a--b\\end{document}^^41", "[U+4E2D]", "ßeλ", "After"])


def test_wide_tables_fit_a_paper_and_can_be_cited(solve):
    folder = solve("domain.shape = 'l-shape'\nequation.reaction = '10*i*x'\neigen.count = 4")
    body = r"See table~\ref{tab:hp:2}.\input{eigenvalues}\input{hp}"
    paper = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}" + body + r"\end{document}"
    (folder / "paper.tex").write_text(paper)
    typeset(folder, "paper.tex")
    assert "Seetable3." in typeset(folder, "paper.tex")
    assert r"Overfull \hbox" not in (folder / "paper.log").read_text(errors="replace")
