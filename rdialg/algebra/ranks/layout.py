"""The plan by which `network` contracts an operator's tensors.

A power of one φ or ψ is a *bundle*, and has one axis: as the tensors are symmetric, only the number
of times that each direction occurs in it matters. Pairs of arrays are contracted, each time the
pair with the smallest result. A skew point's indices have an order, so each factor there is a
bundle by itself.
"""

from collections.abc import Iterator
from functools import lru_cache
from math import comb, prod
from typing import NamedTuple

from rdialg.kinds import is_skew
from rdialg.operators import words
from rdialg.operators.graph import Operator

# Which end of a bundle a point holds. The first end carries the coefficients.
PHI_FIRST, PHI_SECOND, PSI_FIRST, PSI_SECOND = range(4)
End = tuple[int, int]  # the bundle's power, and which end


class _Step(NamedTuple):
    """A contraction: two arrays, each with its shared axes brought to the front."""

    first: int
    first_axes: tuple[int, ...]
    second: int
    second_axes: tuple[int, ...]
    shared: int  # the length of those axes together
    result: tuple[int, ...]  # its shape, without the jets' axis


class Layout(NamedTuple):
    """An operator's contraction. The arrays are its points, its powers of ψ_ijk, then results."""

    loops: list[int]  # by point
    ends: list[tuple[End, ...]]  # by point, one for each of its axes
    skew_signs: list[int]  # by point: 1 if it is skew, −1 if its axes transpose it, or else 0
    multiple: int  # of the contraction, that the operator stands for
    determinants: list[int]  # the power of each
    steps: list[_Step]
    entries: int  # of the largest array, for one jet
    products: int  # for one jet


@lru_cache(maxsize=1 << 12)
def layout(operator: Operator, dimension: int) -> Layout:
    """Return the plan of an operator's contraction."""
    loops = [0] * operator.degree
    ends: list[list[End]] = [[] for _ in loops]
    axes: dict[int, list[int]] = {point: [] for point in range(operator.degree)}  # by array
    sizes: list[int] = []  # by axis

    def attach(power: int, *holders: tuple[int, int]) -> None:
        """Make one axis for a bundle, and give it to each (array, end) that holds it."""
        for array, end in holders:
            axes[array].append(len(sizes))
            if array < operator.degree:  # a point, and no determinant
                ends[array].append((power, end))
        sizes.append(comb(power + dimension - 1, power))

    skew = {point for point, channel in enumerate(operator.channels) if is_skew(channel)}
    multiple = words.marked_multiple(operator)
    determinants = []
    for (kind, points, _), power in _bundles(operator, skew):
        if len(points) == 3:
            determinant = len(axes)
            axes[determinant] = []
            determinants.append(power)
            for point in points:
                attach(power, (determinant, PHI_FIRST), (point, PHI_SECOND))
            continue
        i, j = points
        if i != j and kind == "phi":
            attach(power, (i, PHI_FIRST), (j, PHI_SECOND))
        elif i != j:
            attach(power, (i, PSI_FIRST), (j, PSI_SECOND))
        elif (kind == "psi") != (i in skew):  # a loop pairs what is symmetric with what is skew
            multiple = 0
        elif kind == "phi":
            loops[i] += power
    steps, entries, products = _pairings(axes, sizes)
    return Layout(
        loops=loops,
        ends=list(map(tuple, ends)),
        skew_signs=_skew_signs(operator, skew),
        multiple=multiple,
        determinants=determinants,
        steps=steps,
        entries=entries,
        products=products,
    )


def _bundles(operator: Operator, skew: set[int]) -> Iterator[tuple[words.Factor, int]]:
    """Yield each bundle's first factor and its power."""
    powers: list[tuple[str, tuple[int, ...], int]] = []
    for i, j, phi, psi in operator.edges:
        powers += ("phi", (i, j), phi), ("psi", (i, j), psi)
    powers += [("psi", (i, j, k), power) for i, j, k, power in operator.triples]
    for kind, points, power in powers:
        if not skew.isdisjoint(points):
            yield from ((words.Factor(kind, points, copy), 1) for copy in range(power))
        elif power:
            yield words.Factor(kind, points, 0), power


def _skew_signs(operator: Operator, skew: set[int]) -> list[int]:
    """Return, by point, whether a skew point's first axis is its first index."""
    signs = [0] * operator.degree
    if not skew:
        return signs
    indices = words.skew_indices(operator, operator.channels)
    for factor, _ in _bundles(operator, skew):
        for place, point in enumerate(factor.points):
            if point in skew and not signs[point]:
                first_index, _ = indices[point]
                signs[point] = 1 if words.End(factor, place) == first_index else -1
    return signs


def _pairings(axes: dict[int, list[int]], sizes: list[int]) -> tuple[list[_Step], int, int]:
    """Return the steps that contract arrays with these axes, their largest array and their cost."""
    entries = {array: prod([sizes[axis] for axis in own]) for array, own in axes.items()}
    shared = _shared_lengths(axes, sizes)
    steps, products = [], 0
    for result in range(len(axes), 2 * len(axes) - 1):
        options = [(entries[a] * entries[b] // (n * n), a, b) for (a, b), n in shared.items()]
        if options:
            entries[result], first, second = min(options)
        else:  # each connected part has become one number, and these are multiplied
            entries[result] = 1
            first, second, *_ = axes
        first_axes, second_axes = axes.pop(first), axes.pop(second)
        summed = [axis for axis in first_axes if axis in second_axes]
        axes[result] = [axis for axis in first_axes + second_axes if axis not in summed]
        step = _Step(
            first,
            _summed_first(first_axes, summed),
            second,
            _summed_first(second_axes, summed),
            shared.pop((first, second), 1),
            tuple([sizes[axis] for axis in axes[result]]),
        )
        steps.append(step)
        products += entries[result] * step.shared
        # The result now shares with a third array whatever either of the two did.
        for a, b in [pair for pair in shared if first in pair or second in pair]:
            third = b if a in (first, second) else a
            shared[third, result] = shared.get((third, result), 1) * shared.pop((a, b))
    return steps, max(entries.values()), products


def _shared_lengths(axes: dict[int, list[int]], sizes: list[int]) -> dict[tuple[int, int], int]:
    """Return, for each pair of arrays with axes in common, the length of those together."""
    shared: dict[tuple[int, int], int] = {}
    first_holder: dict[int, int] = {}
    for array, own in axes.items():
        for axis in own:
            other = first_holder.setdefault(axis, array)
            if other != array:
                shared[other, array] = shared.get((other, array), 1) * sizes[axis]
    return shared


def _summed_first(own: list[int], summed: list[int]) -> tuple[int, ...]:
    """Return the transposition that brings the summed axes to the front. The jets' stays last."""
    kept = [axis for axis in own if axis not in summed]
    jets_axis = len(own)
    return (*map(own.index, summed + kept), jets_axis)
