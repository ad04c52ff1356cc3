"""Warnings, which the command prints to standard error."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class PolymodeWarning(UserWarning):
    """Something to know before trusting a mesh or a result."""


def warn(messages: Iterable[str]) -> None:
    """Each message once, at the caller's line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] == __package__:
        frame, level = frame.f_back, level + 1
    for message in dict.fromkeys(messages):
        warnings.warn(message, PolymodeWarning, stacklevel=level)
