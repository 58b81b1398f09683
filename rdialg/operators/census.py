"""The number of operator graphs, by Burnside's lemma, without listing any.

Allowing bare points turns "at most N points" into "exactly N". A graph that a permutation fixes
is then a choice of multiplicity for each orbit of edges, and of a tensor for each cycle, whose
loops take up the ends that the edges leave. A marked point is one more cycle, of length 1.

Under O, graphs with a pseudo point may hold ψ's but have to be even. Those are half of the sum of
two counts, in the second of which each odd graph counts as −1.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import chain, combinations, permutations
from math import comb, factorial, gcd, lcm, prod
from operator import add
from typing import NamedTuple

from rdialg.kinds import is_pseudo, is_skew
from rdialg.space import Space, Tensor
from rdialg.system.progress import progress

# Enough for degree 8 and order 8. A count of steps, not a clock, so the answer is repeatable.
_MAX_STEPS = 400_000
_MAX_DEGREE = 24

_TWICE = -1  # in place of a number of ends: those of a skew point that one ψ_ijk holds twice

_Lengths = tuple[int, ...]  # of a permutation's cycles
_Cycle = tuple[int, int]  # the edge ends that each of its points may still take, and its length
_Cycles = tuple[_Cycle, ...]  # sorted
_Spend = Callable[[int], None]  # is told of the steps taken, and ends the count after too many


class _OutOfSteps(Exception):
    """The count would take too long."""


class _Graphs(NamedTuple):
    """Which graphs are counted."""

    space: Space
    tensors: list[Tensor]
    marked: list[Tensor]
    most_ends: int  # at a point
    with_psi: bool
    odd_sign: int = 1  # what an odd graph counts as

    def carriers(self, length: int) -> Counter[int]:
        """Count, by the edge ends at each point, the ways for a cycle to have a tensor or none."""
        carriers = self._carrying(self.tensors, length)
        carriers[0] += 1
        return carriers

    def marked_carriers(self) -> Counter[int]:
        """Count the same for the marked point."""
        return self._carrying(self.marked, 1)

    def _carrying(self, tensors: list[Tensor], length: int) -> Counter[int]:
        carriers: Counter[int] = Counter()
        sign = self.odd_sign**length
        has_triples = self.space.psi_points == 3
        for tensor in tensors:
            weight = sign if is_pseudo(tensor.channel) else 1
            if has_triples:  # the ψ's are odd in number just if all the ends are
                weight *= sign**tensor.order
            if not is_skew(tensor.channel):
                carriers.update(dict.fromkeys(self.space.heights(tensor), weight))
                continue
            carriers[2] += weight
            if self.with_psi and has_triples:
                carriers[_TWICE] += weight
            elif self.with_psi:  # a loop that is a ψ
                carriers[0] += weight * sign
        return carriers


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

    def count(graphs: _Graphs) -> int:
        return _count(graphs, degree, spend)

    def count_even(graphs: _Graphs) -> int:
        with_psi = graphs._replace(with_psi=True)
        return (count(with_psi) + count(with_psi._replace(odd_sign=-1))) // 2

    tensors, marked = space.tensors_within(order), space.marked_tensors
    every = _Graphs(space, tensors, marked, space.highest_height(order), space.has_odd)
    try:
        if space.has_odd or not space.has_pseudo(order):
            return count(every)
        true = every._replace(tensors=_without_pseudo(tensors), marked=_without_pseudo(marked))
        with_pseudo_point = count_even(every) - count_even(true)
        return count(true) + with_pseudo_point
    except _OutOfSteps:
        return None


def _without_pseudo(tensors: list[Tensor]) -> list[Tensor]:
    return [tensor for tensor in tensors if not is_pseudo(tensor.channel)]


def _count(graphs: _Graphs, degree: int, spend: _Spend) -> int:
    """Return the mean number of graphs that a permutation of the unmarked points fixes."""
    if graphs.with_psi and graphs.space.psi_points == 3:
        fixed = _fixed_with_triples(graphs, spend)
    else:
        fixed = _fixed_with_edges(graphs, spend)
    total = 0
    for lengths in progress(_partitions(degree, degree), "counting graphs"):
        total += _permutations_with(lengths) * fixed(lengths)
    bare_graphs = 0 if graphs.space.covariants else 1  # that of bare points is no operator
    return total // factorial(degree) - bare_graphs


def _permutations_with(lengths: _Lengths) -> int:
    """Return the number of permutations whose cycles have these lengths, by Cauchy's formula."""
    centraliser = prod(length**n * factorial(n) for length, n in Counter(lengths).items())
    return factorial(sum(lengths)) // centraliser


def _fixed_with_edges(graphs: _Graphs, spend: _Spend) -> Callable[[_Lengths], int]:
    """Return the count of fixed graphs with φ_ij or ψ_ij or both, one cycle at a time."""
    top = graphs.most_ends
    carriers = cache(graphs.carriers)
    has_phi_and_psi = graphs.with_psi and graphs.space.keeps_lengths

    @cache
    def bundles(orbits: int, size: int, taken: int) -> int:
        """Count the ways to take so many from some orbits of pairs, each of one size."""
        if not has_phi_and_psi:
            return multisets(orbits, taken)
        if graphs.odd_sign**size == 1:
            return multisets(2 * orbits, taken)
        # With a sign for each orbit of ψ's, an orbit's series is 1 / ((1 − t)(1 + t)).
        return 0 if taken % 2 else multisets(orbits, taken // 2)

    @cache
    def within(length: int, free: int, is_marked: bool) -> int:
        """Count the ways to finish a cycle with edges inside it, and a tensor."""
        carrying = graphs.marked_carriers() if is_marked else carriers(length)
        double_orbits = (length - 1) // 2  # these take two ends at each point
        single_orbits = 0 if length % 2 else 1  # edges between opposite points take one
        total = 0
        for doubles in range(free // 2 + 1 if double_orbits else 1):
            for singles in range(free - 2 * doubles + 1 if single_orbits else 1):
                choices = bundles(double_orbits, length, doubles)
                choices *= bundles(single_orbits, length // 2, singles)
                total += choices * carrying[top - free + 2 * doubles + singles]
        return total

    def joined(
        ways: Counter[tuple[int, _Cycles]], length: int, other: _Cycle
    ) -> Counter[tuple[int, _Cycles]]:
        """Add, in every way, edges from the first cycle to one more of the others."""
        other_free, other_length = other
        orbits, size = gcd(length, other_length), lcm(length, other_length)
        ends_here, ends_there = size // length, size // other_length
        longer: Counter[tuple[int, _Cycles]] = Counter()
        for (free, done), number in ways.items():
            most = min(free // ends_here, other_free // ends_there)
            spend(most + 1)
            for taken in range(most + 1):
                choices = bundles(orbits, size, taken)
                spare = other_free - taken * ends_there
                if spare:
                    rest = tuple(sorted((*done, (spare, other_length))))
                else:  # the other cycle is full, so it takes its tensor and drops out
                    rest = done
                    choices *= carriers(other_length)[top]
                longer[free - taken * ends_here, rest] += number * choices
        return longer

    @cache
    def fixed(cycles: _Cycles, first_is_marked: bool = False) -> int:
        if not cycles:
            return 1
        free, length = cycles[0]
        # The ways so far, by the first cycle's free ends and by what is left of the other cycles.
        ways: Counter[tuple[int, _Cycles]] = Counter({(free, ()): 1})
        for other in cycles[1:]:
            ways = joined(ways, length, other)
        total = 0
        for (left, rest), number in ways.items():
            total += number * within(length, left, first_is_marked) * fixed(rest)
        return total

    def fixed_by(lengths: _Lengths) -> int:
        cycles = tuple([(top, length) for length in lengths])
        return fixed(((top, 1), *cycles), True) if graphs.space.covariants else fixed(cycles)

    return fixed_by


def _fixed_with_triples(graphs: _Graphs, spend: _Spend) -> Callable[[_Lengths], int]:
    """Return the count of fixed graphs with φ_ij and ψ_ijk, one orbit of those at a time."""
    top = graphs.most_ends
    has_skew = any(is_skew(tensor.channel) for tensor in graphs.tensors + graphs.marked)

    def fixed(lengths: _Lengths) -> int:
        carriers = [graphs.carriers(length) for length in lengths]
        if graphs.space.covariants:
            lengths = (*lengths, 1)
            carriers.append(graphs.marked_carriers())
        factors = comb(sum(lengths), 2) + comb(sum(lengths), 3)
        spend(factors * (top + 1) ** len(lengths) // 4)
        ways = Counter({(0,) * len(lengths): 1})  # by the ends used at a point of each cycle
        for ends in _orbit_ends(lengths):
            for used, number in list(ways.items()):
                more = tuple(map(add, used, ends))
                while max(more) <= top:  # take the orbit once, twice, and so on
                    ways[more] += number
                    more = tuple(map(add, more, ends))
        if has_skew:
            _add_repeating_triples(ways, lengths, top, spend)
        total = 0
        for used, number in ways.items():
            total += number * prod(own[ends] for own, ends in zip(carriers, used, strict=True))
        return total

    return fixed


def _add_repeating_triples(
    ways: Counter[tuple[int, ...]], lengths: _Lengths, top: int, spend: _Spend
) -> None:
    """Add the orbits of ψ_iij, where i runs through a cycle that has no other factor."""
    for repeated, other in permutations(range(len(lengths)), 2):
        # Each i has one j, so the permutation has to bring j back whenever it brings i back.
        ends, remainder = divmod(lengths[repeated], lengths[other])
        if remainder:
            continue
        spend(len(ways) // 4)
        for used, number in list(ways.items()):
            if used[repeated] == 0 and 0 <= used[other] <= top - ends:
                more = list(used)
                more[repeated] = _TWICE
                more[other] += ends
                ways[tuple(more)] += number * lengths[other]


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
