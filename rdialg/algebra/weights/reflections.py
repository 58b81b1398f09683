"""The further generators that O(2) needs, beyond the real parts of the minimal monomials.

With [m] = m + m̄, a product is [a][b] = [ab] + [a b̄]. So join ab to a b̄ for every way to split a
monomial: modulo products, neighbours are each other's negatives. A component with an odd cycle is
then zero, and a bipartite one needs one generator, for which its greatest monomial is taken.

Three factors always make an odd cycle, so only products of two minimal monomials can be new. And
the graph depends only on a shape's *multiplicities*: the height and the number of copies of each of
its harmonics, whichever tensors those belong to.

A pseudo harmonic times i is a true one, so it changes only which part of a monomial is even. The
marked tensor is one more harmonic, with one copy.
"""

from collections import Counter
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import (
    chain,
    combinations,
    islice,
    pairwise,
    product,
    repeat,
)
from math import comb, prod
from operator import itemgetter, sub
from typing import TypeVar

from rdialg.algebra.weights.families import Family, carriers, families, marked_harmonics, top_degree
from rdialg.algebra.weights.monomials import Factor, MonomialPart, Shape, parts_of
from rdialg.limits import MAX_COUNTED_CASES, MAX_PAIRED_FAMILIES
from rdialg.space import Space
from rdialg.system.progress import progress

Heights = tuple[int, ...]  # those of a shape's factors, increasing
_Multiplicities = tuple[tuple[int, int], ...]  # each harmonic's height and copies, by height
_Vertex = tuple[int, ...]  # a monomial, as how many copies of each harmonic have positive weight
_Choice = TypeVar("_Choice")

_SMALL_SUM = 16  # `_piece_sums` keeps the sums below this in size


def shape_generators(shape: Shape) -> list[MonomialPart]:
    """Return the further generators of one shape, which has no factor of weight 0.

    >>> shape_generators(((1, 1, 0), (1, 1, 1), (2, 2, 0), (2, 2, 1)))
    [(((1, -1, 1), (1, 1, 0), (2, -2, 1), (2, 2, 0)), False)]
    """
    copies = Counter(sorted(shape, key=_by_height))
    multiplicities = tuple((w, n) for (_, w, _), n in copies.items())
    found = []
    for vertex in _further(multiplicities):
        factors: list[Factor] = []
        for ((k, w, c), n), positive in zip(copies.items(), vertex, strict=True):
            factors += [(k, w, c)] * positive + [(k, -w, c)] * (n - positive)
        found += parts_of(tuple(sorted(factors)), with_odd=False)
    return found


def _by_height(harmonic: Factor) -> tuple[int, int, int]:
    order, height, channel = harmonic
    return height, channel, order


def further_generators(space: Space, heights: Heights, order: int) -> Iterator[MonomialPart]:
    """Yield the further generators of all shapes with some heights."""
    tensors = carriers(space, order)
    for marked, multiplicities in _cases(space, heights, order):
        if not _further(_with_marked(multiplicities, marked)):
            continue
        choices = [combinations(tensors[w], n) for w, n in _harmonic_counts(multiplicities).items()]
        for chosen in product(*choices):
            shape = [*marked]
            for (k, c), (w, copies) in zip(chain(*chosen), multiplicities, strict=True):
                shape += [(k, w, c)] * copies
            yield from shape_generators(tuple(sorted(shape)))


def further_size(space: Space, heights: Heights, order: int) -> int:
    """Return how many generators `further_generators` yields."""
    tensors = carriers(space, order)
    total = 0
    for marked, multiplicities in _cases(space, heights, order):
        in_each_shape = len(_further(_with_marked(multiplicities, marked)))
        if in_each_shape:
            needed = _harmonic_counts(multiplicities).items()
            total += in_each_shape * prod(comb(len(tensors[w]), n) for w, n in needed)
    return total


def _cases(space: Space, heights: Heights, order: int) -> Iterator[tuple[Shape, _Multiplicities]]:
    """Yield the marked harmonic, if there is one, and the others' multiplicities, in every way."""
    if not space.covariants:
        yield from zip(repeat(()), _multiplicities(space, heights, order))
    for harmonic in marked_harmonics(space):
        _, height, _ = harmonic
        if height in heights:
            at = heights.index(height)
            others = heights[:at] + heights[at + 1 :]
            yield from zip(repeat((harmonic,)), _multiplicities(space, others, order))


def _with_marked(multiplicities: _Multiplicities, marked: Shape) -> _Multiplicities:
    """Return the multiplicities with the marked harmonic's, which is the last of its height."""
    if not marked:
        return multiplicities
    [(_, height, _)] = marked
    return tuple(sorted((*multiplicities, (height, 1)), key=itemgetter(0)))


def _harmonic_counts(multiplicities: _Multiplicities) -> Counter[int]:
    """Return how many different harmonics each height has."""
    return Counter(w for w, _ in multiplicities)


@lru_cache(maxsize=16)
def further_count(space: Space, degree: int, order: int, patient: bool) -> int | None:
    """Return the number of further generators, or None if counting would be slow."""
    if not patient and max(map(len, _factor_families(space, degree, order))) > MAX_PAIRED_FAMILIES:
        return None
    every = further_heights(space, degree, order)
    if not patient:
        cases = chain.from_iterable(_cases(space, heights, order) for heights in every)
        first_past_limit = next(islice(cases, MAX_COUNTED_CASES, None), None)
        if first_past_limit is not None:
            return None
    return sum(further_size(space, heights, order) for heights in progress(every, "counting"))


@lru_cache(maxsize=16)
def further_heights(space: Space, degree: int, order: int) -> list[Heights]:
    """Return the heights of the shapes that may have further generators, shortest first."""
    firsts, seconds = _factor_families(space, degree, order)
    longest = degree + 1 if space.covariants else degree
    found = set()
    for index, a in enumerate(progress(firsts, "pairs")):
        for b in seconds if space.covariants else seconds[index:]:
            # If both split into three pieces of matching sums, then ab or a b̄ has three factors.
            if len(a) + len(b) <= longest and not _piece_sums(a) & _piece_sums(b):
                found.add(tuple(sorted(map(abs, a + b))))
    return sorted(found, key=lambda heights: (len(heights), heights))


def _factor_families(space: Space, degree: int, order: int) -> tuple[list[Family], list[Family]]:
    """Return the families that each of two factors may have. Only the first can be marked."""
    firsts = [family for family in families(space, degree - 2, order) if 0 not in family]
    if not space.covariants:
        return firsts, firsts
    unmarked = families(space.of_invariants(), degree - 1, order)
    return firsts, [family for family in unmarked if 0 not in family]


@cache
def _piece_sums(family: Family) -> int:
    """Return the sums of the first two pieces, and their negatives, of each split into three.

    Each pair of small sums is one bit. Leaving out the large ones only lets more shapes through.
    """
    pairs = {(0, 0)}
    for w in family:
        pairs |= {(x + w, y) for x, y in pairs} | {(x, y + w) for x, y in pairs}
    bits = 0
    for x, y in pairs:
        # In a minimal sequence only an empty or a whole piece has the sum 0.
        is_split = x != 0 and y != 0 and x + y != 0
        if is_split and max(abs(x), abs(y)) < _SMALL_SUM:
            bits |= _pair_bit(x, y) | _pair_bit(-x, -y)
    return bits


def _pair_bit(x: int, y: int) -> int:
    row, column = _SMALL_SUM + x, _SMALL_SUM + y
    return 1 << (2 * _SMALL_SUM * row + column)


def _multiplicities(space: Space, heights: Heights, order: int) -> Iterator[_Multiplicities]:
    """Yield the ways to share each height's factors among its tensors, in their order."""
    shares = []
    for w, total in Counter(heights).items():
        most_tensors = min(total, len(carriers(space, order).get(w, ())))
        ways = []
        for cut_count in range(most_tensors):
            for cuts in combinations(range(1, total), cut_count):
                ways.append(tuple((w, end - start) for start, end in pairwise((0, *cuts, total))))
        shares.append(ways)
    return (sum(choice, ()) for choice in product(*shares))


@lru_cache(maxsize=1 << 16)
def _further(multiplicities: _Multiplicities) -> list[_Vertex]:
    """Return the greatest monomial of each bipartite component that has an edge."""
    if not multiplicities:
        return []
    copies = [n for _, n in multiplicities]
    greatest_height, _ = multiplicities[-1]
    if sum(copies) > 2 * top_degree(greatest_height):  # too long for two minimal monomials
        return []

    def with_conjugate(vertex: _Vertex) -> _Vertex:
        """Return the one vertex that stands for a monomial and its conjugate."""
        return max(vertex, tuple(map(sub, copies, vertex)))

    # With p of its n copies positive, a harmonic has the weight w·p − w·(n − p).
    options = [[(w * (2 * p - n), p) for p in range(n + 1)] for w, n in multiplicities]
    found: list[_Vertex] = []
    spoilt: set[_Vertex] = set()  # those known to be joined to an odd cycle
    done: set[_Vertex] = set()
    for start in sorted({*map(with_conjugate, _zero_sums(options))}, reverse=True):
        if start in done:
            continue
        sides, waiting, bipartite = {start: True}, [start], True
        while waiting and bipartite:
            vertex = waiting.pop()
            for other in map(with_conjugate, _neighbours(multiplicities, vertex)):
                if other not in sides:
                    sides[other] = not sides[vertex]
                    waiting.append(other)
                if other in spoilt or sides[other] == sides[vertex]:
                    bipartite = False  # the rest of the component will run into these
                    spoilt.update(sides)
                    break
        done.update(sides)
        if bipartite and len(sides) > 1:
            found.append(start)
    return found


def _neighbours(multiplicities: _Multiplicities, vertex: _Vertex) -> Iterator[_Vertex]:
    """Yield a b̄ for each split of a monomial into ab."""
    # Of each harmonic, b takes `up` copies of positive weight and `down` of negative.
    options = [
        [(w * (up - down), (up, down)) for up in range(p + 1) for down in range(n - p + 1)]
        for (w, n), p in zip(multiplicities, vertex, strict=True)
    ]
    size = sum(n for _, n in multiplicities)
    for taken in _zero_sums(options):
        if 0 < sum(map(sum, taken)) < size:
            yield tuple([p - up + down for p, (up, down) in zip(vertex, taken, strict=True)])


def _zero_sums(options: list[list[tuple[int, _Choice]]]) -> Iterator[tuple[_Choice, ...]]:
    """Yield the ways to take one option (weight, choice) from each list with total weight 0."""
    reachable = [{0}]  # the totals that the lists from some point on can still make up
    for choices in reversed(options):
        reachable.append({total - weight for total in reachable[-1] for weight, _ in choices})
    stack: list[tuple[int, tuple[_Choice, ...]]] = [(0, ())]
    while stack:
        total, taken = stack.pop()
        if len(taken) == len(options):
            yield taken
            continue
        within = reachable[len(options) - len(taken) - 1]
        for weight, choice in options[len(taken)]:
            if total + weight in within:
                stack.append((total + weight, (*taken, choice)))
