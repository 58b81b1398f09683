"""Warning of something doubtful in what the user gave. Every warning goes through here."""

import inspect
import warnings
from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, TypeVar

Result = TypeVar("Result")

_given = 0  # how many warnings there have been


def warn(message: str) -> None:
    """Warn at the user's own line, so that each call is told and not only the first."""
    global _given
    _given += 1
    frame, depth, level = inspect.currentframe(), 1, 1
    while frame:  # to the outermost of our frames, as a library may stand between two of them
        if frame.f_globals.get("__name__", "").startswith("rdialg."):
            level = depth + 1
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, stacklevel=level)


def cached_if_silent(function: Callable[..., Result]) -> Callable[..., Result]:
    """Keep a function's last few results, but for those whose warnings have to be given again."""

    @lru_cache(maxsize=16)
    def kept(*arguments: Hashable) -> list[Any]:
        return []

    def call(*arguments: Hashable) -> Result:
        found = kept(*arguments)
        if found:
            return found[0]
        before = _given
        result = function(*arguments)
        if _given == before:
            found.append(result)
        return result

    return call
