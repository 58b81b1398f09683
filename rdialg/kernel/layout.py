"""Arrays laid out for the kernel and the cache.

The cache files a line of memory under one of a few dozen sets, by its address. If rows are a power
of two apart, a column of pixels falls into a single set and evicts itself. So every row that the
kernel walks down is an odd number of cache lines long.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.kernel.lanes import CACHE_LINE
from rdialg.kernel.loops import RUN

_SHORTEST_PADDED_ROW = 32  # in cache lines; shorter rows are not worth padding


def aligned(shape: tuple[int, ...], dtype: np.dtype[Any], first: int = 0) -> NDArray[Any]:
    """Return a new array that starts on a cache line, or in which the element ``first`` does."""
    size = math.prod(shape) * dtype.itemsize
    raw = np.empty(size + CACHE_LINE, np.uint8)
    skip = -(raw.ctypes.data + first * dtype.itemsize) % CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(shape)


def tile_stride(columns: int, dtype: np.dtype[Any]) -> int:
    """Return the length of the rows of a tile and of its planes: the kernel reads whole runs."""
    run, line = (size // dtype.itemsize for size in (RUN, CACHE_LINE))
    # A run is an even number of cache lines, so one more line makes the row odd.
    return _rounded_up(columns, run) + line


def line_stride(columns: int, margin: int, dtype: np.dtype[Any]) -> int:
    """Return the length of the lines. The last run that is written or read may overshoot."""
    return tile_stride(columns + 2 * margin + RUN // dtype.itemsize, dtype)


def empty_rows(shape: tuple[int, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Return a new array for the kernel's output."""
    line = CACHE_LINE // dtype.itemsize
    width = padded = shape[-1]
    if width >= _SHORTEST_PADDED_ROW * line:
        padded = _rounded_up(width, line)
        if padded % (2 * line) == 0:
            padded += line
    return aligned((*shape[:-1], padded), dtype)[..., :width]


def new_slots(count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Return a program's slots and a spare one. Slot 0 has to hold 1."""
    slots = aligned((count + 1, RUN // dtype.itemsize), dtype)
    slots[...] = 1
    return slots


def _rounded_up(number: int, multiple: int) -> int:
    return (number + multiple - 1) // multiple * multiple
