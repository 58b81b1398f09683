"""Missing pixels: NaN in just those values whose filters would touch one.

NaN cannot simply be left to spread through the kernel. Filters of different lengths share a loop,
and a weight of zero does not stop it, so a value would depend on what else was asked for. The
kernel is given a stand-in instead, and the values that saw one are blanked afterwards.
"""

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.imaging.image import Gaps
from rdialg.imaging.request import Request
from rdialg.pixels.boxes import Box

# One of `Request.channels`, by its place there, and how far a derivative reaches on each axis.
Footprint = tuple[int, ...]


def _footprints(request: Request, sigma: float) -> list[frozenset[Footprint]]:
    """Return, for each invariant, the boxes of pixels that it reads."""
    boxes = {
        (channel, *powers): (
            request.channels.index(channel),
            *(request.reach(sigma, axis, n) for axis, n in enumerate(reversed(powers))),
        )
        for channel, *powers in request.program.derivatives
    }
    return [frozenset(boxes[d] for d in output.derivatives) for output in request.program.outputs]


def blank_maps(
    request: Request, sigma: float, gaps: Sequence[Gaps], box: Box, out: NDArray[Any]
) -> None:
    """Blank ``out`` (..., invariants, columns), the maps of ``box`` within each channel's gaps.

    Reflection needs no thought: a pixel is always nearer than its mirror image.
    """
    if all(each is None for each in gaps):
        return

    @cache
    def near(footprint: Footprint) -> Any:
        """Grow the gaps an axis at a time, so that footprints which start alike share the work."""
        if len(footprint) == 1:
            return gaps[footprint[0]]
        axis = len(footprint) - 2
        grown = _grown(np.moveaxis(near(footprint[:-1]), axis, 0), footprint[-1])
        return np.moveaxis(grown[box[axis]], 0, axis)

    @cache
    def touched(boxes: frozenset[Footprint]) -> Any:
        return reduce(np.logical_or, (near(b) for b in boxes if gaps[b[0]] is not None), False)

    for index, boxes in enumerate(_footprints(request, sigma)):
        np.copyto(out[..., index, :], np.nan, where=touched(boxes))
    near.cache_clear()  # it refers to itself, so its arrays would wait for the garbage collector


def supports(request: Request, sigma: float) -> list[NDArray[np.float64]]:
    """Return each axis's filters with 1 for every weight, which count the gaps that they touch."""
    found = []
    for axis in range(request.space.dimension):
        reaches = np.array([request.reach(sigma, axis, n) for n in range(request.order + 1)])
        distances = np.abs(np.arange(-reaches[-1], reaches[-1] + 1))
        found.append((distances <= reaches[:, None]).astype(np.float64))
    return found


def blank_points(request: Request, touched: Sequence[Gaps], out: NDArray[Any]) -> None:
    """Blank ``out`` (points, invariants), given which of each channel's jets touch a gap."""
    spoiled = {
        c: jets for c, jets in zip(request.channels, touched, strict=True) if jets is not None
    }
    for index, output in enumerate(request.program.outputs if spoiled else ()):
        for channel, *powers in output.derivatives:
            if channel in spoiled:
                out[spoiled[channel].T[tuple(powers)], index] = np.nan


def _grown(marks: NDArray[np.bool_], reach: int) -> NDArray[np.bool_]:
    """Spread marks ``reach`` places along the first axis, about doubling the distance each round.

    >>> _grown(np.arange(9) == 1, 4).astype(int).tolist()
    [1, 1, 1, 1, 1, 1, 0, 0, 0]
    """
    done = 0
    while done < reach:
        step = min(done + 1, reach - done)
        before, marks = marks, marks.copy(order="K")
        marks[step:] |= before[:-step]
        marks[:-step] |= before[step:]
        done += step
    return marks
