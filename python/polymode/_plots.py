"""Matplotlib figures. Colour maps are perceptually uniform."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LogNorm
from numpy.typing import ArrayLike

from ._arrays import History, Numbers, Reals, Record, eigenvalues, label, last_modes
from ._native import InputError

PIXELS = 500
ARROWS = 20
MARKERS = "os^Dv"


def _axes(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.figure(layout="constrained").add_subplot()


def _text(text: str) -> str:
    """Matplotlib reads what stands between dollars as mathematics."""
    return text.replace("$", r"\$")


def plot_errors(runs: Sequence[Record], mode: int, ax: Axes | None) -> Axes:
    ax = _axes(ax)
    for number, run in enumerate(runs):
        history = History._of(run["steps"])
        if mode >= history.errors.shape[1]:
            continue
        is_measured = np.isfinite(history.errors[:, mode]).any()
        first = ("error", history.errors, "-") if is_measured else ("error bar", history.error_bars, ":")
        for name, values, line in [first, ("estimate", history.estimates, "--")]:
            known = values[:, mode] > 0
            if known.any():
                face = "white" if name == "estimate" else f"C{number}"
                (curve,) = ax.plot(history.dofs[known], values[known, mode], line, label=_text(f"{label(run)}: {name}"))
                curve.set(color=f"C{number}", marker=MARKERS[number % len(MARKERS)], markersize=4, mfc=face)
    ax.set(xlabel="unknowns", ylabel=rf"error in $\lambda_{{{mode + 1}}}$")
    if ax.lines:
        ax.set(xscale="log", yscale="log")
        ax.legend(fontsize="small")
    return ax


def plot_spectrum(runs: Sequence[Record], ax: Axes | None) -> Axes:
    ax = _axes(ax)
    for number, run in enumerate(runs):
        values = eigenvalues(last_modes(run))
        ax.plot(values.real, values.imag, MARKERS[number % len(MARKERS)], fillstyle="none", label=_text(label(run)))
    ax.set(xlabel=r"Re $\lambda$", ylabel=r"Im $\lambda$")
    if len(runs) > 1:
        ax.legend(fontsize="small")
    return ax


def plot_mesh(outlines: list[Reals], values: ArrayLike | None, ax: Axes | None, log: bool) -> Axes:
    if values is not None and np.shape(values) != (len(outlines),):
        raise InputError(f"the mesh needs one value for each of its {len(outlines)} cells")
    ax = _axes(ax)
    cells = PolyCollection(outlines, edgecolors="0.15", linewidths=min(0.6, 12 / len(outlines) ** 0.5))
    if values is None:
        cells.set_facecolor("none")
    else:
        cells.set(array=np.asarray(values, float), cmap="viridis", norm=LogNorm() if log else None)
        ax.figure.colorbar(cells, ax=ax)
    ax.add_collection(cells)
    return _frame(ax)


def plot_function(function: Callable[..., Numbers], title: str, outline: Reals, part: str, ax: Axes | None) -> Axes:
    if part not in ("real", "imag", "abs"):
        raise InputError(f"unknown part `{part}`. Choose from: real, imag, abs")
    ax = _axes(ax)
    low, high = outline.min(axis=(0, 1)), outline.max(axis=(0, 1))
    x, y = np.meshgrid(*(low + (high - low) * (np.arange(PIXELS)[:, None] + 0.5) / PIXELS).T)
    values = function(x, y)
    # The second term keeps the NaN of points outside the domain, which `imag` would turn into 0.
    parts = getattr(np, part)(values) + 0 * values.real
    is_vector = parts.ndim == 3
    shown = np.linalg.norm(parts, axis=-1) if is_vector else parts
    largest = np.nanmax(np.abs(shown), initial=0) or 1
    least = 0 if is_vector or part == "abs" else -largest
    extent = (low[0], high[0], low[1], high[1])
    colours = "RdBu_r" if least else "viridis"
    ax.figure.colorbar(ax.imshow(shown, colours, vmin=least, vmax=largest, origin="lower", extent=extent), ax=ax)
    if is_vector and part != "abs":
        some = (slice(PIXELS // ARROWS // 2, None, PIXELS // ARROWS),) * 2
        ax.quiver(x[some], y[some], parts[some][..., 0], parts[some][..., 1], color="white", pivot="middle")
    ax.add_collection(LineCollection(list(outline), colors="0.15", linewidths=0.8, clip_on=False))
    ax.set_title(title)
    return _frame(ax)


def _frame(ax: Axes) -> Axes:
    ax.autoscale_view()
    ax.set(aspect="equal", xlabel="x", ylabel="y")
    return ax
