"""The central moments of many regions at once.

Moments about the origin, shifted to the centroid afterwards, lose most of their digits in a small
region far from the origin. So the centroids are found first, and the powers are taken about them.
Along a run only the powers of x are summed, and those of y and z multiply each run's sums once.
"""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.moments.shapes import PIECE, Runs, Shapes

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
    residual: Floats  # the variance of x − slant·y; 0 for a line
    moments: Moments  # those about the centre that finding it has already given


def find_frames(shapes: Shapes, order: int) -> Frames:
    """Return the regions' frames, for moments up to an order."""
    regions = shapes.regions()
    steps = np.array(shapes.steps)[:, None]
    origin = np.zeros((len(steps), len(regions)))
    with np.errstate(divide="ignore", invalid="ignore"):
        sums = _sums(shapes, regions, origin, 1)
        sizes = _sums(shapes, regions, origin, 0, absolute=True) if shapes.signed else sums
        gross_mass = _mean_moment(sizes)
        if np.isinf(gross_mass).any():
            raise InputError("the mass overflows float64; scale the values down")
        _, offset = _mass_and_offset(sums, gross_mass, len(steps))
        centre = origin + offset / steps

        # A second round takes out the first one's rounding, and gives the spread. For a whole
        # image the higher orders cost little more, and may spare a third round.
        second_order = max(2, order) if shapes.is_whole_image else 2
        sums = _sums(shapes, regions, centre, second_order)
        mass, offset = _mass_and_offset(sums, gross_mass, len(steps))
        centre += offset / steps
        variance, slant, residual = _spread(sums, mass, offset)
    # If that round moved the centre only in its last digits, a third would give the same sums.
    settled = (abs(offset / steps) <= _LAST_DIGITS * abs(centre)).all()
    reusable = sums if settled and shapes.is_whole_image else {}
    return Frames(regions, mass, centre, variance, slant, residual, reusable)


def _mean_moment(sums: Moments, *axes: int) -> Floats:
    """Return the channels' mean moment of a product of coordinates: axes 0, 0 give that of x²."""
    dimension = len(next(iter(sums)))
    powers = tuple(axes.count(axis) for axis in range(dimension))
    return sums[powers].mean(axis=0)


def _mass_and_offset(sums: Moments, gross_mass: Floats, dimension: int) -> tuple[Floats, Floats]:
    """Return the mass, and how far the centroid is from where the sums were taken."""
    total = _mean_moment(sums)
    mass = np.where(total > _ROUNDING * gross_mass, total, np.nan)
    first_moments = np.array([_mean_moment(sums, axis) for axis in range(dimension)])
    return mass, first_moments / mass


def _spread(sums: Moments, mass: Floats, offset: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the variance, slant and residual of `Frames`."""
    squares = np.array([_mean_moment(sums, axis, axis) for axis in range(len(offset))])
    variance = squares / mass - offset**2
    variance[abs(variance) <= _ROUNDING * offset**2] = 0
    covariance = _mean_moment(sums, 0, 1) / mass - offset[0] * offset[1]
    slant = np.where(variance[1] > 0, covariance / variance[1], 0)
    residual = variance[0] - slant * covariance
    slant[residual < -_ROUNDING * variance[0]] = 0  # negative weights: there is no such slope
    residual[residual <= _ROUNDING * abs(variance[0])] = 0
    return variance, slant, residual


def central_moments(shapes: Shapes, frames: Frames, order: int, *, whitened: bool) -> Moments:
    """Return the moments up to an order.

    If ``whitened``, each region of the plane is first sheared and stretched, at equal area, until
    its spread is the same in all directions. No affine invariant changes, but in a long oblique
    shape its terms would cancel to far below their rounding errors.
    """
    if not whitened:
        if not frames.moments:
            return _sums(shapes, frames.regions, frames.centre, order)
        known = frames.moments.items()
        return {powers: sums.copy() for powers, sums in known if sum(powers) <= order}
    moments = _sums(shapes, frames.regions, frames.centre, order, slant=frames.slant)
    has_area = (frames.residual > 0) & (frames.variance[1] > 0)
    x_variance = np.where(has_area, frames.residual, 1)
    y_variance = np.where(has_area, frames.variance[1], 1)
    stretch = (y_variance / x_variance) ** 0.25  # x is multiplied by this, and y divided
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
    """Return the moments about given centres, of x − slant·y if there is a slant."""
    steps = np.array(shapes.steps)
    candidates = product(range(order + 1), repeat=len(steps))
    exponents = [powers for powers in candidates if sum(powers) <= order]
    if shapes.is_whole_image and slant is None:
        table = _whole_image(shapes, centre[:, 0], order, absolute)
        return {powers: table[:, *powers, None] * shapes.unit for powers in exponents}
    totals = np.zeros((len(exponents), len(shapes.weights), len(regions)))
    for runs in shapes.runs():
        # A piece meets few of the regions, so its sums are gathered among just those.
        labels_here, place_here = np.unique(runs.labels, return_inverse=True)
        regions_here = np.searchsorted(regions, labels_here)
        region_of_run = regions_here[place_here]
        lengths = runs.lengths
        others = (runs.others - centre[1:, region_of_run]) * steps[1:, None]
        x = (runs.x - centre[0, region_of_run].repeat(lengths)) * steps[0]
        if slant is not None:
            x -= (slant[region_of_run] * others[0]).repeat(lengths)
        along = _sums_along(runs, x, order, absolute)
        for total, of_runs in zip(totals, _run_moments(along, others, exponents), strict=True):
            for channel_total, values in zip(total, of_runs, strict=True):
                channel_total[regions_here] += np.bincount(place_here, values)
    return dict(zip(exponents, totals * shapes.unit, strict=True))


def _sums_along(runs: Runs, x: Floats, order: int, absolute: bool) -> list[Floats]:
    """Return the sums (channels, runs) of weight · x^p for each p. It overwrites the weights."""
    terms = abs(runs.weights) if absolute else runs.weights
    along = [np.add.reduceat(terms, runs.starts, axis=1)]
    for _ in range(order):
        terms *= x
        along.append(np.add.reduceat(terms, runs.starts, axis=1))
    return along


def _run_moments(
    along: Sequence[Floats], others: Floats, exponents: Sequence[tuple[int, ...]]
) -> Iterator[Floats]:
    """Yield the runs' moments (channels, runs): their sums along x, times powers of y and z."""
    power_tables = [np.vander(values, len(along), increasing=True).T for values in others]
    for p, *rest in exponents:
        moments = along[p]
        for table, exponent in zip(power_tables, rest, strict=True):
            moments = moments * table[exponent]
        yield moments


def _whole_image(shapes: Shapes, centre: Floats, order: int, absolute: bool) -> Floats:
    """Return (channels, p, q and perhaps r). Without regions, each axis is a matrix product."""
    weights = shapes.weights
    sizes = weights.shape[1:][::-1]  # along x, y and perhaps z
    powers = []
    for size, middle, step in zip(sizes, centre, shapes.steps, strict=True):
        coordinates = (np.arange(size) - middle) * step
        powers.append(np.vander(coordinates, order + 1, increasing=True))
    table = np.zeros((len(weights), *[order + 1] * len(centre)))
    layers_at_once = max(1, PIECE // weights[0, 0].size)  # an image's rows, or a volume's slices
    for first in range(0, weights.shape[1], layers_at_once):
        layers = slice(first, first + layers_at_once)
        piece = weights[:, layers].astype(np.float64, copy=False)
        if absolute:
            piece = abs(piece)
        sums = piece @ powers[0]
        if len(powers) == 3:  # a volume: (channels, z, y, p) becomes (channels, z, p, q)
            sums = sums.swapaxes(2, 3) @ powers[1]
        table += np.moveaxis(sums, 1, -1) @ powers[-1][layers]
    return table
