"""Maps of a patch's local invariants, and their angular harmonics on rings about its centre.

A rotation only carries the invariants of `jet` round the centre, so the m-th harmonics of their
maps have weight m, just as the derivatives u(k, m) do.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.descriptors.jet import POINTS, local_jet
from rdialg.kernel.compiling import reordering, run_compiled

MAX_WEIGHT = 5

# Lengths are in pixels of a 65×65 patch. The shipped model was trained with these settings, so a
# change to one needs a new model.
_RINGS = np.linspace(2, 28, 5)
_RING_WIDTH = 3.9
_RIM, _RIM_WIDTH = 32, 4  # the rings fade out toward the rim
_RADIUS_PER_WEIGHT = 2.5  # a harmonic fades out within this many times its weight
_MAPS = 14

# These are float32, as any other type would widen the compiled loops.
_SOFTENING = np.float32(0.1)  # a magnitude's floor, as a share of its mean square over the patch
_TINY, _ZERO, _ONE = np.float32(1e-6), np.float32(0), np.float32(1)

_COUNT = len(POINTS)
_HALF = _COUNT // 2 + 1  # the points up to the centre; the others are their opposites, in reverse
_SHARE = np.float32(1 / _COUNT)  # of one point in a mean


def ring_harmonics(patches: NDArray) -> NDArray[np.complex64]:
    """Return (patches, weights 0 to 5, 14 maps × 5 rings) for finite square patches."""
    count = len(patches)
    maps = np.empty((_MAPS, _COUNT), np.float32)
    folded = np.empty((2, count, _MAPS, _HALF), np.float32)
    run_compiled(_fill_maps, local_jet(patches), maps, folded)
    # One real matrix product gives the real and the imaginary parts, side by side.
    sums = (folded.reshape(2, -1, _HALF) @ _ring_basis()).view(np.complex64)
    sums = sums.reshape(2, count, _MAPS, -1, len(_RINGS))  # weight 2k + parity is [parity, :, :, k]
    return sums.transpose(1, 3, 0, 2, 4).reshape(count, MAX_WEIGHT + 1, -1)


def _fill_maps(jets: Any, maps: Any, folded: Any) -> None:
    """Give the sums and the differences of each patch's maps at opposite points.

    The even harmonics see only the first and the odd ones only the second, which halves their work.
    """
    for patch in range(len(jets)):
        _local_maps(jets[patch], maps)
        for index in range(_MAPS):
            values, even, odd = maps[index], folded[0, patch, index], folded[1, patch, index]
            for i in range(_HALF):
                even[i] = values[i] + values[_COUNT - 1 - i]
                odd[i] = values[i] - values[_COUNT - 1 - i]


@reordering
def _local_maps(jet: Any, maps: Any) -> None:
    """Fill in functions of the invariants that grow only as the root of the local contrast."""
    assert jet.shape[1] == _COUNT and maps.shape[1] == _COUNT  # which lets the loops be vectorised
    grey, slope, bend = maps[0], maps[1], maps[2]
    for i in range(_COUNT):
        slope[i] = jet[1, i] ** 2 + jet[2, i] ** 2
        bend[i] = jet[3, i] ** 2 + jet[4, i] ** 2 + jet[5, i] ** 2
    _soften(slope)
    _soften(bend)
    mean, variance = _mean(jet[0]), _ZERO
    for i in range(_COUNT):
        grey[i] = jet[0, i] - mean
        variance += _SHARE * grey[i] ** 2
    # Each of the three strengths gets a mean square of 1.
    grey_gain = _ONE / (np.sqrt(variance) + _TINY)
    edge_gain = _ONE / (np.sqrt(_mean(slope)) + _TINY)
    blob_gain = _ONE / (np.sqrt(_mean(bend)) + _TINY)
    for i in range(_COUNT):
        # First order: the strength of an edge, and that times one to three turns of its direction.
        direction = complex(jet[1, i], jet[2, i]) * (_ONE / slope[i])
        edge = edge_gain * np.sqrt(slope[i])
        once = edge * direction
        twice = once * direction
        thrice = twice * direction

        # Second order: the strength of the bending, shared between the Laplacian and the shear.
        blob = blob_gain * np.sqrt(bend[i])
        sign = jet[3, i] / bend[i]
        saddle = complex(jet[4, i], jet[5, i]) * (blob / bend[i])
        ridge = saddle * sign

        maps[0, i], maps[1, i] = grey_gain * grey[i], edge
        maps[2, i], maps[3, i] = blob, blob * sign
        maps[4, i], maps[5, i] = once.real, once.imag
        maps[6, i], maps[7, i] = twice.real, twice.imag
        maps[8, i], maps[9, i] = thrice.real, thrice.imag
        maps[10, i], maps[11, i] = saddle.real, saddle.imag
        maps[12, i], maps[13, i] = ridge.real, ridge.imag


@reordering
def _soften(squares: Any) -> None:
    """Make squares magnitudes with a floor: a direction that jumps at a zero cannot be sampled."""
    floor = _SOFTENING * _mean(squares) + _TINY * _TINY
    for i in range(_COUNT):
        squares[i] = np.sqrt(squares[i] + floor)


@reordering
def _mean(values: Any) -> Any:
    total = _ZERO
    for i in range(_COUNT):
        total += values[i]
    return _SHARE * total


@lru_cache(maxsize=1)
def _ring_basis() -> NDArray[np.float32]:
    """Return ring(ρ)·exp(−imθ) at half of the points, for even m and for odd m.

    The real and the imaginary parts stand side by side.
    """
    radius = abs(POINTS)[:, None]
    toward_rim = np.clip((_RIM - radius) / _RIM_WIDTH, 0, 1)
    rings = np.exp(-(((radius - _RINGS) / _RING_WIDTH) ** 2) / 2) * toward_rim
    rings /= np.linalg.norm(rings, axis=0) * np.sqrt(len(POINTS))
    phase = np.exp(-1j * np.angle(POINTS))[:, None]
    basis = [rings]
    for weight in range(1, MAX_WEIGHT + 1):
        # Near the centre the grid is too coarse for a high harmonic, so it fades out.
        toward_centre = np.minimum(radius / (_RADIUS_PER_WEIGHT * weight), 1) ** 2
        wave = phase**weight * toward_centre
        basis.append(rings * wave)
    by_parity = np.array([np.hstack(basis[parity::2])[:_HALF] for parity in (0, 1)])
    by_parity[:, -1] /= 2  # the centre is its own opposite
    return by_parity.astype(np.complex64).view(np.float32)
