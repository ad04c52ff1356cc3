"""Writes samples/ and examples/drawing.dxf with other people's writers.

It needs `pip install ezdxf` and `apt install inkscape librecad xvfb xdotool`.

Each plate is (0, 80) x (0, 50) with corners of radius 10, and holes of radius 4 at (15, 25) and
(65, 25). The rim is on the layer "rim", and the holes are on the layer "болты".
"""

import math
import os
import subprocess
import tempfile
import time
from pathlib import Path

import ezdxf
from ezdxf.math import ConstructionEllipse, fit_points_to_cad_cv, rational_bspline_from_ellipse

RIM, BOLTS = {"layer": "rim"}, {"layer": "болты"}
BULGE = math.tan(math.pi / 8)
JOINTS = [(10, 0), (70, 0), (80, 10), (80, 40), (70, 50), (10, 50), (0, 40), (0, 10)]
CENTRES = [(70, 10), (70, 40), (10, 40), (10, 10)]
HOLES = [(15, 25), (65, 25)]
FIT_POINTS = [(0, 0), (1, 2), (4, 3), (5, 1.5), (9, 0)]

# The plate for Inkscape to edit, with y pointing down.
DRAFT = """<svg xmlns="http://www.w3.org/2000/svg" width="100mm" height="70mm"
viewBox="-10 -60 100 70" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape">
<g inkscape:groupmode="layer" inkscape:label="rim">
<rect id="plate" y="-50" width="80" height="50" rx="10"/></g>
<g inkscape:groupmode="layer" inkscape:label="болты" transform="translate(15 -25) rotate(30)">
<circle id="a" r="4" fill="white"/></g>
<g inkscape:groupmode="layer" inkscape:label="болты"><circle id="b" cx="65" cy="-25" r="4"/></g>
<g inkscape:groupmode="layer" style="display:none"><path d="M-5,-25 H85"/></g>
<text y="8" font-size="5">Plate</text></svg>"""


def new(version: str):
    document = ezdxf.new(version, units=4)
    document.encoding = "cp1251"
    for layer in RIM, BOLTS:
        document.layers.add(layer["layer"])
    return document, document.modelspace()


def plates() -> None:
    corners = [(x, y, BULGE * (i % 2)) for i, (x, y) in enumerate(JOINTS)]

    document, model = new("R12")
    model.add_polyline2d(corners, format="xyb", close=True, dxfattribs=RIM)
    for centre in HOLES:
        model.add_circle(centre, 4, dxfattribs=BOLTS)
    model.add_text("Plate")
    document.layout().add_line((0, 0), (297, 0))
    document.saveas("plate-r12.dxf")
    document.saveas("plate-r12-binary.dxf", fmt="bin")

    # Loose pieces, some of them seen from below, an array of blocks, and annotations.
    document, model = new("R2000")
    for i, (x, y) in enumerate(CENTRES):
        if i % 2:
            below = {**RIM, "extrusion": (0, 0, -1)}
            model.add_arc((-x, y), 10, 180 - 90 * i, 270 - 90 * i, dxfattribs=below)
        else:
            model.add_arc((x, y), 10, 90 * i - 90, 90 * i, dxfattribs=RIM)
    for a, b in (5, 4), (0, 1), (6, 7), (3, 2):
        model.add_line(JOINTS[a], JOINTS[b], dxfattribs=RIM)
    document.blocks.new("hole", base_point=(1, 1)).add_circle((1, 1), 2)
    model.add_blockref("hole", HOLES[0], BOLTS).set_scale(2).grid((1, 2), (0, 50))
    model.add_linear_dim((0, -10), (0, 0), (80, 0)).render()
    model.add_hatch().paths.add_polyline_path(corners)
    document.saveas("plate-r2000.dxf")

    # A hole as an ellipse, and one as a rational spline.
    document, model = new("R2018")
    model.add_lwpolyline(corners, format="xyb", close=True, dxfattribs=RIM)
    model.add_ellipse(HOLES[0], (0, 4), 1, dxfattribs=BOLTS)
    circle = rational_bspline_from_ellipse(ConstructionEllipse(HOLES[1], (4, 0)))
    model.add_spline(dxfattribs=BOLTS).apply_construction_tool(circle)
    document.saveas("plate-r2018-binary.dxf", fmt="bin")


def splines() -> None:
    """Two splines by their fit points, and by the control points that CAD programs give them."""
    lower = [(x, -y) for x, y in FIT_POINTS]
    tangents = [(0, -1, 0), (0.6, 0.8, 0)]
    document, model = new("R2010")
    model.add_spline(FIT_POINTS)
    model.add_spline(lower, dxfattribs={"start_tangent": tangents[0], "end_tangent": tangents[1]})
    document.saveas("fit-points.dxf")

    document, model = new("R2010")
    model.add_spline().apply_construction_tool(fit_points_to_cad_cv(FIT_POINTS))
    model.add_spline().apply_construction_tool(fit_points_to_cad_cv(lower, tangents))
    document.saveas("control-points.dxf")


def example() -> None:
    """An angle bracket with arms 20 wide and round ends."""
    document = ezdxf.new("R12")
    model = document.modelspace()
    for layer in "rim", "bolts", "pin":
        document.layers.add(layer)
    outer = [(0, 10, BULGE), (10, 0, 0), (70, 0, 1), (70, 20, 0)]
    inner = [(28, 20, -BULGE), (20, 28, 0), (20, 60, 1), (0, 60, 0)]
    model.add_polyline2d(outer + inner, format="xyb", close=True, dxfattribs=RIM)
    for centre, layer in ((40, 10), "bolts"), ((70, 10), "bolts"), ((10, 60), "pin"):
        model.add_circle(centre, 4, dxfattribs={"layer": layer})
    document.saveas("../../../../examples/drawing.dxf")


def with_inkscape(home: Path) -> None:
    draft = home / "draft.svg"
    draft.write_text(DRAFT)
    shapes = "select-by-id:plate,a,b"
    for name, actions in {
        "plate-inkscape.svg": "select-clear",
        "plate-inkscape-paths.svg": f"{shapes};object-to-path",
        "inkscape-difference.svg": "select-by-id:a,b;path-union;select-by-id:plate;path-difference",
    }.items():
        command = ["inkscape", draft, f"--actions={actions};export-filename:{name};export-do"]
        subprocess.run(command, check=True)


def with_librecad(home: Path) -> None:
    """LibreCAD saves only from its window, so it gets a display of its own and key presses."""
    settings = home / ".config/LibreCAD/LibreCAD.conf"
    settings.parent.mkdir(parents=True)
    settings.write_text("[Startup]\nFirstLoad=0\n")
    file = home / "plate.dxf"
    file.write_bytes(Path("plate-r2000.dxf").read_bytes())
    server = subprocess.Popen(["Xvfb", "-displayfd", "1"], stdout=subprocess.PIPE, text=True)
    assert server.stdout
    environment = {**os.environ, "HOME": str(home), "DISPLAY": ":" + server.stdout.readline().strip()}
    editor = subprocess.Popen(["librecad", file], env=environment)
    try:
        for _ in range(8):
            time.sleep(3)
            if b"dxfrw" in file.read_bytes():
                Path("plate-librecad.dxf").write_bytes(file.read_bytes())
                return
            # It saves only a drawing that has changed, so this adds a point.
            typed = ["key", "space", "type", "point\r0,0\r"]
            for keys in ["mousemove", "400", "300", "click", "1"], typed, ["key", "ctrl+s"]:
                subprocess.run(["xdotool", *keys], env=environment, check=True)
        raise TimeoutError("LibreCAD did not save the drawing")
    finally:
        editor.terminate()
        server.terminate()


if __name__ == "__main__":
    os.chdir(Path(__file__).parent / "samples")
    ezdxf.options.write_fixed_meta_data_for_testing = True
    plates()
    splines()
    example()
    with tempfile.TemporaryDirectory() as folder:
        with_inkscape(Path(folder))
        with_librecad(Path(folder))
