"""The minimal zero-sum sequences of weights. Each is a family of generators.

A generator is a family with a tensor chosen for each weight, among those that have the weight.
Finding the weights first is what makes this so much easier than a general Hilbert basis.

With covariants, just one weight takes the marked tensor. Under O a pseudo-scalar is no generator,
but its product with any odd generator of SO is one: those families have a further weight 0.
"""

from collections import Counter
from collections.abc import Collection, Iterator
from functools import cache
from itertools import islice
from math import comb, prod
from typing import NamedTuple

from rdialg.algebra.weights.counting import count_long_monomials
from rdialg.algebra.weights.monomials import Factor
from rdialg.operators.census import multisets
from rdialg.space import Space, Tensor
from rdialg.system.progress import progress

# Weights in decreasing order; of a sequence and its negative, the greater.
Family = tuple[int, ...]

# Enough for all degrees at order 15. A count of steps, not a clock, so the answer is repeatable.
_MAX_STEPS = 700_000
_ORDER_OF_MAX_STEPS = 15
_SLOWING_PER_ORDER = 4  # above it, each order makes a step slower by about this many fifteenths


@cache
def carriers(space: Space, order: int) -> dict[int, list[Tensor]]:
    """Return, for each weight from 0 up that occurs, its tensors by channel and then by order."""
    return _by_weight(space, space.tensors_within(order))


def _by_weight(space: Space, tensors: list[Tensor]) -> dict[int, list[Tensor]]:
    found: dict[int, list[Tensor]] = {}
    for tensor in tensors:
        for weight in space.heights(tensor):
            found.setdefault(weight, []).append(tensor)
    return dict(sorted(found.items()))


def marked_harmonics(space: Space) -> list[Factor]:
    """Return the marked tensor's harmonics, each as its variable of weight 0 or more."""
    return [(t.order, w, t.channel) for t in space.marked_tensors for w in space.heights(t)]


class Options(NamedTuple):
    """The tensors that each weight of a family may take, by its absolute value."""

    unmarked: dict[int, list[Tensor]]
    marked: dict[int, list[Tensor]]


@cache
def family_options(space: Space, order: int, is_lone: bool) -> Options:
    """Return the options of a family that has one weight, or else of one that has several."""
    options = Options(dict(carriers(space, order)), _by_weight(space, space.marked_tensors))
    if space.has_reflections:  # a true scalar stands alone, and a pseudo-scalar never does
        for tensors in options:
            scalars = tensors.get(0, [])
            tensors[0] = [tensor for tensor in scalars if space.has_scalar(tensor) == is_lone]
    return options


def top_degree(order: int) -> int:
    """Return the length above which no sequence is minimal."""
    return max(2, 2 * order - 1)


def top_generator_degree(space: Space, order: int) -> int:
    """Return a degree above which there is no generator, of the ring or of the module."""
    longest = top_degree(space.highest_height(order))
    # Under O a generator may be the product of two minimal monomials.
    return 2 * longest if space.has_reflections else longest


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
    found = [family for family in _search(space, degree, order) if family]
    return sorted(found, key=lambda family: (len(family), family))


def _search(space: Space, degree: int, order: int) -> Iterator[Family | None]:
    """Yield a space's families that have generators, and None at each other step."""
    if not space.is_general:
        yield from search_families(degree, carriers(space, order))
        return
    seen: set[Family] = set()
    for family in _candidates(space, degree, order):
        if family and family not in seen and family_size(space, family, order):
            seen.add(family)
            yield family
        else:
            yield None


def _candidates(space: Space, degree: int, order: int) -> Iterator[Family | None]:
    """Yield the steps of the searches that find a general space's families, some of them twice."""
    weights = carriers(space, order)
    unmarked, marked = family_options(space, order, False)

    def minimal(factors: int) -> Iterator[Family | None]:
        """Search with at most so many unmarked factors."""
        if not space.covariants:
            yield from search_families(factors, weights)
        for height in marked:
            yield from search_families(factors, weights, marked=height)

    def with_zero(search: Iterator[Family | None]) -> Iterator[Family | None]:
        return (family_of([*family, 0]) if family else None for family in search)

    yield from minimal(degree)
    if space.has_reflections and unmarked[0] and degree > space.lowest_degree:
        yield from with_zero(minimal(degree - 1))
    if space.has_reflections and marked[0] and degree > 0:
        yield from with_zero(search_families(degree, weights))


def search_families(
    degree: int,
    weights: Collection[int],
    heaviest: Collection[int] | None = None,
    marked: int | None = None,
) -> Iterator[Family | None]:
    """Yield the families on some weights, and None at each other step, so a caller can give up.

    The lighter side always grows, by a weight no larger than its last. The sums of each side's
    subsets are bits of an integer; a sum that the sides share too early is a proper factor.

    A ``marked`` weight is taken once besides, and the degree does not count it.
    """
    firsts = sorted(weights if heaviest is None else heaviest, reverse=True)
    if marked == 0 or (marked is None and 0 in firsts):
        yield (0,)
    weights_up_to = {last: [w for w in sorted(weights) if 0 < w <= last] for last in weights}
    # A state is the heavy side, the light side, the gap between them, and each one's subsets' sums.
    stack: list[tuple[Family, Family, int, int, int]] = []
    if marked is None and degree > 1:
        stack = [((w,), (), w, 1 | (1 << w), 1) for w in firsts if w]
    elif marked and weights and degree > 0:  # it bounds no weight, so it is left out of its side
        stack = [((), (), marked, 1 | (1 << marked), 1)]
    while stack:
        heavy, light, gap, heavy_sums, light_sums = stack.pop()
        places_left = degree - len(heavy) - len(light)
        yield None
        if light:
            last = light[-1]
        elif marked:
            last = firsts[0]
        else:  # the heaviest weight of all came first
            last = heavy[-1]
        for w in weights_up_to[last]:
            if w * places_left < gap:
                continue
            sums = light_sums | (light_sums << w)
            shared = (sums & heavy_sums).bit_count()
            if w == gap:
                if shared == 2 and marked:  # only nothing and everything
                    short, full = sorted((heavy, (*light, w)), key=sum)
                    yield family_of([marked, *short, *[-weight for weight in full]])
                elif shared == 2:
                    positive, negative = sorted((heavy, (*light, w)), reverse=True)
                    yield (*positive, *[-weight for weight in reversed(negative)])
            elif shared == 1 and places_left > 1:
                if w < gap:
                    stack.append((heavy, (*light, w), gap - w, heavy_sums, sums))
                else:  # the sides change places
                    stack.append(((*light, w), heavy, w - gap, sums, heavy_sums))


def family_size(space: Space, family: Family, order: int) -> int:
    """Return the number of generators in a family, up to an order."""
    unmarked, marked = family_options(space, order, len(family) == 1)
    if space.covariants:
        monomials = 0
        for w, rest in marked_places(family):
            monomials += len(marked.get(abs(w), ())) * _monomial_count(rest, unmarked)
    else:
        monomials = _monomial_count(family, unmarked)
    if not is_own_negative(family):  # each monomial stands for its conjugate too
        return 2 * monomials if space.has_odd else monomials
    height = family[0]
    if space.has_odd or height == 0:
        return monomials
    # Under O each pair of conjugates has one even part. A real monomial u·ū is even, and so its
    # product with a pseudo-scalar is odd.
    real = len(unmarked.get(height, ()))
    if len(family) == 2:
        return monomials // 2 if space.covariants else (monomials + real) // 2
    pseudo_scalars = marked[0] if space.covariants else unmarked[0]
    return (monomials - real * len(pseudo_scalars)) // 2


def is_own_negative(family: Family) -> bool:
    """Tell whether a family is (w, −w) or (0), with or without a further 0."""
    return family[0] == -family[-1]


def marked_places(family: Family) -> Iterator[tuple[int, Family]]:
    """Yield each weight that the marked tensor might take, with the weights that are then left."""
    for weight in dict.fromkeys(family):
        at = family.index(weight)
        yield weight, family[:at] + family[at + 1 :]


def _monomial_count(weights: Family, tensors: dict[int, list[Tensor]]) -> int:
    return prod(multisets(len(tensors.get(abs(w), ())), n) for w, n in Counter(weights).items())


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
    search = _search(space, degree, order)
    slowing = _SLOWING_PER_ORDER * max(0, order - _ORDER_OF_MAX_STEPS)
    steps = _MAX_STEPS * _ORDER_OF_MAX_STEPS // (_ORDER_OF_MAX_STEPS + slowing)
    found = [family for family in islice(search, steps) if family]
    sizes = [family_size(space, family, order) for family in found]
    exact = next(search, False) is False  # the search has ended; a mere step would give None
    return Census(sum(sizes), len(found), sum(map(len, found)), max(sizes, default=0), exact)


def patient_count(space: Space, degree: int, order: int) -> int:
    """Return the number of generators in the families, however long that takes."""
    if space.covariants:
        found = filter(None, _search(space, degree, order))
        return sum(family_size(space, family, order) for family in progress(found, "counting"))
    choices = {w: len(tensors) for w, tensors in carriers(space, order).items() if w}
    short = family_census(space, min(degree, 2), order).generators
    long = count_long_monomials(choices, degree)
    if space.has_odd:
        return short + 2 * long
    pseudo_scalars = family_options(space, order, False).unmarked[0]
    if not pseudo_scalars or degree < 3:
        return short + long
    # Each pair of conjugates that differ has an odd part, which a pseudo-scalar makes even.
    odd = sum(comb(n, 2) for n in choices.values()) + count_long_monomials(choices, degree - 1)
    return short + long + len(pseudo_scalars) * odd
