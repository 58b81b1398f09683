"""The further generators of O(2), whose monomials are not minimal (theorems 10, 11 and 15).

Join m + m̄ to the sum that arises when a factor of weight 0 is conjugated. Each bipartite component
needs one generator. The components of a shape depend only on its multiplicities, which are the
height and the number of copies of each harmonic, so they are counted without listing the shapes.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import chain, product
from math import factorial, perm, prod
from operator import mul

from ..faults import Refuted, require
from ..reading import Reader
from ..space import Space
from .leading import shown
from .variables import Variable
from .weights import Family, Weights, harmonics, is_minimal, shifted

Multiplicities = tuple[tuple[int, int], ...]  # each harmonic's height and number of copies, sorted

_REDUNDANT = "the generator is redundant: its leading part is a sum of products"


def check_further_generators(
    reader: Reader,
    space: Space,
    degree: int | None,
    families: list[Family],
    further: list[tuple[int, str]],
) -> None:
    """Check that the named generators lie one in each bipartite component.

    ``families`` must be all those within the degree.
    """
    # The heights of a shape, and whether it is marked, give the components that are listed for it.
    listed: dict[tuple[Weights, bool], set[object]] = {}
    for is_marked in (False, True):
        pairs = _marked_pairs(families, degree) if is_marked else _pairs(families, degree)
        for heights in chain.from_iterable(reader.map(_unsplit, pairs)):
            listed[heights, is_marked] = set()
    for line, name in further:
        graph, monomial, _ = shown(space, name)
        own_degree = len(monomial) - len(graph.marked_points)
        require(degree is None or own_degree <= degree, "the degree is above the header's", line)
        key = tuple(sorted([abs(w) for _, _, w in monomial])), bool(graph.marked_points)
        component = _component(monomial) if key in listed else None
        require(component, _REDUNDANT, line)
        require(
            component not in listed[key],
            "the generator is redundant: an earlier one is in its component",
            line,
        )
        listed[key].add(component)
    for heights, is_marked in sorted(listed, key=lambda key: (len(key[0]), key)):
        reader.tick()
        needed = 0
        cases = _marked_multiplicities if is_marked else _multiplicities
        for multiplicities, shapes in cases(space, heights):
            needed += shapes * len(set(_components(multiplicities).values()))
        found = len(listed[heights, is_marked])
        if found != needed:
            raise Refuted(
                f"{generator_in_words(len(heights), is_marked)} is missing: the heights "
                f"{list(heights)} have {needed} further ones, and {found} are listed"
            )


def generator_in_words(points: int, is_marked: bool) -> str:
    """Return what a message calls a generator with so many points."""
    if is_marked:
        return f"a module generator of degree {points - 1}"
    return f"a generator of degree {points}"


def _without_scalars(families: list[Family], is_marked: bool) -> list[Weights]:
    """Return the marked or the unmarked families that have no weight 0, shortest first."""
    own = [weights for weights, marked in families if marked == is_marked and 0 not in weights]
    return sorted(own, key=len)


def _pairs(families: list[Family], degree: int | None) -> Iterator[tuple[Weights, list[Weights]]]:
    """Yield each family with those, itself included, that it has still to be paired with."""
    ordered = _without_scalars(families, is_marked=False)
    for index, first in enumerate(ordered):
        if degree and 2 * len(first) > degree:
            return
        yield first, [b for b in ordered[index:] if not degree or len(first) + len(b) <= degree]


def _marked_pairs(
    families: list[Family], degree: int | None
) -> Iterator[tuple[Weights, list[Weights]]]:
    """Yield each marked family with the unmarked ones that keep a product within the degree."""
    unmarked = _without_scalars(families, is_marked=False)
    for first in _without_scalars(families, is_marked=True):
        yield first, [b for b in unmarked if not degree or len(first) - 1 + len(b) <= degree]


def _unsplit(pairs: tuple[Weights, list[Weights]]) -> set[Weights]:
    """Return the heights of the pairs a, b for which neither ab nor ab̄ splits in three."""
    first, others = pairs
    found = set()
    for second in others:
        conjugate = tuple([-w for w in second])
        if not _splits_in_three(first + second) and not _splits_in_three(first + conjugate):
            found.add(tuple(sorted(map(abs, first + second))))
    return found


def _splits_in_three(sequence: Weights) -> bool:
    """Say whether some proper part of sum zero splits again."""
    weights, copies = zip(*Counter(sequence).items(), strict=True)
    for part in _parts(weights, copies):
        taken = [w for w, n in zip(weights, part, strict=True) for _ in range(n)]
        if not is_minimal(taken):
            return True
    return False


def _parts(weights: Sequence[int], copies: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Yield the proper parts of sum zero, each as the number of copies it takes of each weight."""
    zero = sum(map(mul, map(abs, weights), copies))
    sums = [1 << zero]  # bit zero + s of sums[n] says that the first n weights can sum to s
    for w, n in zip(weights, copies, strict=True):
        longer = sums[-1]
        for _ in range(n):
            longer |= shifted(longer, w)
        sums.append(longer)
    stack: list[tuple[tuple[int, ...], int]] = [((), 0)]  # choices for the last weights, their sum
    while stack:
        chosen, total = stack.pop()
        index = len(weights) - len(chosen) - 1
        if index >= 0:
            for n in range(copies[index] + 1):
                new_total = total + n * weights[index]
                if (sums[index] >> (zero - new_total)) & 1:  # the earlier weights can cancel it
                    stack.append(((n, *chosen), new_total))
        elif 0 < sum(chosen) < sum(copies):
            yield chosen


def _component(monomial: list[Variable]) -> object:
    """Return a value that just the monomials of its component share, if that is bipartite."""
    factors = sorted((abs(w), n, k, c, w) for (k, c, w), n in Counter(monomial).items())
    if len({(k, c, height) for height, _, k, c, _ in factors}) < len(factors):
        return None  # u·ū is a real factor
    multiplicities = tuple((height, n) for height, n, _, _, _ in factors)
    weights = _up_to_sign([w for _, _, _, _, w in factors])
    start = _components(multiplicities).get(weights)
    if start is None:
        return None
    shape = tuple((height, n, k, c) for height, n, k, c, _ in factors)
    return start, shape


@lru_cache(maxsize=1 << 14)
def _components(multiplicities: Multiplicities) -> dict[Weights, Weights]:
    """Map each monomial in a bipartite component, other than a minimal one, to that one's first.

    All copies of a harmonic have one sign there, so a monomial is a weight for each harmonic.
    """
    heights, copies = zip(*multiplicities, strict=True)
    found: dict[Weights, Weights] = {}
    seen: set[Weights] = set()
    for start in product(heights[:1], *[(height, -height) for height in heights[1:]]):
        if sum(map(mul, start, copies)) or start in seen:
            continue
        sides, reached, bipartite = {start: False}, [start], True
        for monomial in reached:
            for part in _parts(monomial, copies):
                if any(0 < n < whole for n, whole in zip(part, copies, strict=True)):
                    bipartite = False  # conjugating this part makes a real factor u·ū
                    continue
                other = _up_to_sign([-w if n else w for w, n in zip(monomial, part, strict=True)])
                if other not in sides:
                    sides[other] = not sides[monomial]
                    reached.append(other)
                if sides[other] == sides[monomial]:
                    bipartite = False
        seen.update(reached)
        if bipartite and len(reached) > 1:
            found |= dict.fromkeys(reached, start)
    return found


def _up_to_sign(weights: list[int]) -> Weights:
    return tuple(weights if weights[0] > 0 else [-w for w in weights])


def _multiplicities(space: Space, heights: Weights) -> Iterator[tuple[Multiplicities, int]]:
    """Yield the multiplicities that have these heights, each with its number of shapes."""
    available = harmonics(space)
    sizes = Counter(heights)
    choices = [[*_partitions(size, available[height], 1)] for height, size in sizes.items()]
    for chosen in product(*choices):
        pairs: list[tuple[int, int]] = []
        assignments = 1
        for height, copies in zip(sizes, chosen, strict=True):
            pairs += [(height, n) for n in copies]
            assignments *= perm(available[height], len(copies))
        # Harmonics of one height with equally many copies give the same shape in any order.
        yield tuple(pairs), assignments // prod(map(factorial, Counter(pairs).values()))


def _marked_multiplicities(space: Space, heights: Weights) -> Iterator[tuple[Multiplicities, int]]:
    """Yield the same where just one of the heights is that of a marked harmonic."""
    for height, marked in harmonics(space, is_marked=True).items():
        if height in heights:
            others = list(heights)
            others.remove(height)
            for multiplicities, shapes in _multiplicities(space, tuple(others)):
                yield tuple(sorted((*multiplicities, (height, 1)))), marked * shapes


def _partitions(total: int, most: int, least: int) -> Iterator[tuple[int, ...]]:
    """Yield a total's partitions into ``most`` parts or fewer, increasing from ``least`` up."""
    yield (total,)
    if most > 1:
        for first in range(least, total // 2 + 1):
            yield from ((first, *rest) for rest in _partitions(total - first, most - 1, first))
