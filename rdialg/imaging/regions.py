"""The maps of an image or of any box in it, cut into tiles that threads share out."""

import math
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.imaging.image import Image
from rdialg.imaging.request import Request, check_memory
from rdialg.imaging.sweeps import margins
from rdialg.imaging.tiles import TILE_COLUMNS, TileFilter
from rdialg.kernel.layout import empty_rows
from rdialg.pixels.boxes import Box, boxes, shifted, widened
from rdialg.pixels.levels import Summary

_IMAGE_ROWS = 192  # enough for the work on a tile to outweigh its setting up
_TILE_ROWS = 64  # the least rows and slices that a volume's tiles aim at
# Less than either of these is not worth a thread. A layer is an image's row or a volume's slice.
_THREAD_PIXELS = 1 << 14
_THREAD_LAYERS = 8


class Maps:
    """The maps of one image, computed whole or for any box. It can be pickled.

    ``pixels`` is an `Image`, or what one is made of. It is read once here, to check it and to find
    its range, unless ``summaries`` give that.
    """

    def __init__(
        self,
        request: Request,
        pixels: Any,
        channel_axis: int | None = 0,
        missing: Any = None,
        summaries: Sequence[Summary] | None = None,
    ) -> None:
        if isinstance(pixels, Image):
            image = pixels
        else:
            image = Image(pixels, request.space.dimension, channel_axis, missing)
        self.request = request
        self.image = image
        self.names = request.names(image.channels)
        self.shape = (*image.shape, len(self.names))
        self.dtype = request.result_type(image.dtype)
        self.nbytes = math.prod(self.shape) * self.dtype.itemsize
        self.margins = margins(request, max(request.sigmas), image.shape)
        summaries = summaries or image.summaries(request.standardize)
        self._filters = []  # in the order of the names: by channel, then by scale
        for sources in request.sources(image.channels):
            levels = request.levels(summaries, sources, image.dtype)
            for sigma in request.sigmas:
                self._filters.append(TileFilter(request, image, sources, levels, sigma))

    def whole(self) -> NDArray[Any]:
        """Return all the maps, as ([depth,] height, width, n)."""
        check_memory(
            self.nbytes,
            "pass a Dask array, or let 'rdialg features --out FILE.npy' write it in pieces",
        )
        return self.region((slice(None),) * len(self.image.shape))

    def region(self, box: Box) -> NDArray[Any]:
        """Return the maps of a box, for which the box and its margins are read."""
        box = _checked_box(box, self.image.shape)
        around = widened(box, self.margins, self.image.shape)
        piece = self.image.piece(around)
        piece_in_box = shifted(around, box)  # tiles are counted from the box's corner
        shape = [span.stop - span.start for span in box]
        # The kernel writes a row of one invariant at a time, so the columns come last for now.
        values = empty_rows((*shape[:-1], len(self.names), shape[-1]), self.dtype)
        count = len(self.request.program.outputs)

        def fill(tile: Box) -> None:
            *outer, columns = tile
            for index, tile_filter in enumerate(self._filters):
                invariants = slice(index * count, (index + 1) * count)
                out = values[*outer, invariants, columns]
                tile_filter.fill(piece, shifted(tile, piece_in_box), out)

        self.request.run(fill, list(boxes(shape, self._tile_size(shape))))
        return values.swapaxes(-1, -2)

    def _tile_size(self, shape: Sequence[int]) -> list[int]:
        """Return the tiles' size: thin enough along the first axis for each thread to get one."""
        fewest_layers = max(_THREAD_LAYERS, _THREAD_PIXELS // math.prod(shape[1:]))
        one_share = math.ceil(shape[0] / self.request.jobs)
        most_layers = max(fewest_layers, one_share)
        columns = TILE_COLUMNS[len(shape)]
        if len(shape) == 2:
            return [min(_IMAGE_ROWS, most_layers), columns]
        # A tile copies its margins, and those above and below are filtered through the slices too.
        # So it grows with the filters, as far as its memory stays moderate.
        depth, height, _ = self.margins
        slices = max(_TILE_ROWS, min(2 * depth, 2 * _TILE_ROWS))
        rows = max(_TILE_ROWS, 2 * height, min(4 * height, 4 * _TILE_ROWS))
        slices, rows = _equal_parts(shape[0], slices), _equal_parts(shape[1], rows)
        return [min(slices, most_layers), rows, columns]


def _equal_parts(length: int, wanted: int) -> int:
    """Return the size that cuts a length into equal parts, of about the size that is wanted."""
    return math.ceil(length / max(1, round(length / wanted)))


def _checked_box(box: Box, shape: Sequence[int]) -> Box:
    """Return a box with every start and stop spelled out."""
    spans = [range(length)[span] for span, length in zip(box, shape, strict=True)]
    if not all(len(span) > 0 and span.step == 1 for span in spans):
        raise InputError(f"a region must be a box inside the image, not {box}")
    return tuple(slice(span.start, span.stop) for span in spans)
