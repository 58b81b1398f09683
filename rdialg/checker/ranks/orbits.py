"""Telling graphs with ψ_ijk apart, and counting them (theorems 10 and 14)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations_with_replacement
from math import comb, factorial, prod
from typing import Any

from ..budget import Budget
from ..faults import Unreadable
from ..graphs import Tensor
from ..space import Space
from .diagrams import Diagram, point_of

MAX_NUMBERINGS = 20_000

# What may take two of a point's derivatives at once: nothing, a φ, or at a skew point a ψ_ijk.
_NO_LOOP, _PHI_LOOP, _PSI_LOOP = range(3)

_Point = tuple[int, int]  # the derivatives that it still needs, and the loop that it may have
_WHOLE_SKEW_POINT = (2, _PSI_LOOP)


def code_and_symmetries(parts: list[Diagram]) -> tuple[str, int]:
    """Return a code that just the isomorphic graphs share, and the order of the graph's Aut."""
    code, symmetries = "", 1
    for (part_code, part_symmetries), copies in sorted(Counter(map(_connected, parts)).items()):
        code += part_code * copies
        symmetries *= part_symmetries**copies * factorial(copies)  # copies can also be permuted
    return code, symmetries


@lru_cache(maxsize=1 << 12)
def _connected(diagram: Diagram) -> tuple[str, int]:
    """Write the graph down in some numberings, and take the least text.

    Which numberings are tried does not depend on the given one. So isomorphic graphs have the same
    least text, and the numberings that give it differ by just the automorphisms.
    """
    powers: Counter[tuple[int, ...]] = Counter()
    for *axes, power in (*diagram.edges, *diagram.triples):  # a skew point's two axes count as one
        powers[tuple(sorted(map(point_of, axes)))] += power
    factors = [(list(points), power) for points, power in powers.items()]
    kinds = [(form.label, loops) for form, loops in diagram.points]
    texts: Counter[str] = Counter()
    for tried, numbers in enumerate(_numberings(factors, kinds)):
        if tried == MAX_NUMBERINGS:
            raise Unreadable(f"the graph is past the limit of {MAX_NUMBERINGS:,} numberings")
        new_points = sorted(zip(numbers, kinds, strict=True))
        new_factors = [(_values_at(points, numbers), power) for points, power in factors]
        texts[str([new_points, sorted(new_factors)])] += 1
    return min(texts.items())


def _numberings(factors: list[tuple[list[int], int]], views: list[Any]) -> Iterator[list[int]]:
    """Number the points by what can be seen from each. Where some look alike, try each first."""
    colours: list[int] = []
    distinct = sorted(set(views))
    while len(distinct) > len(set(colours)):  # until a wider view tells no more points apart
        colours = [distinct.index(view) for view in views]
        if len(distinct) == len(views):
            yield colours
            return
        views = _wider_views(factors, colours)
        distinct = sorted(set(views))
    shared = min(colour for colour, points in Counter(colours).items() if points > 1)
    alike = [point for point, colour in enumerate(colours) if colour == shared]
    for first in alike:
        singled_out = [(colour, point != first) for point, colour in enumerate(colours)]
        yield from _numberings(factors, singled_out)


def _wider_views(factors: list[tuple[list[int], int]], colours: list[int]) -> list[Any]:
    """Return each point's colour, with the power and the colours of each factor that holds it."""
    seen: list[list[tuple[int, ...]]] = [[] for _ in colours]
    for points, power in factors:
        factor = (power, *_values_at(points, colours))
        for point in points:
            seen[point].append(factor)
    return [(colour, *sorted(near)) for colour, near in zip(colours, seen, strict=True)]


def _values_at(points: list[int], by_point: list[int]) -> list[int]:
    return sorted([by_point[point] for point in points])


def renumberings(structure: Sequence[Tensor]) -> int:
    """Count the renumberings that keep each point's tensor."""
    return prod(map(factorial, Counter(structure).values()))


def numbered_graphs(space: Space, structure: Sequence[Tensor], budget: Budget) -> int:
    """Count the operators on numbered points with these tensors (theorems 10b and 14)."""
    has_pseudo_point = any(channel in space.pseudo for _, channel in structure)
    has_triples = space.group == "SO" or has_pseudo_point

    @cache
    def count(points: tuple[_Point, ...]) -> int:
        if not points:
            return 1
        (needed, loop), *others = points
        total = 0
        if loop == _PHI_LOOP:  # the theorem's F is a loop, with F_1 = 2
            for left in range(needed - 2, -1, -2):
                total += 2 * count(_in_order([(left, loop), *others]))
        for ways, partners, rest in _partners(others, has_triples):
            # The first point needs the fewest, so the others have enough.
            budget.spend(needed * len(points))
            for j in range(1, needed + 1):
                lowered = [(n - j, own_loop) for n, own_loop in (points[0], *partners)]
                total += ways * count(_in_order(lowered + rest))
            if has_triples and len(partners) == 1:  # F may be a ψ that repeats one of the two
                ((partner_needs, partner_loop),) = partners
                if points[0] == _WHOLE_SKEW_POINT:
                    total += 2 * ways * count(_in_order([(partner_needs - 1, partner_loop), *rest]))
                if partners[0] == _WHOLE_SKEW_POINT:
                    total += ways * count(_in_order([(needed - 1, loop), *rest]))
        return total // needed

    def loop_of(channel: int) -> int:
        if channel in space.skew:
            return _PSI_LOOP
        return _PHI_LOOP if space.dimension == 3 and channel not in space.traceless else _NO_LOOP

    return count(_in_order([(order, loop_of(channel)) for order, channel in structure]))


def _in_order(points: list[_Point]) -> tuple[_Point, ...]:
    """Return the points that still need derivatives, those that need the fewest first."""
    return tuple(sorted([(needed, loop) for needed, loop in points if needed]))


def _partners(
    points: list[_Point], triples: bool
) -> Iterator[tuple[int, tuple[_Point, ...], list[_Point]]]:
    """Yield the choices of one point, or of two for a ψ_ijk: how many, which, and what is left."""
    kinds = Counter(points)
    for size in (1, 2) if triples else (1,):
        for chosen in combinations_with_replacement(kinds, size):
            ways = prod([comb(kinds[kind], chosen.count(kind)) for kind in set(chosen)])
            if ways:
                yield ways, chosen, list((kinds - Counter(chosen)).elements())
