"""The weights of `imaging.gaussian` as tensors: on pixels, between them, and for a learned σ.

Those weights are fitted, and their number changes with σ, so autograd cannot follow their making.
A learned σ reads them from a table instead, through a cubic spline in log σ. That has a continuous
derivative and a fixed size, and needs no second implementation of the filters.
"""

import math

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from rdialg.imaging import gaussian
from rdialg.limits import MAX_SIGMA, MIN_SIGMA

_LEARNED_FACTOR = 4  # how far a learned σ may move from its start, either way
_KNOT_STEP = math.log(2) / 32  # in log σ; the spline then errs about as much as the filters do

Span = tuple[float, float, float]  # of log σ: the table's first knot, the least and the greatest


def weights(sigma: float, step: float, order: int, scale_normalize: bool) -> Tensor:
    """Return the filters (order + 1, taps) at a pixel, on an axis with pixels ``step`` apart."""
    on_pixel = gaussian.filters(sigma / step, order)
    return _by_unit(on_pixel, sigma if scale_normalize else 1, step)


def weights_between(sigma: float, step: float, order: int) -> Tensor:
    """Return scale-normalised filters halfway between two pixels. Their taps are even in number."""
    after_first, before_second = gaussian.filters(sigma / step, order, [0.5, -0.5])
    # Each alone reaches further to one side. Their mean is symmetric, as a half turn demands.
    both = np.pad(after_first, ((0, 0), (0, 1))) + np.pad(before_second, ((0, 0), (1, 0)))
    return _by_unit(both / 2, sigma, step)


def learned_span(sigma: float, spacing: tuple[float, ...]) -> Span:
    """Return the range of a σ that starts here, and the first of knots that include the start."""
    least = math.log(max(sigma / _LEARNED_FACTOR, MIN_SIGMA * max(spacing)))
    greatest = math.log(min(sigma * _LEARNED_FACTOR, MAX_SIGMA * min(spacing)))
    knots_below = math.ceil((math.log(sigma) - least) / _KNOT_STEP) + 1
    return math.log(sigma) - knots_below * _KNOT_STEP, least, greatest


def table(span: Span, step: float, order: int, scale_normalize: bool) -> Tensor:
    """Return the `weights` at every knot, as (knots, order + 1, taps)."""
    first, _, greatest = span
    count = math.floor((greatest - first) / _KNOT_STEP) + 3  # a cubic reads two knots ahead
    sigmas = [math.exp(first + knot * _KNOT_STEP) for knot in range(count)]
    rows = [weights(sigma, step, order, scale_normalize) for sigma in sigmas]
    margins = [(rows[-1].shape[1] - row.shape[1]) // 2 for row in rows]
    padded = zip(rows, margins, strict=True)
    return torch.stack([torch.nn.functional.pad(row, (margin, margin)) for row, margin in padded])


def within(span: Span, log_sigma: Tensor) -> Tensor:
    """Reflect log σ at the ends of its range. Clamped there, it would lose its gradient."""
    _, least, greatest = span
    width = max(greatest - least, 1e-12)
    along = (log_sigma - least) % (2 * width)
    return least + torch.where(along <= width, along, 2 * width - along)


def interpolated(rows: Tensor, span: Span, log_sigma: Tensor) -> Tensor:
    """Return the weights of a σ from its `table`, by Catmull and Rom's spline."""
    position = (within(span, log_sigma) - span[0]) / _KNOT_STEP
    knots = torch.arange(len(rows), dtype=rows.dtype, device=rows.device)
    distance = (position - knots).abs()
    near = (1.5 * distance - 2.5) * distance**2 + 1
    far = -0.5 * (distance - 1) * (distance - 2) ** 2
    shares = torch.where(distance < 1, near, far).masked_fill(distance >= 2, 0)
    return torch.tensordot(shares, rows, dims=1)


def _by_unit(by_pixel: NDArray[np.float64], unit: float, step: float) -> Tensor:
    gains = (unit / step) ** np.arange(len(by_pixel))
    return torch.from_numpy(by_pixel * gains[:, None])
