"""Local invariants at the points of a patch.

Besides the smoothed patch f, each point knows ρ, its distance from the centre. A rotation about
the centre leaves ρ alone, so an operator with ρ at some of its points is still an invariant.
With ``t`` and ``s`` the radial and the tangential direction, and f at point 1, those used are

    φ12(f, f) = |∇f|²        φ12(f, ρ) = f_t                ψ12(f, ρ) = −f_s
    φ11(f) = Δf              φ12·φ13(f, ρ, ρ) = f_tt        φ12·ψ13(f, ρ, ρ) = −f_ts

and f itself: the whole jet of order 2.

Numba's cache notices changes to one file alone: after editing `POINTS`, touch `harmonics` too.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.kernel.compiling import reordering, run_compiled
from rdialg.kernel.lanes import pointer

# Lengths are in pixels of a 65×65 patch; other sizes are scaled to it. The shipped model was
# trained with these settings, so a change to one needs a new model.
_SIDE = 65
_SIGMA = 3.0
_GRID = np.arange(-30, 31, 2)  # finer than σ, because roots and directions sharpen the maps
_POINTS_RADIUS = 31
_CENTRE_RADIUS = 4  # the radial direction fades out within this
_FILTER_SIGMAS = 6  # where the Gaussian is cut off

_PLANE = np.add.outer(1j * _GRID, _GRID).ravel()
_INSIDE = np.flatnonzero(abs(_PLANE) <= _POINTS_RADIUS)
POINTS = _PLANE[_INSIDE]  # x + iy
_COUNT = len(POINTS)
# The conjugate of ∇ρ. It fades out at the centre, where there is no radial direction.
_RADIAL = POINTS.conj() / np.maximum(abs(POINTS), _CENTRE_RADIUS)

_ORDERS = (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)  # in x and y
_JET = len(_ORDERS)
_ONE, _TWO = np.float32(1), np.float32(2)  # any other type would widen the compiled loops


def local_jet(patches: NDArray) -> NDArray[np.float32]:
    """Return the invariants (patches, 6, `POINTS`) of patches scaled to a range of 1.

    They are f, the gradient f_t + i f_s, the Laplacian and the shear f_tt − f_ss + 2i f_ts, with σ
    as the unit. Only the inscribed disc is read, as a rotation changes the corners. So f is
    G∗(disc·patch) over G∗disc, and its derivatives follow from the quotient rule.
    """
    disc, filters, known = _of_side(patches.shape[1])
    jets = np.empty((len(patches), _JET, _COUNT), np.float32)
    run_compiled(_fill_jets, _filtered(_levelled(patches, disc), filters), _places(), known, jets)
    return jets


def _fill_jets(filtered: Any, places: Any, known: Any, jets: Any) -> None:
    """Pick each patch's derivatives at `POINTS` out of the grid, and make its jet of them."""
    for patch in range(len(jets)):
        numerators = pointer(filtered[patch])
        for order in range(_JET):
            for i in range(_COUNT):
                jets[patch, order, i] = numerators[places[order, i]]
        _divide_and_turn(jets[patch], known)


@reordering
def _divide_and_turn(n: Any, d: Any) -> None:
    """Replace n, the derivatives of G∗(disc·patch), by the jet. d is what all patches share."""
    # Told the rows' length, the compiler sees that no two overlap, and vectorises the loop.
    assert n.shape[1] == _COUNT and d.shape[1] == _COUNT
    for i in range(_COUNT):
        # f = n / d, and each derivative comes from differentiating n = f·d.
        over, dx, dy = _ONE / d[0, i], d[1, i], d[2, i]
        f = n[0, i] * over
        fx = (n[1, i] - f * dx) * over
        fy = (n[2, i] - f * dy) * over
        fxx = (n[3, i] - _TWO * fx * dx - f * d[3, i]) * over
        fxy = (n[4, i] - fx * dy - fy * dx - f * d[4, i]) * over
        fyy = (n[5, i] - _TWO * fy * dy - f * d[5, i]) * over
        radial = complex(d[6, i], d[7, i])
        gradient = complex(fx, fy) * radial
        shear = complex(fxx - fyy, _TWO * fxy) * radial * radial
        n[0, i] = f
        n[1, i], n[2, i] = gradient.real, gradient.imag
        n[3, i] = fxx + fyy
        n[4, i], n[5, i] = shear.real, shear.imag


def _levelled(patches: NDArray, disc: NDArray) -> NDArray[np.float32]:
    """Return the disc of each patch with a range of 1, so that no grey scale overflows."""
    exact = np.result_type(patches.dtype, np.float32)
    if exact.itemsize > 8:  # the loops know no long double, so its range is reduced here
        middle = len(disc) // 2
        patches = patches / 2 - patches[:, middle, middle, None, None] / 2
        patches *= disc > 0
        patches /= np.maximum(abs(patches).max(axis=(1, 2), keepdims=True), np.finfo(exact).tiny)
        exact = np.dtype(np.float64)
    pixels = np.require(patches, exact, ["C", "A", "W", "E"])
    levelled = np.empty(patches.shape, np.float32)
    run_compiled(_level, pixels, disc, np.empty((2, len(disc)), exact), levelled)
    return levelled


def _level(patches: Any, disc: Any, ends: Any, levelled: Any) -> None:
    """Do the work of `_levelled`. ``ends`` is room for two rows."""
    side = len(disc)
    lows, highs = ends[0], ends[1]  # of each column, so that a row is compared as a vector
    for number in range(len(patches)):
        patch, out = patches[number], levelled[number]
        centre = patch[side // 2, side // 2]
        for x in range(side):
            lows[x] = highs[x] = centre
        for y in range(side):
            for x in range(side):
                value = patch[y, x]
                seen = value if disc[y, x] > 0 else centre  # the corners do not count
                lows[x], highs[x] = min(lows[x], seen), max(highs[x], seen)
        low = high = centre
        for x in range(side):
            low, high = min(low, lows[x]), max(high, highs[x])
        # Halved, because the range of finite floats can itself be infinite.
        span = high / _TWO - low / _TWO
        span = span if span > 0 else _ONE
        pixels, weights, shares = pointer(patch), pointer(disc), pointer(out)
        for i in range(side * side):
            within = min(max(pixels[i], low), high)  # only a corner can be outside
            shares[i] = (within / _TWO - low / _TWO) / span * weights[i]


def _filtered(images: NDArray, filters: NDArray) -> NDArray:
    """Return the derivatives on the grid, as (images, order in y × y × order in x × x)."""
    count, side, _ = images.shape
    size = len(_GRID)
    across = (images.reshape(-1, side) @ filters.T).reshape(count, side, -1)
    both = np.empty((count, 3, size, 3 * size), across.dtype)
    for q, down in enumerate(filters.reshape(3, size, side)):
        wanted = slice((3 - q) * size)  # the rest is of order 3 or 4, and stays empty
        np.matmul(down, across[..., wanted], out=both[:, q, :, wanted])
    return both.reshape(count, -1)


@lru_cache(maxsize=1)
def _places() -> NDArray[np.intp]:
    """Return where each of `_ORDERS` at each of `POINTS` stands in what `_filtered` gives."""
    every = np.arange((3 * len(_GRID)) ** 2).reshape(3, len(_GRID), 3, len(_GRID))
    return np.array([every[q, :, p].ravel()[_INSIDE] for p, q in _ORDERS])


@lru_cache(maxsize=8)
def _of_side(side: int) -> tuple[NDArray[np.float32], ...]:
    """Return the disc's weights, Gaussian filters of orders 0 to 2, and what all patches share.

    That is, at each point, the derivatives of G∗disc and the two parts of the radial direction.
    """
    pixels = np.arange(side) - (side - 1) / 2
    disc = np.clip(side / 2 - np.hypot.outer(pixels, pixels), 0, 1)
    apart = (pixels * (_SIDE / side) - _GRID[:, None]) / _SIGMA
    # Cut off, as denormal numbers would be slow.
    gauss = np.where(abs(apart) < _FILTER_SIGMAS, np.exp(-(apart**2) / 2), 0)
    filters = np.concatenate([gauss, apart * gauss, (apart**2 - 1) * gauss])
    of_disc = _filtered(disc[None], filters)[0, _places()]
    known = np.vstack([of_disc, _RADIAL.real, _RADIAL.imag])
    return tuple(each.astype(np.float32, order="C") for each in (disc, filters, known))
