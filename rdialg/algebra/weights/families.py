"""The minimal zero-sum sequences of weights. Each is a family of generators.

A generator is a family with a tensor chosen for each weight, among those that have the weight.
Finding the weights first is what makes this so much easier than a general Hilbert basis.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache
from itertools import islice
from math import prod
from typing import NamedTuple

from rdialg.algebra.weights.counting import count_long_monomials
from rdialg.operators.census import multisets
from rdialg.space import Space, Tensor

# Weights in decreasing order; of a sequence and its negative, the greater.
Family = tuple[int, ...]

# Enough for all degrees at order 15. A count of steps, not a clock, so the answer is repeatable.
_MAX_STEPS = 700_000
_ORDER_OF_MAX_STEPS = 15
_SLOWING_PER_ORDER = 4  # above it, each order makes a step slower by about this many fifteenths


@cache
def carriers(space: Space, order: int) -> dict[int, list[Tensor]]:
    """Return, for each weight from 0 up that occurs, its tensors by channel and then by order."""
    found: dict[int, list[Tensor]] = {}
    for tensor in space.tensors_within(order):
        for weight in space.heights(tensor):
            found.setdefault(weight, []).append(tensor)
    return dict(sorted(found.items()))


def top_degree(order: int) -> int:
    """Return the length above which no sequence is minimal."""
    return max(2, 2 * order - 1)


def family_of(weights: list[int]) -> Family:
    """Return a zero-sum sequence as families are written."""
    given = sorted(weights, reverse=True)
    negated = [-w for w in reversed(given)]
    return tuple(max(given, negated))


def families(space: Space, degree: int, order: int) -> list[Family]:
    """Return the families within the bounds, by degree and then by weights.

    >>> families(Space(), 3, 3)
    [(0,), (1, -1), (2, -2), (3, -3), (2, -1, -1), (3, -1, -2)]
    """
    found = [family for family in search_families(degree, carriers(space, order)) if family]
    return sorted(found, key=lambda family: (len(family), family))


def search_families(
    degree: int, weights: Collection[int], heaviest: Collection[int] | None = None
) -> Iterator[Family | None]:
    """Yield the families on some weights, and None at each other step, so a caller can give up.

    The lighter side always grows, by a weight no larger than its last. The sums of each side's
    subsets are bits of an integer; a sum that the sides share too early is a proper factor.
    """
    firsts = sorted(weights if heaviest is None else heaviest, reverse=True)
    if 0 in firsts:
        yield (0,)
    if degree < 2:
        return
    weights_up_to = {last: [w for w in sorted(weights) if 0 < w <= last] for last in weights}
    # A state is the heavy side, the light side, the gap between them, and each one's subsets' sums.
    stack: list[tuple[Family, Family, int, int, int]] = [
        ((w,), (), w, 1 | (1 << w), 1) for w in firsts if w
    ]
    while stack:
        heavy, light, gap, heavy_sums, light_sums = stack.pop()
        places_left = degree - len(heavy) - len(light)
        yield None
        last = light[-1] if light else heavy[-1]  # the heaviest weight of all came first
        for w in weights_up_to[last]:
            if w * places_left < gap:
                continue
            sums = light_sums | (light_sums << w)
            shared = (sums & heavy_sums).bit_count()
            if w == gap:
                if shared == 2:  # only nothing and everything
                    positive, negative = sorted((heavy, (*light, w)), reverse=True)
                    yield (*positive, *[-weight for weight in reversed(negative)])
            elif shared == 1 and places_left > 1:
                if w < gap:
                    stack.append((heavy, (*light, w), gap - w, heavy_sums, sums))
                else:  # the sides change places
                    stack.append(((*light, w), heavy, w - gap, sums, heavy_sums))


def family_size(space: Space, family: Family, order: int) -> int:
    """Return the number of generators in a family, up to an order."""
    choices = carriers(space, order)
    if len(family) == 2 and space.has_reflections:  # a real part for each unordered pair
        return multisets(len(choices[family[0]]), 2)
    monomials = prod(multisets(len(choices[abs(w)]), n) for w, n in Counter(family).items())
    # (0) and (w, −w) are their own negatives, so their monomials already come in conjugate pairs.
    if len(family) > 2 and space.has_odd:
        return 2 * monomials
    return monomials


class Census(NamedTuple):
    """What the families hold. Where counting would be slow, the numbers are lower bounds."""

    generators: int
    families: int
    points: int  # the families' lengths together
    largest: int
    exact: bool


@cache
def family_census(space: Space, degree: int, order: int) -> Census:
    """Go through the families, as far as that is quick.

    >>> family_census(Space(), 3, 2)
    Census(generators=5, families=4, points=8, largest=2, exact=True)
    """
    search = search_families(degree, carriers(space, order))
    slowing = _SLOWING_PER_ORDER * max(0, order - _ORDER_OF_MAX_STEPS)
    steps = _MAX_STEPS * _ORDER_OF_MAX_STEPS // (_ORDER_OF_MAX_STEPS + slowing)
    found = [family for family in islice(search, steps) if family]
    sizes = [family_size(space, family, order) for family in found]
    exact = next(search, False) is False  # the search has ended; a mere step would give None
    return Census(sum(sizes), len(found), sum(map(len, found)), max(sizes, default=0), exact)


def patient_count(space: Space, degree: int, order: int) -> int:
    """Return the number of generators in the families, however long that takes."""
    choices = {w: len(tensors) for w, tensors in carriers(space, order).items() if w}
    short = family_census(space, min(degree, 2), order).generators
    parts_of_each = 2 if space.has_odd else 1
    return short + parts_of_each * count_long_monomials(choices, degree)
