"""The viewer's meshes: indicators, scales and boundary conditions, against results.json."""

import re
from pathlib import Path

import meshio
import pytest
from viewer import numbers, picture, readout, runs, settle

STORED = Path(__file__).parents[1] / "cli/stored/format-1/run"
PARTS = ["residual", "consistency", "jump"]
CONVECTED = """
domain = { shape = "square", size = 0.5 }
equation.convection = ["4 + 3*y", 1]
method.order = 2
refine = { strategy = "uniform", max_steps = 2, tolerance = 0 }
"""
MIXED = """
domain = { shape = "square", size = 0.25 }
boundary = [
  { where = "y < 0.01 and x < 0.5", condition = "neumann" },
  { on = "top", condition = "robin", coefficient = "1 + x" },
  { on = "right", condition = "robin", coefficient = 3 },
]
refine.max_steps = 2
"""


def test_the_parts_of_every_step_add_up_to_those_of_the_results(solve, visit):
    folder = solve(CONVECTED)
    page = visit(folder / "report.html")
    for place, step in enumerate(runs(folder)["uniform"]["steps"]):
        page.locator("#step").fill(str(place))
        across = round(step["cells"] ** 0.5)
        centres = [((i + 0.5) / across, (j + 0.5) / across) for i in range(across) for j in range(across)]
        for side in ["primal", "dual"]:
            page.select_option("#colour", f"jump_{side}")
            texts = [readout(page, "mesh", centre, (0.5, 0.5)) for centre in centres]
            for part in PARTS:
                total = sum(numbers(text.split(part)[1])[0] for text in texts)
                assert total == pytest.approx(step["modes"][0][side][part], rel=0.05), (place, side, part)
        assert f"Step {place + 1} of 2, coloured by the jump part of the dual" in page.inner_text("#mesh-caption")
        assert f"{step['cells']} cells, {step['dofs']} unknowns" in page.inner_text("#mesh-note")


def test_each_part_has_its_own_picture(solve, visit):
    page = visit(solve(CONVECTED) / "report.html")
    pictures = set()
    for colour in [f"{part}_{side}" for part in ["indicator", *PARTS] for side in ["primal", "dual"]]:
        page.select_option("#colour", colour)
        pictures.add(picture(page, "mesh"))
    assert len(pictures) == 8


def test_a_scale_says_where_small_cells_exceed_it(solve, visit):
    study = """
    domain = { shape = "l-shape", size = 0.25 }
    method.order = 2
    refine = { strategy = "adaptive", max_dofs = 12_000, tolerance = 0, error_bar = false }
    """
    folder = solve(study)
    page = visit(folder / "report.html")
    largest = max(block.max() for block in meshio.read(folder / "adaptive.vtu").cell_data["indicator"])
    end = page.locator("#mesh-pane .ticks span").last.inner_text()
    assert end.startswith("≥") and numbers(end)[0] < largest
    assert numbers(page.inner_text("#mesh-caption").split("reach")[1])[0] == pytest.approx(largest, rel=0.07)
    page.click("#zoom-finest")
    settle(page)
    assert "≥" not in page.inner_text("#mesh-pane .ticks") and "reach" not in page.inner_text("#mesh-caption")
    assert not re.search(r"\border\b", page.text_content("#viewer"))


def test_conditions_are_drawn_and_named(solve, visit):
    page = visit(solve(MIXED) / "report.html")
    assert page.locator("#conditions li").all_inner_texts() == ["dirichlet", "neumann", "robin, with several γ"]
    for name in ["mesh", "mode"]:
        for point, condition in [
            ((0.4, 0), "neumann"),
            ((0.6, 0), "dirichlet"),
            ((0, 0.5), "dirichlet"),
            ((0.5, 1), "robin, γ = 1 + x"),
            ((1, 0.5), "robin, γ = 3"),
        ]:
            assert readout(page, name, point, (0.5, 0.5)).endswith(f"boundary: {condition}")
        assert "boundary" not in readout(page, name, (0.5, 0.5), (0.5, 0.5))
    drawn = picture(page, "mesh")
    page.uncheck("#boundary")
    assert picture(page, "mesh") != drawn and page.locator("#conditions li").count() == 0


def test_each_face_of_a_slit_has_its_own_condition(solve, visit, tmp_path):
    mesh = tmp_path / "slit.json"
    mesh.write_text("""{
        "vertices": [[0, 0], [1, 0], [1, 1], [-1, 1], [-1, 0], [-1, -1], [1, -1], [1, 0]],
        "cells": [[0, 1, 2, 3, 4], [0, 4, 5, 6, 7]], "boundaries": {"upper": [[0, 1]]}
    }""")
    study = f"domain.file = '{mesh}'\nboundary = [{{ on = 'upper', condition = 'neumann' }}]\nrefine.max_steps = 2"
    page = visit(solve(study) / "report.html")
    assert readout(page, "mesh", (0.5, 0.02), (0, 0)).endswith("neumann")
    assert readout(page, "mesh", (0.5, -0.02), (0, 0)).endswith("dirichlet")


def test_pictures_of_format_1_open_whole(polymode, visit, tmp_path):
    polymode(tmp_path, "report", STORED)
    page = visit(tmp_path / "report.html")
    steps = runs(STORED)["hp"]["steps"]
    assert "value" in readout(page, "mode", (-0.5, 0.5), (0, 0))
    for place, step in enumerate(steps):
        page.locator("#step").fill(str(place))
        assert "indicator" in readout(page, "mesh", (-0.4, 0.4), (0, 0))
        assert page.inner_text("#mesh-note") == f"{step['cells']} cells, {step['dofs']} unknowns."
    assert page.locator("#colour optgroup[disabled]").count() == 2 and page.is_hidden("#boundary")
