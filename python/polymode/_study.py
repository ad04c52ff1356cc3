"""Studies from files and dictionaries."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

from . import _keys, _native
from ._mesh import FILE_NAME, NO_WELDING, Mesh


class Study:
    """A checked study, from a TOML file or from a dictionary with the same keys.

    In a dictionary, `domain` may also be a `Mesh` or a meshio mesh. `set` overrides keys, as in `{"method.order": 3}`.
    A study holds the content of its mesh files, so it can be pickled and sent to another machine.
    """

    def __init__(self, source: StudyLike, set: Mapping[str, Any] | None = None) -> None:
        files: dict[str, bytes] = {}
        earlier: list[str] = []
        if isinstance(source, Study):
            text, is_json, name, earlier, files = source.__getstate__()
        elif isinstance(source, Mapping):
            earlier = _keys.overrides({key: value for key, value in source.items() if "." in str(key)})
            source = {key: value for key, value in source.items() if "." not in str(key)}
            domain = source.get("domain")
            if hasattr(domain, "cell_sets"):
                domain = Mesh.from_meshio(domain)
            if isinstance(domain, Mesh):
                source = {**source, "domain": {"file": FILE_NAME, "weld": NO_WELDING}}
                files = {FILE_NAME: domain._to_json()}
            text, is_json, name = json.dumps(_keys.to_plain(source)), True, "study"
        elif isinstance(source, str | os.PathLike):
            text, is_json, name = _native.read_text(source), False, os.fspath(source)
        else:
            raise TypeError(f"a study is a path or a dictionary, and not a {type(source).__name__}")
        self.__setstate__((text, is_json, name, earlier + _keys.overrides(set), files))

    def to_dict(self) -> dict[str, Any]:
        """Every key, with the defaults filled in."""
        return dict(json.loads(self._native.to_json()))

    @property
    def mesh(self) -> Mesh:
        """The starting mesh."""
        return Mesh._from_native(*self._native.mesh())

    def __getstate__(self) -> _State:
        return (*self._source, dict(self._native.files()))

    def __setstate__(self, state: _State) -> None:
        self._source = state[:4]
        self._native = _native.Study(*state)

    def __repr__(self) -> str:
        return f"<Study {self.to_dict()['title'] or self._source[2]!r}>"


StudyLike = Study | Mapping[str, Any] | str | os.PathLike[str]
_State = tuple[str, bool, str, list[str], dict[str, bytes]]


def as_study(source: StudyLike, overrides: Mapping[str, Any] | None) -> Study:
    return source if isinstance(source, Study) and not overrides else Study(source, overrides)


@dataclass(frozen=True)
class Machine:
    threads: int | None = None
    ranks: int | None = None
    launcher: str | None = None

    def __post_init__(self) -> None:
        for name, count, most in [("threads", self.threads, 1024), ("ranks", self.ranks, 1_000_000)]:
            if count is not None and not (isinstance(count, Integral) and 1 <= count <= most):
                raise _native.InputError(f"{name} must be a whole number from 1 to {most}, and not {count!r}")
