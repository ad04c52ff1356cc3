"""The SVG pictures in a browser."""

import math

import pytest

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
