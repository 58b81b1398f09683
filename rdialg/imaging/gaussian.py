"""One-dimensional Gaussian derivative filters that are accurate on a pixel grid.

Sampling and cutting off a Gaussian derivative spoils its moments, so a constant or a ramp leaks
into the higher derivatives. Each filter here is the sampled one plus the smallest correction that
makes it exact on polynomials. At small scales sampling also aliases, and the correction is chosen
to fit the true frequency response as well.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import hermite_e
from numpy.typing import ArrayLike, NDArray

_ALIASING_SIGMA = 1.5  # below this, the frequency response is fitted too
_FREQUENCIES = np.linspace(0, np.pi, 97)  # in radians per pixel

# No short filter can follow the response up to the Nyquist frequency, so the fit lets go there:
# a frequency's weight falls steeply at the cut-off, from 1 to the least.
_CUT_OFF = 1.9
_STEEPNESS = 24
_LEAST_EMPHASIS = 1e-4
_EMPHASIS = _LEAST_EMPHASIS + 1 / (1 + (_FREQUENCIES / _CUT_OFF) ** _STEEPNESS)

# The radius of the smoothing filter. scripts/imaging_accuracy.py measures the errors that result.
_RADIUS_IN_SIGMAS = 5
_LEAST_RADIUS = 7


class _Corrections(NamedTuple):
    """The matrices that measure a filter, and that turn its defects into changes of its weights."""

    powers: NDArray[Any]  # weights @ powers are the moments
    mend_moments: NDArray[Any]
    waves: NDArray[Any]  # weights @ waves is the response: real parts, then imaginary ones
    mend_response: NDArray[Any]


def radius(sigma: float, order: int) -> int:
    """Return how many pixels the filter of this order reaches to either side.

    >>> radius(2, 4), radius(2, 8)
    (12, 14)
    """
    # Higher derivatives have longer tails, and more moments to be mended.
    tail = math.ceil(sigma * (_RADIUS_IN_SIGMAS + order / 4))
    return max(tail, _LEAST_RADIUS + order // 2)


def filters(sigma: float, order: int, shifts: ArrayLike = 0.0) -> NDArray[np.float64]:
    """Return the weights that give derivatives 0 to ``order``, ``shifts`` away from a pixel.

    The shape is ``shifts.shape + (order + 1, 2 * r + 1)`` with ``r = radius(sigma, order)``, and
    weight ``r + k`` multiplies the pixel ``k`` further on. Shifts are at most half a pixel.

    >>> slope = filters(2, 1)[1] @ (3.0 * np.arange(23))
    >>> round(float(slope), 10)
    3.0
    """
    shifts = np.asarray(shifts, dtype=np.float64)
    if shifts.ndim == 0:
        return _single(sigma, order, float(shifts)).copy()
    distinct, index = np.unique(shifts, return_inverse=True)
    if distinct.tolist() == [0]:  # points on pixels are common, and their filters are kept
        weights = _single(sigma, order, 0.0)[None]
    else:
        weights = _shifted(sigma, order, distinct)
    return weights[index.reshape(shifts.shape)]


@lru_cache(maxsize=128)
def _single(sigma: float, order: int, shift: float) -> NDArray[np.float64]:
    return _shifted(sigma, order, np.array([shift]))[0]


def _shifted(sigma: float, order: int, shifts: NDArray[np.float64]) -> NDArray[np.float64]:
    middle = radius(sigma, order)
    weights = np.zeros((len(shifts), order + 1, 2 * middle + 1))
    for n in range(order + 1):
        # Each order keeps its own radius, so a value never depends on what else was asked for.
        own = radius(sigma, n)
        weights[:, n, middle - own : middle + own + 1] = _filter(sigma, n, shifts[:, None])
    return weights


def _filter(sigma: float, order: int, shifts: NDArray[np.float64]) -> NDArray[Any]:
    """Return the weights of one derivative, with a row for each of a column of shifts."""
    half = radius(sigma, order)
    weights = _sampled(sigma, order, np.arange(-half, half + 1) - shifts)
    corrections = _corrections(sigma, order)
    if sigma < _ALIASING_SIGMA:
        defect = _response(sigma, order, shifts) - weights @ corrections.waves
        weights += defect @ corrections.mend_response
    # Moments are taken in units of the radius, so that high powers stay near 1.
    moments = _moments(sigma / half, order, shifts[:, 0] / half) / float(half) ** order
    for _ in range(2):  # the second round removes the rounding errors of the first
        defect = moments - weights @ corrections.powers
        weights += defect @ corrections.mend_moments
    return weights


def _sampled(sigma: float, order: int, offsets: NDArray[np.float64]) -> NDArray[Any]:
    """Return the Gaussian's derivative, which is a Hermite polynomial times the Gaussian."""
    distance = offsets / sigma
    hermite = hermite_e.hermeval(distance, [0] * order + [1])
    bell = np.exp(-0.5 * distance**2)
    return hermite * bell / (math.sqrt(2 * math.pi) * sigma ** (order + 1))


def _response(sigma: float, order: int, shifts: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the true derivative's frequency response: real parts, then imaginary ones."""
    derivative = (1j * _FREQUENCIES) ** order
    shifted_bell = np.exp(-0.5 * (sigma * _FREQUENCIES) ** 2 + 1j * _FREQUENCIES * shifts)
    response = derivative * shifted_bell
    return np.hstack([response.real, response.imag])


def _moments(sigma: float, order: int, at: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the derivative of this order of the smoothed powers 0 to ``order + 2``."""
    moments = np.zeros((len(at), order + 3))
    # Lower powers vanish. The last three become multiples of 1, x and x², which are smoothed to:
    smoothed_powers = np.ones_like(at), at, at**2 + sigma**2
    for excess, smoothed in enumerate(smoothed_powers):
        moments[:, order + excess] = float(math.perm(order + excess, order)) * smoothed
    return moments


@lru_cache(maxsize=256)
def _corrections(sigma: float, order: int) -> _Corrections:
    half = radius(sigma, order)
    taps = np.arange(-half, half + 1)
    powers = np.vander(taps / half, order + 3, increasing=True)
    mend_moments = np.linalg.pinv(powers)
    if sigma >= _ALIASING_SIGMA:
        return _Corrections(powers, mend_moments, np.empty(0), np.empty(0))
    phases = np.outer(taps, _FREQUENCIES)
    waves = np.hstack([np.cos(phases), np.sin(phases)])
    emphasis = np.tile(_EMPHASIS, 2)
    weighted_waves = waves * emphasis
    mend_response = emphasis[:, None] * np.linalg.pinv(weighted_waves)
    # Mend the moments in the way that disturbs the fitted response least: the changes that leave
    # every moment alone are free to take back what they can of the disturbance.
    singular_vectors, _, _ = np.linalg.svd(powers)
    free = singular_vectors[:, order + 3 :].T
    disturbance = mend_moments @ weighted_waves
    taken_back = disturbance @ np.linalg.pinv(free @ weighted_waves) @ free
    return _Corrections(powers, mend_moments - taken_back, waves, mend_response)


def reflect(index: NDArray[np.intp], size: int) -> NDArray[np.intp]:
    """Return the pixels that indices past the border stand for: ``c b a | a b c | c b a``.

    >>> reflect(np.arange(-4, 7), 3).tolist()
    [2, 2, 1, 0, 0, 1, 2, 2, 1, 0, 0]
    """
    index = index % (2 * size)
    return np.minimum(index, 2 * size - 1 - index)
