"""Turns Python values into the values of a study's keys."""

import cmath
import json
import math
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._native import InputError

MOST_DEPTH = 32
#: These keys take a complex number as [re, im]. All others take it as a formula.
PAIRED = ("eigen.near", "reference.values")


def to_plain(value: Any, key: str = "", depth: int = 0) -> Any:
    """A value that JSON can hold."""
    if depth > MOST_DEPTH:
        raise InputError(f"study: {key[:80]}: nested more than {MOST_DEPTH} deep")
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        given = ((str(name), item) for name, item in value.items() if item is not None)
        return {name: to_plain(item, f"{key}.{name}" if key else name, depth + 1) for name, item in given}
    if isinstance(value, list | tuple | range):
        return [to_plain(item, key, depth + 1) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, float) and math.isinf(value) and key.endswith(("eigen.between", "eigen.between_frequencies")):
        return str(value)
    if isinstance(value, float | complex) and not cmath.isfinite(value):
        raise InputError(f"study: {key}: {value} is not a finite number")
    if isinstance(value, complex):
        return [value.real, value.imag] if key.endswith(PAIRED) else f"{value.real!r} + ({value.imag!r})*i"
    if isinstance(value, bool | int | float | str):
        return value
    hint = '; write a formula as a string, such as "1 + x^2"' if callable(value) else ""
    if type(value).__name__ in ("Mesh", "SolidMesh"):
        hint = '; give the mesh as the domain itself: {"domain": mesh}'
    raise InputError(f"study: {key}: no key takes a {type(value).__name__}{hint}")


def formula(value: Any, what: str) -> str:
    """The text of a formula, which may be given as a number."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, bool) or not isinstance(value, str | int | float | complex):
        raise InputError(f'{what} is a number or a formula, such as "1 + x^2", and not a {type(value).__name__}')
    if isinstance(value, float | complex) and not cmath.isfinite(value):
        raise InputError(f"{what}: {value} is not a finite number")
    return str(to_plain(value))


def toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{toml(key)} = {toml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml, value)) + "]"
    return json.dumps(value, ensure_ascii=False)


def overrides(values: Mapping[str, Any] | None) -> list[str]:
    """As the command's `--set` takes them."""
    if not isinstance(values, Mapping | None):
        raise TypeError('`set` is a dictionary, such as {"method.order": 3}')
    return [f"{key}={toml(to_plain(value, key))}" for key, value in (values or {}).items() if value is not None]
