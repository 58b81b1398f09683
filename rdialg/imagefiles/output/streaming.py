"""Computing maps a box at a time, here or on a cluster, so that memory does not grow with them."""

import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import zip_longest
from operator import mul
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np

from rdialg.imagefiles.placing import Place
from rdialg.imagefiles.scan import Scan
from rdialg.imaging.regions import Maps
from rdialg.pixels.boxes import Box, boxes
from rdialg.system.files import is_stream
from rdialg.system.progress import progress

Result = TypeVar("Result")

# A box's values take the first, or up to the second if its margins would outweigh it.
_BOX_BYTES, _LARGEST_BOX_BYTES = 32 << 20, 256 << 20


class PlacedMaps(NamedTuple):
    """What there is to write: the maps, the file that they are of, and their place."""

    maps: Maps
    scan: Scan
    place: Place
    ordered: Callable[..., Iterator[Any]] = map  # or a cluster's

    def shape(self, order: str) -> tuple[int, ...]:
        """Return the lengths of some axes, n being that of the maps. A plane has one slice."""
        lengths = {"z": 1} | dict(zip(self.scan.axes + "n", self.maps.shape, strict=True))
        return tuple(lengths[axis] for axis in order)

    def description(self) -> dict[str, Any]:
        """Return the file's axes with their spacing and unit; nothing for a plane in pixels."""
        axes, spacing = self.scan.axes, self.place.spacing
        if spacing is None and len(axes) == 2 and self.scan.file_axes == axes:
            return {}
        step_of = dict(zip(axes, spacing or [1.0] * len(axes), strict=True))
        steps = [step_of[axis] for axis in self.scan.file_axes]
        return {
            "axes": self.scan.file_axes,
            "spacing": steps,
            "unit": self.place.unit if spacing else "",
        }

    def box_shape(self, uncut: str = "") -> tuple[int, ...]:
        """Return the size of the boxes: about alike along each axis, measured in its margins."""
        *extent, count = self.maps.shape
        margins = [max(1, margin) for margin in self.maps.margins]
        pixel_bytes = count * self.maps.dtype.itemsize
        cuttable = [index for index, axis in enumerate(self.scan.axes) if axis != uncut]
        # In a box smaller than its two margins, most of the work would go into those.
        least = list(extent)
        for index in cuttable:
            least[index] = min(extent[index], 2 * margins[index])
        pixels = max(_BOX_BYTES // pixel_bytes, math.prod(least))
        pixels = min(pixels, _LARGEST_BOX_BYTES // pixel_bytes)
        size = list(extent)
        while math.prod(size) > pixels:
            cuttable = [index for index in cuttable if size[index] > 1]
            if not cuttable:
                break
            longest = max(cuttable, key=lambda index: size[index] / margins[index])
            size[longest] = _power_of_two_below(size[longest])
        return tuple(size)

    def each_box(
        self, work: Callable[[Maps, Box], Result], size: Sequence[int]
    ) -> Iterator[tuple[Box, Result]]:
        """Yield each box with what ``work`` makes of it, which a cluster must be able to pickle."""
        extent = self.maps.shape[:-1]
        count = math.prod(math.ceil(n / step) for n, step in zip(extent, size, strict=True))
        results = self.ordered(partial(work, self.maps), boxes(extent, size))
        return progress(((box, next(results)) for box in boxes(extent, size)), "boxes", count)


def _power_of_two_below(number: int) -> int:
    return 1 << ((number - 1).bit_length() - 1)


def is_sequential(placed: PlacedMaps, order: str) -> bool:
    """Tell whether `write_raw` needs no seeking, as the boxes are cut along the first axis only."""
    size = dict(zip(placed.scan.axes, _raw_box_shape(placed, order), strict=True))
    later = [axis for axis in order[1:] if axis in size]
    return order[0] != "n" and all(size[axis] == placed.shape(axis)[0] for axis in later)


def write_raw(placed: PlacedMaps, file: IO[bytes], order: str, starts: int | list[int]) -> None:
    """Write the values in C order with the given axes, to a file that stands at its first start.

    ``starts`` is the array's offset, or one offset for each index of its first axis.
    """
    axes, shape, dtype = placed.scan.axes + "n", placed.shape(order), placed.maps.dtype
    strides = [math.prod(shape[axis + 1 :]) * dtype.itemsize for axis in range(len(shape))]
    firsts: Sequence[int]  # the offset of each index of the first axis
    if isinstance(starts, int):
        firsts = range(starts, starts + shape[0] * strides[0], strides[0])
    else:
        firsts = starts
    position = firsts[0]
    for box, values in placed.each_box(Maps.region, _raw_box_shape(placed, order)):
        values = values.transpose([axes.index(axis) for axis in order])
        corner = [0 if axis == "n" else box[axes.index(axis)].start for axis in order]
        # What follows the last axis that is cut lies in one run in the file.
        cut = [axis for axis, length in enumerate(shape) if values.shape[axis] < length]
        outer = max([1, *cut])
        for index in np.ndindex(values.shape[:outer]):
            first, *rest = (a + b for a, b in zip_longest(corner, index, fillvalue=0))
            start = firsts[first] + sum(map(mul, rest, strides[1:]))
            if start != position:
                file.seek(start)
            run = np.ascontiguousarray(values[index])
            position = start + file.write(run.data.cast("B"))
        del values  # before the next box is computed


def scratch_file(output: Path) -> IO[bytes]:
    """Return a file without a name on the output's disk, which goes even if the run is killed."""
    return tempfile.TemporaryFile(dir=None if is_stream(output) else output.parent)


def _raw_box_shape(placed: PlacedMaps, order: str) -> tuple[int, ...]:
    return placed.box_shape(uncut=order.replace("n", "")[-1])
