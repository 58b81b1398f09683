"""Boxes of pixels: covering an image with them, and giving them their margins."""

import math
from collections.abc import Iterator, Sequence
from itertools import product

Box = tuple[slice, ...]  # with a start and a stop on each axis but the channels'


def boxes(shape: Sequence[int], size: Sequence[int]) -> Iterator[Box]:
    """Yield the boxes of a size that cover a shape; the last on each axis may be smaller."""
    spans = (
        [slice(start, min(start + step, length)) for start in range(0, length, step)]
        for length, step in zip(shape, size, strict=True)
    )
    return product(*spans)


def widened(box: Box, margins: Sequence[int], shape: Sequence[int]) -> Box:
    """Return a box with its margins, as far as they lie inside the image."""
    return tuple(
        slice(max(span.start - margin, 0), min(span.stop + margin, length))
        for span, margin, length in zip(box, margins, shape, strict=True)
    )


def shifted(box: Box, outer: Sequence[slice]) -> Box:
    """Return a box as counted from the corner of another."""
    return tuple(
        slice(span.start - around.start, span.stop - around.start)
        for span, around in zip(box, outer, strict=True)
    )


def piece_shape(extent: Sequence[int], pixels: int, grain: Sequence[int] = ()) -> tuple[int, ...]:
    """Return a shape of about so many pixels, in whole rows if it can, and in whole grains.

    >>> piece_shape((100, 100, 100), 25_000), piece_shape((100, 100), 900, (16, 16))
    ((2, 100, 100), (16, 48))
    """
    shape = [min(pair) for pair in zip(grain or [1] * len(extent), extent, strict=True)]
    for axis in reversed(range(len(extent))):
        copies = max(1, pixels // max(1, math.prod(shape)))  # of the shape so far, that fit
        shape[axis] = min(extent[axis], shape[axis] * copies)
    return tuple(max(1, size) for size in shape)
