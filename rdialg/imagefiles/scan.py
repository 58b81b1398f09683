"""An opened file as one kind of lazy array, whatever its format: (channels, z, y, x) in floats."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from rdialg.errors import InputError
from rdialg.imagefiles.axes import axes_of_field, with_axes
from rdialg.imagefiles.folders import decode_path
from rdialg.imagefiles.stored import Stored, reporting_read_errors
from rdialg.pixels.boxes import Box, boxes, piece_shape
from rdialg.pixels.dtypes import default_dtype
from rdialg.pixels.viewing import COLOURS, Coding, shown, turning
from rdialg.system.warning import warn

_PIECE_PIXELS = 1 << 17  # their float64 fits the cache
_SURVEY_PIXELS = 1 << 21  # read at once in a pass over the whole scan


class Source(NamedTuple):
    """How to find a file's samples again, on another machine."""

    path: Path
    axes: str | None
    dimension: int | None
    token: bytes  # tells one opening from the next, between which the file may change
    is_field: bool = False  # it holds a vector at each pixel

    def open(self) -> Stored:
        """Return the samples with their axes."""
        stored = decode_path(self.path, volume=self.dimension == 3 or "z" in (self.axes or ""))
        if stored.array.dtype.kind not in "buif":
            raise InputError(f"it holds {stored.array.dtype}, not real numbers")
        axes = self.axes
        if axes is None and self.is_field:
            axes = axes_of_field(stored)
        return with_axes(stored, axes, self.dimension)


_reopened = lru_cache(maxsize=2)(Source.open)  # an image and its mask, for all of a worker's boxes


class Scan:
    """The values that a viewer shows, upright, with NaN where the file has no data.

    A plane has no z axis. With ``color`` a colour, or a lone grey, is three channels.
    """

    def __init__(
        self,
        name: str,
        stored: Stored,
        color: bool,
        preserve_range: bool,
        dtype: DTypeLike | None,
        source: Source | None = None,
    ) -> None:
        self.name, self.stored, self.source = name, stored, source
        self._color, self._preserve_range = color, preserve_range
        self.dtype = default_dtype(stored.array.dtype) if dtype is None else np.dtype(dtype)
        swapped, self._reversed = turning(stored.orientation)
        self.grid, self._letters = stored.grid, stored.axes
        if swapped:
            swap = str.maketrans("xy", "yx")
            self._letters = stored.axes.translate(swap)
            steps = {axis.translate(swap): step for axis, step in stored.grid.steps.items()}
            self.grid = replace(stored.grid, steps=steps)
        self._lengths = dict(zip(self._letters, stored.array.shape, strict=True))
        self.axes = "zyx" if self._lengths.get("z", 1) > 1 else "yx"
        # The order in which the file's own reader gives them, which arrays and --spacing follow.
        self.file_axes = "".join(axis for axis in stored.axes if axis in self.axes)
        self.extent = tuple(self._lengths[axis] for axis in self.axes)
        # A band is one grey or one colour: all that is neither space nor the samples of a colour.
        samples = self._lengths.get("s", 1)
        self.bands = math.prod(stored.array.shape) // (math.prod(self.extent) * samples)
        self.coloured = COLOURS[stored.coding.model] > 1
        as_rgb = color and (self.coloured or self.bands == 1)
        self.shape = (3 * self.bands if as_rgb else self.bands, *self.extent)
        # What is best read together: a chunk of the store, if it has any.
        sizes = dict(zip(self._letters, getattr(stored.array, "chunks", ()), strict=False))
        self.chunks = (self.shape[0], *(sizes.get(axis, 1) for axis in self.axes))

    def __getstate__(self) -> dict[str, Any]:
        if self.source:  # a worker opens the file itself
            return self.__dict__ | {"stored": None}
        return dict(self.__dict__)

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        if self.source:
            with reporting_read_errors(f"{self.source.path} on a worker"):
                self.stored = _reopened(self.source)

    def __getitem__(self, index: Box) -> NDArray[Any]:
        channels, *box = index
        box += [slice(None)] * (len(self.extent) - len(box))
        with reporting_read_errors(self.name):
            samples = self.arranged(self.stored.array, tuple(box))
        extent, coding = samples.shape[1:-1], self.stored.coding
        values = np.empty((self.bands, self.shape[0] // self.bands, *extent), self.dtype)
        with np.errstate(over="ignore"):
            if coding.white is None and coding == Coding():  # measured values, and nothing to do
                values[...] = samples[:, None, ..., 0]
            else:
                for part in boxes(extent, piece_shape(extent, _PIECE_PIXELS // self.bands)):
                    piece = shown(samples[:, *part], coding, self._color, self._preserve_range)
                    values[:, :, *part] = np.moveaxis(piece, -1, 1)
        if self.stored.hidden is not None:
            hidden = self.arranged(self.stored.hidden, tuple(box))[..., 0]
            white = coding.full if self._preserve_range else 1
            fill = np.nan if self.stored.hidden_is_missing else white
            np.copyto(values, fill, where=hidden[:, None])
        return values.reshape(self.shape[0], *extent)[channels]

    def whole(self) -> NDArray[Any]:
        """Return all the values, holding little else in memory."""
        values = np.empty(self.shape, self.dtype)
        for box in self.survey_boxes():
            values[:, *box] = self[:, *box]
        return values

    def samples(self) -> Iterator[NDArray[Any]]:
        """Yield all that is stored, piece by piece, with the samples of a colour last."""
        for box in self.survey_boxes():
            yield self.arranged(self.stored.array, box)

    def survey_boxes(self) -> Iterator[Box]:
        """Return boxes that cover the scan, each quick to read and small in memory."""
        grain = self.chunks[1:]
        return boxes(self.extent, piece_shape(self.extent, _SURVEY_PIXELS // self.bands, grain))

    def arranged(self, array: Any, box: Box) -> NDArray[Any]:
        """Return an upright box of a stored array, as (bands, z, y, x, samples)."""
        parts = {}
        for axis, part, length in zip(self.axes, box, self.extent, strict=True):
            start, stop, _ = part.indices(length)
            backwards = axis in self._reversed
            parts[axis] = slice(length - stop, length - start) if backwards else slice(start, stop)
        letters = self._letters
        piece = np.asarray(array[tuple(parts.get(axis, slice(None)) for axis in letters)])
        piece = np.flip(piece, tuple(map(letters.index, self._reversed)))
        last = [letters.index(axis) for axis in self.axes + "s" if axis in letters]
        of_bands = [index for index in range(len(letters)) if index not in last]
        piece = piece.transpose(of_bands + last)
        extent = [part.stop - part.start for part in parts.values()]
        return piece.reshape(self.bands, *extent, self._lengths.get("s", 1))

    @property
    def files(self) -> list[Path]:
        """All the files that the image is kept in."""
        return [self.source.path, *self.stored.files] if self.source else []

    def warn(self, doubt: str) -> None:
        """Warn of something doubtful in this file."""
        warn(f"{self.name}: {doubt}")
