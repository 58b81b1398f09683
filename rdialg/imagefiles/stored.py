"""What a decoder finds in a file: the samples, what they mean, and where they lie in the world."""

import math
import tempfile
import weakref
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError, TooLargeError
from rdialg.imagefiles.grid import Grid
from rdialg.pixels.viewing import Coding
from rdialg.system.machine import available_memory, format_bytes

_UNPACKED_IN_MEMORY = 32 << 20


@dataclass
class Stored:
    """A file's samples in its own order of axes, which need not be read yet."""

    array: Any  # has a shape and a dtype, and takes a slice for each axis
    axes: str  # t, c, z, y, x; s for the samples of a colour; ? where the file does not say
    coding: Coding
    grid: Grid = field(default_factory=Grid)
    orientation: Any = 1  # as in EXIF
    guessed: bool = False  # the samples may be called a colour only for their number
    hidden: NDArray[np.bool_] | None = None  # of the array's shape: pixels that a mask takes out
    hidden_is_missing: bool = False  # and not transparent
    doubts: list[str] = field(default_factory=list)
    colour_doubts: list[str] = field(default_factory=list)  # void if the samples are channels


class RawArray:
    """An uncompressed array in a file. It is mapped for each read, so memory does not grow."""

    def __init__(
        self,
        file: Path | IO[bytes],
        offset: int,
        shape: tuple[int, ...],
        dtype: np.dtype[Any],
        order: Literal["C", "F"] = "C",
    ) -> None:
        self.file = file.absolute() if isinstance(file, Path) else file
        self.offset, self.shape, self.dtype, self.order = offset, shape, dtype, order
        self.end = offset + math.prod(shape) * dtype.itemsize
        if self.end > (file.stat().st_size if isinstance(file, Path) else file.tell()):
            raise InputError("it is damaged (parts are missing)")

    def __getitem__(self, box: Any) -> NDArray[Any]:
        whole = np.memmap(self.file, self.dtype, "r", self.offset, self.shape, self.order)
        return np.array(whole[box])


def unpacked(
    pieces: Iterable[Any],
    shape: tuple[int, ...],
    dtype: np.dtype[Any],
    order: Literal["C", "F"] = "C",
) -> NDArray[Any] | RawArray:
    """Gather the bytes of a compressed array: in memory, or if it is large in a temporary file."""
    size = math.prod(shape) * dtype.itemsize
    if size <= _UNPACKED_IN_MEMORY:
        data = b"".join(pieces)
        if len(data) < size:
            raise InputError("it is damaged (parts are missing)")
        return np.frombuffer(data, dtype, math.prod(shape)).reshape(shape, order=order)
    file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the array)
    try:
        file.writelines(pieces)
        file.flush()
        array = RawArray(file, 0, shape, dtype, order)
    except BaseException:
        file.close()
        raise
    weakref.finalize(array, file.close)
    return array


def check_size(pixels: int, bands: int, itemsize: int) -> None:
    """Refuse a picture that would not fit in memory together with its floats."""
    size = pixels * (bands * itemsize + 4)
    if size > 1 << 26 and size > (free := available_memory()):
        raise TooLargeError(
            f"its {pixels:,} pixels would take {format_bytes(size)}, but {format_bytes(free)} of "
            "memory is free"
        )
