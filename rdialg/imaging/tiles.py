"""Feeding the kernel: one scale of one image, a tile at a time.

A tile is a box of pixels and the margin that the filters reach, copied out as floats. The copy is
where integers are scaled and missing pixels put aside, so the kernel knows of neither. No pixel's
arithmetic depends on where its tile ends, so tiles leave no seams.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.imaging import gaussian
from rdialg.imaging.image import Gaps, Image, Piece
from rdialg.imaging.missing import blank_maps
from rdialg.imaging.precision import fits_float32, narrow
from rdialg.imaging.request import Request, check_memory
from rdialg.imaging.sweeps import margins, plan_sweeps
from rdialg.kernel.compiling import run_compiled
from rdialg.kernel.layout import aligned, line_stride, new_slots, tile_stride
from rdialg.kernel.loops import map_tile
from rdialg.pixels.boxes import Box, shifted, widened
from rdialg.pixels.levels import Levels
from rdialg.system.threads import stoppable

# A volume's planes should stay in the cache, so its tiles are narrower.
TILE_COLUMNS = {2: 2048, 3: 512}

# Neighbouring rows and slices read nearly the same pixels, so a few are filtered together.
_ROWS_TOGETHER = 4
_FEWEST_SLICES, _MOST_SLICES = 4, 32
_SECOND_PASS_VALUES = 1 << 20  # few enough to be found in the cache again
# Few enough for Ctrl-C to be heard soon.
_SLICES_IN_ONE_CALL = 8
_PRODUCTS_IN_ONE_CALL = 1 << 30


class Border(NamedTuple):
    """An axis of a tile with its margins. What lies beyond the image is a mirror image."""

    originals: NDArray[np.intp]  # of each place
    first: int  # the places from here on are inside the image, and are their own originals
    end: int


_NO_BORDER = Border(np.arange(0), 0, 0)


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
        with_margins = min(columns + 2 * self._margins[-1], image.shape[-1])
        self._strides = [tile_stride(with_margins, self._dtype)] * (len(image.shape) - 1)
        self._strides.append(line_stride(columns, self._margins[-1], self._dtype))
        self._sweeps = plan_sweeps(request, sigma, self._margins, self._strides, self._dtype)
        self._program = request.program.tables(self._dtype)
        # No rows yet: this has the kernel compiled on the caller's thread, which hears Ctrl-C.
        nothing = np.empty((0,) * (len(image.shape) + 1), self._dtype)
        self._kernel(nothing, _NO_BORDER, _NO_BORDER)(0, nothing)

    def fill(self, piece: Piece, box: Box, out: NDArray[Any]) -> None:
        """Fill ``out`` ([slices,] rows, invariants, columns), whose rows must be contiguous.

        The piece is mirrored at its edges, so it has to hold the margins that the image has.
        """
        around = widened(box, self._margins, piece.shape)
        planes = [piece.plane(source, around) for source in self._sources]
        borders = list(map(_border, box, self._margins, piece.shape))
        tile = self._tile(planes, borders)
        run = self._kernel(tile, borders[1] if len(box) == 3 else _NO_BORDER, borders[-1])
        count = self._layers_at_once(out)
        for first in stoppable(range(0, len(out), count)):
            part = out[first : first + count]
            values = np.empty(part.shape) if self._checked else part
            run(first, values)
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
        count = max(_SLICES_IN_ONE_CALL, self._slices_together()) if is_volume else len(out)
        count = min(count, _PRODUCTS_IN_ONE_CALL // (layer_products + 1))
        # Roots and checks are a second pass, by NumPy, which should find the values in the cache.
        if self._checked or self._request.signed_root:
            count = min(count, _SECOND_PASS_VALUES // out[0].size)
        return max(1, count)

    def _kernel(
        self, tile: NDArray[Any], rows: Border, columns: Border
    ) -> Callable[[int, NDArray[Any]], None]:
        """Return a function that fills some layers of a tile's maps, from a given one on."""
        weights, passes, widths = self._sweeps
        margin = self._margins[0]
        lines = aligned((_ROWS_TOGETHER, widths[-1], self._strides[-1]), self._dtype, columns.first)
        lines[...] = 0  # their ends are read, though never used; stray bits could be slow numbers
        slots = new_slots(self._request.program.slots, self._dtype)
        down, along = passes[-2:]
        borders = tuple(rows), tuple(columns)

        def run(through: Any, pixels: Any, planes: Any, first: int, out: NDArray[Any]) -> None:
            sweeps = weights, through, down, along
            scratch = planes, lines, slots
            arguments = pixels, margin + first, borders, sweeps, scratch, self._program, out
            run_compiled(map_tile, *arguments, strided=True)

        def run_on_image(first: int, out: NDArray[Any]) -> None:
            # An image is one slice that needs no sweep through the slices: it is its own planes.
            no_sweeps = down[:0]
            planes = tile[None, first : first + len(out) + 2 * margin]
            run(no_sweeps, planes, planes, first, out[None])

        if len(passes) == 2:
            return run_on_image
        shape = self._slices_together(), len(rows.originals), widths[1], self._strides[1]
        return partial(run, passes[0], tile, aligned(shape, self._dtype))

    def _slices_together(self) -> int:
        """Return more for longer filters, as each group of slices reads their whole length anew."""
        wanted = self._margins[0] // 2
        return max(_FEWEST_SLICES, min(wanted - wanted % _FEWEST_SLICES, _MOST_SLICES))

    def _tile(self, planes: Sequence[tuple[Any, Gaps]], borders: Sequence[Border]) -> NDArray[Any]:
        """Return the tile (rows, [slices,] channels, columns), with its outer layers mirrored.

        ``planes`` hold the pixels of a box and of its margins, as far as they are inside the image.
        """
        layers = borders[0]
        *rows, columns = (border.end - border.first for border in borders[1:])
        shape = *rows, len(layers.originals), self._sweeps.widths[0], self._strides[0]
        if rows:  # an image's tile is never large
            check_memory(math.prod(shape) * self._dtype.itemsize, "take a smaller sigma", "a tile")
        tile = aligned(shape, self._dtype)
        by_layer = tile.swapaxes(0, len(rows))  # in the image's order of axes
        inside = by_layer[layers.first : layers.end]
        for channel, (pixels, gaps) in enumerate(planes):
            self._levels[channel].convert(pixels, inside[..., channel, :columns], gaps)
        inside[..., columns:] = 0  # as at the ends of the lines
        for layer in stoppable([*range(layers.first), *range(layers.end, len(by_layer))]):
            by_layer[layer] = by_layer[layers.originals[layer]]
        return tile


def _border(span: slice, margin: int, length: int) -> Border:
    """Return the border of a span with its margins, on an axis of this length."""
    start, stop = span.start - margin, span.stop + margin
    originals = gaussian.reflect(np.arange(start, stop), length) - start
    return Border(originals, int(max(-start, 0)), int(min(stop, length) - start))
