"""Cutting upright square patches of any size out of one image, without aliasing.

A patch is read from the level of a binomial pyramid whose pixels are nearest to its own in size,
through a cubic B-spline. Both filters are close to Gaussians, so they favour no direction. The
descriptor needs no orientation, so patches are upright, and two matrix products resample one.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.descriptors.grey import standardized

SIDE = 41  # the descriptor smooths by SIDE / 22 pixels, so a finer patch would tell it no more

_BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16
# Row k has the coefficients of t^k in the weights of the four pixels round a position i + t.
_SPLINE = np.array([[1, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]]) / 6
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
            self._levels.append(_halved(half_as_high.T).T)
        patches = np.empty((len(x), SIDE, SIDE))
        for level in np.unique(levels):
            chosen = levels == level
            offsets = steps[chosen, None] * (np.arange(SIDE) - SIDE // 2)
            rows = (y[chosen, None] + offsets) / 2**level + _MARGIN
            columns = (x[chosen, None] + offsets) / 2**level + _MARGIN
            patches[chosen] = _resampled(self._levels[level], rows, columns)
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


def _resampled(image: NDArray, rows: NDArray, columns: NDArray) -> NDArray:
    """Return the image on a grid for each patch, whose positions are (n, SIDE) along each axis."""
    down, ys = _spline_matrices(rows, image.shape[0])
    across, xs = _spline_matrices(columns, image.shape[1])
    windows = image[ys[:, :, None], xs[:, None]]
    # With the centre's value taken off, a flat patch is exactly 0. Otherwise the descriptor,
    # which ignores contrast, would describe the rounding errors.
    centre_rows = np.rint(rows[:, SIDE // 2]).astype(int)
    centre_columns = np.rint(columns[:, SIDE // 2]).astype(int)
    windows -= image[centre_rows, centre_columns][:, None, None]
    return down @ windows @ across.mT


def _spline_matrices(positions: NDArray, length: int) -> tuple[NDArray, NDArray]:
    """Return the weights (n, SIDE, width) of a run of pixels, and their indices (n, width)."""
    whole, fraction = np.divmod(positions, 1)
    first = whole[:, :1]
    # A position reads four pixels, from the one before its own. Each run starts there too.
    taps = (whole - first).astype(int)[..., None] + np.arange(4)
    weights = np.vander(fraction.ravel(), 4, increasing=True) @ _SPLINE
    matrices = np.zeros((*positions.shape, taps.max() + 1))
    np.put_along_axis(matrices, taps, weights.reshape(taps.shape), axis=2)
    pixels = first.astype(int) - 1 + np.arange(matrices.shape[2])
    return matrices, pixels.clip(0, length - 1)
