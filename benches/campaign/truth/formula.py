"""Coefficients as text in the reference coordinates s and t, so that the study and its truth read the same one."""

import numpy as np

from .spectrum import Array

Value = complex | str

NAMES = {"__builtins__": {}, "sin": np.sin, "cos": np.cos, "exp": np.exp, "abs": np.abs, "i": 1j}


def text(value: Value) -> str:
    """The value as a factor of a formula."""
    if isinstance(value, str):
        return f"({value})"
    return f"({float(value.real)!r} + {float(value.imag)!r}*i)" if value.imag else f"({float(value.real)!r})"


def times(first: Value, second: Value) -> Value:
    if not isinstance(first, str) and not isinstance(second, str):
        return first * second
    if first == 0 or second == 0:
        return 0.0
    return second if first == 1 else first if second == 1 else f"{text(first)}*{text(second)}"


def plus(first: Value, second: Value) -> Value:
    if not isinstance(first, str) and not isinstance(second, str):
        return first + second
    return second if first == 0 else first if second == 0 else f"{text(first)} + {text(second)}"


def sample(value: Value, s: Array, t: Array) -> Array:
    """The value at some points. The campaign's own formulas are Python too, but for the sign of a power."""
    numbers = eval(value.replace("^", "**"), NAMES, {"s": s, "t": t}) if isinstance(value, str) else value
    return np.asarray(numbers + np.zeros(np.broadcast(s, t).shape))
