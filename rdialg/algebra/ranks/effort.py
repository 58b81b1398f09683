"""What the search will take, from the patterns' dimensions alone.

The seconds are those of a model, fitted to `scripts/benchmark_estimates.py`. No clock is
read, so what is refused in memory is the same on every machine.
"""

from collections import Counter
from collections.abc import Iterable
from functools import lru_cache
from itertools import combinations_with_replacement
from math import log, prod
from random import Random
from typing import NamedTuple

from rdialg.algebra.ranks.shapes import (
    Harmonic,
    Pattern,
    Shape,
    component_count,
    harmonics,
    invariant_count,
    pattern_of,
    shape_count,
)
from rdialg.algebra.sizes import spoken
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_SECONDS
from rdialg.operators.census import multisets
from rdialg.space import Space

_SAMPLE = 200
_HOPELESS_SECONDS = 1e7


class Effort(NamedTuple):
    """The work up to a degree, roughly. If it is not ``complete``, a lower degree was hopeless."""

    search_seconds: float = 0
    shapes: float = 0  # without scalars
    members: float = 0  # of their bases
    generators: float = 0
    largest: int = 0  # dimension of a shape
    largest_matrix: int = 0  # its dimension modulo the squares
    complete: bool = True

    @property
    def naming_seconds(self) -> float:
        """The time to list the shapes, and to put their generators in canonical form."""
        return 1.2e-4 * self.generators + 2e-5 * self.shapes


def effort(space: Space, degree: int, order: int) -> Effort:
    """Return the work up to a degree."""
    total = Effort()
    for n in range(2, degree + 1):
        more = _of_degree(space, n, order)
        sums = [a + b for a, b in zip(total[:4], more[:4], strict=True)]
        total = Effort._make([*sums, *map(max, total[4:6], more[4:6]), True])
        if total.search_seconds + total.naming_seconds > _HOPELESS_SECONDS:
            return total._replace(complete=n == degree)
    return total


@lru_cache(maxsize=1024)
def _of_degree(space: Space, degree: int, order: int) -> Effort:
    """Return the work of exactly one degree, from a sample of its shapes if they are many."""
    every = [harmonic for harmonic in harmonics(space, order) if harmonic[1]]
    supply, number = Counter(height for _, height, _ in every), multisets(len(every), degree)
    sample: Iterable[Iterable[Harmonic]] = combinations_with_replacement(every, degree)
    if number > _SAMPLE:
        source, places = Random(0), range(len(every) + degree - 1)
        drawn = (sorted(source.sample(places, degree)) for _ in range(_SAMPLE))
        sample = ([every[at - before] for before, at in enumerate(stars)] for stars in drawn)
    seconds = generators = shapes = members = 0.0
    largest = matrix = 0
    for pattern, times in Counter(pattern_of(space.group, shape)[0] for shape in sample).items():
        weight, size = times * max(1, number / _SAMPLE), invariant_count(pattern)
        seconds += weight * pattern_seconds(pattern) / shape_count(pattern, supply)
        generators += weight * _guessed_generators(pattern)
        shapes, members = shapes + weight * bool(size), members + weight * size
        largest, matrix = max(largest, size), max(matrix, _matrix_size(pattern))
    return Effort(seconds, shapes, members, generators, largest, matrix)


@lru_cache(maxsize=1 << 16)
def pattern_seconds(pattern: Pattern) -> float:
    """Return the time for a pattern's basis, once those of lower degree are known."""
    size, degree = _matrix_size(pattern), sum(pattern.counts)
    if not size or not degree:
        return 2e-5
    divisors = prod(n + 1 for n in pattern.counts)
    eliminating = 3e-4 + 6e-7 * divisors + 1e-4 * size + 1e-7 * size**2 + 4e-11 * size**3
    tried = _guessed_generators(pattern) * (3 if pattern.group == "SL" else 1.5)
    # Earlier generators are evaluated at more jets too, which patterns with many slots share.
    evaluated = tried + min(size, 15) / len(pattern.counts) ** 3
    return eliminating + 5e-4 * tried + evaluated * (size + 3) * _seconds_per_jet(pattern)


def _seconds_per_jet(pattern: Pattern) -> float:
    """Return the time for a graph, taken as triangles whose sides hold half of a point's ends."""
    degree, is_plane = sum(pattern.counts), pattern.group == "SL"
    half = pattern.ends / degree / 2
    side = half + 1 if is_plane else (half + 1) * (half + 2) / 2
    triangle = side**2 * min(side, 30 + side / 20)  # BLAS is faster on long sides
    wider = 1 + (degree > 4) * side / (10 if is_plane else 30)
    return 1.5e-9 * degree * max(0.1, (degree - 2) / 4) * triangle * wider


def _matrix_size(pattern: Pattern) -> int:
    return min(invariant_count(pattern, modulo_squares=True), 10**15)


def _guessed_generators(pattern: Pattern) -> float:
    """Return roughly how many generators a pattern has: they thin out past a certain degree."""
    degree = sum(pattern.counts)
    height = pattern.ends / degree
    turn = 3.1 + 4.2 * log(height)
    if pattern.group == "SL":  # even orders have the invariants of SO(3) at half the height
        turn += 0.2 if any(h % 2 for h in pattern.heights) else -2.7
    return float(_matrix_size(pattern) / (1 + (degree / turn) ** 10))


def last_degree(space: Space, order: int) -> int:
    """Return a guess at the last generator's degree, from the cases that are known."""
    if len(space.tensors_within(order)) == 1 and order % 2 == 0:  # their generators end early
        return 5 * order // 2
    return 4 * order - 2 if space.group == "SL" else 5 * order


def jacobian_effort(space: Space, degree: int, order: int) -> tuple[float, int]:
    """Return the seconds and bytes for the eliminations that choose the functional set."""
    tensors = space.tensors_within(order)
    variables = sum(component_count(space, tensor) for tensor in tensors)
    if degree == 1:
        return 0, 0
    supply = Counter(height for _, height, _ in harmonics(space, order))
    pairs = sum(multisets(number, 2) for number in supply.values())
    rank = min(variables, pairs) if degree == 2 else variables
    spans = len({tensor.order for tensor in tensors}) / 2 if space.channels > 1 else 1
    seconds = 1e-3 * rank + spans * rank * variables * (1e-10 * rank + 2e-8 * len(tensors))
    return seconds, int(rank * variables * (30 + 10 * spans))


def graph_seconds(space: Space, degree: int, order: int) -> float:
    """Return the time to solve for one graph. Most are dense, and of the highest orders."""
    orders = [tensor.order for tensor in space.tensors_within(order)]
    typical = sum(k**3 for k in orders) / sum(k**2 for k in orders)
    typical *= {"SO": 1, "O": 0.85, "SL": 0.4}[space.group]
    return 5e-4 + 6e-6 * typical ** min(degree - 1, 5)


def least_functional_seconds(space: Space, degree: int, order: int) -> float:
    """Return the time for the degrees that give as many generators as there are variables."""
    variables = sum(component_count(space, tensor) for tensor in space.tensors_within(order))
    enough = (n for n in range(2, min(degree, 8)) if effort(space, n, order).generators > variables)
    return effort(space, next(enough, min(degree, 4)), order).search_seconds


def shapes_seconds(space: Space, shapes: Iterable[Shape]) -> float:
    """Return the time for some shapes' bases, with that for the shapes that divide them."""
    found = {pattern_of(space.group, shape)[0] for shape in shapes}
    return sum(pattern_seconds(p) * prod(1 + n / 4 for n in p.counts) for p in found)


def check_seconds(seconds: float, limit: float = MAX_SECONDS) -> None:
    """Refuse what would take too long in memory."""
    if seconds > limit:
        raise TooLargeError(
            f"finding these invariants would take at least {spoken(int(seconds))} seconds by "
            f"estimate, and the limit is {limit}; use a lower order or degree"
        )
