"""The MR8 and Schmid filter banks, as Varma and Zisserman specify them.

Every filter is 49 pixels wide and has unit L1 norm, and all but the Gaussian sum to zero. The
support is the disc inside that square: the mean is removed over the support, and over a square this
would give the isotropic filters a preferred direction.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from rdialg.system.threads import stoppable

RADIUS = 24
MR8_SCALES = (1, 2, 4)  # σ across the filter; along it σ is three times as large
MR8_ORIENTATIONS = 6
MR8_ISOTROPIC_SIGMA = 10  # of the Gaussian and its Laplacian
SCHMID_PARAMETERS = tuple(
    (sigma, tau)
    for sigma, most in ((2, 1), (4, 2), (6, 3), (8, 3), (10, 4))
    for tau in range(1, most + 1)
)

_Y, _X = np.mgrid[-RADIUS : RADIUS + 1, -RADIUS : RADIUS + 1]
_R = np.hypot(_X, _Y)
_SUPPORT = _R <= RADIUS + 0.5


@cache
def mr8_bank() -> NDArray[np.float32]:
    """Return (38, 49, 49): edges, then bars, by scale and angle; a Gaussian; its Laplacian."""
    edges, bars = [], []
    for sigma in MR8_SCALES:
        for angle in np.arange(MR8_ORIENTATIONS) * np.pi / MR8_ORIENTATIONS:
            across = (_X * np.cos(angle) + _Y * np.sin(angle)) / sigma
            along = (_Y * np.cos(angle) - _X * np.sin(angle)) / (3 * sigma)
            envelope = np.exp(-(across**2 + along**2) / 2)
            edges.append(_zero_sum(across * envelope))
            bars.append(_zero_sum((across**2 - 1) * envelope))
    twice_variance = 2 * MR8_ISOTROPIC_SIGMA**2
    gaussian = np.where(_SUPPORT, np.exp(-(_R**2) / twice_variance), 0)
    laplacian = _zero_sum((_R**2 - twice_variance) * gaussian)
    return np.array([*edges, *bars, gaussian / gaussian.sum(), laplacian], np.float32)


@cache
def schmid_bank() -> NDArray[np.float32]:
    """Return (13, 49, 49): cos(π τ r / σ) under a Gaussian, for each of `SCHMID_PARAMETERS`."""
    return np.array(
        [
            _zero_sum(np.cos(np.pi * tau * _R / sigma) * np.exp(-(_R**2) / (2 * sigma**2)))
            for sigma, tau in SCHMID_PARAMETERS
        ],
        np.float32,
    )


def responses(
    image: NDArray[np.float32], mask: NDArray[np.bool_], bank: NDArray[np.float32]
) -> NDArray[np.float32]:
    """Return (filters, pixels): the convolutions at ``mask``, which is `RADIUS` from the border."""
    height, width = (fft.next_fast_len(side, real=True) for side in image.shape)
    spectrum = fft.rfft2(image, (height, width))
    rows, columns = np.nonzero(mask)
    # Each filter's centre shifts its result by the radius; the wrap-around then misses the mask.
    at = (rows + RADIUS) * width + columns + RADIUS
    found = []
    for weights in stoppable(bank):
        # Axis by axis, so that the rows which are only padding are not transformed.
        filter_spectrum = fft.fft(fft.rfft(weights, width), height, axis=0)
        convolved = fft.irfft2(spectrum * filter_spectrum, (height, width))
        found.append(convolved.take(at))
    return np.array(found)


def _zero_sum(weights: NDArray[np.float64]) -> NDArray[np.float64]:
    weights = np.where(_SUPPORT, weights - weights[_SUPPORT].mean(), 0)
    return weights / np.abs(weights).sum()
