"""Keeps the spectra that take a second to compute, until a file that they depend on changes."""

import hashlib
import os
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import ParamSpec

import numpy as np
from product import ROOT

from .spectrum import Spectrum

FOLDER = ROOT / "target" / "campaign" / "spectra"

Arguments = ParamSpec("Arguments")


@cache
def sources() -> bytes:
    names = ("formula", "galerkin", "line", "plane", "spectrum")
    return b"".join(Path(__file__).with_stem(name).read_bytes() for name in names)


def stored(solve: Callable[Arguments, Spectrum]) -> Callable[Arguments, Spectrum]:
    @wraps(solve)
    def look_up(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Spectrum:
        key = hashlib.sha256(sources() + repr((solve.__name__, arguments, keywords)).encode()).hexdigest()
        path = FOLDER / f"{key[:24]}.npz"
        if not path.exists():
            found, draft = solve(*arguments, **keywords), path.with_suffix(f".{os.getpid()}.npz")
            FOLDER.mkdir(parents=True, exist_ok=True)
            np.savez(draft, values=found.values, errors=found.errors, limit=found.limit, by_modulus=found.by_modulus)
            draft.replace(path)
        with np.load(path) as saved:
            return Spectrum(saved["values"], saved["errors"], float(saved["limit"]), bool(saved["by_modulus"]))

    return look_up
