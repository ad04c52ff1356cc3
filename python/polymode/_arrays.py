"""NumPy arrays from the extension's buffers, and from the records of `results.json`."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import InputError

Reals = NDArray[np.float64]
Indices = NDArray[np.int64]
#: Real where every imaginary part is zero, and complex otherwise.
Numbers = NDArray[np.float64] | NDArray[np.complex128]
#: A mask, or the cells' numbers.
Cells = ArrayLike | Set[int]
Record = Mapping[str, Any]


def real_if_possible(values: NDArray[np.complex128]) -> Numbers:
    return values.copy() if values.imag.any() else values.real.copy()


def indices(buffer: bytes) -> Indices:
    return np.frombuffer(buffer, np.int64).copy()


def numbers(buffer: bytes) -> Numbers:
    return real_if_possible(np.frombuffer(buffer, np.complex128))


def label(run: Record) -> str:
    return ", ".join([run["strategy"], *(f"{key} = {value}" for key, value in run["parameters"].items())])


def last_modes(run: Record) -> Sequence[Record]:
    return list(run["steps"][-1]["modes"]) if run["steps"] else []


def eigenvalues(modes: Sequence[Record]) -> Numbers:
    return real_if_possible(np.array([complex(mode["re"], mode["im"]) for mode in modes], np.complex128))


def column(records: Sequence[Record], key: str) -> Reals:
    """What is unknown is NaN."""
    return np.array([record.get(key) for record in records], np.float64)


def derived(modes: Sequence[Record]) -> dict[str, tuple[Numbers, Reals]]:
    """For each formula of `output.derived`: its values, and their error bars."""

    def of_name(name: str) -> tuple[Numbers, Reals]:
        own = [mode["derived"][name] for mode in modes]
        return real_if_possible(column(own, "re") + 1j * np.nan_to_num(column(own, "im"))), column(own, "error_bar")

    return {name: of_name(name) for mode in modes[:1] for name in mode.get("derived", {})}


def as_points(x: ArrayLike, y: ArrayLike | None, z: ArrayLike | None = None, dimension: int = 2) -> Reals:
    """Rows of coordinates, from such rows or from an array for each axis."""
    arrays, rows = ("x and y", "[x, y]") if dimension == 2 else ("x, y and z", "[x, y, z]")
    axes = [axis for axis in (x, y, z) if axis is not None]
    try:
        points = np.asarray(x if len(axes) == 1 else np.stack(np.broadcast_arrays(*axes), axis=-1), np.float64)
    except ValueError as error:
        raise InputError(f"points are arrays of {arrays}, or rows {rows}: {error}") from None
    if points.shape[-1:] != (dimension,):
        raise InputError(f"points are rows {rows}, and not an array of shape {points.shape}")
    return points


def natural(value: object, what: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= int(value) < 2**32:
        raise InputError(f"{what} must be a whole number from 0, and not {value!r}")
    return int(value)


def integers(values: ArrayLike, what: str) -> Indices:
    """Refuses fractions and truth values, which a cast would silently turn into indices."""
    array = np.asarray(values)
    if array.size and not (array.dtype.kind in "iu" or (array.dtype.kind == "f" and (array % 1 == 0).all())):
        raise InputError(f"{what} must be whole numbers")
    return array.astype(np.int64)


def cell_mask(cells: Cells, count: int, what: str) -> NDArray[np.bool_]:
    """A mask from a mask, or from indices."""
    array = np.asarray(list(cells) if isinstance(cells, Set) else cells)
    # An array of 0 and 1 with an entry for each cell is a mask: as cell numbers, they would repeat.
    if array.shape == (count,) and np.isin(array, (0, 1)).all() and (count > 2 or array.tolist() != [0, 1][:count]):
        array = array.astype(bool)
    if array.dtype == bool:
        if array.shape != (count,):
            raise InputError(f"{what}: a mask needs one entry for each of the {count} cells, and has {array.shape}")
        return array
    chosen = integers(array, what).ravel()
    if chosen.size and (chosen.min() < 0 or chosen.max() >= count):
        raise InputError(f"{what}: the cells are numbered from 0 to {count - 1}")
    return np.isin(np.arange(count), chosen)


class IndicatorParts(NamedTuple):
    """The three squared parts of an indicator, each with an entry for each cell. Their `sum` is the indicator."""

    residual: Reals
    consistency: Reals
    jump: Reals

    @classmethod
    def _of(cls, buffer: bytes) -> "IndicatorParts":
        return cls(*np.frombuffer(buffer).reshape(-1, 3).T.copy())


class ModeErrors(NamedTuple):
    """How far each true mode is from the computed ones, in two norms. NaN where the true mode is not known."""

    l2: Reals
    energy: Reals

    @classmethod
    def _of(cls, modes: Sequence[Record]) -> "ModeErrors":
        return cls(*(column([mode.get("mode_errors", {}) for mode in modes], norm) for norm in cls._fields))


@dataclass(frozen=True)
class History:
    """A run's steps: an entry for each, or a row with a column for each mode. What is unknown is NaN."""

    cells: Indices
    dofs: Indices
    h: Reals
    seconds: Reals
    eigenvalues: Numbers
    errors: Reals
    error_bars: Reals
    estimates: Reals
    effectivities: Reals
    frequencies: Reals
    mode_errors: ModeErrors

    @classmethod
    def _of(cls, steps: Sequence[Record]) -> "History":
        # Under `eigen.between`, steps may have different numbers of modes.
        width = max((len(step["modes"]) for step in steps), default=0)
        modes: list[Record] = [mode for step in steps for mode in (step["modes"] + [{}] * width)[:width]]

        def table(key: str) -> Reals:
            return column(modes, key).reshape(len(steps), width)

        return cls(
            column(steps, "cells").astype(np.int64),
            column(steps, "dofs").astype(np.int64),
            column(steps, "h"),
            column([step["seconds"] for step in steps], "total"),
            real_if_possible(table("re") + 1j * np.nan_to_num(table("im"))),
            table("error"),
            table("error_bar"),
            table("estimate"),
            table("effectivity"),
            table("frequency"),
            ModeErrors(*(errors.reshape(len(steps), width) for errors in ModeErrors._of(modes))),
        )


def derivatives(modes: Sequence[Record]) -> dict[str, Numbers]:
    """For each parameter of `output.derivatives`: the derivative of each eigenvalue."""
    names = [name for mode in modes[:1] for name in mode.get("derivatives", {})]
    return {name: eigenvalues([mode["derivatives"][name] for mode in modes]) for name in names}
