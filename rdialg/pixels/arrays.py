"""From whatever holds pixels to a NumPy array, with nothing lost on the way.

``np.asarray`` takes almost anything, and quietly drops what it has no place for: a mask, a palette,
or the different ranges of the arrays in a list.
"""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rdialg.pixels.viewing import from_pillow
from rdialg.system.warning import warn

_DEEPEST = 8  # more axes than any image has; a list may also hold itself


def as_array(
    pixels: Any,
    *,
    color: bool = False,
    preserve_range: bool = False,
    dtype: DTypeLike | None = None,
) -> NDArray[Any]:
    """Return an array, which is a masked one if any part came with a mask.

    A Pillow image gives what `read_image` gives with these options. Raises ValueError for a list
    whose items differ in size.

    >>> as_array([np.ma.masked_less([1, 2], 2), [3, 4]]).tolist()
    [[None, 2], [3, 4]]
    """
    read_pillow = partial(from_pillow, color=color, preserve_range=preserve_range, dtype=dtype)
    return _converted(pixels, read_pillow, preserve_range, _DEEPEST)


def is_pillow(value: object) -> bool:
    """Tell whether a value is a Pillow image, without paying for Pillow's import."""
    return "PIL.Image" in sys.modules and isinstance(value, sys.modules["PIL.Image"].Image)


def is_dask(value: object) -> bool:
    """Tell whether a value is a Dask array, without importing Dask."""
    return "dask.array" in sys.modules and isinstance(value, sys.modules["dask.array"].Array)


def _converted(
    value: Any, read_pillow: Callable[[Any], NDArray[Any]], unscaled: bool, depth: int
) -> NDArray[Any]:
    if is_pillow(value):
        return read_pillow(value)
    if is_dask(value):
        value = value.compute()
    if isinstance(value, Sequence) and not isinstance(value, str | bytes | memoryview) and depth:
        if all(issubclass(kind, Number) for kind in set(map(type, value))):
            return np.asarray(value)
        items = [_converted(item, read_pillow, unscaled, depth - 1) for item in value]
        return _joined(items, value, unscaled)
    array = np.asanyarray(value)  # which keeps the mask of, say, a netCDF variable
    if np.ma.is_masked(array):
        return np.ma.array(np.asarray(array), mask=np.ma.getmaskarray(array))
    beside = getattr(value, "mask", None)  # as in Astropy
    if isinstance(beside, np.ndarray) and beside.any():
        return np.ma.array(np.asarray(array), mask=np.broadcast_to(beside != 0, array.shape))
    return np.asarray(array)


def _joined(items: list[NDArray[Any]], given: Sequence[Any], unscaled: bool) -> NDArray[Any]:
    """Stack the arrays that were made of a list's items, with their masks."""
    array = np.asarray([np.ma.getdata(item) for item in items])
    if not unscaled:
        # Python's own numbers, as in [[0, 1], [0.5, 1]], have no range to lose.
        pairs = zip(items, given, strict=True)
        _warn_of_ranges([item.dtype for item, source in pairs if hasattr(source, "dtype")], array)
    if any(map(np.ma.is_masked, items)):
        return np.ma.array(array, mask=[np.ma.getmaskarray(item) for item in items])
    return array


def _warn_of_ranges(types: list[np.dtype[Any]], array: NDArray[Any]) -> None:
    """Warn if joining has changed the type of integers, and with it the level of their white."""
    changed = {kind.name for kind in types if kind.kind in "bui"} - {array.dtype.name}
    if changed:
        warn(
            f"the list mixes types, so its {' and '.join(sorted(changed))} pixels are read as "
            f"{array.dtype.name}; give them all one type, or set preserve_range"
        )
