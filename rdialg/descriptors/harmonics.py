"""Local invariants of a patch, and their angular harmonics on rings about its centre.

Besides the smoothed patch f, each point knows ρ, its distance from the centre. A rotation about
the centre leaves ρ alone, so an operator with ρ at some of its points is still an invariant.
With ``t`` and ``s`` the radial and the tangential direction, and f at point 1, those used are

    φ12(f, f) = |∇f|²        φ12(f, ρ) = f_t                ψ12(f, ρ) = −f_s
    φ11(f) = Δf              φ12·φ13(f, ρ, ρ) = f_tt        φ12·ψ13(f, ρ, ρ) = −f_ts

and f itself: the whole jet of order 2. A rotation only carries these maps round the centre, so
their m-th harmonics have weight m, just as the derivatives u(k, m) do.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MAX_WEIGHT = 5

# Lengths are in pixels of a 65×65 patch; other sizes are scaled to it. The shipped model was
# trained with these settings, so a change to one needs a new model.
_SIDE = 65
_SIGMA = 3.0
_GRID = np.arange(-30, 31, 2)  # finer than σ, because roots and directions sharpen the maps
_RINGS = np.linspace(2, 28, 5)
_RING_WIDTH = 3.9
_POINTS_RADIUS = 31
_RIM, _RIM_WIDTH = 32, 4  # the rings fade out toward the rim
_CENTRE_RADIUS = 4  # the radial direction fades out within this
_RADIUS_PER_WEIGHT = 2.5  # and a harmonic within this many times its weight
_FILTER_SIGMAS = 6  # where the Gaussian is cut off
_SOFTENING = 0.1  # a magnitude's floor, as a share of its mean square over the patch
_TINY = 1e-6

_PLANE = np.add.outer(1j * _GRID, _GRID).ravel()
_INSIDE = np.flatnonzero(abs(_PLANE) <= _POINTS_RADIUS)
POINTS = _PLANE[_INSIDE]  # x + iy


class Jet(NamedTuple):
    """The local invariants, each (patches, points)."""

    value: NDArray  # f
    gradient: NDArray  # f_t + i f_s
    laplacian: NDArray  # f_tt + f_ss
    shear: NDArray  # f_tt − f_ss + 2i f_ts


def ring_harmonics(patches: NDArray) -> NDArray[np.complex64]:
    """Return (patches, weights 0 to 5, 14 maps × 5 rings) for finite square patches."""
    maps = _local_maps(local_jet(patches))
    # One real matrix product gives the real and the imaginary parts, side by side.
    sums = (maps.reshape(-1, len(POINTS)) @ _ring_basis()).view(np.complex64)
    sums = sums.reshape(len(maps), len(patches), MAX_WEIGHT + 1, len(_RINGS))
    return sums.transpose(1, 2, 0, 3).reshape(len(patches), MAX_WEIGHT + 1, -1)


def local_jet(patches: NDArray) -> Jet:
    """Return the invariants at `POINTS` of patches scaled to a range of 1, with σ as the unit.

    Only the inscribed disc is read, as a rotation changes the corners. So f is G∗(disc·patch)
    over G∗disc, and its derivatives follow from the quotient rule.
    """
    disc, filters = _disc_and_filters(patches.shape[1])
    # f = n / d, and each derivative comes from differentiating n = f·d.
    d, dx, dy, dxx, dxy, dyy = _derivatives(disc[None], filters)
    n, nx, ny, nxx, nxy, nyy = _derivatives(_levelled(patches, disc), filters)
    f = n / d
    fx = (nx - f * dx) / d
    fy = (ny - f * dy) / d
    fxx = (nxx - 2 * fx * dx - f * dxx) / d
    fyy = (nyy - 2 * fy * dy - f * dyy) / d
    fxy = (nxy - fx * dy - fy * dx - f * dxy) / d
    # The conjugate of ∇ρ. It fades out at the centre, where there is no radial direction.
    radial = (POINTS.conj() / np.maximum(abs(POINTS), _CENTRE_RADIUS)).astype(np.complex64)
    return Jet(
        value=f,
        gradient=(fx + 1j * fy) * radial,
        laplacian=fxx + fyy,
        shear=(fxx - fyy + 2j * fxy) * radial**2,
    )


def _local_maps(jet: Jet) -> NDArray[np.float32]:
    """Return functions of the invariants that grow only as the root of the local contrast."""
    # First order: the strength of an edge, and that times one to three turns of its direction.
    slope = _softened(jet.gradient.real**2 + jet.gradient.imag**2)
    direction = jet.gradient * (1 / slope)
    edge = _unit_mean_square(np.sqrt(slope))
    once = edge * direction
    twice = once * direction
    thrice = twice * direction

    # Second order: the strength of the bending, shared between the Laplacian and the shear.
    bend = _softened(jet.laplacian**2 + jet.shear.real**2 + jet.shear.imag**2)
    blob = _unit_mean_square(np.sqrt(bend))
    sign = jet.laplacian / bend
    saddle = jet.shear * (blob / bend)
    ridge = saddle * sign

    grey = _unit_mean_square(jet.value - jet.value.mean(axis=1, keepdims=True))
    maps = [grey, edge, blob, blob * sign]
    for complex_map in (once, twice, thrice, saddle, ridge):
        maps += [complex_map.real, complex_map.imag]
    return np.stack(maps)


def _softened(squares: NDArray) -> NDArray:
    """Return magnitudes with a floor: a direction that jumps at a zero could not be sampled."""
    floor = _SOFTENING * squares.mean(axis=1, keepdims=True) + _TINY**2
    return np.sqrt(squares + floor)


def _unit_mean_square(values: NDArray) -> NDArray:
    return values / (np.sqrt(np.mean(values**2, axis=1, keepdims=True)) + _TINY)


def _levelled(patches: NDArray, disc: NDArray) -> NDArray[np.float32]:
    """Return the disc of each patch with a range of 1, so that no grey scale overflows."""
    unseen = disc.ravel() == 0
    # Halved, because the range of finite floats can itself be infinite.
    exact = np.result_type(patches.dtype, np.float32)
    pixels = np.multiply(patches.reshape(len(patches), -1), 0.5, dtype=exact)
    # The corners take the centre's value, so that they do not count toward the range.
    side = len(disc)
    middle = np.ravel_multi_index((side // 2, side // 2), disc.shape)
    np.copyto(pixels, pixels[:, middle, None].copy(), where=unseen)
    low = pixels.min(axis=1, keepdims=True)
    high = pixels.max(axis=1, keepdims=True)
    pixels -= low
    pixels /= np.where(high > low, high - low, 1)
    return pixels.astype(np.float32, copy=False).reshape(patches.shape) * disc


def _derivatives(images: NDArray, filters: NDArray) -> list[NDArray]:
    """Return the value and the derivatives x, y, xx, xy and yy, each (images, points)."""
    side = images.shape[1]
    count = len(_GRID)
    across = (images.reshape(-1, side) @ filters.T).reshape(len(images), side, -1)
    both = (filters @ across).reshape(len(images), 3, count, 3, count)  # (image, q, y, p, x)
    orders = (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)
    return [both[:, q, :, p].reshape(len(images), -1).take(_INSIDE, axis=1) for p, q in orders]


@lru_cache(maxsize=8)
def _disc_and_filters(side: int) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Return the disc's weights, and Gaussian filters of orders 0 to 2 at the grid's places."""
    pixels = np.arange(side) - (side - 1) / 2
    disc = np.clip(side / 2 - np.hypot.outer(pixels, pixels), 0, 1)
    apart = (pixels * (_SIDE / side) - _GRID[:, None]) / _SIGMA
    # Cut off, as denormal numbers would be slow.
    gauss = np.where(abs(apart) < _FILTER_SIGMAS, np.exp(-(apart**2) / 2), 0)
    filters = np.concatenate([gauss, apart * gauss, (apart**2 - 1) * gauss])
    return disc.astype(np.float32), filters.astype(np.float32)


@lru_cache(maxsize=1)
def _ring_basis() -> NDArray[np.float32]:
    """Return ring(ρ)·exp(−imθ) at the points, with real and imaginary parts side by side."""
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
    return np.hstack(basis).astype(np.complex64).view(np.float32)
