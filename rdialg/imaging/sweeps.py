"""The tables that tell the kernel which filters to apply to what.

A sweep applies up to four filters along one axis to one source. Name what has been filtered so far
by the channel and the orders on the axes that are done: a pass makes each such name one entry
longer. For ``f20``, ``f11`` and ``f02``, the pass down the columns has one sweep, from the channel
(f) to the lines (f, 0), (f, 1) and (f, 2). The pass along the row has one for each line, and ends
in the slots of (f, 0, 2), (f, 1, 1) and (f, 2, 0).

A sweep is a row of eight numbers: where its source starts, where its weights start, their radius,
how many of the filters count, and where the four results start. The filters are even, odd, even
and odd. Their weights come in fours from the farthest tap inward, and end with the sum of the first
filter, which is what multiplies the pixel itself.
"""

from collections.abc import Collection, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rdialg.imaging.request import Request
from rdialg.kernel.loops import RUN

Name = tuple[int, ...]

_FILTERS = 4  # in one sweep
_SWEEP_NUMBERS = 4 + _FILTERS
_UNUSED = -1  # in the place of an order


class Sweeps(NamedTuple):
    """The tables of one scale, and the sizes that they assume."""

    weights: NDArray[Any]
    passes: list[NDArray[np.intp]]  # for each axis of the array
    widths: list[int]  # the rows, each a stride long, of what each pass reads


def margins(request: Request, sigma: float, shape: Sequence[int]) -> tuple[int, ...]:
    """Return how many pixels the filters reach along each axis of an array of this shape.

    A volume's filters are folded where they are longer than it, as its margins would otherwise
    take the cube of their length.
    """
    radii = [request.radius(sigma, axis, request.order) for axis in range(len(shape))]
    if len(shape) == 3:
        radii = [min(radius, length) for radius, length in zip(radii, shape, strict=True)]
    return tuple(radii)


def plan_sweeps(
    request: Request,
    sigma: float,
    tile_margins: Sequence[int],
    strides: Sequence[int],
    dtype: np.dtype[Any],
) -> Sweeps:
    """Return the sweeps for a tile with these margins. Each pass reads rows its stride apart."""
    program = request.program
    derivatives = [(channel, *reversed(powers)) for channel, *powers in program.derivatives]
    sources = _places([(channel,) for channel in request.channels], strides[0])
    weights: list[float] = []
    passes = []
    widths = []
    for axis, margin in enumerate(tile_margins):
        # The results of unused filters go to a spare place, after all the others.
        if axis < len(tile_margins) - 1:
            lines = sorted({name[: axis + 2] for name in derivatives})
            targets = _places(lines, strides[axis + 1])
            spare = len(lines) * strides[axis + 1]
        else:
            slot_length = RUN // dtype.itemsize
            targets = _places(derivatives, slot_length, first=1)  # slot 0 holds the number 1
            spare = program.slots * slot_length
        filters = _one_side(request.filters(sigma, axis=axis), margin)
        table = []
        for source, start in sources.items():
            wanted = [name[-1] for name in targets if name[:-1] == source]
            for orders in _in_fours(wanted):
                radius = min(request.radius(sigma, axis, max(orders)), margin)
                count = max(place for place, order in enumerate(orders, 1) if order != _UNUSED)
                written = [targets.get((*source, order), spare) for order in orders]
                table.append([start, len(weights), radius, count, *written])
                weights += _interleaved(filters, orders, radius)
        passes.append(np.array(table, np.intp).reshape(-1, _SWEEP_NUMBERS))
        rows = len(sources) if axis == 0 else len(sources) + 1  # with the last pass's spare one
        widths.append(made_odd(rows))
        sources = targets
    return Sweeps(np.array(weights, dtype), passes, widths)


def made_odd(rows: int) -> int:
    """Round up to an odd number of rows, which then fill an odd number of cache lines too.

    `kernel.layout` says why that matters.
    """
    return rows if rows % 2 == 1 else rows + 1


def _places(names: Sequence[Name], length: int, first: int = 0) -> dict[Name, int]:
    """Return where each name's values start, if they lie end to end."""
    return {name: index * length for index, name in enumerate(names, first)}


def _interleaved(filters: NDArray[np.float64], orders: list[int], radius: int) -> list[float]:
    """Return a sweep's weights: four for each tap, from the farthest inward, then the pixel's."""
    by_tap = filters[orders, radius:0:-1].T
    sum_of_first = 1.0 if orders[0] == 0 else 0.0  # a derivative's weights cancel
    return [*by_tap.ravel().tolist(), sum_of_first]


def _one_side(filters: NDArray[np.float64], margin: int) -> NDArray[np.float64]:
    """Return the weights of the taps 0 to ``margin``, with those of farther ones folded in."""
    radius = filters.shape[1] // 2
    if radius == margin:
        return filters[:, radius:]
    # Reflected, an axis of `margin` pixels repeats after twice that many.
    folded = np.zeros((2 * margin, len(filters)))
    np.add.at(folded, np.arange(-radius, radius + 1) % (2 * margin), filters.T)
    folded[margin] /= 2  # this tap and its opposite read the same pixel
    return folded[: margin + 1].T


def _in_fours(orders: Collection[int]) -> list[list[int]]:
    """Group orders as even, odd, even and odd, rising, with -1 in the unused places.

    >>> _in_fours([0, 1, 2, 4])
    [[0, 1, 2, -1], [4, -1, -1, -1]]
    """
    evens = sorted(order for order in orders if order % 2 == 0)
    odds = sorted(order for order in orders if order % 2 == 1)
    places: list[int] = []
    for pair in zip_longest(evens, odds, fillvalue=_UNUSED):
        places += pair
    places += [_UNUSED] * (-len(places) % _FILTERS)
    return [places[start : start + _FILTERS] for start in range(0, len(places), _FILTERS)]
