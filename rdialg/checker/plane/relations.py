"""Each graph equals its stated combination of the linear set.

A file may list millions of graphs, so a polynomial is packed into one integer, with a field of bits
for each monomial. Adding a multiple of it is then one operation. The fields are wide enough that
the packed difference of the two sides is zero only if every coefficient is.
"""

from collections import defaultdict
from functools import lru_cache, partial
from itertools import count
from math import prod
from operator import mul
from typing import Any

from ..faults import Refuted, require
from ..fields import LIST, TEXT, decode, number, with_fields
from ..graphs import Factor, Graph, Tensor
from ..memo import Memo
from ..polynomials import Polynomial, common_denominator
from ..reading import Batch
from ..space import Space
from .contraction import binomial, unit, unpacked_counts
from .expansion import Component, components, expand
from .orbits import code_and_symmetries
from .variables import variables

Orbit = tuple[int, tuple[str, int]]  # a graph's line, its code and its number of symmetries

WRONG_STRUCTURE = "the operator is not of this structure"

_GRAPH = {"operator": TEXT, "equals": LIST}
_NOT_LINEAR = "a term is not linear: a coefficient and one index"
_SMALL = 512  # terms in a product of factors that is multiplied out whole
_MIN_WIDTH = 32  # bits in a field; widths are powers of two, so that few packings serve all


def check_relations(
    space: Space, structure: tuple[Tensor, ...], members: tuple[str, ...], batch: Batch
) -> list[Orbit]:
    """Check a batch of ``graph`` records, and return their orbits."""
    terms, packings = _prepare(space, members)
    # Each edge doubles the terms, and a marked point may double them again.
    doublings = sum(k for k, _ in structure) // 2 + (1 if space.marked_parts else 0)

    def check(text: str) -> tuple[str, int]:
        record = with_fields(decode(text), _GRAPH)
        graph = space.read_graph(record["operator"])
        require(graph.tensors == structure, WRONG_STRUCTURE)
        space.check_factors(graph)
        try:
            read = [*map(terms.__getitem__, map(tuple, record["equals"]))]
        except TypeError:  # a term is no list, or holds one
            raise Refuted(_NOT_LINEAR) from None
        common = common_denominator([denominator for _, denominator, _ in read])
        scales = [numerator * common // denominator for numerator, denominator, _ in read]
        # No coefficient of a graph is above 2^doublings.
        bits = (common + sum(map(abs, scales))).bit_length() + doublings
        packing = packings[max(_MIN_WIDTH, 1 << bits.bit_length())]
        parts = components(graph)
        stated = sum(map(mul, scales, [packing.members[index] for _, _, index in read]))
        require(stated == common * packing.invariant(graph, parts), "the relation is false")
        return code_and_symmetries(parts)

    return list(batch.each(check))


@lru_cache(maxsize=2)
def _prepare(space: Space, members: tuple[str, ...]) -> tuple[Memo, Memo]:
    """Return what a structure's batches share: the terms that were read, and packings by width."""
    return Memo(partial(_read_term, len(members))), Memo(partial(Packing, space, members))


def _read_term(members: int, term: tuple[Any, ...]) -> tuple[int, int, int]:
    """Return a term's numerator, denominator and index."""
    require(len(term) == 2, _NOT_LINEAR)
    coefficient, index = term
    require(type(index) is int and 0 <= index < members, "a term's index points at no factor")
    value = number(coefficient)
    return int(value.numerator), int(value.denominator), index


class Packing:
    """Invariants as integers, with fields of one width. Monomials get them as they turn up."""

    def __init__(self, space: Space, members: tuple[str, ...], width: int) -> None:
        self._space = space
        # A monomial that is looked up for the first time gets the next free field.
        self._shifts: dict[int, int] = defaultdict(count(0, width).__next__)
        self._monomials = Memo(lambda points: Memo(partial(self._monomial, *points)))
        self._starts = lru_cache(maxsize=256)(self._start)
        self.members = [self.invariant(g, components(g)) for g in map(space.read_graph, members)]

    def pack(self, polynomial: Polynomial) -> int:
        """Return a polynomial as an integer."""
        return sum([value << self._shifts[term] for term, value in polynomial.items()])

    def invariant(self, graph: Graph, parts: list[Component]) -> int:
        """Return a graph's invariant as an integer.

        A small graph is multiplied out whole, with terms as in `contraction`. Many graphs have the
        same factors at the first point, so their product with each term of the rest is cached.
        """
        if graph.skew_points or graph.marked_points:
            return self.pack(expand(self._space, parts))
        first = tuple([factor for factor in graph.factors if factor[0] == 0])
        rest = tuple([factor for factor in graph.factors if factor[0] > 0])
        start, terms = _multiply_out(first), _multiply_out(rest)
        if start is None or terms is None:
            return self.pack(expand(self._space, parts))
        i, sign = unit(graph.psi_count)
        times_start = self._starts(tuple(graph.orders), tuple(graph.channels), i, first)
        return sign * sum(map(mul, terms.values(), map(times_start.__getitem__, terms)))

    def _start(
        self, orders: tuple[int, ...], channels: tuple[int, ...], i: int, first: tuple[Factor, ...]
    ) -> Memo:
        """Return the table from a term's counts to its packed product with the first factors."""
        monomials = self._monomials[orders, channels, i]
        terms = _multiply_out(first)
        assert terms is not None  # `invariant` has seen that they are few
        return Memo(lambda counts: sum([a * monomials[counts + own] for own, a in terms.items()]))

    def _monomial(
        self, orders: tuple[int, ...], channels: tuple[int, ...], i: int, counts: int
    ) -> int:
        """Return the packed monomial that the points' counts name."""
        points = zip(orders, channels, unpacked_counts(counts, len(orders)), strict=True)
        primes = variables(self._space)
        term = i * prod([primes.get((k, channel, k - 2 * n), 0) for k, channel, n in points])
        if term == 0:  # a zero trace removes one of its variables
            return 0
        return 1 << self._shifts[term]


@lru_cache(maxsize=1 << 13)
def _multiply_out(factors: tuple[Factor, ...]) -> dict[int, int] | None:
    """Return a product's coefficients by their counts, or None if it is not small."""
    if not factors:
        return {0: 1}
    if prod([power + 1 for _, _, _, power in factors]) > _SMALL:
        return None
    total: dict[int, int] = {}
    later = _multiply_out(factors[1:])
    assert later is not None  # it is smaller still
    for own, a in binomial(factors[0], cartesian=False):
        for counts, b in later.items():
            total[counts + own] = total.get(counts + own, 0) + a * b
    return total
