"""Counting monomials of weight 0, which is how the checker knows that nothing is missing."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from math import comb, prod

from ..claim import Space
from ..graphs import Tensor
from ..matrices import Span
from .variables import variables, weights_of

Weights = tuple[int, ...]


def structures(space: Space, degree: int) -> Iterator[tuple[Tensor, ...]]:
    """Yield the structures whose orders have an even sum. The others have no graph."""
    return (s for s in space.structures(degree) if sum(k for k, _ in s) % 2 == 0)


def dimension(space: Space, structure: Sequence[Tensor]) -> int:
    """Return the dimension of a structure's invariants (theorems 2 and 9)."""
    powers = [(weights_of(space, tensor), size) for tensor, size in Counter(structure).items()]
    # All tensors but the first are multiplied out by weight; the first has to cancel that.
    totals = Counter({0: 1})
    for weights, size in powers[1:]:
        combined: Counter[int] = Counter()
        for weight, ways in _by_weight(weights, size).items():
            for total, count in totals.items():
                combined[total + weight] += count * ways
        totals = combined
    monomials = sum(ways * totals[-weight] for weight, ways in _by_weight(*powers[0]).items())
    if space.group == "SO":
        return monomials
    real = prod(_real_monomials(weights, size) for weights, size in powers)
    return (monomials + real) // 2  # one real part for each pair {m, m̄}


@cache
def _by_weight(weights: range, size: int) -> Counter[int]:
    """Count by total weight the products of ``size`` variables, one variable for each weight."""
    if size == 0 or len(weights) == 1:
        return Counter({weights[0] * size: 1})
    with_top = {total + weights[-1]: n for total, n in _by_weight(weights, size - 1).items()}
    return Counter(with_top) + _by_weight(weights[:-1], size)


def _real_monomials(weights: range, size: int) -> int:
    """Count those products that are their own conjugates: pairs u·ū, and the rest of weight 0."""
    pairs = [n for n in range(size // 2 + 1) if 2 * n == size or 0 in weights]
    return sum(comb(len(weights) // 2 + n - 1, n) for n in pairs)


@lru_cache(maxsize=4)
def harmonics(space: Space) -> Counter[int]:
    """Count the harmonics of each height, which are as many as the variables of that weight."""
    return Counter(w for _, _, w in variables(space) if w >= 0)


def family(weights: Sequence[int]) -> Weights:
    """Return the greater of a sequence and its negative, each in decreasing order."""
    given = sorted(weights, reverse=True)
    negated = sorted([-w for w in weights], reverse=True)
    return tuple(max(given, negated))


def is_minimal(weights: Sequence[int]) -> bool:
    """Say whether a sequence of sum zero has no proper part of sum zero."""
    # Of such a part and the rest, one lacks the first weight.
    zero, sums = sum(map(abs, weights)), 0  # bit zero + s says that some part sums to s
    for w in weights[1:]:
        sums |= shifted(sums | (1 << zero), w)
    return (sums >> zero) & 1 == 0


def shifted(sums: int, weight: int) -> int:
    """Add a weight to each member of a set of sums that is held as bits."""
    return sums << weight if weight > 0 else sums >> -weight


def families(space: Space, degree: int | None) -> Iterator[Weights]:
    """Yield the minimal zero-sum sequences up to sign, shortest first (theorem 4).

    Sequences with no zero-sum part grow by a term of the sign opposite to their total. With no
    bound on the degree, the search ends only when none is left: then no higher degree has one.
    """
    heights = harmonics(space)
    if 0 in heights:
        yield (0,)
    rising = sorted(heights.keys() - {0})
    falling = [-w for w in rising]
    # Bit zero + s of a sequence's integer says that some part of the sequence sums to s.
    zero = 2 * space.order**2
    growing: dict[Weights, int] = {(w,): (1 << zero) | (1 << (zero + w)) for w in rising}
    length = 2
    while growing and (degree is None or length <= degree):
        closed = [(*start, -sum(start)) for start in growing if abs(sum(start)) in heights]
        yield from sorted(set(map(family, closed)))
        if length == degree:
            return
        longer = {}
        for start, sums in growing.items():
            for w in rising if sum(start) < 0 else falling:
                if (sums >> (zero - w)) & 1 == 0:  # no part cancels it
                    longer[tuple(sorted((*start, w)))] = sums | shifted(sums, w)
        growing, length = longer, length + 1


def family_size(space: Space, weights: Weights) -> int:
    """Count a family's generators: its monomials, or under O their pairs {m, m̄}."""
    choices = harmonics(space)
    monomials = prod(comb(choices[abs(w)] + n - 1, n) for w, n in Counter(weights).items())
    if len(weights) > 2:  # the negated weights give as many again
        return 2 * monomials if space.group == "SO" else monomials
    # (0) and (w, −w) are their own negatives, and have one real monomial for each harmonic.
    return monomials if space.group == "SO" else (monomials + choices[weights[0]]) // 2


def functional_bound(space: Space, degree: int | None) -> int:
    """Return the most invariants that can be functionally independent (theorem 7b)."""
    heights = harmonics(space)
    if degree == 1:
        return heights[0]
    # A monomial of weight 0 ties the phases of the positive heights; each untied one is lost.
    positive = len(heights.keys() - {0})
    ties = Span()
    for weights in families(space, degree):
        if len(ties) == positive - 1:  # no more is possible: all are orthogonal to (1, 2, 3, ...)
            break
        ties.add({abs(w): weights.count(abs(w)) - weights.count(-abs(w)) for w in weights})
    return len(variables(space)) - positive + len(ties)
