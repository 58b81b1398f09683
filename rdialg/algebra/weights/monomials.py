"""Monomials in the variables u(k, w), which a rotation only multiplies by a phase.

With D = (∂x + i∂y)/√2, a channel's u(k, w) is D^a D̄^b of it, for a + b = k and a − b = w. The real
and imaginary parts of the monomials of total weight 0 are a basis of the polynomial invariants.

A skew matrix has the one variable u(2, 0) = W_xy. A reflection takes each variable to its conjugate
or, if the variable is *pseudo*, to minus that. So an imaginary part need not be odd.
"""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations_with_replacement, compress, groupby, product
from operator import ge

from rdialg.kinds import has_pseudo_harmonics, is_skew
from rdialg.operators.graph import Structure
from rdialg.space import Space, Tensor

Factor = tuple[int, int, int]  # the variable u(k, w) of a channel, as (k, w, channel)
Monomial = tuple[Factor, ...]  # sorted, with repeats
Shape = Monomial  # the factors without the signs of their weights: the multidegree
# The real (False) or imaginary (True) part of a monomial that is not below its conjugate.
MonomialPart = tuple[Monomial, bool]


def weights_of(space: Space, tensor: Tensor) -> list[int]:
    """Return the weights of a tensor's variables, increasing."""
    k = tensor.order
    if is_skew(tensor.channel):
        return [0]
    if space.is_traceless(tensor.channel):
        return [-k, k]
    return [*range(-k, k + 1, 2)]


def variables(space: Space, order: int) -> list[Factor]:
    """Return every variable up to an order: by channel, order and weight, so the marked last."""
    tensors = space.tensors_within(order) + space.marked_tensors
    return [(t.order, w, t.channel) for t in tensors for w in weights_of(space, t)]


def is_pseudo_variable(factor: Factor) -> bool:
    """Tell whether a reflection takes a variable to minus its conjugate, as it does W_xy."""
    _, _, channel = factor
    return has_pseudo_harmonics(channel)


def conjugate(monomial: Monomial) -> Monomial:
    """Return the complex conjugate, which is also the image under a reflection, up to sign."""
    return tuple(sorted([(k, -w, c) for k, w, c in monomial]))


def parts_of(monomial: Monomial, with_odd: bool = True) -> list[MonomialPart]:
    """Return a monomial's real and imaginary parts, or only the even one, but none that is zero."""
    mirrored = conjugate(monomial)
    upper = max(monomial, mirrored)
    parts = [(upper, False)] if monomial == mirrored else [(upper, False), (upper, True)]
    if with_odd:
        return parts
    pseudo_factors = [*filter(is_pseudo_variable, monomial)]
    return parts[1:] if len(pseudo_factors) % 2 else parts[:1]


def shape_of(monomial: Monomial) -> Shape:
    """Return a monomial's shape."""
    return tuple(sorted([(k, abs(w), c) for k, w, c in monomial]))


def height(monomial: Monomial) -> int:
    """Return Σ|w|. An invariant's leading part is its terms of greatest height."""
    return sum([abs(factor[1]) for factor in monomial])


def shapes(space: Space, structure: Structure) -> Iterator[Shape]:
    """Yield the shapes of a structure, but for those in which one weight outweighs the rest."""
    choices, sums, greatest = [], [], []
    for tensor, copies in groupby(structure):
        harmonics = [(tensor.order, w, tensor.channel) for w in space.heights(tensor)]
        options = [*combinations_with_replacement(harmonics, len(list(copies)))]
        heights = [[w for _, w, _ in option] for option in options]
        choices.append(options)
        sums.append([*map(sum, heights)])
        greatest.append([2 * max(own) for own in heights])
    # Built-in functions all the way: at a high order there are millions, and few are kept.
    totals = map(sum, product(*sums))
    twice_greatest = map(max, product(*greatest))
    possible = compress(product(*choices), map(ge, totals, twice_greatest))
    return (tuple(sorted(sum(choice, ()))) for choice in possible)


@lru_cache(maxsize=4)
def balanced_monomials(shape: Shape) -> list[Monomial]:
    """Return the monomials of weight 0 that have a shape, sorted.

    >>> balanced_monomials(((1, 1, 0), (1, 1, 0), (2, 2, 0)))
    [((1, -1, 0), (1, -1, 0), (2, 2, 0)), ((1, 1, 0), (1, 1, 0), (2, -2, 0))]
    """
    height_left = height(shape)
    partial: list[tuple[int, Monomial]] = [(0, ())]  # each with its weight so far
    for (k, w, c), same in groupby(shape):
        size = len(list(same))
        height_left -= size * w
        longer = []
        for negative in range(size + 1 if w else 1):
            positive = size - negative
            more_weight = (positive - negative) * w
            more = ((k, -w, c),) * negative + ((k, w, c),) * positive
            for weight, factors in partial:
                if abs(weight + more_weight) <= height_left:  # the rest can still balance it
                    longer.append((weight + more_weight, factors + more))
        partial = longer
    return sorted(tuple(sorted(factors)) for _, factors in partial)


def minimal_factors(monomial: Monomial) -> list[Monomial]:
    """Split a monomial of weight 0 into factors of weight 0 that cannot be split further.

    Each is the shortest, and then the first, among the factors that are left.
    """
    factors: list[Monomial] = [(factor,) for factor in monomial if factor[1] == 0]
    waiting = [factor for factor in reversed(monomial) if factor[1]]
    left = []
    while waiting:  # pairs are most of them, and need no search
        first = waiting.pop()
        for index in range(len(waiting) - 1, -1, -1):
            if waiting[index][1] == -first[1]:
                factors.append((first, waiting.pop(index)))
                break
        else:
            left.append(first)
    while len(left) > 5:  # five without a pair cannot split
        shortest = _shortest_factor(tuple(left))
        while Counter(shortest) <= Counter(left):  # it stays the best while it can be taken out
            factors.append(shortest)
            for factor in shortest:
                left.remove(factor)
    if left:
        factors.append(tuple(left))
    return factors


@lru_cache(maxsize=1 << 12)
def _shortest_factor(monomial: Monomial) -> Monomial:
    most = max([abs(w) for _, w, _ in monomial])  # no minimal monomial has more copies of a factor
    # For each total weight, the shortest and first choice of factors that reaches it.
    best: dict[int, tuple[int, Monomial]] = {}
    for factor, copies in Counter(reversed(monomial)).items():
        for _ in range(min(copies, most)):
            for total, (size, chosen) in [*best.items(), (0, (0, ()))]:
                longer = (size + 1, (factor, *chosen))
                weight = total + factor[1]
                best[weight] = min(longer, best.get(weight, longer))
    _, shortest = best[0]
    return shortest
