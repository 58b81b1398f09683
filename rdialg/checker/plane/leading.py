"""The monomial that a generator's graph shows (theorem 3).

Millions of names come through here. Whole names never repeat, but their halves do, so that is what
is cached: each half of the text, the graph without its loops, and what each half of its points
shows.

Two kinds of value are packed into the bytes of an integer, so that halves are joined by adding. The
*loops* have a byte for each point, with what its loops add to its order. A *tally* has a byte for
each order, with the number of points that have it.
"""

from collections.abc import Iterable
from functools import lru_cache, partial
from math import prod
from typing import NamedTuple

from ..claim import Space
from ..faults import Refuted, require
from ..fields import MAX_DEGREE, MAX_ORDER
from ..graphs import read_channels, read_factor, read_graph
from ..memo import Memo
from ..polynomials import Polynomial
from .variables import Variable, variables
from .weights import Weights, family, is_minimal

_NOT_CONNECTED = "the generator is redundant: its graph is not connected"
_TOO_HIGH = "the operator's order is above the header's"
_BITS = 8
_TALLY_OF_ORDER = [1 << (_BITS * k) for k in range(MAX_ORDER + 1)]
_HIGH_BITS = int.from_bytes(b"\x80" * MAX_DEGREE)

_Points = tuple[tuple[int, int], ...]  # each one's channel and weight


class _Skeleton(NamedTuple):
    """A connected bipartite graph. Its points' weights are signed so as to match its family's."""

    weights: Weights
    psis: int
    family: Weights | None  # None unless the weights are minimal


class _Frame(NamedTuple):
    """All that does not depend on a generator's loops."""

    family: Weights | None
    sign: int  # −1 if it is odd
    first_bits: int  # how many bits of the loops belong to the first half of the points
    first_half: Memo  # from that half's loops to its monomial and its tally
    second_half: Memo


class Leads:
    """The reader of generators' names in one space."""

    def __init__(self, space: Space) -> None:
        self._space, self._primes = space, variables(space)
        self._halves = Memo(_read_half)
        self._frames = Memo(self._frame)
        self._shown = Memo(lambda points: Memo(partial(self._show, points)))

    def read(self, name: str) -> tuple[Weights | None, int, int]:
        """Return a generator's family (None if m is not minimal), its mark and its `tally`.

        Within a family, the mark is the same just if {m, m̄} and the parity are. The mark and the
        tally are negated for an odd generator.
        """
        product, opening, bracket = name.partition("(")
        product += "*"
        middle = product.index("*", len(product) // 2) + 1
        edges, loops = self._halves[product[:middle]]
        more_edges, more_loops = self._halves[product[middle:]]
        own_family, sign, bits, first, second = self._frames[edges, more_edges, opening + bracket]
        loops += more_loops
        first_loops = loops & ((1 << bits) - 1)
        mark, orders = first[first_loops]
        more_mark, more_orders = second[loops >> bits]
        if mark == more_mark and sign < 0 and own_family and len(own_family) == 2:  # m = m̄
            raise Refuted("the operator's invariant is zero")
        return own_family, sign * mark * more_mark, sign * (orders + more_orders)

    def _frame(self, key: tuple[str, str, str]) -> _Frame:
        edges, more_edges, channels = key
        weights, psis, own_family = _read_skeleton(edges + more_edges)
        require(self._space.group == "SO" or not psis, "under O an operator has no psi")
        # The mark is m. But (w, −w) is its own negative, so m̄ may stand there too: drop signs.
        signed = weights if len(weights) > 2 else map(abs, weights)
        points = tuple(zip(read_channels(channels, len(weights)), signed, strict=True))
        half = len(points) // 2
        first, second = self._shown[points[:half]], self._shown[points[half:]]
        return _Frame(own_family, (-1) ** psis, _BITS * half, first, second)

    def _show(self, points: _Points, loops: int) -> tuple[int, int]:
        """Return the monomial that some points show with these loops, and their orders' tally."""
        loops_on_other_points = loops >> (_BITS * len(points))
        require(loops_on_other_points == 0, _NOT_CONNECTED)
        rises = loops.to_bytes(len(points), "little")
        shown = [(abs(w) + rise, c, w) for (c, w), rise in zip(points, rises, strict=True)]
        for variable in shown:
            if variable not in self._primes:
                require(variable[0] <= self._space.order, _TOO_HIGH)
                raise Refuted("a point's tensor is not in the space, or a traceless one has a loop")
        return prod([self._primes[v] for v in shown]), tally([k for k, _, _ in shown])


@lru_cache(maxsize=4)
def leads(space: Space) -> Leads:
    """Return the reader for a space, with what it has cached."""
    return Leads(space)


def tally(orders: Iterable[int]) -> int:
    """Return a structure as a number, whose byte k counts the points of order k."""
    return sum([_TALLY_OF_ORDER[k] for k in orders])


def shown_monomial(name: str) -> list[Variable]:
    """Return the variables of a generator's m."""
    graph = read_graph(name)
    product, _, _ = name.partition("(")
    edges, _ = _read_half(product + "*")
    return list(zip(graph.orders, graph.channels, _read_skeleton(edges).weights, strict=True))


def leading_part(space: Space, name: str) -> Polynomial:
    """Return m ± m̄, of which a generator's leading part is a multiple."""
    primes, monomial = variables(space), shown_monomial(name)
    own = prod(primes[k, c, w] for k, c, w in monomial)
    conjugate = prod(primes[k, c, -w] for k, c, w in monomial)
    return {own: 1, conjugate: (-1) ** read_graph(name).psi_count}


def _read_half(text: str) -> tuple[str, int]:
    """Part factors that each end in ``*``: the edges as text, and the loops as bytes.

    A point's byte is what its loops add to its order. It stays below 128, so two can be added.
    """
    edges, loops = "", 0
    for factor in text.split("*")[:-1]:
        loop = _loops[factor]
        if loop:
            loops += loop
            if loops & _HIGH_BITS:
                raise Refuted(_TOO_HIGH)
        else:
            edges += factor + "*"
    return edges, loops


def _read_loop(factor: str) -> int:
    """Return a loop as bytes, or 0 for an edge."""
    points, _, power = read_factor(factor)
    require(power * points.count(points[0]) <= MAX_ORDER, _TOO_HIGH)
    if points[0] != points[1]:
        return 0
    return (2 * power) << (_BITS * points[0])


_loops = Memo(_read_loop)


@lru_cache(maxsize=1 << 12)
def _read_skeleton(edges: str) -> _Skeleton:
    """Give each point a side, and so a signed weight, by a search from the first."""
    factors = [*map(read_factor, edges.split("*")[:-1])]
    psis = sum(power for _, psi, power in factors if psi)
    require(all(len(points) == 2 for points, _, _ in factors), "a psi has two points here")
    neighbours: dict[int, list[tuple[int, int]]] = {0: []}
    for (i, j), _, power in factors:
        neighbours.setdefault(i, []).append((j, power))
        neighbours.setdefault(j, []).append((i, power))
    sides, reached = {0: 1}, [0]
    for point in reached:
        for other, _ in neighbours[point]:
            if other not in sides:
                sides[other] = -sides[point]
                reached.append(other)
            elif sides[other] == sides[point]:
                raise Refuted("a generator's graph, without its loops, must be bipartite")
    require(len(reached) == max(neighbours) + 1, _NOT_CONNECTED)
    weights = [sides[v] * sum([n for _, n in neighbours[v]]) for v in range(len(reached))]
    require(max(map(abs, weights)) <= MAX_ORDER, _TOO_HIGH)
    own = family(weights)
    if tuple(sorted(weights, reverse=True)) != own:
        weights = [-w for w in weights]
    return _Skeleton(tuple(weights), psis, own if is_minimal(own) else None)
