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
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.kernel.compiling import reordering, run_compiled
from rdialg.kernel.lanes import pointer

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
# These are float32, as any other number would widen the compiled loops.
_SOFTENING = np.float32(0.1)  # a magnitude's floor, as a share of its mean square over the patch
_TINY, _ZERO, _ONE, _TWO = np.float32([1e-6, 0, 1, 2])

_PLANE = np.add.outer(1j * _GRID, _GRID).ravel()
_INSIDE = np.flatnonzero(abs(_PLANE) <= _POINTS_RADIUS)
POINTS = _PLANE[_INSIDE]  # x + iy
_COUNT = len(POINTS)
_HALF = _COUNT // 2 + 1  # the points up to the centre; the others are their opposites, in reverse
_SHARE = np.float32(1 / _COUNT)  # of one point in a mean
# The conjugate of ∇ρ. It fades out at the centre, where there is no radial direction.
_RADIAL = POINTS.conj() / np.maximum(abs(POINTS), _CENTRE_RADIUS)

_ORDERS = (0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)  # in x and y
_JET, _MAPS = 6, 14  # how many real numbers of each there are at a point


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
    assert jet.shape[1] == _COUNT and maps.shape[1] == _COUNT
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

        maps[0, i], maps[1, i], maps[2, i], maps[3, i] = (
            grey_gain * grey[i],
            edge,
            blob,
            blob * sign,
        )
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
        span = high / _TWO - low / _TWO if high / _TWO > low / _TWO else _ONE
        pixels, weights, shares = pointer(patch), pointer(disc), pointer(out)
        for i in range(side * side):
            shares[i] = (min(max(pixels[i], low), high) / _TWO - low / _TWO) / span * weights[i]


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
