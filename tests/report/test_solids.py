"""The pictures and fields of solids, against closed forms."""

import meshio
import numpy as np
import pytest
from viewer import middle, numbers, picture, runs, settle, zoom

SIDES = np.array([1, 0.8, 0.6])
BOX = "domain = { shape = 'box', bounds = [0, 0, 0, 1, 0.8, 0.6], %s }\n"
ONCE = "refine = { strategy = 'none', error_bar = false }\noutput.write = ['report', 'plots', 'fields']\n"
DRIFT = BOX % "size = 0.35" + ONCE + "method.order = 5\nequation.convection = [2, 0, 1]"
ROOM = BOX % "size = 0.5" + ONCE + "method.order = 4\nequation.kind = 'acoustic'"
BEAM = f"""
domain = {{ shape = "box", bounds = [0, 0, 0, 8, 0.6, 1], size = 1 }}
equation = {{ kind = "elasticity", young = 1000, poisson = 0.3 }}
boundary = [{{ on = "all", condition = "free" }}, {{ on = "left", condition = "clamped" }}]
method.order = 3
{ONCE}"""
OFFSETS = [(0, 0), (0.05, 0.04), (-0.06, 0.02), (0.04, -0.06), (-0.03, 0.05)]


def sines(points):
    """The first Dirichlet mode of the box, of norm 1."""
    return np.sin(np.pi * np.asarray(points) / SIDES).prod(axis=-1) * np.sqrt(8 / SIDES.prod())


def pointed(page, name, offset=(0, 0)):
    """The readout with the pointer so many widths right of and above the middle."""
    settle(page)
    x, y = middle(page, name)
    width = page.locator(f"#{name}-canvas").bounding_box()["width"]
    page.mouse.move(x + width * offset[0], y - width * offset[1])
    return page.inner_text(f"#{name}-pane .readout")


def readings(page):
    found = np.array([numbers(pointed(page, "mode", offset)) for offset in OFFSETS])
    return found[:, :3], found[:, 3:].squeeze()


def cut(page, side, at):
    page.select_option("#cut", side)
    page.fill("#cut-at", str(at))


def assert_proportional(found, expected, share):
    assert np.abs(found - expected * (found @ expected) / (expected @ expected)).max() < share * np.abs(found).max()


def test_a_dirichlet_mode_opens_on_a_cut_that_shows_it_and_its_dual(solve, visit):
    page = visit(solve(DRIFT) / "report.html")
    for side, sign in ("0", 1), ("1", -1):
        page.select_option("#side", side)
        points, values = readings(page)
        at = float(page.input_value("#cut-at"))
        assert 0.2 < at < 0.45 and np.ptp(points[:, 2]) == 0 and points[0, 2] == pytest.approx(at, abs=1e-3)
        assert_proportional(values, sines(points) * np.exp(sign * points @ [1, 0, 0.5]), 0.005)
    page.select_option("#cut", "none")
    assert np.abs(readings(page)[1]).max() < 0.02


@pytest.mark.parametrize(
    ("mesh", "order", "share"),
    [("cells = 'voronoi', count = 20", 4, 0.03), ("cells = 'tetrahedra', size = 0.042", 1, 0.03)],
)
def test_a_cut_across_each_axis_is_filled_with_the_mode(solve, visit, mesh, order, share):
    page = visit(solve(BOX % mesh + ONCE + f"method.order = {order}") / "report.html")
    assert ("Thinned" in page.inner_text("#mode-note")) == (order == 1)
    for axis, name in enumerate("xyz"):
        at = round(0.52 * SIDES[axis], 3)
        cut(page, f"{name}+", at)
        points, values = readings(page)
        assert (points[:, axis] == at).all()
        assert np.abs(np.abs(values) - sines(points)).max() < share * sines(SIDES / 2)


def test_the_solid_turns_by_keys_mouse_and_touch(solve, visit):
    page = visit(solve(ROOM) / "report.html", has_touch=True)
    assert "Cut at" not in page.inner_text("#mode-caption")
    first = picture(page, "mode")
    front = numbers(pointed(page, "mesh"))[:3]
    page.focus("#mesh-canvas")
    for _ in range(12):
        page.keyboard.press("ArrowLeft")
    # Half a turn round y shows the opposite point, at the same height.
    assert numbers(pointed(page, "mesh"))[:3] == pytest.approx([1 - front[0], front[1], 0.6 - front[2]], abs=0.01)
    page.keyboard.press("0")
    assert picture(page, "mode") == first

    x, y = middle(page, "mode")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x, y + 200, steps=3)
    page.mouse.up()
    assert numbers(pointed(page, "mesh"))[:3] == pytest.approx([0.5, 0.8, 0.3], abs=0.01)
    page.keyboard.press("0")

    session = page.context.new_cdp_session(page)
    x, y = middle(page, "mode")
    for kind, rise in ("touchStart", 0), ("touchMove", 100), ("touchMove", 200), ("touchEnd", None):
        touches = [] if rise is None else [{"x": x, "y": y - rise}]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": touches})
    assert numbers(pointed(page, "mesh"))[1] == 0 and zoom(page) == 1


def test_a_cantilever_bends_and_names_its_conditions(solve, visit):
    page = visit(solve(BEAM) / "report.html")
    assert page.input_value("#component") == "deformed" and "(0,8)×(0,0.6)×(0,1)" in "".join(
        page.text_content("#problem").split()
    )

    def filled_rows():
        picture(page, "mode")
        return page.evaluate("""() => {
            const canvas = document.getElementById("mode-canvas");
            const { data } = canvas.getContext("2d").getImageData(Math.round(0.74 * canvas.width), 0, 1, canvas.height);
            const rows = [...data.keys()].filter((i) => i % 4 === 3 && data[i] === 255);
            return rows.reduce((sum, i) => sum + i / 4, 0) / rows.length / canvas.height;
        }""")

    bent = filled_rows()
    page.fill("#amplitude", "-0.8")
    assert 0.1 < abs(filled_rows() - bent) < 0.16

    page.select_option("#component", "both")
    found = np.array([numbers(pointed(page, "mode", (share, -0.255 * share))) for share in (-0.2, -0.1, 0.1, 0.25)])
    x = 1.8751 * found[:, 0] / 8
    assert_proportional(found[:, 4], np.cosh(x) - np.cos(x) - 0.7341 * (np.sinh(x) - np.sin(x)), 0.01)

    page.select_option("#colour", "condition")
    assert "boundary: free" in pointed(page, "mesh")
    assert page.locator("#conditions li").all_inner_texts() == ["clamped", "free"]
    page.focus("#mesh-canvas")
    for key in ["ArrowRight"] * 8 + ["ArrowUp"] * 2:
        page.keyboard.press(key)
    settle(page)
    assert any("boundary: clamped" in pointed(page, "mesh", (0.01 * i, 0.04)) for i in range(-3, 4))


def test_the_smallest_cells_of_a_prism_lie_on_its_re_entrant_edge(solve, visit):
    study = "domain = { shape = 'l-shape', extrude = [0, 1] }\nrefine = { strategy = 'hp', tolerance = 1e-4 }"
    page = visit(solve(study) / "report.html")
    assert "the prism with" in page.inner_text("#problem")
    page.click("#zoom-finest")
    assert zoom(page) > 4 and np.hypot(*numbers(pointed(page, "mesh"))[:2]) < 0.02


def test_the_singular_peak_of_an_acoustic_mode_leaves_it_its_colours(solve, visit):
    folder = solve(
        "domain = { shape = 'l-shape', extrude = [0, 1] }\nequation.kind = 'acoustic'\nrefine.tolerance = 1e-4"
    )
    page = visit(folder / "report.html")
    assert "Cut at" not in page.inner_text("#mode-caption") and "cuts off a peak" in page.inner_text("#mode-caption")
    # The mode has norm 1 on a volume of 3.
    assert numbers(page.inner_text("#mode-pane .ticks span:last-child")) == pytest.approx([2.5 / np.sqrt(3)], rel=0.2)


def test_one_page_holds_a_solid_and_a_plane_domain(solve, polymode, visit, tmp_path):
    polymode(tmp_path, "report", solve(DRIFT), solve("domain.shape = 'square'\nrefine.strategy = 'none'"))
    page = visit(tmp_path / "report.html")
    for run, dimension in ("0", 3), ("1", 2), ("0", 3):
        page.select_option("#run", run)
        assert len(numbers(pointed(page, "mode"))) == dimension + 1
        assert page.is_visible("#cut") == (dimension == 3)


@pytest.mark.parametrize("mesh", ["size = 0.35", "cells = 'tetrahedra', size = 0.5", "cells = 'voronoi', count = 20"])
def test_the_pieces_of_the_fields_fill_the_solid_and_hold_the_mode(solve, mesh):
    folder = solve(BOX % mesh + ONCE + "method.order = 4")
    grid = meshio.read(folder / "none.vtu")
    volumes = []
    for block in grid.cells:
        corners = grid.points[block.data]
        edges, share = {"tetra": ([1, 2, 3], 1 / 6), "hexahedron": ([1, 3, 4], 1)}[block.type]
        volumes.extend(share * np.linalg.det(corners[:, edges] - corners[:, :1]))
    assert min(volumes) > 0 and sum(volumes) == pytest.approx(SIDES.prod(), rel=1e-12)
    assert np.abs(np.abs(grid.point_data["mode1_re"]) - sines(grid.points)).mean() < 0.02
    assert len(set(np.concatenate(grid.cell_data["cell"]))) == runs(folder)["none"]["steps"][0]["cells"]


def test_the_figure_of_a_box_has_the_nine_edges_that_can_be_seen(solve, visit):
    page = visit(solve(ROOM) / "none.mesh.svg")
    length = page.evaluate("document.querySelector('.outline').getTotalLength() / 100")
    yaw, pitch = 0.56, 0.42
    right = np.array([np.cos(yaw), 0, np.sin(yaw)]) * SIDES
    up = np.array([np.sin(yaw) * np.sin(pitch), np.cos(pitch), np.cos(yaw) * np.sin(pitch)]) * SIDES
    scale = 0.92 * 356 / max(right.sum(), up.sum())
    assert length == pytest.approx(3 * scale * np.hypot(right, up).sum(), rel=0.02)
