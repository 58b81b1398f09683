"""The derivatives at single points, from the window of pixels round each.

One derivative at one point is ``weights_y @ window @ weights_x``, so all of them are a small matrix
product for each axis. These are done in float64, whatever the type of the result.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdialg.errors import InputError
from rdialg.imaging import gaussian
from rdialg.imaging.image import Gaps, Image, Piece
from rdialg.imaging.jets import evaluate_joint_jets
from rdialg.imaging.missing import blank_points, supports
from rdialg.imaging.request import Request, check_memory
from rdialg.pixels.arrays import as_array
from rdialg.pixels.boxes import widened
from rdialg.pixels.levels import Levels, Summary
from rdialg.system.threads import stoppable

# Windows are converted in pieces that stay in the cache, and evaluated in larger batches.
PIECE_PIXELS = 1 << 16
BATCH = 1024

_CELL_PIXELS = 1 << 22  # how much of an image that is not in memory is read at once


def at_points(request: Request, image: Image, points: ArrayLike) -> NDArray[Any]:
    """Return the invariants (points, n) at points (x, y[, z])."""
    positions = _checked_points(points, image.shape)[:, ::-1]
    values = allocate(request, image.channels, image.dtype, len(positions))
    if isinstance(image.pixels, np.ndarray):
        piece = image.piece(tuple(slice(0, size) for size in image.shape))
        _fill(request, piece, image.summaries(request.standardize), positions, values)
        return flattened(values)
    # Read a box round the points of each cell of a coarse grid.
    summaries = image.summaries(True) if request.standardize else None
    side = round(_CELL_PIXELS ** (1 / len(image.shape)))
    # Rounding a half goes to the even side, so a box has to start on an even pixel.
    margins = [
        2 + request.reach(max(request.sigmas), axis, request.order)
        for axis in range(len(image.shape))
    ]
    cells, cell_of = np.unique(positions // side, axis=0, return_inverse=True)
    for cell in range(len(cells)):
        chosen = cell_of.ravel() == cell
        low, high = (
            np.floor(ends(positions[chosen], axis=0)).astype(int) for ends in (np.min, np.max)
        )
        box = widened(tuple(map(slice, low, high + 1)), margins, image.shape)
        box = tuple(slice(int(span.start) & -2, int(span.stop)) for span in box)
        piece, origin, part = image.piece(box), [span.start for span in box], values[chosen]
        _fill(
            request,
            piece,
            summaries or piece.summaries(False, origin),
            positions[chosen] - origin,
            part,
        )
        values[chosen] = part
    return flattened(values)


def _fill(
    request: Request,
    piece: Piece,
    summaries: Sequence[Summary],
    positions: NDArray[np.float64],
    values: NDArray[Any],
) -> None:
    """Fill ``values`` (points, channels, scales, invariants) at positions in the array's order."""
    groups = request.sources(len(piece.pixels))
    levels = [request.levels(summaries, sources, piece.pixels.dtype) for sources in groups]
    reaches = [
        request.reach(max(request.sigmas), a, request.order) for a in range(len(piece.shape))
    ]
    check_memory(24 * math.prod(2 * r + 1 for r in reaches), "take a smaller sigma", "a window")

    def fill(batch: slice) -> None:
        for group, scale in np.ndindex(values.shape[1:3]):
            sigma, out = request.sigmas[scale], values[batch, group, scale]
            found = [
                _jets(request, piece, source, each, positions[batch], sigma)
                for source, each in zip(groups[group], levels[group], strict=True)
            ]
            evaluate_joint_jets(request, [jets for jets, _ in found], out)
            blank_points(request, [touched for _, touched in found], out)

    request.run(fill, slices(len(positions), min(BATCH, 32 * BATCH // max(reaches))))


def _jets(
    request: Request,
    piece: Piece,
    channel: int,
    levels: Levels,
    positions: NDArray[np.float64],
    sigma: float,
) -> tuple[NDArray[np.float64], Gaps]:
    """Return a channel's ``jets[point, [r,] q, p]``, and which of them touch a missing pixel."""
    nearest, dimension = np.rint(positions).astype(np.intp), positions.shape[1]
    shifts = (positions - nearest).T
    weights = [request.filters(sigma, shifts[axis], axis) for axis in range(dimension)]
    sides = np.array([each.shape[-1] for each in weights])
    jets = np.empty((len(positions), *[request.order + 1] * dimension))
    touched = None
    for part, pixels, gaps in stoppable(_windows(piece, channel, nearest - sides // 2, sides)):
        windows = np.empty(pixels.shape)
        levels.convert(pixels, windows, gaps)
        centres = remove_centres(windows)
        jets[part] = contracted(windows, [each[part] for each in weights])
        jets.reshape(len(jets), -1)[part, 0] += centres
        if gaps is not None:
            touched = np.zeros(jets.shape, bool) if touched is None else touched
            touched[part] = contracted(gaps, supports(request, sigma)) > 0
    return jets, touched


def _windows(
    piece: Piece, channel: int, corners: NDArray[np.intp], sides: NDArray[np.intp]
) -> Iterator[tuple[NDArray[np.intp], NDArray[Any], Gaps]]:
    """Yield a few windows at a time: their numbers, their pixels and their gaps."""
    at_once = PIECE_PIXELS // int(sides.prod())
    is_inside = ((corners >= 0) & (corners + sides <= piece.shape)).all(axis=1)
    inside, crossing = np.flatnonzero(is_inside), np.flatnonzero(~is_inside)
    # NumPy copies a window that lies inside by rows, and a reflected one pixel by pixel.
    if len(inside):
        every = piece.windows(tuple(sides))
        for part in slices(len(inside), at_once):
            yield inside[part], *every.plane(channel, tuple(corners[inside[part]].T))
    for part in slices(len(crossing), at_once):
        index = [
            gaussian.reflect(np.add.outer(start, offsets), size)
            for start, offsets, size in zip(
                corners[crossing[part]].T, np.ix_(*map(range, sides)), piece.shape, strict=True
            )
        ]
        yield crossing[part], *piece.plane(channel, tuple(index))


def contracted(windows: NDArray[Any], weights: Sequence[NDArray[Any]]) -> NDArray[np.float64]:
    """Return windows (m, ...) with each axis filtered by its weights ([m,] orders, taps)."""
    *through, down, across = weights
    if through:
        planes = through[0] @ windows.reshape(*windows.shape[:2], -1)
        windows = planes.reshape(*planes.shape[:2], *windows.shape[2:])
        down, across = down[..., None, :, :], across[..., None, :, :]
    return down @ windows @ across.swapaxes(-1, -2)


def remove_centres(windows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Subtract and return each window's middle pixel, so that a flat one gives exactly zero."""
    middle = windows[:, *[size // 2 for size in windows.shape[1:]]].copy()
    np.subtract(windows.T, middle, out=windows.T)  # transposed, the windows are the last axis
    return middle


def allocate(request: Request, channels: int, pixels: np.dtype[Any], count: int) -> NDArray[Any]:
    """Return a new array (count, channels evaluated apart, scales, invariants)."""
    shape = count, len(request.sources(channels)), len(request.sigmas), len(request.invariants)
    dtype = request.result_type(pixels)
    check_memory(math.prod(shape) * dtype.itemsize, "evaluate fewer at a time")
    return np.empty(shape, dtype)


def flattened(values: NDArray[Any]) -> NDArray[Any]:
    """Return `allocate`'s array with a row for each point, of which there may be none."""
    return values.reshape(len(values), math.prod(values.shape[1:]))


def slices(count: int, size: int) -> list[slice]:
    """Cut a range into slices of a size, or of 1 if that is 0."""
    return [slice(start, start + max(size, 1)) for start in range(0, count, max(size, 1))]


def _checked_points(points: ArrayLike, shape: Sequence[int]) -> NDArray[np.float64]:
    dimension = len(shape)
    axes = ", ".join("xyz"[:dimension])
    try:
        given = as_array(points, preserve_range=True)
        if given.dtype.kind == "c" or np.ma.is_masked(given):
            raise ValueError
        positions = given.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(
            f"points must be an (m, {dimension}) array of real numbers ({axes}), with none masked"
        ) from None
    if positions.shape == (0,):
        return positions.reshape(0, dimension)
    if positions.ndim != 2 or positions.shape[1] != dimension:
        raise InputError(
            f"points must be an (m, {dimension}) array of ({axes}), not shape {positions.shape}"
        )
    inside = ((positions >= -0.5) & (positions <= np.subtract(shape[::-1], 0.5))).all(axis=1)
    if not inside.all():
        place = zip("xyz", positions[inside.argmin()], strict=False)
        sizes = zip(shape[::-1], ("wide", "high", "deep"), strict=False)
        raise InputError(
            f"point {inside.argmin()} ({', '.join(f'{axis} = {at:g}' for axis, at in place)}) is "
            f"outside the image, which is {' and '.join(f'{n} {word}' for n, word in sizes)}; "
            f"points are ({axes}), that is (column, row{', slice' * (dimension == 3)})"
        )
    return positions
