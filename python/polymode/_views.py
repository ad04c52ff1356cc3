"""Results for a terminal and for a notebook."""

import base64
import io
import json
from collections.abc import Sequence
from html import escape

from . import _native
from ._arrays import Record, label

MOST_RUNS = 12
MOST_LINES = 20


def _lines(run: Record) -> list[str]:
    lines = _native.lines(json.dumps(run["steps"][-1])) if run["steps"] else []
    return lines[:MOST_LINES] + _rest(len(lines) - MOST_LINES, "eigenvalues")


def _rest(count: int, what: str) -> list[str]:
    return [f"… and {count} more {what}"] if count > 0 else []


def _outcome(run: Record) -> str:
    size = f", at {run['steps'][-1]['dofs']} unknowns" if run["steps"] else ""
    return f"{run['stopped']} after {len(run['steps'])} steps{size}"


def text(runs: Sequence[Record]) -> str:
    lines = [line for run in runs[:MOST_RUNS] for line in [f"{label(run)}: {_outcome(run)}", *_lines(run)]]
    return "\n".join(lines + _rest(len(runs) - MOST_RUNS, "runs"))


def html(title: str, runs: Sequence[Record]) -> str:
    def row(tag: str, cells: Sequence[Sequence[str]]) -> str:
        start = f'<{tag} style="text-align: left; vertical-align: top; padding: 0.3em 0.8em">'
        return "<tr>" + "".join(f"{start}{'<br>'.join(map(escape, cell))}</{tag}>" for cell in cells) + "</tr>"

    rows = [row("th", [["run"], ["stopped"], ["eigenvalues"], ["warnings"]])]
    for run in runs[:MOST_RUNS]:
        warnings = [warning["message"] for warning in run["warnings"]] or ["none"]
        rows.append(row("td", [[label(run)], [_outcome(run)], _lines(run), warnings]))
    rest = "".join(_rest(len(runs) - MOST_RUNS, "runs"))
    # The classes keep a notebook from reading a title's dollars as mathematics.
    table = f"<b>{escape(title)}</b><table>{''.join(rows)}</table>{rest}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}{_picture(runs)}</div>'


def _picture(runs: Sequence[Record]) -> str:
    from matplotlib.figure import Figure

    from ._plots import plot_errors

    if all(len(run["steps"]) < 2 for run in runs):
        return ""
    figure, picture = Figure(figsize=(6, 4), layout="constrained"), io.BytesIO()
    plot_errors(runs[:MOST_RUNS], 0, figure.add_subplot())
    figure.savefig(picture, format="png")
    source = base64.b64encode(picture.getvalue()).decode()
    return f'<img alt="Error and estimate against unknowns" src="data:image/png;base64,{source}">'
