"""The derivatives at the centres of patches.

All the patches share their filters, with the reflections folded in, so the first axis is filtered
for every scale and order in one matrix product.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdialg.errors import InputError
from rdialg.imaging import gaussian
from rdialg.imaging.jets import evaluate_joint_jets
from rdialg.imaging.request import Request
from rdialg.imaging.windows import BATCH, PIECE_PIXELS, allocate, flattened, remove_centres, slices
from rdialg.pixels.checking import check_finite_patches, full_scale, warn_if_faint
from rdialg.system.threads import stoppable

_LEAST_VARIANCE = np.finfo(np.float64).smallest_normal


def at_centres(request: Request, channels: NDArray[Any]) -> NDArray[Any]:
    """Return the invariants (count, n) of patches (channels, count, [depth,] height, width)."""
    count, *shape = channels.shape[1:]
    values = allocate(request, len(channels), channels.dtype, count)
    if count and channels.dtype.kind in "ui" and channels.itemsize >= 4 and _is_scaled(request):
        warn_if_faint(channels.dtype, max(-float(channels.min()), float(channels.max())))
    weights = [
        np.stack([_centre_filters(request, sigma, axis, size) for sigma in request.sigmas])
        for axis, size in enumerate(shape)
    ]
    box = [slice(None) if request.standardize else _support(each) for each in weights]
    first, *middle, last = (w[..., span] for w, span in zip(weights, box, strict=True))
    scales, orders, _ = first.shape
    pixels = math.prod(each.shape[-1] for each in (first, *middle, last))
    first = np.ascontiguousarray(first).reshape(scales * orders, -1)
    last = np.ascontiguousarray(last.transpose(0, 2, 1))

    white = full_scale(channels.dtype) if _is_scaled(request) else 1

    def jets_of(patches: NDArray[Any], start: int) -> NDArray[np.float64]:
        jets = np.empty((len(patches), scales, *[orders] * len(shape)))
        centres, divisors = np.empty((2, len(patches)))
        for part in stoppable(slices(len(patches), PIECE_PIXELS // pixels)):
            check_finite_patches(patches[part], start + part.start)
            windows, centres[part], divisors[part] = _windows(request, patches[part, *box], white)
            rest = first @ windows.reshape(*windows.shape[:2], -1)
            rest = rest.reshape(len(windows), scales, orders, *windows.shape[2:])
            jets[part] = middle[0][:, None] @ rest @ last[:, None] if middle else rest @ last
        jets.reshape(len(jets), scales, -1)[..., 0] += centres[:, None]
        jets /= divisors.reshape(-1, *[1] * (jets.ndim - 1))
        return jets

    def fill(batch: slice) -> None:
        for group, sources in enumerate(request.sources(len(channels))):
            jets = [jets_of(channels[source, batch], batch.start) for source in sources]
            for scale in range(scales):
                out = values[batch, group, scale]
                evaluate_joint_jets(request, [each[:, scale] for each in jets], out)

    request.run(fill, slices(count, BATCH))
    return flattened(values)


def _centre_filters(request: Request, sigma: float, axis: int, size: int) -> NDArray[np.float64]:
    """Return the filters for the middle of ``size`` pixels, with the reflections folded in."""
    folded = np.zeros((size, request.order + 1))
    for pixel in ((size - 1) // 2, size // 2):  # from both sides, so that a flip is exact
        weights = request.filters(sigma, (size - 1) / 2 - pixel, axis)
        reach = weights.shape[1] // 2
        pixels = gaussian.reflect(np.arange(pixel - reach, pixel + reach + 1), size)
        np.add.at(folded, pixels, weights.T / 2)
    return folded.T


def _support(weights: NDArray[np.float64]) -> slice:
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
    with np.errstate(all="ignore"):
        means = np.vecdot(flat, np.ones(flat.shape[1])) / flat.shape[1]
        variances = np.vecdot(flat, flat) / flat.shape[1] - means**2
    if not np.isfinite(variances).all():
        raise InputError("the variance of a patch overflows float64; scale the patches down")
    if flat[variances < _LEAST_VARIANCE].any():  # only a blank patch may go without
        raise InputError("the variance of a patch underflows float64; scale the patches up")
    return windows, -means, np.sqrt(np.where(variances > 0, variances, 1))


def _is_scaled(request: Request) -> bool:
    return not (request.preserve_range or request.standardize)
