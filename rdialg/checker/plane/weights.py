"""Counting monomials of weight 0, which is how the checker knows that nothing is missing."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from math import comb, prod
from typing import NamedTuple

from ..graphs import Tensor
from ..kinds import FIRST_MARKED
from ..matrices import Span
from ..space import Space
from .variables import variables, weights_of

Weights = tuple[int, ...]


class Family(NamedTuple):
    """Some generators' weights, as `family` writes them, and whether one factor is marked."""

    weights: Weights
    is_marked: bool = False


def structures(space: Space, degree: int) -> Iterator[tuple[Tensor, ...]]:
    """Yield the structures whose orders have an even sum. The others have no graph."""
    return (s for s in space.structures(degree) if sum(k for k, _ in s) % 2 == 0)


def dimension(space: Space, structure: Sequence[Tensor]) -> int:
    """Return the dimension of a structure's invariants (theorems 2, 9 and 14)."""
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
    pseudo_factors = [channel for _, channel in structure if space.has_pseudo_harmonics(channel)]
    if len(pseudo_factors) % 2:  # a reflection negates the real monomials
        return (monomials - real) // 2
    return (monomials + real) // 2  # one even part for each pair {m, m̄}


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
    return sum(_multisets(len(weights) // 2, n) for n in pairs)


def _multisets(kinds: int, size: int) -> int:
    return comb(kinds + size - 1, size) if size else 1


@lru_cache(maxsize=8)
def harmonics(space: Space, is_marked: bool = False) -> Counter[int]:
    """Count the unmarked harmonics of each height, or the marked ones."""
    own = [w for _, c, w in variables(space) if (c >= FIRST_MARKED) == is_marked]
    return Counter(w for w in own if w >= 0)


@lru_cache(maxsize=8)
def _options(space: Space, is_marked: bool, is_lone: bool) -> Counter[int]:
    """Count those that a family may take, if it has one weight or else if it has several.

    Under O a true scalar is a generator alone, and a pseudo-scalar only with other factors.
    """
    options = harmonics(space, is_marked).copy()
    if space.group == "O":
        scalars = [c for _, c, w in variables(space) if w == 0 and (c >= FIRST_MARKED) == is_marked]
        options[0] = len([c for c in scalars if space.is_scalar(0, c) == is_lone])
    return options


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


def families(space: Space, degree: int | None, is_marked: bool = False) -> Iterator[Weights]:
    """Yield the minimal zero-sum sequences up to sign, shortest first (theorem 4).

    Sequences with no zero-sum part grow by a term of the sign opposite to their total. With no
    bound on the degree, the search ends only when none is left: then no higher degree has one.
    A marked sequence starts with the marked weight, which the degree does not count.
    """
    heights, firsts = harmonics(space), harmonics(space, is_marked)
    if 0 in firsts:
        yield (0,)
    rising = sorted(heights.keys() - {0})
    falling = [-w for w in rising]
    # Bit zero + s of a sequence's integer says that some part of the sequence sums to s.
    zero = 2 * space.order**2
    growing: dict[Weights, int] = {(w,): (1 << zero) | (1 << (zero + w)) for w in firsts if w}
    length = 1 if is_marked else 2  # of the next closed sequences, as the degree counts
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


def family_sizes(space: Space, degree: int | None) -> Iterator[tuple[Family, int]]:
    """Yield each family within a degree, once, with its number of generators (theorems 15, 16)."""
    seen: set[Family] = set()
    for own in _all_families(space, degree):
        if own not in seen:
            seen.add(own)
            yield own, family_size(space, *own)


def _all_families(space: Space, degree: int | None) -> Iterator[Family]:
    """Under O, a minimal monomial may also stand beside a pseudo-scalar. Either may be marked."""
    pseudo_scalars = marked_pseudo_scalars = 0
    if space.group == "O":
        pseudo_scalars = _options(space, False, False)[0]
        marked_pseudo_scalars = _options(space, True, False)[0]
    for weights in families(space, degree):
        yield Family(weights)
        if pseudo_scalars and len(weights) != degree:
            yield Family(family([*weights, 0]))
        if marked_pseudo_scalars:
            yield Family(family([*weights, 0]), is_marked=True)
    for weights in families(space, degree, is_marked=True):
        yield Family(weights, is_marked=True)
        if pseudo_scalars and len(weights) - 1 != degree:
            yield Family(family([*weights, 0]), is_marked=True)


def family_size(space: Space, weights: Weights, is_marked: bool = False) -> int:
    """Count a family's generators: its monomials, or under O their even parts [m]."""
    is_lone = len(weights) == 1
    unmarked, marked = _options(space, False, is_lone), _options(space, True, is_lone)

    def products(copies: Counter[int]) -> int:
        return prod(_multisets(unmarked[abs(w)], n) for w, n in copies.items())

    copies = Counter(weights)
    if is_marked:
        monomials = sum(marked[abs(w)] * products(copies - Counter([w])) for w in copies)
    else:
        monomials = products(copies)
    height = weights[0]
    if height != -weights[-1]:  # the negated weights give as many again
        return 2 * monomials if space.group == "SO" else monomials
    # What is left is its own negative: (0) or (w, −w), perhaps with a further 0.
    if space.group == "SO" or height == 0:
        return monomials
    # The real monomials are the u·ū, which are even. With a pseudo-scalar they are odd.
    if 0 in weights:
        scalars = marked[0] if is_marked else unmarked[0]
        return (monomials - scalars * unmarked[height]) // 2
    real = 0 if is_marked else unmarked[height]
    return (monomials + real) // 2


def functional_bound(space: Space, degree: int | None) -> int:
    """Return the most invariants that can be functionally independent (theorems 7b, 15c)."""
    heights = harmonics(space)
    if degree == 1:
        return family_size(space, (0,))
    # A monomial of weight 0 ties the phases of the positive heights; each untied one is lost.
    positive = len(heights.keys() - {0})
    ties = Span()
    for weights in families(space, degree):
        if len(ties) == positive - 1:  # no more is possible: all are orthogonal to (1, 2, 3, ...)
            break
        ties.add({abs(w): weights.count(abs(w)) - weights.count(-abs(w)) for w in weights})
    return len(variables(space)) - positive + len(ties)
