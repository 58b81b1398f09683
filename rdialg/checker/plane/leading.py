"""The monomial that a generator's graph shows (theorems 3 and 13).

Millions of names come through here. Whole names never repeat, but their halves do, so that is what
is cached: each half of the text, the graph without its loops, and what each half of its points
shows.

Two kinds of value are packed into the bytes of an integer, so that halves are joined by adding. The
*loops* have a byte for each point, with what its loops add to its order. A *tally* has a byte for
each order, with the number of points that have it.

A space that only format 3 can name has its generators read one by one, by `read_general`.
"""

from collections.abc import Iterable
from functools import lru_cache, partial
from math import prod
from typing import NamedTuple

from ..faults import Refuted, require
from ..fields import MAX_DEGREE, MAX_ORDER
from ..graphs import Factor, Graph, read_channels, read_factor
from ..memo import Memo
from ..polynomials import Polynomial
from ..space import Space
from .skew import plain_graph
from .variables import Variable, variables
from .weights import Family, Weights, family, is_minimal

_NOT_CONNECTED = "the generator is redundant: its graph is not connected"
_NOT_IN_SPACE = "a point's tensor is not in the space, or a traceless one has a loop"
_ZERO = "the operator's invariant is zero"
_TOO_HIGH = "the operator's order is above the header's"
_BITS = 8
_TALLY_OF_ORDER = [1 << (_BITS * k) for k in range(MAX_ORDER + 1)]
_HIGH_BITS = int.from_bytes(b"\x80" * MAX_DEGREE)

_Points = tuple[tuple[int, int], ...]  # each one's channel and weight


class _Skeleton(NamedTuple):
    """A connected bipartite graph. Its points' weights are signed so as to match its family's."""

    weights: Weights
    psis: int
    family: Family | None  # None unless the weights are minimal


class _Frame(NamedTuple):
    """All that does not depend on a generator's loops."""

    family: Family | None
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

    def read(self, name: str) -> tuple[Family | None, int, int]:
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
        if mark == more_mark and sign < 0 and own_family and len(own_family.weights) == 2:
            raise Refuted(_ZERO)  # m = m̄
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
                raise Refuted(_NOT_IN_SPACE)
        return prod([self._primes[v] for v in shown]), tally([k for k, _, _ in shown])


@lru_cache(maxsize=4)
def leads(space: Space) -> Leads:
    """Return the reader for a space, with what it has cached."""
    return Leads(space)


def tally(orders: Iterable[int]) -> int:
    """Return a structure as a number, whose byte k counts the points of order k."""
    return sum([_TALLY_OF_ORDER[k] for k in orders])


class Shown(NamedTuple):
    """An operator whose leading part is a multiple of m + m̄, or if it is imaginary of m − m̄."""

    graph: Graph
    monomial: list[Variable]
    is_imaginary: bool


@lru_cache(maxsize=16)
def shown(space: Space, name: str) -> Shown:
    """Return the monomial that an operator shows (theorem 13c), or refute it if it shows none."""
    graph = space.read_graph(name)
    constant, plain = plain_graph(graph)
    require(constant, _ZERO)
    weights = _signed_weights([factor for factor in plain.factors if factor[0] != factor[1]])
    points = enumerate(zip(graph.orders, graph.channels, strict=True))
    monomial = [(k, c, weights.get(point, 0)) for point, (k, c) in points]
    primes = variables(space)
    require(all(variable in primes for variable in monomial), _NOT_IN_SPACE)
    return Shown(graph, monomial, plain.psi_count % 2 == 1)


def _with_conjugate(space: Space, monomial: list[Variable]) -> tuple[int, int]:
    """Return m and m̄ as products of primes."""
    primes = variables(space)
    own = prod(primes[k, c, w] for k, c, w in monomial)
    return own, prod(primes[k, c, -w] for k, c, w in monomial)


def leading_part(space: Space, name: str) -> Polynomial:
    """Return m ± m̄, of which a generator's leading part is a multiple."""
    _, monomial, is_imaginary = shown(space, name)
    own, conjugate = _with_conjugate(space, monomial)
    return {own: 1, conjugate: -1 if is_imaginary else 1}


def read_general(space: Space, name: str) -> tuple[Family | None, int, int]:
    """Return what `Leads.read` does, for an operator with any skew, pseudo or marked points."""
    graph, monomial, is_imaginary = shown(space, name)
    own, conjugate = _with_conjugate(space, monomial)
    require(own != conjugate or not is_imaginary, _ZERO)
    mark = -min(own, conjugate) if is_imaginary else min(own, conjugate)
    orders = -tally(graph.orders) if graph.is_odd else tally(graph.orders)
    weights = [w for _, _, w in monomial]
    scalars = [c for _, c, w in monomial if w == 0]
    if scalars and len(weights) > 1:  # it has to be a pseudo-scalar times a minimal monomial
        rest = weights.copy()
        rest.remove(0)
        has_invariant_factor = any(space.is_scalar(0, channel) for channel in scalars)
        require(
            not has_invariant_factor and is_minimal(rest),
            "the generator is redundant: its leading part is a product with a scalar",
        )
    elif not is_minimal(weights):
        return None, mark, orders
    return Family(family(weights), bool(graph.marked_points)), mark, orders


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
    """Read the factors that are not loops, which have to join all the points."""
    read = [*map(read_factor, edges.split("*")[:-1])]
    psis = sum(power for _, psi, power in read if psi)
    require(all(len(points) == 2 for points, _, _ in read), "a psi has two points here")
    signed = _signed_weights([(i, j, psi, power) for (i, j), psi, power in read]) or {0: 0}
    require(len(signed) == max(signed) + 1, _NOT_CONNECTED)
    weights = [signed[point] for point in range(len(signed))]
    require(max(map(abs, weights)) <= MAX_ORDER, _TOO_HIGH)
    own = family(weights)
    if tuple(sorted(weights, reverse=True)) != own:
        weights = [-w for w in weights]
    return _Skeleton(tuple(weights), psis, Family(own) if is_minimal(own) else None)


def _signed_weights(edges: list[Factor]) -> dict[int, int]:
    """Give each point of some edges a side, and so a signed weight, by a search from the first."""
    if not edges:
        return {}
    neighbours: dict[int, list[tuple[int, int]]] = {}
    for i, j, _, power in edges:
        neighbours.setdefault(i, []).append((j, power))
        neighbours.setdefault(j, []).append((i, power))
    first = min(neighbours)
    sides, reached = {first: 1}, [first]
    for point in reached:
        for other, _ in neighbours[point]:
            if other not in sides:
                sides[other] = -sides[point]
                reached.append(other)
            elif sides[other] == sides[point]:
                raise Refuted("a generator's graph, without its loops, must be bipartite")
    require(len(reached) == len(neighbours), _NOT_CONNECTED)
    return {point: sides[point] * sum([n for _, n in neighbours[point]]) for point in reached}
