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
from rdialg.space import Variable

# One of `Request.channels`, by its place there, and a derivative's radius along each axis.
Footprint = tuple[int, ...]


def _footprints(request: Request, sigma: float) -> list[frozenset[Footprint]]:
    """Return, for each output, the boxes of pixels that it reads."""
    footprint_of = {}
    for derivative in request.program.derivatives:
        channel, *powers = derivative
        orders = reversed(powers)  # x is the array's last axis
        radii = [request.radius(sigma, axis, order) for axis, order in enumerate(orders)]
        footprint_of[derivative] = (request.channels.index(channel), *radii)
    return [frozenset(map(footprint_of.__getitem__, read)) for read in _reads(request)]


def _reads(request: Request) -> list[set[Variable]]:
    """Return the derivatives that each output rests on. A tensor is missing as a whole."""
    outputs = request.program.outputs
    size = len(outputs) // len(request.invariants)
    reads = []
    for first in range(0, len(outputs), size):
        entries = outputs[first : first + size]
        reads += [{derivative for entry in entries for derivative in entry.derivatives}] * size
    return reads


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
        channel, *radii = footprint
        if not radii:
            return gaps[channel]
        axis = len(radii) - 1
        so_far = near(footprint[:-1])
        grown = _grown(np.moveaxis(so_far, axis, 0), radii[axis])
        return np.moveaxis(grown[box[axis]], 0, axis)

    @cache
    def touched(footprints: frozenset[Footprint]) -> Any:
        with_gaps = [footprint for footprint in footprints if gaps[footprint[0]] is not None]
        return reduce(np.logical_or, map(near, with_gaps), False)

    for index, footprints in enumerate(_footprints(request, sigma)):
        np.copyto(out[..., index, :], np.nan, where=touched(footprints))
    near.cache_clear()  # it refers to itself, so its arrays would wait for the garbage collector


def supports(request: Request, sigma: float) -> list[NDArray[np.float64]]:
    """Return each axis's filters with 1 for every weight, which count the gaps that they touch."""
    orders = range(request.order + 1)
    found = []
    for axis in range(request.space.dimension):
        radii = np.array([request.radius(sigma, axis, n) for n in orders])
        distances = np.abs(np.arange(-radii[-1], radii[-1] + 1))
        found.append((distances <= radii[:, None]).astype(np.float64))
    return found


def blank_points(request: Request, touched: Sequence[Gaps], out: NDArray[Any]) -> None:
    """Blank ``out`` (points, invariants), given which of each channel's jets touch a gap."""
    if all(each is None for each in touched):
        return
    of_channel = dict(zip(request.channels, touched, strict=True))
    for index, read in enumerate(_reads(request)):
        for channel, *powers in read:
            jets = of_channel[channel]
            if jets is not None:
                points = jets.T[tuple(powers)]  # transposed, x comes first
                out[points, index] = np.nan


def _grown(marks: NDArray[np.bool_], radius: int) -> NDArray[np.bool_]:
    """Spread marks by a radius along the first axis, about doubling the distance each round.

    >>> _grown(np.arange(9) == 1, 4).astype(int).tolist()
    [1, 1, 1, 1, 1, 1, 0, 0, 0]
    """
    done = 0
    while done < radius:
        step = min(done + 1, radius - done)
        before, marks = marks, marks.copy(order="K")
        marks[step:] |= before[:-step]
        marks[:-step] |= before[step:]
        done += step
    return marks
