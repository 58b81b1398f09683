"""What a decoder finds in a file: the samples, what they mean, and where they lie in the world."""

import math
import tempfile
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any, Literal

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError, MissingExtraError, TooLargeError
from rdialg.imagefiles.grid import Grid
from rdialg.pixels.viewing import Coding
from rdialg.system.extras import needs_extra
from rdialg.system.files import PathLike
from rdialg.system.machine import available_memory, format_bytes

_UNPACKED_IN_MEMORY = 32 << 20  # bytes; more go to a temporary file
_SURELY_FREE_BYTES = 64 << 20  # for less than this, the machine is not asked
ALREADY_NAMED = ("cannot read", "cannot unpack")  # how the errors that name their file begin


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
    axes_fault: str = ""  # why the axes must not be guessed
    files: list[Path] = field(default_factory=list)  # those that belong to it, beside the one named
    # What a mask needs to know, since it goes by the stored samples.
    zero_is_white: bool = False  # by a TIFF's tag, and not by the nature of the format
    by_tifffile: bool = False  # which writes booleans with that tag, so that True shows as black
    indices: NDArray[Any] | None = None  # into a palette that has been applied to the array

    @property
    def lengths(self) -> dict[str, int]:
        """The length of each axis, by its letter."""
        return dict(zip(self.axes, self.array.shape, strict=True))


class _NoRoomError(TooLargeError):
    """The temporary folder cannot take an unpacked image. The image itself is not at fault."""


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
        length = file.stat().st_size if isinstance(file, Path) else file.tell()
        if self.end > length:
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
    with _reporting_no_room(size):
        file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as the array)
    try:
        for piece in pieces:
            with _reporting_no_room(size):
                file.write(piece)
                file.flush()
        array = RawArray(file, 0, shape, dtype, order)
    except BaseException:
        with suppress(OSError):  # closing tries once more to write
            file.close()
        raise
    weakref.finalize(array, file.close)
    return array


@contextmanager
def _reporting_no_room(size: int) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        folder = f"the temporary folder {tempfile.tempdir or ''}".strip()
        raise _NoRoomError(
            f"{folder} cannot take its {format_bytes(size)} ({error.strerror}); make room there, "
            "or name another folder in TMPDIR"
        ) from None


def check_size(pixels: int, bands: int, itemsize: int) -> None:
    """Refuse a picture that would not fit in memory together with its floats."""
    size = pixels * (bands * itemsize + np.dtype(np.float32).itemsize)
    if size <= _SURELY_FREE_BYTES:
        return
    free = available_memory()
    if size > free:
        raise TooLargeError(
            f"its {pixels:,} pixels would take {format_bytes(size)}, but {format_bytes(free)} of "
            "memory is free"
        )


@contextmanager
def reporting_read_errors(path: PathLike) -> Iterator[None]:
    """Turn whatever a decoder raises into an error that names the file."""
    try:
        with needs_extra("imaging"):
            yield
    except (MissingExtraError, Warning):
        raise
    except _NoRoomError as error:
        raise TooLargeError(f"cannot unpack {path}: {error}") from None
    except InputError as error:
        if str(error).startswith(ALREADY_NAMED):
            raise
        raise type(error)(f"cannot read {path}: {error}") from None
    except MemoryError:
        raise TooLargeError(f"cannot read {path}: it does not fit in memory") from None
    except Exception as error:  # each decoder fails on damaged bytes in ways of its own
        reason = getattr(error, "strerror", None) or f"it is damaged or unsupported ({error})"
        raise InputError(f"cannot read {path}: {reason}") from None
