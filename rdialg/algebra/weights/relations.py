"""Every graph of a structure as a combination of the linear set, a whole multigraph at a time.

An edge gives its D̄ to one end or the other, whether it is a φ or a ψ. So all the colourings of a
multigraph sum over the same monomials, and differ only in the coefficients: those of
(1 + t)^φ (1 − t)^ψ for each bundle of parallel edges. Each monomial is solved for in the linear
set once, and the colourings then come from transforming along one bundle after another.

A combination is one integer, with a field of bytes for each member: adding them is one addition.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from functools import cache, partial
from itertools import chain, compress
from math import lcm
from operator import add, sub

from flint import fmpq

from rdialg.algebra.matrices import inverse
from rdialg.algebra.weights.expansion import weight_parts
from rdialg.algebra.weights.monomials import Monomial, MonomialPart, conjugate
from rdialg.kinds import is_marked, is_pseudo, is_skew
from rdialg.operators.colourings import canonical_colourings
from rdialg.operators.graph import Edge, Operator, Structure, point_tensors
from rdialg.operators.search import graphs, multigraphs
from rdialg.space import Space, Tensor

# The weights at a graph's points are one integer too, with a byte for each that counts from 128.
_ZERO_WEIGHT = 128
_WORD_BYTES = 8  # a combination's fields are whole machine words, which are quick to unpack


def linear_relations(
    space: Space, structure: Structure, members: list[Operator]
) -> Iterator[tuple[Operator, list[tuple[int, str]]]]:
    """Yield every other graph of a structure, as (index, coefficient) on ``members``."""
    edge_count = sum(tensor.order for tensor in structure) // 2
    if any(is_skew(c) or is_pseudo(c) or is_marked(c) for _, c in structure):
        # These change a colouring's sign, parity or multiple, so each graph is expanded by itself.
        solved = _Solved(space, members, edge_count + 1)  # a marked word may count twice
        known = set(members)
        for graph in graphs(space, structure):
            if graph not in known:
                yield graph, solved.in_members(weight_parts(space, graph))
        return
    solved = _Solved(space, members, edge_count)
    # Within a structure, the sets' order is by parity, edges and channels.
    found: dict[tuple[int, tuple[Edge, ...], tuple[int, ...]], tuple[Operator, int]] = {}
    for plain in multigraphs(space, structure):
        values, psi_counts = _colourings(plain, solved, space.has_odd)
        for position, sign, graph in canonical_colourings(plain, space.has_odd):
            psis = psi_counts[position]
            value = values[position]
            if psis % 4 >= 2:  # the edges were iψ, and i² = −1
                sign = -sign
            found[psis % 2, graph.edges, graph.channels] = graph, -value if sign < 0 else value
    for member in members:
        parity = 1 if member.parity == "odd" else 0
        del found[parity, member.edges, member.channels]
    for key in sorted(found):
        graph, combination = found[key]
        yield graph, solved.unpacked(combination)


class _Solved:
    """Each monomial's real part plus its imaginary part, as a packed combination of the members."""

    def __init__(self, space: Space, members: list[Operator], edge_count: int) -> None:
        expansions = [weight_parts(space, member) for member in members]
        parts = sorted({part for expansion in expansions for part in expansion})
        if len(parts) != len(members):
            raise AssertionError("the linear set is not a basis")
        matrix = [[expansion.get(part, 0) for part in parts] for expansion in expansions]
        rows = inverse(matrix) if parts else []
        self._denominator = lcm(*(int(entry.q) for row in rows for entry in row))
        whole = [[int(entry * self._denominator) for entry in row] for row in rows]
        # A graph has at most 2^edges terms, so no sum overflows into the next field.
        longest = max((abs(n).bit_length() for row in whole for n in row), default=0)
        bits = longest + edge_count + 1
        self._size = len(members)
        self._width = _WORD_BYTES * (bits // (8 * _WORD_BYTES) + 1)  # of a field, in bytes
        sign_bit = 1 << (8 * self._width - 1)
        self._bias = self._packed([sign_bit] * self._size)
        self._text = cache(lambda field: str(fmpq(field, self._denominator)))
        # For the tensors at a graph's points, the function from packed weights to a combination.
        self.lookup = cache(lambda tensors: cache(partial(self._value, tensors)))
        self._values: dict[Monomial, int] = Counter()
        self._parts = dict(zip(parts, map(self._packed, whole), strict=True))
        for (monomial, odd), combination in self._parts.items():
            self._values[monomial] += combination
            mirrored = conjugate(monomial)
            if mirrored != monomial:
                self._values[mirrored] += -combination if odd else combination

    def in_members(self, invariant: dict[MonomialPart, int]) -> list[tuple[int, str]]:
        """Return an invariant of the structure as (index, coefficient)."""
        return self.unpacked(sum(value * self._parts[part] for part, value in invariant.items()))

    def _value(self, tensors: tuple[Tensor, ...], packed_weights: int) -> int:
        """Return the combination for the monomial that has some weights at the points."""
        weights = packed_weights.to_bytes(len(tensors), "little")
        factors = [(k, w - _ZERO_WEIGHT, c) for (k, c), w in zip(tensors, weights, strict=True)]
        # A monomial that is not solved for has a variable that a zero trace removes.
        return self._values.get(tuple(sorted(factors)), 0)

    def _packed(self, entries: list[int]) -> int:
        bits = 8 * self._width
        return sum(entry << (bits * place) for place, entry in enumerate(entries) if entry)

    def unpacked(self, combination: int) -> list[tuple[int, str]]:
        """Return a packed combination as (index, coefficient)."""
        width = self._width
        # The bias makes each field non-negative, so that none borrows from the next. Flipping the
        # same bits back leaves each in two's complement.
        separated = (combination + self._bias) ^ self._bias
        data = separated.to_bytes(self._size * width, "little")
        if width == _WORD_BYTES and sys.byteorder == "little":
            fields = [*memoryview(data).cast("q")]
        else:
            pieces = [data[at : at + width] for at in range(0, len(data), width)]
            fields = [int.from_bytes(piece, "little", signed=True) for piece in pieces]
        # Built-ins skip the zeros, which are most of the fields of millions of graphs.
        places = compress(range(self._size), fields)
        return [*zip(places, map(self._text, filter(None, fields)), strict=True)]


def _colourings(plain: Operator, solved: _Solved, with_psi: bool) -> tuple[list[int], list[int]]:
    """Return each colouring's packed combination with iψ for ψ, and its number of ψ's.

    They are in the order of `canonical_colourings`.
    """
    bundles = [(i, j, n) for i, j, n, _ in plain.edges if i != j]
    weights = [int.from_bytes(bytes([_ZERO_WEIGHT] * plain.degree))]
    for i, j, n in bundles:  # a bundle gives some weight to one end, and its negative to the other
        transfer = (1 << (8 * i)) - (1 << (8 * j))
        steps = [w * transfer for w in range(-n, n + 1, 2)]
        weights = [earlier + step for earlier in weights for step in steps]
    value_of = solved.lookup(tuple(point_tensors(plain)))
    values = [*map(value_of, weights)]
    loops = sum(n for i, j, n, _ in plain.edges if i == j)
    if loops:  # a loop is 2·D·D̄
        values = [value << loops for value in values]
    psi_counts = [0]
    for _, _, n in bundles:  # the slowest index is transformed, and becomes the fastest
        rest = len(values) // (n + 1)
        by_psi = [values]
        for _ in range(n):  # one edge at a time: 1 + t adds neighbouring slices, 1 − t subtracts
            last = by_psi[-1]
            by_psi = [[*map(add, earlier, earlier[rest:])] for earlier in by_psi]
            if with_psi:
                by_psi.append([*map(sub, last, last[rest:])])
        values = [*chain.from_iterable(zip(*by_psi, strict=True))]
        psi_counts = [earlier + psi for earlier in psi_counts for psi in range(len(by_psi))]
    return values, psi_counts
