"""Harmonics, their multisets, and the number of invariants that each multiset has.

A symmetric tensor of order k is a sum of *harmonics*, whose heights (harmonic degrees) are k,
k − 2, and so on. The invariants split by *shape* (multidegree), the multiset of harmonics that they
are multilinear in. All that the search needs of a shape is its *type*: the heights, and how often
each harmonic occurs. So many channels cost no more eliminations than a few.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import combinations_with_replacement, compress, product
from math import comb, prod
from operator import mul
from typing import NamedTuple

from flint import fmpz_poly

from rdialg.errors import TooLargeError
from rdialg.limits import MAX_SHAPES_BELOW
from rdialg.operators.graph import Structure
from rdialg.space import Space, Tensor

Harmonic = tuple[int, int, int]  # (order, height, channel)
Shape = tuple[Harmonic, ...]  # sorted, with repeats


class ShapeType(NamedTuple):
    """A shape without its orders and channels. Each distinct harmonic has a *slot*, by height."""

    group: str
    heights: tuple[int, ...]  # by slot
    counts: tuple[int, ...]  # how many points each slot has

    @property
    def dimension(self) -> int:
        """The dimension of the space that the group acts on."""
        return acting_dimension(self.group)

    @property
    def degree(self) -> int:
        """The number of points in a graph."""
        return sum(self.counts)

    @property
    def ends(self) -> int:
        """The number of edge ends in a graph."""
        return sum(map(mul, self.heights, self.counts))


def acting_dimension(group: str) -> int:
    """Return the dimension in which a group's sets are found by ranks."""
    return 2 if group == "SL" else 3


def occupied(group: str, heights: tuple[int, ...], counts: tuple[int, ...]) -> ShapeType:
    """Return the shape type of those slots that are not empty."""
    return ShapeType(group, tuple(compress(heights, counts)), tuple(filter(None, counts)))


@lru_cache(maxsize=16)
def harmonics(space: Space, order: int) -> list[Harmonic]:
    """Return the harmonics up to an order, sorted. Those of height 0 are the scalars."""
    tensors = space.tensors_within(order)
    return sorted(harmonic for tensor in tensors for harmonic in _harmonics_of(space, tensor))


def _harmonics_of(space: Space, tensor: Tensor) -> list[Harmonic]:
    return [(tensor.order, height, tensor.channel) for height in space.heights(tensor)]


def without_scalars(every: Iterable[Harmonic]) -> list[Harmonic]:
    """Return the harmonics that the group moves: those of a height above 0."""
    return [harmonic for harmonic in every if harmonic[1] > 0]


def component_count(space: Space, tensor: Tensor) -> int:
    """Return the number of a tensor's free components, without listing them."""
    if not space.keeps_lengths:
        return tensor.order + 1
    return sum(2 * height + 1 for height in space.heights(tensor))


def shapes_of(space: Space, structure: Structure) -> Iterator[Shape]:
    """Yield the shapes into which a structure splits."""
    choices = [
        combinations_with_replacement(_harmonics_of(space, tensor), points)
        for tensor, points in Counter(structure).items()
    ]
    return (tuple(sorted(sum(choice, ()))) for choice in product(*choices))


def shapes_below(space: Space, shapes: set[Shape]) -> list[Shape]:
    """Return some shapes, and all that come from them by lowering heights."""
    found, waiting = set(shapes), list(shapes)
    while waiting:
        for lower in _lowered_once(space, waiting.pop()):
            if lower not in found:
                found.add(lower)
                waiting.append(lower)
        if len(found) > MAX_SHAPES_BELOW:
            raise TooLargeError(f"the terms lie in over {MAX_SHAPES_BELOW:,} shapes")
    return sorted(found)


def _lowered_once(space: Space, shape: Shape) -> Iterator[Shape]:
    """Yield the shapes that come from taking one more trace at one point."""
    for at, (order, height, channel) in enumerate(shape):
        if height - 2 in space.heights(Tensor(order, channel)):
            lower = list(shape)
            lower[at] = order, height - 2, channel
            yield tuple(sorted(lower))


def type_and_slots(group: str, shape: Iterable[Harmonic]) -> tuple[ShapeType, list[Harmonic]]:
    """Return the type of a shape without its scalars, and the harmonic in each slot.

    >>> type_and_slots("SO", [(2, 0, 0), (2, 2, 0), (2, 2, 0), (3, 1, 0)])
    (ShapeType(group='SO', heights=(1, 2), counts=(1, 2)), [(3, 1, 0), (2, 2, 0)])
    """
    points = Counter(without_scalars(shape))
    slots = sorted(points, key=lambda harmonic: (harmonic[1], harmonic))  # by height first
    heights = tuple([height for _, height, _ in slots])
    counts = tuple([points[harmonic] for harmonic in slots])
    return ShapeType(group, heights, counts), slots


def type_of(group: str, shape: Iterable[Harmonic]) -> ShapeType:
    """Return the type of a shape without its scalars."""
    shape_type, _ = type_and_slots(group, shape)
    return shape_type


def shape_types(space: Space, degree: int, order: int) -> Iterator[tuple[ShapeType, int]]:
    """Yield the shape types of exactly one degree, each with its number of scalar-free shapes."""
    supply = Counter(height for _, height, _ in without_scalars(harmonics(space, order)))
    heights = sorted(supply.elements())  # of all the slots that there can be

    def extend(begun: ShapeType, first_slot: int, points_left: int) -> Iterator[ShapeType]:
        if not points_left:
            yield begun
            return
        for slot in range(first_slot, len(heights)):
            if slot > first_slot and heights[slot] == heights[slot - 1]:
                continue  # of the slots of one height, only the first that is free is taken
            fewest = points_left if slot == len(heights) - 1 else 1
            for count in range(fewest, points_left + 1):
                longer = ShapeType(
                    space.group, (*begun.heights, heights[slot]), (*begun.counts, count)
                )
                yield from extend(longer, slot + 1, points_left - count)

    for shape_type in extend(ShapeType(space.group, (), ()), 0, degree):
        yield shape_type, shape_count(shape_type, supply)


def shape_count(shape_type: ShapeType, supply: Counter[int]) -> int:
    """Return how many shapes have a shape type, given the number of harmonics of each height."""
    slots_by_height = Counter(shape_type.heights)
    return prod(comb(supply[height], slots) for height, slots in slots_by_height.items())


def has_square(group: str, height: int) -> bool:
    """Tell whether a harmonic has a *square*, an invariant of degree 2. Under SL some are zero."""
    return group != "SL" or height % 2 == 0


@lru_cache(maxsize=1 << 17)
def invariant_count(shape_type: ShapeType, modulo_squares: bool = False) -> int:
    """Return the dimension of a type's invariants, or of those modulo the harmonics' squares.

    It is the number of monomials of weight 0, less the number of the next weight.

    >>> sextic = [ShapeType("SL", (6,), (degree,)) for degree in (2, 4, 6)]
    >>> [invariant_count(p) for p in sextic], [invariant_count(p, True) for p in sextic]
    ([1, 2, 3], [0, 1, 1])
    """
    group, ends = shape_type.group, shape_type.ends
    if ends % 2 and group != "SO":  # only a ψ_ijk takes an odd number of ends
        return 0
    # Number a harmonic's variables by weight, from 0 to `top`. Weight 0 is then in the middle.
    top_per_height = 1 if group == "SL" else 2
    monomials = fmpz_poly([1])
    for height, count in zip(shape_type.heights, shape_type.counts, strict=True):
        top = top_per_height * height
        factor = _by_weight(top, count)
        if modulo_squares and count > 1 and has_square(group, height):
            multiples_of_square = _by_weight(top, count - 2).left_shift(top)
            factor = factor - multiples_of_square
        monomials *= factor
    middle = top_per_height * ends // 2
    return int(monomials[middle] - monomials[middle + 1])


@cache
def _by_weight(top: int, count: int) -> fmpz_poly:
    """Count by their sum the multisets of ``count`` numbers from 0 to ``top``: Gauss's binomial."""
    if not count:
        return fmpz_poly([1])
    fewer = _by_weight(top, count - 1)
    numerator = fewer.left_shift(top + count) - fewer  # times q^(top + count) − 1
    denominator = fmpz_poly([1]).left_shift(count) - 1  # q^count − 1
    return numerator // denominator
