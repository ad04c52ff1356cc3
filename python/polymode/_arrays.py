"""NumPy arrays from the extension's buffers, and from the records of `results.json`."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass
from typing import Any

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
    return np.array([record[key] for record in records], np.float64)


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

    @classmethod
    def _of(cls, steps: Sequence[Record]) -> "History":
        # Under `eigen.between`, steps may have different numbers of modes.
        width = max((len(step["modes"]) for step in steps), default=0)

        def table(key: str) -> Reals:
            rows = [[mode[key] for mode in step["modes"]] + [None] * (width - len(step["modes"])) for step in steps]
            return np.array(rows, np.float64).reshape(len(steps), width)

        return cls(
            column(steps, "cells").astype(np.int64),
            column(steps, "dofs").astype(np.int64),
            column(steps, "h"),
            column([step["seconds"] for step in steps], "total"),
            real_if_possible(table("re") + 1j * np.nan_to_num(table("im"))),
            *map(table, ["error", "error_bar", "estimate", "effectivity"]),
        )
