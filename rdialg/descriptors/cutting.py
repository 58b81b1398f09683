"""Cutting upright square patches of any size out of one image, without aliasing.

A patch is read from the level of a binomial pyramid whose pixels are nearest to its own in size,
through a cubic B-spline. Both filters are close to Gaussians, so they favour no direction. The
descriptor needs no orientation, so patches are upright, and are resampled one axis at a time.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.descriptors.grey import standardized
from rdialg.kernel.compiling import inlined, run_compiled
from rdialg.kernel.lanes import pointer

SIDE = 41  # the descriptor smooths by SIDE / 22 pixels, so a finer patch would tell it no more

_BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16
# Each level reaches this many of its own pixels past the image, so that its edge is pure border.
_MARGIN = 2


class Pyramid:
    """An image at ever halved sizes. Beyond its border, the nearest pixel is repeated."""

    def __init__(self, plane: NDArray[Any]) -> None:
        self._levels = [np.pad(standardized(plane), _MARGIN, "edge")]

    def cut(self, x: NDArray, y: NDArray, radius: NDArray) -> NDArray[np.float64]:
        """Return (n, SIDE, SIDE) patches that reach ``radius`` from (x, y).

        They are in the image's standard deviations, less the value near each one's centre.
        """
        steps = radius / (SIDE / 2)  # a patch's pixel, in the image's
        levels = np.maximum(np.round(np.log2(steps)), 0).astype(int)
        while len(self._levels) <= levels.max():
            half_as_high = _halved(self._levels[-1])
            self._levels.append(np.ascontiguousarray(_halved(half_as_high.T).T))
        patches = np.empty((len(x), SIDE, SIDE))
        taps = np.empty((2, SIDE), np.intp), np.empty((2, SIDE, 4))
        lines = np.empty((SIDE, 2 * SIDE))  # at its level, a patch's pixel is at most √2 wide
        for level in np.unique(levels):
            chosen = np.flatnonzero(levels == level)
            grids = np.stack([y, x, steps], axis=1)[chosen] / 2**level + [_MARGIN, _MARGIN, 0]
            run_compiled(_resample, self._levels[level], grids, chosen, taps, lines, patches)
        return patches


def _halved(image: NDArray) -> NDArray:
    """Return every second row, smoothed, with the same margin in the larger pixels."""
    # The margin is doubled, and the filter needs two more rows. One more below rounds the count up.
    padded = np.pad(image, ((_MARGIN + 2, _MARGIN + 3), (0, 0)), "edge")
    count = (len(padded) - 3) // 2
    halved = np.zeros((count, image.shape[1]))
    for tap, weight in enumerate(_BINOMIAL):
        halved += weight * padded[tap::2][:count]
    return halved


@inlined
def _find_taps(centre: float, step: float, firsts: Any, weights: Any) -> None:
    """For each place along an axis of a patch, find its first of four pixels and their weights."""
    for i in range(SIDE):
        position = centre + step * (i - SIDE // 2)
        whole = math.floor(position)
        t = position - whole
        s = 1 - t
        firsts[i] = whole - 1
        weights[i, 0] = s**3 / 6
        weights[i, 1] = 2 / 3 - t**2 * (1 - t / 2)
        weights[i, 2] = 2 / 3 - s**2 * (1 - s / 2)
        weights[i, 3] = t**3 / 6


@inlined
def _row(image: Any, y: int, x: int) -> Any:
    """Return where the nearest row of the image starts, from a column on."""
    return pointer(image[min(max(y, 0), len(image) - 1), x:])


@inlined
def _blend_rows(image: Any, first: int, weights: Any, left: int, level: float, line: Any) -> None:
    """Fill a line with a blend of four rows less a level, from the column ``left`` on."""
    start, stop = max(-left, 0), min(image.shape[1] - left, len(line))  # the part in the image
    a, b, c, d = weights
    one, two = _row(image, first, left + start), _row(image, first + 1, left + start)
    three, four = _row(image, first + 2, left + start), _row(image, first + 3, left + start)
    inside = pointer(line[start:])
    for x in range(stop - start):
        upper = a * (one[x] - level) + b * (two[x] - level)
        lower = c * (three[x] - level) + d * (four[x] - level)
        inside[x] = upper + lower
    for x in range(start):
        line[x] = line[start]
    for x in range(stop, len(line)):
        line[x] = line[stop - 1]


def _resample(image: Any, grids: Any, chosen: Any, taps: Any, lines: Any, patches: Any) -> None:
    """Fill the chosen patches with the image on ``grids``, each a centre (y, x) and a step."""
    firsts, weights = taps
    for number in range(len(chosen)):
        y, x, step = grids[number, 0], grids[number, 1], grids[number, 2]
        _find_taps(y, step, firsts[0], weights[0])
        _find_taps(x, step, firsts[1], weights[1])
        # With the centre's value taken off, a flat patch is exactly 0. Otherwise the descriptor,
        # which ignores contrast, would describe the rounding errors.
        level = image[round(y), round(x)]
        left = firsts[1, 0]
        width = firsts[1, SIDE - 1] + 4 - left
        for row in range(SIDE):
            _blend_rows(image, firsts[0, row], weights[0, row], left, level, lines[row, :width])
        patch = patches[chosen[number]]
        for column in range(SIDE):
            a, b, c, d = weights[1, column]
            for row in range(SIDE):
                four = pointer(lines[row, firsts[1, column] - left :])
                patch[row, column] = (a * four[0] + b * four[1]) + (c * four[2] + d * four[3])
