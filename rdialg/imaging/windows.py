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
from rdialg.pixels.boxes import Box, widened
from rdialg.pixels.levels import Levels, Summary
from rdialg.system.threads import stoppable

# Windows are converted in pieces that stay in the cache, and evaluated in larger batches.
PIECE_PIXELS = 1 << 16
BATCH = 1024

_BATCH_RADIUS = 32  # wider filters come in smaller batches, as each point has its own weights
_BOX_PIXELS = 1 << 22  # how much of an image that is not in memory is read at once
_WINDOW_BYTES = 24  # allowed for each pixel of a window, which is copied more than once


def at_points(request: Request, image: Image, points: ArrayLike) -> NDArray[Any]:
    """Return the invariants (points, n) at points (x, y[, z])."""
    positions = _checked_points(points, image.shape)[:, ::-1]  # in the order of the array's axes
    values = allocate(request, image.channels, image.dtype, len(positions))
    if isinstance(image.pixels, np.ndarray):
        _fill(request, image.whole(), image.summaries(request.standardize), positions, values)
    else:
        _fill_by_boxes(request, image, positions, values)
    return flattened(values)


def _fill_by_boxes(
    request: Request, image: Image, positions: NDArray[np.float64], values: NDArray[Any]
) -> None:
    """Do as `_fill`, reading only a box round the points in each square of a coarse grid."""
    of_whole_image = image.summaries(True) if request.standardize else None
    side = round(_BOX_PIXELS ** (1 / len(image.shape)))
    squares, square_of = np.unique(positions // side, axis=0, return_inverse=True)
    for square in range(len(squares)):
        chosen = square_of.ravel() == square
        box = _box_around(request, positions[chosen], image.shape)
        piece = image.piece(box)
        origin = [span.start for span in box]
        summaries = of_whole_image or piece.summaries(False, origin)
        part = values[chosen]
        _fill(request, piece, summaries, positions[chosen] - origin, part)
        values[chosen] = part


def _box_around(request: Request, positions: NDArray[np.float64], shape: Sequence[int]) -> Box:
    """Return a box that holds the points' windows, as far as they lie inside the image."""
    low = np.floor(positions.min(axis=0)).astype(int)
    high = np.floor(positions.max(axis=0)).astype(int)
    margins = [radius + 2 for radius in _widest_radii(request)]  # a point lies between pixels
    box = widened(tuple(map(slice, low, high + 1)), margins, shape)
    # Rounding a half goes to the even side, so a box has to start on an even pixel.
    return tuple(slice(int(span.start - span.start % 2), int(span.stop)) for span in box)


def _widest_radii(request: Request) -> list[int]:
    sigma = max(request.sigmas)
    return [request.radius(sigma, axis, request.order) for axis in range(request.space.dimension)]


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
    radii = _widest_radii(request)
    window_pixels = math.prod(2 * radius + 1 for radius in radii)
    check_memory(_WINDOW_BYTES * window_pixels, "take a smaller sigma", "a window")

    def fill(batch: slice) -> None:
        for group, scale in np.ndindex(values.shape[1:3]):
            sigma = request.sigmas[scale]
            found = [
                _jets(request, piece, source, source_levels, positions[batch], sigma)
                for source, source_levels in zip(groups[group], levels[group], strict=True)
            ]
            out = values[batch, group, scale]
            evaluate_joint_jets(request, [jets for jets, _ in found], out)
            blank_points(request, [touched for _, touched in found], out)

    batch_size = min(BATCH, BATCH * _BATCH_RADIUS // max(radii))
    request.run(fill, slices(len(positions), batch_size))


def _jets(
    request: Request,
    piece: Piece,
    channel: int,
    levels: Levels,
    positions: NDArray[np.float64],
    sigma: float,
) -> tuple[NDArray[np.float64], Gaps]:
    """Return a channel's ``jets[point, [r,] q, p]``, and which of them touch a missing pixel."""
    dimension = request.space.dimension
    nearest = np.rint(positions).astype(np.intp)
    shifts = (positions - nearest).T
    weights = [request.filters(sigma, shifts[axis], axis) for axis in range(dimension)]
    sides = np.array([each.shape[-1] for each in weights])
    jets = np.empty((len(positions), *[request.order + 1] * dimension))
    corners = nearest - sides // 2
    touched = None
    for part, pixels, gaps in stoppable(_windows(piece, channel, corners, sides)):
        windows = np.empty(pixels.shape)
        levels.convert(pixels, windows, gaps)
        centres = remove_centres(windows)
        jets[part] = contracted(windows, [each[part] for each in weights])
        jets.reshape(len(jets), -1)[part, 0] += centres  # only the smoothed value holds them
        if gaps is not None:
            if touched is None:
                touched = np.zeros(jets.shape, bool)
            touched[part] = contracted(gaps, supports(request, sigma)) > 0
    return jets, touched


def _windows(
    piece: Piece, channel: int, corners: NDArray[np.intp], sides: NDArray[np.intp]
) -> Iterator[tuple[NDArray[np.intp], NDArray[Any], Gaps]]:
    """Yield a few windows at a time: their numbers, their pixels and their gaps."""
    at_once = PIECE_PIXELS // int(sides.prod())
    is_inside = ((corners >= 0) & (corners + sides <= piece.shape)).all(axis=1)
    inside = np.flatnonzero(is_inside)
    crossing = np.flatnonzero(~is_inside)
    # NumPy copies a window that lies inside by rows, and a reflected one pixel by pixel.
    if len(inside):
        every = piece.windows(tuple(sides))
        for part in slices(len(inside), at_once):
            numbers = inside[part]
            yield numbers, *every.plane(channel, tuple(corners[numbers].T))
    for part in slices(len(crossing), at_once):
        numbers = crossing[part]
        yield numbers, *piece.plane(channel, _reflected_index(corners[numbers], sides, piece.shape))


def _reflected_index(
    corners: NDArray[np.intp], sides: NDArray[np.intp], shape: Sequence[int]
) -> tuple[NDArray[np.intp], ...]:
    """Return the index that picks windows (m, ...) which cross the border."""
    index = []
    for axis, offsets in enumerate(np.ix_(*map(range, sides))):
        pixels = np.add.outer(corners[:, axis], offsets)
        index.append(gaussian.reflect(pixels, shape[axis]))
    return tuple(index)


def contracted(windows: NDArray[Any], weights: Sequence[NDArray[Any]]) -> NDArray[np.float64]:
    """Return windows (m, ...) with each axis filtered by its weights ([m,] orders, taps)."""
    *through, down, across = weights
    if through:  # a volume: each order in z leaves a plane, and these share their weights
        planes = through[0] @ windows.reshape(*windows.shape[:2], -1)
        windows = planes.reshape(*planes.shape[:2], *windows.shape[2:])
        down, across = down[..., None, :, :], across[..., None, :, :]
    return down @ windows @ across.swapaxes(-1, -2)


def remove_centres(windows: NDArray[np.float64]) -> NDArray[np.float64]:
    """Subtract and return each window's middle pixel, so that a flat one gives exactly zero."""
    place = [size // 2 for size in windows.shape[1:]]
    middle = windows[:, *place].copy()
    np.subtract(windows.T, middle, out=windows.T)  # transposed, the windows are the last axis
    return middle


def allocate(request: Request, channels: int, pixels: np.dtype[Any], count: int) -> NDArray[Any]:
    """Return a new array (count, channels evaluated apart, scales, outputs)."""
    outputs = len(request.program.outputs)
    shape = count, len(request.sources(channels)), len(request.sigmas), outputs
    dtype = request.result_type(pixels)
    check_memory(math.prod(shape) * dtype.itemsize, "evaluate fewer at a time")
    return np.empty(shape, dtype)


def flattened(values: NDArray[Any]) -> NDArray[Any]:
    """Return `allocate`'s array with a row for each point, of which there may be none."""
    return values.reshape(len(values), math.prod(values.shape[1:]))


def slices(count: int, size: int) -> list[slice]:
    """Cut a range into slices of a size, or of 1 if that is 0."""
    size = max(size, 1)
    return [slice(start, start + size) for start in range(0, count, size)]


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
    # A pixel extends half a step to each side of its centre.
    far_edges = np.subtract(shape[::-1], 0.5)
    inside = ((positions >= -0.5) & (positions <= far_edges)).all(axis=1)
    if not inside.all():
        number = int(inside.argmin())
        raise InputError(_outside_message(number, positions[number], shape))
    return positions


def _outside_message(number: int, position: NDArray[np.float64], shape: Sequence[int]) -> str:
    axes = "xyz"[: len(shape)]
    place = ", ".join(f"{axis} = {at:g}" for axis, at in zip(axes, position, strict=True))
    lengths = zip(shape[::-1], ("wide", "high", "deep"), strict=False)
    extent = " and ".join(f"{length} {word}" for length, word in lengths)
    meanings = ("column", "row", "slice")[: len(shape)]
    return (
        f"point {number} ({place}) is outside the image, which is {extent}; "
        f"points are ({', '.join(axes)}), that is ({', '.join(meanings)})"
    )
