"""Writes the images of concentric circles as the shapes of a study, in one of the ways that a user might."""

import math

import numpy as np
from product import Json

from .dice import Dice
from .frame import Frame
from .sketch import Circles

# The boundaries, in the order of a sketch's sides.
NAMES = ["core", "rim", "rays"]


def ellipse(frame: Frame, radius: float) -> Json:
    center = frame.offset.tolist()
    if frame.is_similarity:
        return {"shape": "disk", "center": center, "radius": radius * math.sqrt(frame.area)}
    axes, lengths, _ = np.linalg.svd(frame.matrix)
    angle = math.degrees(math.atan2(axes[1, 0], axes[0, 0]))
    return {"shape": "ellipse", "center": center, "radii": (radius * lengths).tolist(), "angle": angle}


def polar(frame: Frame, radius: float, angle: float) -> list[float]:
    return list(frame.map(radius * np.array([math.cos(angle), math.sin(angle)])).tolist())


def rim(dice: Dice, frame: Frame, is_whole: bool) -> Json:
    """The outer circle: as a shape, as a parametric curve with an uneven speed, or as two arcs."""
    way = dice.pick({"shape": 4, "curve": 1 * is_whole, "arcs": 1 * (frame.is_similarity and is_whole)})
    if way == "curve":
        angle = f"(t + {dice.number(0.1, 0.4)}*sin(t))"
        rows = zip(frame.offset.tolist(), frame.matrix.tolist(), strict=True)
        x, y = (f"{origin!r} + {a!r}*cos{angle} + {b!r}*sin{angle}" for origin, (a, b) in rows)
        return {"shape": "curve", "x": x, "y": y}
    if way == "arcs":
        angles = [0, dice.uniform(1.5, 4.5), 2 * math.pi]
        ends = [polar(frame, 1, angles[1]), polar(frame, 1, 0)]
        arcs = [{"to": to, "through": polar(frame, 1, (angles[n] + angles[n + 1]) / 2)} for n, to in enumerate(ends)]
        return {"shape": "polygon", "vertices": [ends[1], *arcs]}
    return ellipse(frame, 1)


def domain(dice: Dice, frame: Frame, circles: Circles) -> tuple[Json, list[bool]]:
    """`[domain]`, and which of the `NAMES` it has."""
    table = rim(dice, frame, circles.angle is None and not frame.offset.any()) | {"name": "rim"}
    if circles.radii[0]:
        table[dice.choice(["holes", "cut"])] = [ellipse(frame, circles.radii[0]) | {"name": "core"}]
    if circles.angle:
        far = [polar(frame, 3, angle) for angle in np.linspace(circles.angle, 2 * math.pi, 5)]
        wedge = {"shape": "polygon", "vertices": [frame.offset.tolist(), *far], "name": "rays"}
        table["cut"] = [*table.get("cut", []), wedge]
    return table, [bool(circles.radii[0]), True, bool(circles.angle)]
