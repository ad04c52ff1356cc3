"""NumPy arrays from buffers and records."""

from collections.abc import Mapping, Sequence, Set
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


def numbers(buffer: bytes) -> Numbers:
    return real_if_possible(np.frombuffer(buffer, np.complex128))


def eigenvalues(modes: Sequence[Record]) -> Numbers:
    return real_if_possible(np.array([complex(mode["re"], mode["im"]) for mode in modes], np.complex128))


def column(records: Sequence[Record], key: str) -> Reals:
    """What is unknown is NaN."""
    return np.array([record[key] for record in records], np.float64)


def whole(values: ArrayLike, what: str) -> Indices:
    """Refuses fractions and truth values, which a cast would silently turn into indices."""
    array = np.asarray(values)
    if array.size and not (array.dtype.kind in "iu" or (array.dtype.kind == "f" and (array % 1 == 0).all())):
        raise InputError(f"{what} must be whole numbers")
    return array.astype(np.int64)


def selection(cells: Cells, count: int, what: str) -> NDArray[np.bool_]:
    """A mask from a mask, or from indices."""
    array = np.asarray(list(cells) if isinstance(cells, Set) else cells)
    # Numbers of cells would not repeat 0 and 1 throughout.
    if array.shape == (count,) and np.isin(array, (0, 1)).all() and (count > 2 or array.tolist() != [0, 1][:count]):
        array = array.astype(bool)
    if array.dtype == bool:
        if array.shape != (count,):
            raise InputError(f"{what}: a mask needs one entry for each of the {count} cells, and has {array.shape}")
        return array
    indices = whole(array, what).ravel()
    if indices.size and (indices.min() < 0 or indices.max() >= count):
        raise InputError(f"{what}: the cells are numbered from 0 to {count - 1}")
    mask = np.zeros(count, bool)
    mask[indices] = True
    return mask
