"""Feeding the kernel: one scale of one image, a tile at a time.

A tile is a box of pixels and the margin that the filters reach, copied out as floats. The copy is
where integers are scaled, borders reflected and missing pixels put aside, so the kernel knows of
none of these. No pixel's arithmetic depends on where its tile ends, so tiles leave no seams.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.imaging import gaussian
from rdialg.imaging.image import Gaps, Image, Piece
from rdialg.imaging.missing import blank_maps
from rdialg.imaging.precision import fits_float32, narrow
from rdialg.imaging.request import Request, check_memory
from rdialg.imaging.sweeps import made_odd, margins, plan_sweeps
from rdialg.kernel.compiling import run_compiled
from rdialg.kernel.layout import aligned, new_slots, tile_stride
from rdialg.kernel.loops import map_tile
from rdialg.pixels.boxes import Box, shifted, widened
from rdialg.pixels.levels import Levels
from rdialg.system.threads import stoppable

# A volume's planes have to stay in the second-level cache, so its tiles are narrower.
TILE_COLUMNS = {2: 2048, 3: 512}

_SLICES = 8  # of a volume, for one call of the kernel
_SHORT_RADIUS = 16  # filters up to this go through the slices one slice at a time
_SECOND_PASS_VALUES = 1 << 20  # few enough to be found in the cache again
_PRODUCTS_IN_ONE_CALL = 1 << 30  # few enough for Ctrl-C to be heard soon


class TileFilter:
    """Evaluates a request at one scale on tiles. Threads may share it.

    ``sources`` are the image's channels that stand for the request's, and ``levels`` are theirs.
    """

    def __init__(
        self,
        request: Request,
        image: Image,
        sources: Sequence[int],
        levels: Sequence[Levels],
        sigma: float,
    ) -> None:
        self._request = request
        self._sigma = sigma
        self._sources = sources
        self._levels = levels
        # What might leave the range of its type is computed in float64, and checked afterwards.
        self._checked = not fits_float32(request, levels, sigma)
        self._dtype = np.dtype(np.float64) if self._checked else request.result_type(image.dtype)
        self._margins = margins(request, sigma, image.shape)
        columns = min(image.shape[-1], TILE_COLUMNS[len(image.shape)])
        self._stride = tile_stride(columns, self._margins[-1], self._dtype)
        self._sweeps = plan_sweeps(request, sigma, self._margins, self._stride, self._dtype)
        self._program = request.program.tables(self._dtype)
        # No rows yet: this has the kernel compiled on the caller's thread, which hears Ctrl-C.
        nothing = np.empty((0,) * (len(image.shape) + 1), self._dtype)
        self._kernel(np.arange(0))(nothing, nothing)

    def fill(self, piece: Piece, box: Box, out: NDArray[Any]) -> None:
        """Fill ``out`` ([slices,] rows, invariants, columns), whose rows must be contiguous.

        The piece is mirrored at its edges, so it has to hold the margins that the image has.
        """
        around = widened(box, self._margins, piece.shape)
        planes = [piece.plane(source, around) for source in self._sources]
        tile, rows = self._tile(planes, box, around, piece.shape)
        run = self._kernel(rows)
        count = self._layers_at_once(out)
        for first in stoppable(range(0, len(out), count)):
            part = out[first : first + count]
            values = np.empty(part.shape) if self._checked else part
            with_margins = len(part) + 2 * self._margins[0]
            run(tile[first : first + with_margins], values)
            self._request.take_roots(values)
            if self._checked:
                narrow(values, part, self._request.program)
        gaps = [gap for _, gap in planes]
        blank_maps(self._request, self._sigma, gaps, shifted(box, around), out)

    def _layers_at_once(self, out: NDArray[Any]) -> int:
        """Return the slices, or a plane's rows, for one call of the kernel, which Ctrl-C awaits."""
        layer_pixels = out[0].size // out.shape[-2]
        layer_products = layer_pixels * len(self._request.program.coefficients)
        is_volume = out.ndim == 4
        count = _SLICES if is_volume else len(out)
        count = min(count, _PRODUCTS_IN_ONE_CALL // (layer_products + 1))
        # Roots and checks are a second pass, by NumPy, which should find the values in the cache.
        if self._checked or self._request.signed_root:
            count = min(count, _SECOND_PASS_VALUES // out[0].size)
        return max(1, count)

    def _kernel(self, rows: NDArray[np.intp]) -> Callable[[NDArray[Any], NDArray[Any]], None]:
        """Return the kernel, with scratch arrays of its own, as a function of pixels and output."""
        weights, passes, widths = self._sweeps
        lines = aligned((widths[-1], self._stride), self._dtype)
        slots = new_slots(self._request.program.slots, self._dtype)
        down, along = passes[-2:]

        def run(through: Any, planes: Any, pixels: NDArray[Any], out: NDArray[Any]) -> None:
            sweeps = weights, through, down, along, self._margins[-1]
            scratch = planes, lines, slots
            run_compiled(map_tile, pixels, rows, sweeps, scratch, self._program, out)

        def run_on_image(pixels: NDArray[Any], out: NDArray[Any]) -> None:
            # An image is one slice that needs no sweep through the slices: it is its own planes.
            no_sweeps = down[:0]
            run(no_sweeps, pixels[None], pixels[None], out[None])

        if len(passes) == 2:
            return run_on_image
        # Neighbouring slices read nearly the same pixels, so long filters do several at a time.
        # For short ones it is better that the planes of one slice stay in the cache.
        slices = _SLICES if self._margins[0] > _SHORT_RADIUS else 1
        planes = aligned((slices, len(rows), widths[1], self._stride), self._dtype)
        return partial(run, passes[0], planes)

    def _tile(
        self, planes: Sequence[tuple[Any, Gaps]], box: Box, around: Box, shape: Sequence[int]
    ) -> tuple[NDArray[Any], NDArray[np.intp]]:
        """Return the tile ([slices,] rows, channels, columns), and its rows in reflected order.

        ``planes`` hold the pixels of ``around``, which is the box and its margins inside the image.
        """
        spans = [
            slice(span.start - margin, span.stop + margin)
            for span, margin in zip(box, self._margins, strict=True)
        ]
        rows = gaussian.reflect(np.arange(spans[-2].start, spans[-2].stop), shape[-2])
        *outer, width = (span.stop - span.start for span in spans)
        each_row = self._sweeps.widths[0], self._stride
        if len(box) == 3:
            # The pass through the slices puts the rows in order, so mirrored ones need no copies.
            spans[1] = around[1]
            outer[1] = made_odd(around[1].stop - around[1].start)
            size = math.prod((*outer, *each_row)) * self._dtype.itemsize
            check_memory(size, "take a smaller sigma", "a tile")
        tile = aligned((*outer, *each_row), self._dtype)
        inside = shifted(around, spans)
        for channel, (pixels, gaps) in enumerate(planes):
            plane = tile[..., channel, :]
            self._levels[channel].convert(pixels, plane[inside], gaps)
            plane[..., width:] = 0  # read, though never used; stray bits could be slow numbers
            _mirror_borders(plane, spans, around, shape)
        return tile, rows - spans[-2].start


def _mirror_borders(
    plane: NDArray[Any], spans: Sequence[slice], known: Box, shape: Sequence[int]
) -> None:
    """Fill a plane, which stands for ``spans`` of the image, outside the box that is known."""
    inside = shifted(known, spans)
    # Axis by axis, each time all that has been filled, which takes in the corners.
    for axis in stoppable(reversed(range(len(known)))):
        filled = plane[inside[:axis]].swapaxes(0, axis)
        first = spans[axis].start
        before = first, known[axis].start
        after = known[axis].stop, spans[axis].stop
        for start, stop in (before, after):
            if start < stop:
                originals = _mirrored(start, stop, shape[axis], first)
                filled[start - first : stop - first] = filled[originals]


def _mirrored(start: int, stop: int, size: int, first: int) -> slice | NDArray[np.intp]:
    """Return the pixels that a range beyond the border stands for, counted from ``first``."""
    if stop - start >= size:
        return gaussian.reflect(np.arange(start, stop), size) - first
    # A single reflection is a slice, which NumPy copies much faster than a list.
    border = size if start > 0 else 0
    turn = 2 * border - 1 - first  # pixel k stands for pixel turn − k
    end = turn - stop
    return slice(turn - start, end if end >= 0 else None, -1)
