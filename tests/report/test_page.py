"""report.html in a browser."""

import cmath
import math
import shutil

import pytest
from viewer import middle, picture, settle, zoom

GRADED = """
domain.shape = "slit"
equation.convection = [3, 1]
eigen.count = 2
refine.tolerance = 1e-6
"""
# The modes are exp(ix) sin(mπx) sin(nπy), with exp(−ix) for the dual.
COMPLEX = """
domain = { shape = "square", cells = "voronoi", count = 5 }
equation.convection = ["2*i + 1", 0]
method.order = 7
refine.strategy = "none"
"""
# The first mode is the gradient of cos(πx / 2).
VECTOR = """
domain = { shape = "rectangle", bounds = [0, 0, 2, 1], size = 0.5 }
equation.kind = "acoustic"
refine.tolerance = 1e-9
"""
LARGE = """
domain = { shape = "square", size = 0.004 }
refine = { strategy = "none", indicators = false }
output.write = ["report"]
"""


def drawn(page, offsets):
    """What a reader gets by matching colours with the bar, at offsets from the centre in widths of the picture."""
    settle(page)
    script = """offsets => {
        const [picture, bar] = document.querySelectorAll("#mode-pane canvas");
        const read = canvas => canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
        const [pixels, shades, side] = [read(picture), read(bar), picture.width];
        return offsets.map(([right, up]) => {
            const at = 4 * (Math.floor((0.5 - up) * side) * side + Math.floor((0.5 + right) * side));
            const gap = (_, shade) => Math.hypot(...[0, 1, 2].map(i => pixels[at + i] - shades[4 * shade + i]));
            const gaps = Array.from({ length: 256 }, gap);
            return gaps.indexOf(Math.min(...gaps)) / 255;
        });
    }"""
    ticks = page.locator("#mode-pane .ticks span").all_inner_texts()
    low, _, high = (float(tick.replace("−", "-")) for tick in ticks)
    return [low + share * (high - low) for share in page.evaluate(script, offsets)]


def assert_drawn(page, points, exact, centre=(0.5, 0.5), width=1):
    offsets = [[(at - mid) / (1.06 * width) for at, mid in zip(point, centre, strict=True)] for point in points]
    assert drawn(page, offsets) == pytest.approx([exact(*point) for point in points], abs=0.03)


GRID = [(x / 7, y / 7) for x in range(1, 7) for y in range(1, 7)]


def test_every_control_changes_its_picture(solve, visit):
    page = visit(solve(GRADED) / "report.html")
    changes = [
        ("mesh", lambda: page.select_option("#colour", "order")),
        ("mesh", lambda: page.locator("#step").fill("0")),
        ("mesh", lambda: page.press("#step", "ArrowRight")),
        ("mode", lambda: page.select_option("#mode", "1")),
        ("mode", lambda: page.select_option("#side", "1")),
        ("mode", lambda: page.select_option("#part", "modulus")),
        ("mode", lambda: page.check("#edges")),
        ("mesh", lambda: page.click("#zoom-in")),
        ("mode", lambda: page.press("#mode-canvas", "ArrowLeft")),
    ]
    for number, (name, change) in enumerate(changes):
        before = picture(page, name)
        change()
        assert picture(page, name) != before, number
    assert page.inner_text("#step-label").startswith("2 of")


def test_wheel_drag_and_keys_move_the_view(solve, visit):
    page = visit(solve(GRADED) / "report.html")
    whole = picture(page, "mesh")
    x, y = middle(page, "mesh")
    page.mouse.move(x, y)
    page.mouse.wheel(0, -500)
    page.wait_for_selector("#viewer.zoomed")
    assert zoom(page) > 5
    zoomed = picture(page, "mesh")
    page.mouse.down()
    page.mouse.move(x + 60, y + 20)
    page.mouse.up()
    assert picture(page, "mesh") not in (whole, zoomed)
    page.keyboard.press("0")
    assert picture(page, "mesh") == whole


def test_the_smallest_cells_are_drawn_where_single_precision_ends(solve, visit):
    study = """
    domain = { shape = "polygon", vertices = [[0, 0], [2, 0], [2, 1], [0, 1]], size = 0.5 }
    boundary = [{ where = "y < 0.01 and x < 1", condition = "neumann" }]
    refine = { tolerance = 0, max_dofs = 4000 }
    """
    page = visit(solve(study) / "report.html")
    page.select_option("#part", "modulus")
    page.click("#zoom-finest")
    assert zoom(page) > 1e8
    # Where the condition changes, the mode is √r sin(θ / 2).
    offsets = [(-0.45, 0.1), (-0.2, 0.2), (0, 0.3), (0.3, 0.3), (0.4, 0.15)]
    shape = [cmath.sqrt(complex(x, y + 1 / 32)).imag for x, y in offsets]
    values = drawn(page, offsets)
    assert [value / values[0] for value in values] == pytest.approx([one / shape[0] for one in shape], abs=0.05)


def test_drawn_modes_agree_with_the_closed_form(solve, visit):
    folder = solve(COMPLEX)
    page = visit(folder / "report.html")
    for side, rate in enumerate([0.5 + 1j, -0.5 + 1j]):
        page.select_option("#side", str(side))

        def shape(x, y, rate=rate):
            return cmath.exp(rate * x) * math.sin(math.pi * x) * math.sin(math.pi * y)

        norm = math.sqrt(sum(abs(shape((i + 0.5) / 100, 0.5)) ** 2 for i in range(100)) / 200)
        parts = {}
        for part in ["real", "imaginary"]:
            page.select_option("#part", part)
            parts[part] = drawn(page, [(0, 0)])[0]
        phase = cmath.exp(1j * cmath.phase(complex(parts["real"], parts["imaginary"]) / shape(0.5, 0.5)))
        for part, of in [("real", lambda z: z.real), ("imaginary", lambda z: z.imag), ("modulus", abs)]:
            page.select_option("#part", part)
            assert_drawn(page, GRID, lambda x, y, of=of, factor=phase / norm: of(factor * shape(x, y)))


def test_a_vector_mode_has_its_components(solve, visit):
    page = visit(solve(VECTOR) / "report.html")
    page.select_option("#component", "0")
    points = [(2 * x, y) for x, y in GRID]
    assert_drawn(page, points, lambda x, _: math.sin(math.pi * x / 2), centre=(1, 0.5), width=2)


def test_a_large_mesh_is_thinned_and_says_so(solve, visit):
    page = visit(solve(LARGE) / "report.html")
    assert "62,500 cells" in page.inner_text("#mesh-note")
    assert all("Thinned" in page.inner_text(f"#{name}-note") for name in ["mesh", "mode"])
    assert_drawn(page, GRID, lambda x, y: 2 * math.sin(math.pi * x) * math.sin(math.pi * y))
    page.click("#zoom-finest")
    settle(page)
    page.mouse.move(*middle(page, "mesh"))
    assert "): degree 1, size 0.004" in page.inner_text("#mesh-pane .readout")


def test_a_phone_needs_no_sideways_scrolling_and_can_pinch(solve, visit):
    page = visit(solve(GRADED) / "report.html", width=340, has_touch=True)
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    x, y = middle(page, "mesh")
    session = page.context.new_cdp_session(page)
    for kind, spans in [
        ("touchStart", [-20, 20]),
        ("touchMove", [-50, 50]),
        ("touchMove", [-80, 80]),
        ("touchEnd", []),
    ]:
        touches = [{"x": x + span, "y": y, "id": number} for number, span in enumerate(spans)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
    page.wait_for_selector("#viewer.zoomed")
    assert zoom(page) == pytest.approx(4, rel=0.05)


def test_a_comparison_shows_the_pictures_that_it_finds(solve, visit, polymode, tmp_path):
    shutil.copy(solve(GRADED) / "results.json", tmp_path)
    shutil.copytree(solve(COMPLEX), tmp_path / "killed", ignore=shutil.ignore_patterns("modes.bin"))
    polymode(tmp_path, "report", solve(VECTOR), "killed", "results.json")
    page = visit(tmp_path / "report.html")
    assert "2 of 3 runs have pictures" in page.inner_text("#pictures")
    before = picture(page, "mesh")
    page.select_option("#run", "1")
    assert picture(page, "mesh") != before
    assert "modes were not found" in page.inner_text("#mode-note")
