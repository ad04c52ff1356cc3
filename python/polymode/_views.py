"""Results for a terminal and for a notebook."""

from __future__ import annotations

import base64
import io
import json
from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    from ._results import Results, Run

MOST_RUNS = 12
MOST_LINES = 20


def _lines(run: Run) -> list[str]:
    lines = _native.lines(json.dumps(run.steps[-1])) if run.steps else []
    return lines[:MOST_LINES] + _rest(len(lines) - MOST_LINES, "eigenvalues")


def _rest(count: int, what: str) -> list[str]:
    return [f"… and {count} more {what}"] if count > 0 else []


def _ending(run: Run) -> str:
    size = f", at {run.steps[-1]['dofs']} unknowns" if run.steps else ""
    return f"{run.stopped} after {len(run.steps)} steps{size}"


def text(runs: Sequence[Run]) -> str:
    lines = [line for run in runs[:MOST_RUNS] for line in [f"{run.label}: {_ending(run)}", *_lines(run)]]
    return "\n".join(lines + _rest(len(runs) - MOST_RUNS, "runs"))


def html(results: Results) -> str:
    def row(tag: str, cells: Sequence[Sequence[str]]) -> str:
        start = f'<{tag} style="text-align: left; vertical-align: top; padding: 0.3em 0.8em">'
        return "<tr>" + "".join(f"{start}{'<br>'.join(map(escape, cell))}</{tag}>" for cell in cells) + "</tr>"

    rows = [row("th", [["run"], ["stopped"], ["eigenvalues"], ["warnings"]])]
    for run in results.runs[:MOST_RUNS]:
        warnings = [warning["message"] for warning in run.warnings] or ["none"]
        rows.append(row("td", [[run.label], [_ending(run)], _lines(run), warnings]))
    rest = "".join(_rest(len(results.runs) - MOST_RUNS, "runs"))
    title = escape(results.study.get("title", ""))
    # The classes keep a notebook from reading a title's dollars as mathematics.
    table = f"<b>{title}</b><table>{''.join(rows)}</table>{rest}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}{_picture(results)}</div>'


def _picture(results: Results) -> str:
    from matplotlib.figure import Figure

    from ._plots import plot_errors

    if all(len(run.steps) < 2 for run in results.runs):
        return ""
    figure, picture = Figure(figsize=(6, 4), layout="constrained"), io.BytesIO()
    plot_errors(results.runs[:MOST_RUNS], 0, figure.add_subplot())
    figure.savefig(picture, format="png")
    source = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="Error and estimate against unknowns" src="data:image/png;base64,{source}">'
