"""The SVG pictures in a browser, and the tables of several studies in LaTeX."""

import json
import math
import re

import pytest
from test_text import typeset

# The picture of the unit square, in pixels of the file.
LEFT, TOP, SIDE = 16, 59, 356


def test_the_plotted_mode_agrees_with_the_closed_form(solve, visit):
    folder = solve("domain = { shape = 'square', cells = 'nonconvex', size = 0.5 }\nequation.convection = [4, 2]")
    page = visit(folder / "report.html")
    script = """async ([svg, points]) => {
        const image = new Image();
        image.src = "data:image/svg+xml," + encodeURIComponent(svg.replace(/<use[^>]*>/g, ""));
        await image.decode();
        const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
        context.drawImage(image, 0, 0);
        const pixels = context.getImageData(0, 0, image.width, image.height).data;
        const { diverging } = JSON.parse(document.getElementById("albums").textContent);
        return points.map(([x, y]) => {
            const at = 4 * (y * image.width + x);
            const gap = (_, shade) => Math.hypot(...[0, 1, 2].map(i => pixels[at + i] - diverging[3 * shade + i]));
            const gaps = Array.from({ length: 256 }, gap);
            return gaps.indexOf(Math.min(...gaps)) / 127.5 - 1;
        });
    }"""

    def shape(x, y):
        return math.exp(2 * x + y) * math.sin(math.pi * x) * math.sin(math.pi * y)

    largest = shape(*(1 - math.atan2(math.pi, rate) / math.pi for rate in [2, 1]))
    grid = [(x / 7, y / 7) for x in range(1, 7) for y in range(1, 7)]
    points = [[int(LEFT + SIDE * x), int(TOP + SIDE * (1 - y))] for x, y in grid]
    found = page.evaluate(script, [(folder / "hp.modes.svg").read_text(encoding="utf-8"), points])
    assert found == pytest.approx([shape(*point) / largest for point in grid], abs=0.02)


CROSSINGS = """() => {
    const crossed = [];
    const labels = [...document.querySelectorAll("figure text")].filter(text => text.textContent.startsWith("slope"));
    for (const label of labels) {
        const { x, y, width, height } = label.getBBox();
        for (const line of label.closest("svg").querySelectorAll("polyline, path.slope")) {
            for (let length = 0; length < line.getTotalLength(); length += 2) {
                const at = line.getPointAtLength(length);
                const isInside = at.x > x && at.x < x + width && at.y > y + 2 && at.y < y + height - 2;
                if (isInside) crossed.push(label.textContent);
            }
        }
    }
    return [labels.length, crossed];
}"""


def test_no_curve_runs_through_a_slope_label(solve, visit):
    study = """
    domain.shape = "l-shape"
    equation.convection = [3, 0]
    eigen.count = 3
    refine = { strategy = ["uniform", "adaptive"], tolerance = 0, max_dofs = 3000 }
    sweep.method.order = [1, 2]
    """
    count, crossed = visit(solve(study) / "report.html").evaluate(CROSSINGS)
    assert count >= 10 and crossed == []


def test_long_captions_stay_inside_their_panels(solve, visit):
    study = """
    domain = { shape = "square", size = 0.5 }
    parameters.a_parameter_with_a_long_name = 0
    equation.reaction = "a_parameter_with_a_long_name"
    refine = { strategy = "uniform", tolerance = 0, max_steps = 2, error_bar = false }
    [sweep]
    "method.stabilization" = ["diagonal", "mean"]
    "domain.cells" = ["triangles", "nonconvex"]
    "parameters.a_parameter_with_a_long_name" = [1000001, 1000002]
    "method.order" = [2, 3]
    """
    script = """() => [...document.querySelectorAll(".panels text")].filter(text => {
        const [own, panel] = [text, text.closest("svg")].map(element => element.getBoundingClientRect());
        return own.left < panel.left || own.right > panel.right || own.top < panel.top;
    }).map(text => text.textContent)"""
    page = visit(solve(study) / "report.html")
    assert page.evaluate(script) == []
    captions = [" ".join(text.split()) for text in page.locator("#convergence .panels svg").all_text_contents()]
    assert len(captions) == 32 and all("method.order = " in caption for caption in captions)


def test_rows_and_marks_name_their_modes(solve, visit):
    folder = solve("""
    domain = { shape = "rectangle", bounds = [0, 0, 2, 1], size = 0.25 }
    equation.kind = "acoustic"
    eigen.count = 3
    refine = { strategy = "uniform", max_steps = 2 }
    sweep.equation.sound_speed = [300, 340]
    """)
    runs = json.loads((folder / "results.json").read_text())["runs"]
    modes = {(run["name"], str(mode["index"])): mode for run in runs for mode in run["steps"][-1]["modes"]}
    page = visit(folder / "report.html")
    script = "all => all.map(one => [one.dataset.run, one.dataset.mode, one.innerText ?? one.textContent])"
    for selector in ["#eigenvalues tr", "#spectrum svg:first-child g", "#plane svg:first-child g"]:
        found = page.eval_on_selector_all(f"{selector}[data-run][data-mode]", script)
        assert sorted((run, index) for run, index, _ in found) == sorted(modes)
        for run, index, text in found:
            _, (frequency, bar) = (map(float, pair) for pair in re.findall(r"(\S+) ± ([\d.e-]+)", text))
            assert abs(frequency - modes[run, index]["frequency"]) + modes[run, index]["frequency_error_bar"] <= bar


def test_two_studies_share_a_paper(polymode, tmp_path):
    """Even two whose folders have the same name."""
    study = """
    domain.shape = "l-shape"
    equation.convection = [3, 0]
    refine = { strategy = ["uniform", "adaptive"], max_steps = 2 }
    """
    (tmp_path / "s.toml").write_text(study)
    folders = ["first.out", "second.out", "old/first.out"]
    for order, folder in enumerate(folders, 1):
        polymode(tmp_path, "run", "s.toml", "--quiet", "--out", folder, "--set", f"method.order={order}")
    inputs = "".join(
        rf"\input{{{folder}/{name}}}\clearpage" for folder in folders for name in ["adaptive", "comparison"]
    )
    [last] = re.findall(r"\\label\{(.*?)\}", (tmp_path / "old/first.out/comparison.tex").read_text())
    labels = ["tab:adaptive:2", "tab:first:adaptive:2", "tab:second:adaptive:2", last]
    body = "See " + ",".join(rf"\ref{{{label}}}" for label in labels) + "." + inputs
    paper = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}" + body + r"\end{document}"
    (tmp_path / "paper.tex").write_text(paper)
    typeset(tmp_path, "paper.tex")
    assert "See2,2,6,12." in typeset(tmp_path, "paper.tex")
    log = (tmp_path / "paper.log").read_text(errors="replace")
    assert not any(complaint in log for complaint in ["multiply", "undefined", "Overfull", "too large"])
