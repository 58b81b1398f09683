"""The central moments of many regions at once.

Moments about the origin, shifted to the centroid afterwards, lose most of their digits in a small
region far from the origin. So the powers are taken about a place that is near the centroid, beside
the region's spread, and only the short rest of the way is shifted. For a whole image a few of its
rows usually give such a place, so it is read once.
"""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.errors import InputError
from rdialg.kernel.compiling import run_compiled
from rdialg.kernel.powers import sum_powers
from rdialg.moments.runs import Runs
from rdialg.moments.shapes import Shapes, sampled_layers

Floats = NDArray[np.float64]
Moments = dict[tuple[int, ...], Floats]  # by the exponents of x, y and z: (channels, regions)

_ROUNDING = 1e-12  # a sum that is this small beside its terms has no digits left to trust
_NEAR = 0.25  # in standard deviations; a shift by so much costs about a digit at order 12
_ROUNDS = 3  # the most passes about ever better centres
# The loop is compiled for each of these, and any other type is converted.
_READ_AS_THEY_ARE = (np.uint8, np.uint16, np.float32, np.float64)


class Frames(NamedTuple):
    """The mass, place and spread of each region, for the mean of the channels."""

    regions: NDArray[Any]  # their labels
    mass: Floats  # NaN unless it is positive
    centre: Floats  # (axes, regions), in pixels
    variance: Floats  # (axes, regions), in the spacing's units
    slant: Floats  # the slope of x on y, so that x − slant·y does not vary with y
    residual: Floats  # the variance of x − slant·y; 0 for a line
    moments: Moments  # about the centre


def find_frames(shapes: Shapes, order: int) -> Frames:
    """Return the regions' frames, with their moments up to an order, or to 2 if that is more."""
    steps = np.array(shapes.steps)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        better = _first_centres(shapes)
        for _ in range(_ROUNDS):
            centre = better
            sums, gross_mass = _sums(shapes, centre, max(2, order))
            if not np.isfinite(gross_mass).all():
                shapes.check_finite()
                raise InputError("the mass overflows float64; scale the values down")
            mass, offset = _mass_and_offset(sums, gross_mass, len(steps))
            variance, slant, residual = _spread(sums, mass, offset)
            better = _on_grid(shapes, centre + offset / steps)
            is_far = abs(better - centre) * steps > _NEAR * np.sqrt(abs(variance))
            if not (is_far & np.isfinite(mass)).any():
                break
    _shift(sums, offset)
    centroid = centre + offset / steps
    return Frames(shapes.runs.labels, mass, centroid, variance, slant, residual, sums)


def _first_centres(shapes: Shapes) -> Floats:
    """Return the centroids from sums about the origin. A whole image's is only estimated."""
    layers = slice(0, None, 1)
    if shapes.labels is None and shapes.points is None:
        layers = sampled_layers(shapes.weights)
        sample = shapes.weights[:, layers]
        shapes = shapes._replace(weights=sample, runs=Runs(sample.shape[1:], None, None))
    steps = np.array(shapes.steps)[:, None]
    origin = np.zeros((len(steps), len(shapes.runs.labels)))
    _, offset = _mass_and_offset(*_sums(shapes, origin, 1), len(steps))
    centres = offset / steps
    centres[-1] = layers.start + layers.step * centres[-1]
    return _on_grid(shapes, centres)


def _on_grid(shapes: Shapes, centres: Floats) -> Floats:
    """Return finite centres. Among pixels they are halves, so that every distance is exact."""
    finite = np.where(np.isfinite(centres), centres, 0)
    return np.rint(2 * finite) / 2 if shapes.points is None else finite


def _shift(sums: Moments, offset: Floats) -> None:
    """Move the moments' centre by an offset, in place."""
    order = max(map(sum, sums))
    falling = sorted(sums, reverse=True)
    for axis, distance in enumerate(offset):
        # Each round turns one more factor x of every power into x − distance.
        for done, powers in product(range(order), falling):
            if powers[axis] > done:
                lower = (*powers[:axis], powers[axis] - 1, *powers[axis + 1 :])
                sums[powers] -= distance * sums[lower]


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
        known = frames.moments.items()
        return {powers: sums.copy() for powers, sums in known if sum(powers) <= order}
    moments, _ = _sums(shapes, frames.centre, order, frames.slant)
    has_area = (frames.residual > 0) & (frames.variance[1] > 0)
    x_variance = np.where(has_area, frames.residual, 1)
    y_variance = np.where(has_area, frames.variance[1], 1)
    stretch = (y_variance / x_variance) ** 0.25  # x is multiplied by this, and y divided
    return {(p, q): values * stretch ** (p - q) for (p, q), values in moments.items()}


def _sums(
    shapes: Shapes, centres: Floats, order: int, slants: Floats | None = None
) -> tuple[Moments, Floats]:
    """Return the moments about given centres, and the channels' mean sum of |mass|.

    With ``slants`` they are those of x − slant·y.
    """
    steps = np.array(shapes.steps)
    candidates = product(range(order + 1), repeat=len(steps))
    exponents = [powers for powers in candidates if sum(powers) <= order]
    table = np.array(exponents)
    slants = np.zeros(centres.shape[1]) if slants is None else slants * steps[1] / steps[0]
    totals = np.zeros((len(shapes.weights), centres.shape[1], len(exponents) + 1))
    powers = np.empty((len(steps), order // 4 * 4 + 4))
    for box, labels, *runs in shapes.runs:
        # A piece meets few of the regions. Summed by itself, it also gathers less rounding.
        here = np.searchsorted(shapes.runs.labels, labels)
        frames = np.ascontiguousarray(centres.T[here]), slants[here]
        scratch = powers, np.empty(box[-1].stop - box[-1].start)
        for weights, total in zip(shapes.weights[:, *box], totals, strict=True):
            sums = np.zeros((len(here), len(exponents) + 1))
            run_compiled(sum_powers, _samples(weights), tuple(runs), *frames, table, scratch, sums)
            total[here] += sums
    # The loop counts in pixels.
    units = shapes.unit * (steps**table).prod(axis=1)
    moments = {each: totals[..., index] * units[index] for index, each in enumerate(exponents)}
    return moments, totals[..., -1].mean(axis=0) * shapes.unit


def _samples(weights: NDArray[Any]) -> NDArray[Any]:
    """Return weights end to end, as the loop takes them. Most need no copy."""
    dtype: Any = weights.dtype
    if dtype not in _READ_AS_THEY_ARE:
        dtype = np.uint8 if dtype.kind == "b" else np.float64
    samples = np.require(weights, dtype, ["C", "A", "E"]).reshape(-1)
    samples.flags.writeable = False  # as the user's may be, and Numba counts that as a type
    return samples
