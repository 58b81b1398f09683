"""The derivatives at the centres of patches.

All the patches share their filters, with the reflections folded in, so the first axis is filtered
for every scale and order in one matrix product.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdialg.errors import InputError
from rdialg.imaging import gaussian
from rdialg.imaging.jets import evaluate_joint_jets
from rdialg.imaging.request import Request
from rdialg.imaging.windows import BATCH, PIECE_PIXELS, allocate, flattened, remove_centres, slices
from rdialg.pixels.checking import check_finite_patches
from rdialg.pixels.dtypes import full_scale, warn_if_faint
from rdialg.system.threads import stoppable

_LEAST_VARIANCE = np.finfo(np.float64).smallest_normal


def at_centres(request: Request, channels: NDArray[Any]) -> NDArray[Any]:
    """Return the invariants (count, n) of patches (channels, count, [depth,] height, width)."""
    count, *shape = channels.shape[1:]
    values = allocate(request, len(channels), channels.dtype, count)
    white = _white(request, channels)
    filters = [
        np.stack([_centre_filters(request, sigma, axis, size) for sigma in request.sigmas])
        for axis, size in enumerate(shape)
    ]
    # Only standardising needs the pixels that no filter touches.
    box = [slice(None) if request.standardize else _support(each) for each in filters]
    stacked = _StackedFilters([each[..., span] for each, span in zip(filters, box, strict=True)])

    is_standardized_field = request.standardize and request.space.field == "vector"

    def jets_of(patches: NDArray[Any], first_number: int) -> _Jets:
        jets = np.empty((len(patches), stacked.scales, *[stacked.orders] * len(shape)))
        centres = np.empty(len(patches))
        divisors = np.empty(len(patches))
        for part in stoppable(slices(len(patches), PIECE_PIXELS // stacked.pixels)):
            check_finite_patches(patches[part], first_number + part.start)
            windows, centres[part], divisors[part] = _windows(request, patches[part, *box], white)
            jets[part] = stacked.apply(windows)
        flat = jets.reshape(len(jets), stacked.scales, -1)
        flat[..., 0] += centres[:, None]  # a constant shows only in the smoothed value
        return _Jets(jets, divisors)

    def fill(batch: slice) -> None:
        for group, sources in enumerate(request.sources(len(channels))):
            # Standardising a field takes all its components, whichever the formulas read.
            read = range(len(channels)) if is_standardized_field else sources
            found = [jets_of(channels[source, batch], batch.start) for source in read]
            if is_standardized_field:  # a deviation for each would stretch the vectors
                common = np.hypot.reduce([each.divisors for each in found])
                found = [found[source]._replace(divisors=common) for source in sources]
            jets = [each.divided() for each in found]
            for scale in range(stacked.scales):
                out = values[batch, group, scale]
                evaluate_joint_jets(request, [each[:, scale] for each in jets], out)

    request.run(fill, slices(count, BATCH))
    return flattened(values)


class _Jets(NamedTuple):
    """A channel's ``values[patch, scale, [r,] q, p]``, and what each patch is to be divided by."""

    values: NDArray[np.float64]
    divisors: NDArray[np.float64]

    def divided(self) -> NDArray[np.float64]:
        """Return the quotients. A blank patch has no deviation, and stays zero."""
        return (self.values.T / np.where(self.divisors > 0, self.divisors, 1)).T


class _StackedFilters:
    """Each axis's filters (scales, orders, taps), laid out once for their matrix products."""

    def __init__(self, filters: Sequence[NDArray[np.float64]]) -> None:
        first, *self._middle, last = filters  # only a volume has a middle axis
        self.scales, self.orders, _ = first.shape
        self.pixels = math.prod(each.shape[-1] for each in filters)
        self._first = np.ascontiguousarray(first).reshape(self.scales * self.orders, -1)
        self._last = np.ascontiguousarray(last.transpose(0, 2, 1))

    def apply(self, windows: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return ``jets[window, scale, [r,] q, p]``."""
        filtered = self._first @ windows.reshape(*windows.shape[:2], -1)
        filtered = filtered.reshape(len(windows), self.scales, self.orders, *windows.shape[2:])
        if self._middle:
            return self._middle[0][:, None] @ filtered @ self._last[:, None]
        return filtered @ self._last


def _white(request: Request, patches: NDArray[Any]) -> int:
    """Return what the pixels are divided by, and warn if that leaves wide integers nearly black."""
    if request.preserve_range or request.standardize:
        return 1
    if patches.size and patches.dtype.kind in "ui" and patches.itemsize >= 4:
        warn_if_faint(patches.dtype, max(-float(patches.min()), float(patches.max())))
    return full_scale(patches.dtype)


def _centre_filters(request: Request, sigma: float, axis: int, size: int) -> NDArray[np.float64]:
    """Return the filters for the middle of ``size`` pixels, with the reflections folded in."""
    folded = np.zeros((size, request.order + 1))
    for pixel in ((size - 1) // 2, size // 2):  # from both sides, so that a flip is exact
        shift = (size - 1) / 2 - pixel
        weights = request.filters(sigma, shift, axis)
        radius = weights.shape[1] // 2
        pixels = gaussian.reflect(np.arange(pixel - radius, pixel + radius + 1), size)
        np.add.at(folded, pixels, weights.T / 2)
    return folded.T


def _support(weights: NDArray[np.float64]) -> slice:
    """Return the pixels along an axis that some filter gives a weight."""
    used = np.flatnonzero(weights.any(axis=(0, 1)))
    return slice(used[0], used[-1] + 1)


def _windows(
    request: Request, pixels: NDArray[Any], white: int
) -> tuple[NDArray[np.float64], ArrayLike, ArrayLike]:
    """Return ``windows, centres, divisors``: a patch is ``(window + centre) / divisor``."""
    windows = pixels.astype(np.float64, order="C")
    if pixels.dtype.kind == "i" and white > 1:  # as in scikit-image, -128 is -1 too
        np.maximum(windows, -float(white), out=windows)
    centres = remove_centres(windows)
    if not request.standardize:
        return windows, centres, float(white)
    flat = windows.reshape(len(windows), -1)
    # Two dot products are quicker than `np.var`, and little cancels once the centre is taken off.
    with np.errstate(all="ignore"):
        means = np.vecdot(flat, np.ones(flat.shape[1])) / flat.shape[1]
        variances = np.vecdot(flat, flat) / flat.shape[1] - means**2
    if not np.isfinite(variances).all():
        raise InputError("the variance of a patch overflows float64; scale the patches down")
    if flat[variances < _LEAST_VARIANCE].any():  # only a blank patch may go without
        raise InputError("the variance of a patch underflows float64; scale the patches up")
    return windows, -means, np.sqrt(variances)
