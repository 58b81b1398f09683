"""The number of operator graphs, by Burnside's lemma, without listing any.

Allowing bare points turns "at most N points" into "exactly N". A graph that a permutation fixes
is then a choice of multiplicity for each orbit of edges, and of a tensor for each cycle, whose
loops take up the ends that the edges leave.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import chain, combinations
from math import comb, factorial, gcd, prod
from operator import add

from rdialg.space import Space
from rdialg.system.progress import progress

# Enough for degree 8 and order 8. A count of steps, not a clock, so the answer is repeatable.
_MAX_STEPS = 400_000
_MAX_DEGREE = 24

_Lengths = tuple[int, ...]  # of a permutation's cycles
_Cycle = tuple[int, int]  # the edge ends that each of its points may still take, and its length
_Cycles = tuple[_Cycle, ...]  # sorted
_Spend = Callable[[int], None]  # is told of the steps taken, and ends the count after too many


class _OutOfSteps(Exception):
    """The count would take too long."""


@cache
def graph_count(space: Space, degree: int, order: int, patient: bool = False) -> int | None:
    """Return the number of graphs within the bounds, or None if counting would be slow.

    A patient count takes as long as it needs.

    >>> graph_count(Space(), 2, 2)
    7
    """
    if degree > _MAX_DEGREE and not patient:
        return None
    steps = 0

    def spend(more: int) -> None:
        nonlocal steps
        steps += more
        if steps > _MAX_STEPS and not patient:
            raise _OutOfSteps

    # In how many ways a point with so many edge ends can carry a tensor, or be bare.
    carriers: Counter[int] = Counter()
    for tensor in space.tensors_within(order):
        carriers.update(space.heights(tensor))
    carriers[0] += 1
    if space.has_triples:
        fixed = _fixed_with_triples(order, carriers, spend)
    else:
        has_phi_and_psi = space.keeps_lengths and space.has_odd
        fixed = _fixed_with_edges(order, carriers, spend, kinds=2 if has_phi_and_psi else 1)
    total = 0
    try:
        for lengths in progress(_partitions(degree, degree), "counting graphs"):
            total += _permutations_with(lengths) * fixed(lengths)
    except _OutOfSteps:
        return None
    return total // factorial(degree) - 1  # the graph of bare points is no operator


def _permutations_with(lengths: _Lengths) -> int:
    """Return the number of permutations whose cycles have these lengths, by Cauchy's formula."""
    centraliser = prod(length**n * factorial(n) for length, n in Counter(lengths).items())
    return factorial(sum(lengths)) // centraliser


def _fixed_with_edges(
    order: int, carriers: Counter[int], spend: _Spend, kinds: int
) -> Callable[[_Lengths], int]:
    """Return the count of fixed graphs with some kinds of edge, one cycle at a time."""

    @cache
    def within(length: int, free: int) -> int:
        """Count the ways to finish a cycle with edges inside it, and a tensor."""
        double_orbits = kinds * ((length - 1) // 2)  # these take two ends at each point
        single_orbits = 0 if length % 2 else kinds  # edges between opposite points take one
        total = 0
        for doubles in range(free // 2 + 1 if double_orbits else 1):
            for singles in range(free - 2 * doubles + 1 if single_orbits else 1):
                choices = multisets(double_orbits, doubles) * multisets(single_orbits, singles)
                total += choices * carriers[order - free + 2 * doubles + singles]
        return total

    def joined(
        ways: Counter[tuple[int, _Cycles]], length: int, other: _Cycle
    ) -> Counter[tuple[int, _Cycles]]:
        """Add, in every way, edges from the first cycle to one more of the others."""
        other_free, other_length = other
        # The edges between two cycles fall into gcd orbits, each of lcm edges.
        orbits = gcd(length, other_length)
        ends_here, ends_there = other_length // orbits, length // orbits
        longer: Counter[tuple[int, _Cycles]] = Counter()
        for (free, done), number in ways.items():
            most = min(free // ends_here, other_free // ends_there)
            spend(most + 1)
            for taken in range(most + 1):
                choices = multisets(kinds * orbits, taken)
                spare = other_free - taken * ends_there
                if spare:
                    rest = tuple(sorted((*done, (spare, other_length))))
                else:  # the other cycle is full, so it takes its tensor and drops out
                    rest = done
                    choices *= carriers[order]
                longer[free - taken * ends_here, rest] += number * choices
        return longer

    @cache
    def fixed(cycles: _Cycles) -> int:
        if not cycles:
            return 1
        free, length = cycles[0]
        # The ways so far, by the first cycle's free ends and by what is left of the other cycles.
        ways: Counter[tuple[int, _Cycles]] = Counter({(free, ()): 1})
        for other in cycles[1:]:
            ways = joined(ways, length, other)
        return sum(n * within(length, left) * fixed(rest) for (left, rest), n in ways.items())

    return lambda lengths: fixed(tuple((order, length) for length in lengths))


def _fixed_with_triples(
    order: int, carriers: Counter[int], spend: _Spend
) -> Callable[[_Lengths], int]:
    """Return the count of fixed graphs with φ_ij and ψ_ijk, one orbit of those at a time."""

    def fixed(lengths: _Lengths) -> int:
        factors = comb(sum(lengths), 2) + comb(sum(lengths), 3)
        spend(factors * (order + 1) ** len(lengths) // 4)
        ways = Counter({(0,) * len(lengths): 1})  # by the ends used at a point of each cycle
        for ends in _orbit_ends(lengths):
            for used, number in list(ways.items()):
                more = tuple(map(add, used, ends))
                while max(more) <= order:  # take the orbit once, twice, and so on
                    ways[more] += number
                    more = tuple(map(add, more, ends))
        return sum(number * prod(carriers[n] for n in used) for used, number in ways.items())

    return fixed


def _orbit_ends(lengths: _Lengths) -> Iterator[list[int]]:
    """Yield, for each orbit of pairs or triples, the ends that it has at a point of each cycle."""
    first_points: list[int] = []
    image: list[int] = []  # a permutation with these cycles
    for length in lengths:
        first = len(image)
        first_points.append(first)
        image += [*range(first + 1, first + length), first]
    points = range(len(image))
    unseen = set(map(frozenset, [*combinations(points, 2), *combinations(points, 3)]))
    while unseen:
        orbit = [unseen.pop()]
        while True:
            moved = frozenset(image[point] for point in orbit[-1])
            if moved == orbit[0]:
                break
            orbit.append(moved)
        unseen.difference_update(orbit)
        ends = Counter(chain.from_iterable(orbit))
        yield [ends[first] for first in first_points]


def multisets(kinds: int, size: int) -> int:
    """Return the number of ways to choose with repetition."""
    return comb(kinds + size - 1, size) if size else 1


def _partitions(total: int, largest: int) -> Iterator[_Lengths]:
    """Yield the ways to write a number as a sum of rising parts, none above the largest."""
    if total == 0:
        yield ()
    for part in range(1, min(total, largest) + 1):
        for rest in _partitions(total - part, part):
            yield (*rest, part)
