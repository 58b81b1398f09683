"""One-dimensional Gaussian derivative filters that are accurate on a pixel grid.

Sampling and cutting off a Gaussian derivative spoils its moments, so a constant or a ramp leaks
into the higher derivatives. Each filter here is the sampled one plus the smallest correction that
makes it exact on polynomials. At small scales sampling also aliases, and the correction is chosen
to fit the true frequency response as well.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import hermite_e
from numpy.typing import ArrayLike, NDArray

_ALIASING_SIGMA = 1.5
_FREQUENCIES = np.linspace(0, np.pi, 97)
# No short filter can follow the response up to the Nyquist frequency, so the fit lets go there.
_EMPHASIS = 1e-4 + 1 / (1 + (_FREQUENCIES / 1.9) ** 24)


def radius(sigma: float, order: int) -> int:
    """Return how many pixels the filter of this order reaches to either side.

    >>> radius(2, 4), radius(2, 8)
    (12, 14)
    """
    return max(math.ceil(sigma * (5 + order / 4)), 7 + order // 2)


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
        return _single(sigma, order, 0.0)[None][index.reshape(shifts.shape)]
    return _shifted(sigma, order, distinct)[index.reshape(shifts.shape)]


@lru_cache(maxsize=128)
def _single(sigma: float, order: int, shift: float) -> NDArray[np.float64]:
    return _shifted(sigma, order, np.array([shift]))[0]


def _shifted(sigma: float, order: int, shifts: NDArray[np.float64]) -> NDArray[np.float64]:
    reach = radius(sigma, order)
    weights = np.zeros((len(shifts), order + 1, 2 * reach + 1))
    for n in range(order + 1):
        # Each order keeps its own radius, so a value never depends on what else was asked for.
        own = radius(sigma, n)
        weights[:, n, reach - own : reach + own + 1] = _filter(sigma, n, shifts[:, None])
    return weights


def _filter(sigma: float, order: int, shifts: NDArray[np.float64]) -> NDArray[Any]:
    reach = radius(sigma, order)
    grid = np.arange(-reach, reach + 1)
    distance = (grid - shifts) / sigma
    weights = hermite_e.hermeval(distance, [0] * order + [1]) * np.exp(-0.5 * distance**2)
    weights /= math.sqrt(2 * math.pi) * sigma ** (order + 1)
    powers, mend_moments, waves, mend_response = _corrections(sigma, order)
    if sigma < _ALIASING_SIGMA:
        response = (1j * _FREQUENCIES) ** order * np.exp(
            -0.5 * (sigma * _FREQUENCIES) ** 2 + 1j * _FREQUENCIES * shifts
        )
        weights += (np.hstack([response.real, response.imag]) - weights @ waves) @ mend_response
    moments = _moments(sigma / reach, order, shifts[:, 0] / reach) / float(reach) ** order
    for _ in range(2):  # the second round removes the rounding errors of the first
        weights += (moments - weights @ powers) @ mend_moments
    return weights


def _moments(sigma: float, order: int, at: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the derivative of this order of the smoothed powers 0 to ``order + 2``."""
    moments = np.zeros((len(at), order + 3))
    for excess, smoothed in enumerate((np.ones_like(at), at, at**2 + sigma**2)):
        moments[:, order + excess] = float(math.perm(order + excess, order)) * smoothed
    return moments


@lru_cache(maxsize=256)
def _corrections(sigma: float, order: int) -> tuple[NDArray[Any], ...]:
    """Return the matrices that measure a filter's moments and response, and that mend them."""
    reach = radius(sigma, order)
    grid = np.arange(-reach, reach + 1)
    powers = np.vander(grid / reach, order + 3, increasing=True)
    mend_moments = np.linalg.pinv(powers)
    if sigma >= _ALIASING_SIGMA:
        return powers, mend_moments, np.empty(0), np.empty(0)
    phases = np.outer(grid, _FREQUENCIES)
    waves = np.hstack([np.cos(phases), np.sin(phases)])
    emphasis = np.tile(_EMPHASIS, 2)
    mend_response = emphasis[:, None] * np.linalg.pinv(waves * emphasis)
    # Mend the moments in the way that disturbs the fitted response least.
    free = np.linalg.svd(powers)[0][:, order + 3 :].T
    disturbance = mend_moments @ (waves * emphasis)
    mend_moments = mend_moments - disturbance @ np.linalg.pinv(free @ (waves * emphasis)) @ free
    return powers, mend_moments, waves, mend_response


def reflect(index: NDArray[np.intp], size: int) -> NDArray[np.intp]:
    """Return the pixels that indices past the border stand for: ``c b a | a b c | c b a``.

    >>> reflect(np.arange(-4, 7), 3).tolist()
    [2, 2, 1, 0, 0, 1, 2, 2, 1, 0, 0]
    """
    index = index % (2 * size)
    return np.minimum(index, 2 * size - 1 - index)
