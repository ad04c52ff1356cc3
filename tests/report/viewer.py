"""Reads the report's viewer as a person would."""

import json
import re

NUMBER = r"[−-]?\d+(?:\.\d+)?(?:e[−-]?\d+)?"


def numbers(text):
    return [float(found.replace("−", "-")) for found in re.findall(NUMBER, text)]


def runs(folder):
    return {run["name"]: run for run in json.loads((folder / "results.json").read_text(encoding="utf-8"))["runs"]}


def settle(page):
    page.wait_for_selector("#viewer[aria-busy=false]")


def picture(page, name):
    settle(page)
    return page.evaluate("id => document.getElementById(id).toDataURL()", f"{name}-canvas")


def zoom(page):
    settle(page)
    return float(re.match(r"Zoom (\S+)×", page.inner_text("#zoom"))[1])


def middle(page, name):
    canvas = page.locator(f"#{name}-canvas")
    canvas.scroll_into_view_if_needed()
    box = canvas.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def readout(page, name, point, centre):
    """The text under a picture whose middle is `centre`, with the pointer at a point of the plane."""
    settle(page)
    x, y = middle(page, name)
    scale = page.locator(f"#{name}-canvas").bounding_box()["width"] / numbers(page.inner_text("#zoom"))[1]
    page.mouse.move(x + scale * (point[0] - centre[0]), y - scale * (point[1] - centre[1]))
    return page.inner_text(f"#{name}-pane .readout")


def assert_reads_probes(page, mode, points, centre, share):
    """The readout of the mode on show is that of its probes, up to a share of the largest."""
    expected = [component["re"] for probe in mode["probes"] for component in probe]
    texts = [readout(page, "mode", point, centre) for point in points]
    found = [value for text in texts for value in numbers(text.split("value")[1].split(";")[0])]
    gaps = [abs(one - other) for one, other in zip(found, expected, strict=True)]
    assert max(gaps) <= share * max(map(abs, expected)), (found, expected)


def assert_states(text, value, bar):
    """The text opens with `value ± bar`, rounded so that its bar still covers the stored one."""
    shown, shown_bar = numbers(text)[:2]
    assert "±" in text and abs(shown - value) + bar <= shown_bar * (1 + 1e-9) < 2.3 * bar, (text, value, bar)
