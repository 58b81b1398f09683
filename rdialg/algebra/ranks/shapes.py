"""Harmonics, their multisets, and the number of invariants that each multiset has.

A symmetric tensor of order k is a sum of *harmonics*, whose heights (harmonic degrees) are k,
k − 2, and so on. The invariants split by *shape* (multidegree), the multiset of harmonics that they
are multilinear in. All that the search needs of a shape is its *type*: the heights, and how often
each harmonic occurs. So many channels cost no more eliminations than a few.

A skew matrix is a harmonic of height 1, and a covariant's marked point is a harmonic that occurs
once. A type knows these, and pseudo-tensors, by its slots' *roles*. A *scalar* is a harmonic that
the group leaves alone, so under O a pseudo-scalar is none, and has a slot of height 0.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import combinations_with_replacement, compress, product
from math import comb, prod
from operator import itemgetter, mul
from typing import NamedTuple

from flint import fmpz_poly

from rdialg.errors import TooLargeError
from rdialg.kinds import Kind, Part, has_pseudo_harmonics, is_marked, is_pseudo, is_skew
from rdialg.limits import MAX_SHAPES_BELOW
from rdialg.operators.graph import Structure
from rdialg.space import Space, Tensor

Harmonic = tuple[int, int, int]  # (order, height, channel)
Shape = tuple[Harmonic, ...]  # sorted, with repeats
Slot = tuple[int, int]  # a harmonic's height and role
Roles = tuple[int, ...]  # by slot; empty if no slot has a role

SKEW, PSEUDO, MARKED = 1, 2, 4  # a role is a sum of these


class ShapeType(NamedTuple):
    """A shape without its orders and channels. Each distinct harmonic has a *slot*.

    The slots go by height, and then by role.
    """

    group: str
    heights: tuple[int, ...]  # by slot
    counts: tuple[int, ...]  # how many points each slot has
    roles: Roles = ()

    @property
    def dimension(self) -> int:
        """The dimension of the space that the group acts on."""
        return acting_dimension(self.group)

    @property
    def degree(self) -> int:
        """The number of points in a graph."""
        return sum(self.counts)

    @property
    def slots(self) -> list[Slot]:
        """Each slot's height and role."""
        return list(zip(self.heights, self.roles or [0] * len(self.heights), strict=True))

    @property
    def slot_ends(self) -> tuple[int, ...]:
        """The number of edge ends at a point of each slot, outside loops."""
        if not self.roles:
            return self.heights
        return tuple([2 if role & SKEW else height for height, role in self.slots])

    @property
    def ends(self) -> int:
        """The number of edge ends in a graph."""
        return sum(map(mul, self.slot_ends, self.counts))

    @property
    def pseudo_points(self) -> int:
        """The number of points that carry a pseudo-tensor."""
        return sum([n for n, role in zip(self.counts, self.roles, strict=False) if role & PSEUDO])

    @property
    def is_odd(self) -> bool:
        """Whether −I negates the invariants. Only a ψ_ijk takes an odd number of ends."""
        if not self.roles:
            return self.ends % 2 == 1
        return (self.ends + self.pseudo_points) % 2 == 1

    @property
    def channels(self) -> list[int]:
        """The channel that each slot has in the type's graphs: its number, and if it is skew."""
        return [
            _skew_channel(slot) if role & SKEW else slot
            for slot, (_, role) in enumerate(self.slots)
        ]


@cache
def _skew_channel(slot: int) -> Part:
    return Part(slot, f"W{slot + 1}", Kind("A", 2), 2)


def acting_dimension(group: str) -> int:
    """Return the dimension in which a group's sets are found by ranks."""
    return 2 if group == "SL" else 3


def occupied(
    group: str, heights: tuple[int, ...], counts: tuple[int, ...], roles: Roles
) -> ShapeType:
    """Return the shape type of those slots that are not empty."""
    used_heights, used_counts = tuple(compress(heights, counts)), tuple(filter(None, counts))
    used_roles = tuple(compress(roles, counts))
    return ShapeType(group, used_heights, used_counts, used_roles if any(used_roles) else ())


def _filled_type(group: str, filled: Iterable[tuple[Slot, int]]) -> ShapeType:
    """Return the shape type of some sorted slots, each with its number of points."""
    rows = [(height, count, role) for (height, role), count in filled]
    heights, counts, roles = zip(*rows, strict=True) if rows else ((), (), ())
    return ShapeType(group, heights, counts, roles if any(roles) else ())


@lru_cache(maxsize=16)
def harmonics(space: Space, order: int) -> list[Harmonic]:
    """Return the harmonics up to an order, sorted. None is marked."""
    tensors = space.tensors_within(order)
    return sorted(harmonic for tensor in tensors for harmonic in _harmonics_of(space, tensor))


def marked_harmonics(space: Space) -> list[Harmonic]:
    """Return the marked tensor's harmonics, sorted. A covariant's shape has one of them."""
    tensors = space.marked_tensors
    return sorted(harmonic for tensor in tensors for harmonic in _harmonics_of(space, tensor))


def _harmonics_of(space: Space, tensor: Tensor) -> list[Harmonic]:
    return [(tensor.order, height, tensor.channel) for height in space.heights(tensor)]


def without_scalars(group: str, every: Iterable[Harmonic]) -> list[Harmonic]:
    """Return the harmonics that the group moves."""
    return [
        harmonic
        for harmonic in every
        if harmonic[1] > 0 or (group == "O" and has_pseudo_harmonics(harmonic[2]))
    ]


def scalars(space: Space, order: int) -> list[Harmonic]:
    """Return the scalars that are members of a space's sets: of covariants, the marked ones."""
    every = marked_harmonics(space) if space.covariants else harmonics(space, order)
    moving = set(without_scalars(space.group, every))
    return [harmonic for harmonic in every if harmonic not in moving]


def slot_of(harmonic: Harmonic) -> Slot:
    """Return a harmonic's height and role."""
    _, height, channel = harmonic
    role = 0
    if isinstance(channel, Part):
        for flag, applies in (SKEW, is_skew), (PSEUDO, is_pseudo), (MARKED, is_marked):
            if applies(channel):
                role += flag
    return height, role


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

    >>> shape_type, slots = type_and_slots("SO", [(2, 0, 0), (2, 2, 0), (2, 2, 0), (3, 1, 0)])
    >>> shape_type.heights, shape_type.counts, slots
    ((1, 2), (1, 2), [(3, 1, 0), (2, 2, 0)])
    """
    points = Counter(without_scalars(group, shape))
    placed = sorted([(slot_of(harmonic), harmonic) for harmonic in points])
    shape_type = _filled_type(group, [(slot, points[harmonic]) for slot, harmonic in placed])
    return shape_type, [harmonic for _, harmonic in placed]


def type_of(group: str, shape: Iterable[Harmonic]) -> ShapeType:
    """Return the type of a shape without its scalars."""
    shape_type, _ = type_and_slots(group, shape)
    return shape_type


def slot_supply(space: Space, order: int) -> Counter[Slot]:
    """Count the harmonics that can fill each slot, the marked ones included."""
    every = harmonics(space, order) + marked_harmonics(space)
    return Counter(map(slot_of, without_scalars(space.group, every)))


def shape_types(space: Space, degree: int, order: int) -> Iterator[tuple[ShapeType, int]]:
    """Yield the shape types of exactly one degree, each with its number of scalar-free shapes."""
    supply = slot_supply(space, order)
    marked = [slot for slot in supply if slot[1] & MARKED]
    slots = sorted(slot for slot in supply.elements() if slot not in marked)

    def fillings(first: int, points: int) -> Iterator[list[tuple[Slot, int]]]:
        """Yield the ways to put some points into the slots from ``first`` on."""
        if not points:
            yield []
            return
        for at in range(first, len(slots)):
            if at > first and slots[at] == slots[at - 1]:
                continue  # of equal slots, only the first that is free is taken
            fewest = points if at == len(slots) - 1 else 1
            for count in range(fewest, points + 1):
                yield from (
                    [(slots[at], count), *rest] for rest in fillings(at + 1, points - count)
                )

    for filled in fillings(0, degree):
        every = [filled]
        if space.covariants:
            every = [sorted([*filled, (slot, 1)], key=itemgetter(0)) for slot in marked]
        for shape_type in (_filled_type(space.group, each) for each in every):
            yield shape_type, shape_count(shape_type, supply)


def shape_count(shape_type: ShapeType, supply: Counter[Slot]) -> int:
    """Return how many shapes have a shape type, given the harmonics that can fill each slot."""
    return prod(comb(supply[slot], copies) for slot, copies in Counter(shape_type.slots).items())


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
    group, heights, counts, _ = shape_type
    if group != "SO" and shape_type.is_odd:
        return 0
    # Number a harmonic's variables by weight, from 0 to `top`. Weight 0 is then in the middle.
    top_per_height = 1 if group == "SL" else 2
    monomials = fmpz_poly([1])
    for height, count in zip(heights, counts, strict=True):
        top = top_per_height * height
        factor = monomials_by_weight(top, count)
        if modulo_squares and count > 1 and has_square(group, height):
            multiples_of_square = monomials_by_weight(top, count - 2).left_shift(top)
            factor = factor - multiples_of_square
        monomials *= factor
    middle = top_per_height * sum(map(mul, heights, counts)) // 2
    return int(monomials[middle] - monomials[middle + 1])


@cache
def monomials_by_weight(top: int, count: int) -> fmpz_poly:
    """Count by their sum the multisets of ``count`` numbers from 0 to ``top``: Gauss's binomial."""
    if not count:
        return fmpz_poly([1])
    fewer = monomials_by_weight(top, count - 1)
    numerator = fewer.left_shift(top + count) - fewer  # times q^(top + count) − 1
    denominator = fmpz_poly([1]).left_shift(count) - 1  # q^count − 1
    return numerator // denominator
