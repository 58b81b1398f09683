"""The tables that tell the kernel which filters to apply to what.

A sweep applies up to four filters along one axis to one source. Name what has been filtered so far
by the channel and the orders on the axes that are done: a pass makes each such name one entry
longer. For ``f20``, ``f11`` and ``f02``, the pass down the columns has one sweep, from the channel
(f) to the lines (f, 0), (f, 1) and (f, 2). The pass along the row has one for each line, and ends
in the slots of (f, 0, 2), (f, 1, 1) and (f, 2, 0).

A sweep is a row of eight numbers: where its source starts, where its weights start, their reach,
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
    reaches = [request.reach(sigma, axis, request.order) for axis in range(len(shape))]
    return tuple(map(min, reaches, shape) if len(shape) == 3 else reaches)


def plan_sweeps(
    request: Request, sigma: float, reaches: Sequence[int], stride: int, dtype: np.dtype[Any]
) -> Sweeps:
    """Return the sweeps for a tile that has these margins, and rows ``stride`` apart."""
    program = request.program
    names = [(channel, *reversed(powers)) for channel, *powers in program.derivatives]
    sources: dict[Name, int] = {(c,): i * stride for i, c in enumerate(request.channels)}
    weights: list[float] = []
    passes, widths = [], []
    for axis, margin in enumerate(reaches):
        if axis < len(reaches) - 1:
            made = sorted({name[: axis + 2] for name in names})
            targets = {name: index * stride for index, name in enumerate(made)}
            spare = len(made) * stride
        else:
            run = RUN // dtype.itemsize
            targets = {name: slot * run for slot, name in enumerate(names, 1)}
            spare = program.slots * run
        filters = _one_side(request.filters(sigma, axis=axis), margin)
        table = []
        for source, start in sources.items():
            for orders in _in_fours([name[-1] for name in targets if name[:-1] == source]):
                reach = min(request.reach(sigma, axis, max(orders)), margin)
                count = max(place for place, order in enumerate(orders, 1) if order >= 0)
                written = [targets.get((*source, order), spare) for order in orders]
                table.append([start, len(weights), reach, count, *written])
                weights += [*filters[orders, reach:0:-1].T.ravel().tolist(), orders[0] == 0]
        passes.append(np.array(table, np.intp).reshape(-1, 8))
        # An odd number of rows keeps the odd number of cache lines from one pixel to the next.
        widths.append((len(sources) + (axis > 0)) | 1)
        sources = targets
    return Sweeps(np.array(weights, dtype), passes, widths)


def _one_side(filters: NDArray[np.float64], margin: int) -> NDArray[np.float64]:
    """Return the weights of the taps 0 to ``margin``, with those of farther ones folded in."""
    reach = filters.shape[1] // 2
    if reach == margin:
        return filters[:, reach:]
    # Reflected, an axis of `margin` pixels repeats after twice that many.
    folded = np.zeros((2 * margin, len(filters)))
    np.add.at(folded, np.arange(-reach, reach + 1) % (2 * margin), filters.T)
    folded[margin] /= 2  # this tap and its opposite read the same pixel
    return folded[: margin + 1].T


def _in_fours(orders: Collection[int]) -> list[list[int]]:
    """Group orders as even, odd, even and odd, rising, with -1 in the unused places.

    >>> _in_fours([0, 1, 2, 4])
    [[0, 1, 2, -1], [4, -1, -1, -1]]
    """
    evens, odds = ([n for n in sorted(orders) if n % 2 == parity] for parity in (0, 1))
    places = [n for pair in zip_longest(evens, odds, fillvalue=-1) for n in pair]
    return [[*places[i : i + 4], -1, -1][:4] for i in range(0, len(places), 4)]
