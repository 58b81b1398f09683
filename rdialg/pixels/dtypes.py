"""The types of pixels: the level of their white, and the float type that they become."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rdialg.errors import InputError
from rdialg.system.warning import warn


def checked_dtype(dtype: DTypeLike | None) -> np.dtype[Any] | None:
    """Return the float type that the caller asked for, if any."""
    if dtype is None:
        return None
    with suppress(TypeError, ValueError, SyntaxError):  # NumPy parses a type's name
        if np.dtype(dtype) in (np.float32, np.float64):
            return np.dtype(dtype)
    raise InputError(f"dtype must be float32 or float64, not {dtype!r}")


def default_dtype(pixels: np.dtype[Any]) -> np.dtype[Any]:
    """Return the float type for pixels of this type, when the caller has asked for none."""
    return np.dtype(np.float64 if pixels.kind == "f" and pixels.itemsize > 4 else np.float32)


def exact_dtype(
    pixels: np.dtype[Any],
    pieces: Iterable[NDArray[Any]],
    asked: np.dtype[Any] | None,
    doubt: Callable[[str], None],
) -> np.dtype[Any]:
    """Return the float type for levels that are not scaled, and so may be labels.

    That is float64 where float32 would merge some. If they merge all the same, say so to ``doubt``.
    """
    chosen = default_dtype(pixels) if asked is None else asked
    if pixels.kind not in "ui" or full_scale(pixels) <= _largest_exact(chosen):
        return chosen
    peak = max(max(int(piece.max()), -int(piece.min())) for piece in pieces)
    if asked is None and peak > _largest_exact(chosen):
        chosen = np.dtype(np.float64)
    if peak > _largest_exact(chosen):
        doubt(
            f"its levels reach {peak:,}, but {chosen.name} tells whole numbers apart only up to "
            f"{_largest_exact(chosen):,}, so neighbouring ones may merge"
        )
    return chosen


def _largest_exact(dtype: np.dtype[Any]) -> int:
    return int(2 ** (np.finfo(dtype).nmant + 1))


def full_scale(dtype: np.dtype[Any]) -> int:
    """Return the pixel value that stands for 1."""
    return int(np.iinfo(dtype).max) if dtype.kind in "ui" else 1


def warn_if_faint(dtype: np.dtype[Any], peak: float) -> None:
    """Warn of wide integers that fill so little of their range that scaling would erase them."""
    if dtype.kind in "ui" and dtype.itemsize >= 4 and 0 < peak < full_scale(dtype) / 100:
        warn(
            f"{dtype.name} pixels are divided by {full_scale(dtype):.3g}, which leaves almost "
            "nothing of these; set preserve_range to take them as they are"
        )
