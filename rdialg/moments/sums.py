"""The central moments of many regions at once.

Moments about the origin, shifted to the centroid afterwards, lose most of their digits in a small
region far from the origin. So the centroids are found first, and the powers are taken about them.
Along a run only the powers of x are summed, and those of y and z multiply each run's sums once.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.moments.shapes import PIECE, Shapes

Floats = NDArray[np.float64]
Moments = dict[tuple[int, ...], Floats]  # by the exponents of x, y and z: (channels, regions)

_ROUNDING = 1e-12  # a sum that is this small beside its terms has no digits left to trust
_LAST_DIGITS = 4 * np.finfo(np.float64).eps


class Frames(NamedTuple):
    """The mass, place and spread of each region, for the mean of the channels."""

    regions: NDArray[Any]  # their labels
    mass: Floats  # NaN unless it is positive
    centre: Floats  # (axes, regions), in pixels
    variance: Floats  # (axes, regions), in the spacing's units
    slant: Floats  # the slope of x on y, so that x − slant·y does not vary with y
    width: Floats  # the variance of x − slant·y; 0 for a line
    moments: Moments  # those about the centre that finding it has already given


def find_frames(shapes: Shapes, order: int) -> Frames:
    """Return the regions' frames, for moments up to an order."""
    regions, axes = shapes.regions(), len(shapes.steps)
    units = np.eye(axes, dtype=int)
    centre = np.zeros((axes, len(regions)))
    with np.errstate(divide="ignore", invalid="ignore"):
        sums = _sums(shapes, regions, centre, 1)
        sizes = _sums(shapes, regions, centre, 0, absolute=True) if shapes.signed else sums
        gross = sizes[(0,) * axes].mean(axis=0)
        if np.isinf(gross).any():
            raise InputError("the mass overflows float64; scale the values down")
        # The second round takes out the first one's rounding, and gives the spread.
        for degree in (1, max(2, order) if _is_whole(shapes) else 2):
            sums = sums if degree == 1 else _sums(shapes, regions, centre, degree)
            means = {powers: sums[powers].mean(axis=0) for powers in sums}
            mass = np.where(means[(0,) * axes] > _ROUNDING * gross, means[(0,) * axes], np.nan)
            offset = np.array([means[tuple(unit)] for unit in units]) / mass
            centre += offset / np.array(shapes.steps)[:, None]
        variance = np.array([means[tuple(2 * unit)] for unit in units]) / mass - offset**2
        variance[abs(variance) <= _ROUNDING * offset**2] = 0
        covariance = means[tuple(units[0] + units[1])] / mass - offset[0] * offset[1]
        slant = np.where(variance[1] > 0, covariance / variance[1], 0)
    width = variance[0] - slant * covariance
    slant[width < -_ROUNDING * variance[0]] = 0  # negative weights: there is no such slope
    width[width <= _ROUNDING * abs(variance[0])] = 0
    # If that round moved the centre only in its last digits, a third would give the same sums.
    settled = (abs(offset.T / shapes.steps) <= _LAST_DIGITS * abs(centre.T)).all()
    reusable = sums if settled and _is_whole(shapes) else {}
    return Frames(regions, mass, centre, variance, slant, width, reusable)


def central_moments(shapes: Shapes, frames: Frames, order: int, *, rounded: bool) -> Moments:
    """Return the moments up to an order.

    With ``rounded``, each region of the plane is first sheared and stretched, at equal area, until
    its spread is the same in all directions. No affine invariant changes, but in a long oblique
    shape its terms would cancel to far below their rounding errors.
    """
    if not rounded:
        known = {
            powers: sums.copy() for powers, sums in frames.moments.items() if sum(powers) <= order
        }
        return known or _sums(shapes, frames.regions, frames.centre, order)
    moments = _sums(shapes, frames.regions, frames.centre, order, slant=frames.slant)
    flat = ~((frames.width > 0) & (frames.variance[1] > 0))
    stretch = (np.where(flat, 1, frames.variance[1]) / np.where(flat, 1, frames.width)) ** 0.25
    return {(p, q): values * stretch ** (p - q) for (p, q), values in moments.items()}


def _sums(
    shapes: Shapes,
    regions: NDArray[Any],
    centre: Floats,
    order: int,
    *,
    slant: Floats | None = None,
    absolute: bool = False,
) -> Moments:
    """Return the moments about given centres."""
    steps = np.array(shapes.steps)
    every = [e for e in product(range(order + 1), repeat=len(steps)) if sum(e) <= order]
    if _is_whole(shapes) and slant is None:
        table = _whole_image(shapes, centre[:, 0], order, absolute)
        return {powers: table[:, *powers, None] * shapes.unit for powers in every}
    totals = np.zeros((len(every), len(shapes.weights), len(regions)))
    for runs in shapes.runs():
        present, local = np.unique(runs.labels, return_inverse=True)
        present = np.searchsorted(regions, present)
        index, lengths = present[local], np.diff(runs.starts, append=len(runs.x))
        others = (runs.others - centre[1:, index]) * steps[1:, None]
        x = (runs.x - centre[0, index].repeat(lengths)) * steps[0]
        if slant is not None:
            x -= (slant[index] * others[0]).repeat(lengths)
        terms = abs(runs.weights) if absolute else runs.weights
        along = [np.add.reduceat(terms, runs.starts, axis=1)]
        for _ in range(order):
            terms *= x
            along.append(np.add.reduceat(terms, runs.starts, axis=1))
        across = [np.vander(values, order + 1, increasing=True).T for values in others]
        for total, (p, *rest) in zip(totals, every, strict=True):
            values = along[p]
            for powers, exponent in zip(across, rest, strict=True):
                values = values * powers[exponent]
            for channel, row in zip(total, values, strict=True):
                channel[present] += np.bincount(local, row)
    return dict(zip(every, totals * shapes.unit, strict=True))


def _is_whole(shapes: Shapes) -> bool:
    return shapes.labels is None and shapes.points is None


def _whole_image(shapes: Shapes, centre: Floats, order: int, absolute: bool) -> Floats:
    """Return (channels, p, q and perhaps r). Without regions, each axis is a matrix product."""
    weights = shapes.weights
    across, *others = (
        np.vander((np.arange(size) - at) * step, order + 1, increasing=True)
        for size, at, step in zip(weights.shape[:0:-1], centre, shapes.steps, strict=True)
    )
    table = np.zeros((len(weights), *[order + 1] * len(centre)))
    step = max(1, PIECE // weights[0, 0].size)
    for top in range(0, weights.shape[1], step):
        piece = weights[:, top : top + step].astype(np.float64, copy=False)
        sums = (abs(piece) if absolute else piece) @ across
        if len(others) == 2:  # a volume: (channels, z, y, p) becomes (channels, z, p, q)
            sums = sums.swapaxes(2, 3) @ others[0]
        table += np.moveaxis(sums, 1, -1) @ others[-1][top : top + step]
    return table
