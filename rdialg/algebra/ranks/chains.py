"""The fixed sequence of graphs from which a shape type's generators are taken.

A *chain* takes the points one at a time, and joins each to some of the edge ends that earlier ones
left open. Its *width* is the most ends that are ever open. A ψ_ijk counts as a last kind of point,
with three ends, and a skew point has two. Every connected graph is a chain.

In dictionary order, long runs of chains share a beginning that makes them all products in
disguise. So chain number t takes its choices from the digits of t·√2 instead: neighbours have
little in common, and as these numbers are equidistributed, every chain still comes up.

Generators' names depend on every detail here. Nothing in this file may change its results.
"""

from collections.abc import Callable
from functools import lru_cache
from math import isqrt
from operator import mul

from rdialg.algebra.ranks.shapes import ShapeType
from rdialg.kinds import is_skew
from rdialg.operators.graph import Edge, Operator

ROUND = 16  # chains
PATIENCE = 4  # so many rounds that bring no generator raise the width by one

_Counts = tuple[int, ...]

_TRIPLE = -1  # stands for the ψ_ijk among the points


def least_width(shape_type: ShapeType) -> int:
    """Return the least width of a shape type's chains, or its number of ends if it has none."""
    heights, counts = _kinds(shape_type)
    for width in range(max(shape_type.slot_ends), shape_type.ends):
        if _steps(heights, counts, 0, width):
            return width
    return shape_type.ends


def round_of_chains(shape_type: ShapeType, number: int, width: int) -> list[Operator]:
    """Return a round's chains within a width, those with the fewest distinct factors first.

    A point's channel is its slot. Rounds count from 0, and chains from 1.

    >>> round_of_chains(ShapeType("SO", (1, 2), (2, 1)), 0, 2)[0]
    <Operator phi12*phi23(f,g,f)>
    """
    first = number * ROUND + 1
    drawn = [_chain(shape_type, t, width) for t in range(first, first + ROUND)]
    chains = [chain for chain in drawn if chain is not None]
    return sorted(chains, key=lambda chain: len(chain.edges))


def _kinds(shape_type: ShapeType) -> tuple[_Counts, _Counts]:
    """Return the ends of each kind of point, and how many there are of it."""
    if shape_type.ends % 2:  # edges take ends in pairs, so there is one ψ_ijk
        return (*shape_type.slot_ends, 3), (*shape_type.counts, 1)
    return shape_type.slot_ends, shape_type.counts


@lru_cache(maxsize=1 << 17)
def _steps(
    heights: _Counts, left: _Counts, opened: int, width: int
) -> list[tuple[int, int, _Counts]]:
    """Return each (kind, ends closed, points left) after which the chain can still be finished."""
    steps = []
    fewest_closed = 1 if opened else 0  # so that the graph is connected
    for kind, height in enumerate(heights):
        if not left[kind]:
            continue
        rest = (*left[:kind], left[kind] - 1, *left[kind + 1 :])
        ends_to_come = sum(map(mul, heights, rest))
        most_open = min(width, ends_to_come)
        for closed in range(fewest_closed, min(opened, height) + 1):
            still_open = opened + height - 2 * closed
            is_finished = still_open == 0 and most_open == 0
            can_go_on = 0 < still_open <= most_open
            if is_finished or (can_go_on and _steps(heights, rest, still_open, width)):
                steps.append((kind, closed, rest))
    return steps


def _digits(number: int) -> Callable[[int], int]:
    """Return a function that gives the next digit of number·√2, in whatever base it is asked."""
    scaled = number

    def digit(base: int) -> int:
        nonlocal scaled
        if base == 1:
            return 0
        scaled *= base
        return isqrt(2 * scaled * scaled) % base  # the root is ⌊scaled·√2⌋, exactly

    return digit


def _chain(shape_type: ShapeType, number: int, width: int) -> Operator | None:
    """Return a chain, or None if its ψ_ijk meets a point twice that is not skew."""
    heights, left = _kinds(shape_type)
    digit = _digits(number)
    slot_channels = shape_type.channels
    channels: list[int] = []
    open_ends: dict[int, int] = {}  # by point, the oldest first
    edges: list[Edge] = []
    in_triple: list[int] = []
    while any(left):
        steps = _steps(heights, left, sum(open_ends.values()), width)
        if not steps:
            return None
        kind, closed, left = steps[digit(len(steps))]
        if kind < len(shape_type.heights):
            point = len(channels)
            channels.append(slot_channels[kind])
        else:
            point = _TRIPLE
        for other, power in _close_ends(open_ends, closed, digit):
            if point == _TRIPLE:
                in_triple += [other] * power
            elif other == _TRIPLE:
                in_triple += [point] * power
            elif shape_type.group == "SL":
                edges.append((other, point, 0, power))
            else:
                edges.append((other, point, power, 0))
        if closed < heights[kind]:
            open_ends[point] = heights[kind] - closed
    if not in_triple:
        return Operator(tuple(sorted(edges)), tuple(channels))
    i, j, k = in_triple  # in rising order
    if j in (i, k) and not is_skew(channels[j]):
        return None
    return Operator(tuple(sorted(edges)), tuple(channels), ((i, j, k, 1),))


def _close_ends(
    open_ends: dict[int, int], wanted: int, digit: Callable[[int], int]
) -> list[tuple[int, int]]:
    """Take so many ends out of the open ones, as digits choose. Return each (point, its share)."""
    shares = []
    later = sum(open_ends.values())
    for point, ends in list(open_ends.items()):
        later -= ends
        fewest, most = max(0, wanted - later), min(ends, wanted)
        share = fewest + digit(most - fewest + 1)
        if share:
            shares.append((point, share))
            wanted -= share
            open_ends[point] -= share
            if not open_ends[point]:
                del open_ends[point]
    return shares
