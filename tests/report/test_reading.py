"""The page as it is read: clicks, keys and Back; on paper, on a phone and in the dark."""

import base64
import subprocess

import pytest
from viewer import assert_states, numbers, picture, runs, settle, zoom

TWO_RUNS = """
domain.shape = "l-shape"
equation.convection = [3, 0]
method.order = 2
eigen.count = 3
refine = { strategy = ["uniform", "adaptive"], max_steps = 3, tolerance = 0 }
"""
# Complex values and errors make the widest tables.
WIDE = "domain.shape = 'l-shape'\nequation.reaction = '10*i*x'\neigen.count = 3\nrefine.tolerance = 1e-5"
FOUR_KEYS = """
domain.shape = "square"
refine.strategy = "none"
output.write = ["report"]
[sweep]
"equation.convection" = [["{0}", "{0}"]]
"equation.reaction" = ["{0}", "1"]
"method.stabilization" = ["mean"]
"method.order" = [1, 2]
""".format(" + ".join(["0.001*x*y"] * 20))


def assert_shows(page, run, step, mode):
    """The menus and the captions all speak of this step and this mode of a run."""
    settle(page)
    shown, value = run["steps"][step - 1], run["steps"][-1]["modes"][mode - 1]
    assert page.locator("#run option:checked").inner_text().endswith(run["strategy"])
    assert page.inner_text("#step-label") == f"{step} of {len(run['steps'])}"
    assert page.inner_text("#mesh-note") == f"{shown['cells']:,} cells, {shown['dofs']:,} unknowns."
    assert page.input_value("#mode-number") == str(mode)
    for text in [page.locator("#mode option:checked").inner_text(), page.inner_text("#mode-caption")]:
        assert_states(text.split("=")[1], value["re"], value["error_bar"])


def rows(table):
    """Each row of a table, by the headings."""
    headings = table.locator("th").all_text_contents()
    cells = table.locator("td").all_text_contents()
    return [dict(zip(headings, cells[i:], strict=False)) for i in range(0, len(cells), len(headings))]


def test_the_tables_hold_the_results(solve, visit):
    folder = solve(TWO_RUNS)
    page = visit(folder / "report.html")
    for place, run in enumerate(runs(folder).values()):
        values = rows(page.locator("#eigenvalues article table").nth(place))
        for row, mode in zip(values, run["steps"][-1]["modes"], strict=True):
            assert_states(next(cell for cell in row.values() if "±" in cell), mode["re"], mode["error_bar"])
        history = page.locator("#tables > details").nth(place).locator("table").first
        for row, step in zip(rows(history), run["steps"], strict=True):
            mode = step["modes"][0]
            expected = {"unknowns": step["dofs"], "λh": mode["re"], "error": mode["error"]}
            expected |= {part: mode["primal"][part] for part in ["residual", "consistency", "jump"]}
            assert {key: numbers(row[key].replace(",", ""))[0] for key in expected} == pytest.approx(expected, rel=0.01)


def test_a_row_and_a_mark_show_their_mode(solve, visit):
    folder = solve(TWO_RUNS)
    page = visit(folder / "report.html")
    row = page.locator("#eigenvalues tr[data-run=uniform][data-mode='3']")
    row.click()
    assert_shows(page, runs(folder)["uniform"], 3, 3)
    assert 0 < page.locator("#mode-canvas").bounding_box()["y"] < 450
    page.go_back()
    page.wait_for_function("row => Math.abs(row.getBoundingClientRect().y - 450) < 450", arg=row.element_handle())
    page.locator("#figures [data-run=adaptive][data-mode='2']").last.click()
    assert_shows(page, runs(folder)["adaptive"], 3, 2)


def test_a_click_tells_runs_of_the_same_name_apart(solve, visit, polymode, tmp_path):
    other = solve(TWO_RUNS.replace("[3, 0]", "[1, 0]"))
    polymode(tmp_path, "report", solve(TWO_RUNS), other)
    page = visit(tmp_path / "report.html")
    page.locator("#eigenvalues article").nth(2).locator("tr[data-mode='2']").click()
    assert_shows(page, runs(other)["uniform"], 3, 2)


def test_back_returns_to_the_same_pictures(solve, visit):
    folder = solve(TWO_RUNS)
    page = visit(folder / "report.html")
    assert_shows(page, runs(folder)["adaptive"], 3, 1)
    page.select_option("#run", label="uniform")
    page.locator("#step").fill("1")
    page.fill("#mode-number", "2")
    page.select_option("#colour", "jump_dual")
    page.check("#edges")
    page.click("#zoom-in")
    before = [picture(page, name) for name in ["mesh", "mode"]]
    page.goto("data:text/html,elsewhere")
    page.go_back()
    assert_shows(page, runs(folder)["uniform"], 2, 2)
    assert [picture(page, name) for name in ["mesh", "mode"]] == before
    page.reload()
    assert_shows(page, runs(folder)["adaptive"], 3, 1)


def test_the_zoom_keys_need_no_focus(solve, visit):
    page = visit(solve(TWO_RUNS) / "report.html")
    for key, expected in [("+", 2), ("+", 4), ("-", 2), ("0", 1), ("+", 2)]:
        page.keyboard.press(key)
        assert zoom(page) == expected
    page.press("#mode-number", "0")
    assert zoom(page) == 2


def test_a_sweep_over_four_keys_names_each_run_in_full(solve, visit):
    folder = solve(FOUR_KEYS)
    page = visit(folder / "report.html", width=360)
    assert len(set(page.locator("#run option").all_inner_texts())) == 4
    for place, run in enumerate(runs(folder).values()):
        page.select_option("#run", str(place))
        caption = page.inner_text("#run-caption")
        assert all(f"{key} = " in caption for key in run["parameters"])
        assert f"method.order = {run['parameters']['method.order']}" in caption
    assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_print_has_every_cell_of_every_table(solve, visit, tmp_path):
    page = visit(solve(WIDE) / "report.html", color_scheme="dark")
    folded = page.locator("details:not([open])").count()
    page.pdf(path=tmp_path / "report.pdf", format="A4", margin=dict.fromkeys(["left", "right"], "2cm"))
    text = subprocess.check_output(["pdftotext", "-raw", tmp_path / "report.pdf", "-"], encoding="utf-8", timeout=60)
    printed = "".join(text.split())
    lines = ["".join(row.split()) for row in page.locator("tbody tr").all_text_contents()]
    assert [line for line in lines if line not in printed] == []
    assert lines and folded > 0 and page.locator("details:not([open])").count() == folded


def test_on_a_phone_the_first_column_stays(solve, visit):
    page = visit(solve(WIDE) / "report.html", width=360)
    box = page.locator("#tables .scroll").first
    cells = [box.locator("td").nth(column) for column in range(2)]
    before = [cell.bounding_box()["x"] for cell in cells]
    box.evaluate("box => box.scrollLeft = 200")
    assert [cell.bounding_box()["x"] for cell in cells] == pytest.approx([before[0], before[1] - 200], abs=1)


def lightness(page, selector):
    """Of an element as it is on the screen, from 0 to 255: that of its usual pixel, its darkest, and its lightest."""
    script = """async png => {
        const image = new Image();
        image.src = "data:image/png;base64," + png;
        await image.decode();
        const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
        context.drawImage(image, 0, 0);
        const { data } = context.getImageData(0, 0, image.width, image.height);
        const greens = data.filter((_, i) => i % 4 === 1).sort();
        return [greens[greens.length >> 1], greens[0], greens.at(-1)];
    }"""
    return page.evaluate(script, base64.b64encode(page.locator(selector).first.screenshot()).decode())


def test_the_dark_theme_has_light_text_in_tables_and_figures(solve, visit):
    page = visit(solve(TWO_RUNS) / "report.html", color_scheme="dark")
    for selector in ["#eigenvalues td", "#figures .panels text", "#run"]:
        usual, darkest, lightest = lightness(page, selector)
        assert darkest < 40 and usual < 110 and lightest > 170, selector
    page.emulate_media(media="print")
    assert lightness(page, "#figures .panels svg")[0] == 255


def test_a_table_of_convergence_fits_a_wide_screen(solve, visit):
    scroll = visit(solve(TWO_RUNS) / "report.html", width=1200).locator("#tables .scroll").first
    assert scroll.locator("th").last.inner_text() == "effectivity"
    assert scroll.evaluate("box => box.scrollWidth - box.clientWidth") == 0
