"""Multiply an operator out in the weight variables u(k, w).

Edges are multiplied in one at a time. Each gives one end a D and the other a D̄, so all that a term
must remember of an open point is how many D̄ it has. As soon as a point's last edge is in, that
count names its variable, and the point is folded into the monomial, so equal terms merge early.

A term is one integer, read as bytes from the low end:

    [count at point 0] ... [count at the last point] [power of each variable] ...

Multiplying two terms is then adding them. A byte is enough, as no count is above the order (at
most 100), and no power above the degree (at most 200). Nearly all of the plane's exact work ends in
the loops here, so those over terms shift and mask in place, without a call.
"""

from collections import Counter
from functools import cache, lru_cache

from rdialg.algebra.coordinates import binomial_product
from rdialg.algebra.weights.monomials import Factor, Monomial, MonomialPart, conjugate
from rdialg.algebra.weights.skew import without_skew_points
from rdialg.errors import TooLargeError
from rdialg.kinds import is_marked, is_skew
from rdialg.limits import MAX_EXPANSION_STEPS
from rdialg.operators.graph import Operator, point_orders
from rdialg.operators.words import marked_multiple
from rdialg.space import Space

_Tensors = tuple[tuple[int, int], ...]  # distinct (order, channel), in the order of their bytes
_Terms = dict[int, int]  # from packed terms to their coefficients

_BITS = 8
_MASK = (1 << _BITS) - 1


def weight_parts(space: Space, operator: Operator) -> dict[MonomialPart, int]:
    """Return the invariant's coefficients on the real and imaginary parts of the monomials.

    >>> weight_parts(Space(), Operator(((0, 1, 1, 0),)))  # twice the real part of u(1,-1) u(1,1)
    {(((1, -1, 0), (1, 1, 0)), False): 2}
    """
    channels = operator.channels
    if not any(map(is_skew, channels)) and not any(map(is_marked, channels)):
        return _plain_parts(space, operator)
    constant, skew_channels, graph = without_skew_points(operator)
    if constant == 0:
        return {}
    constant *= marked_multiple(operator)
    scalars = [(2, 0, channel) for channel in skew_channels]
    parts = {((), False): 1} if graph is None else _plain_parts(space, graph)
    return {
        (tuple(sorted((*monomial, *scalars))), imaginary): constant * value
        for (monomial, imaginary), value in parts.items()
    }


def _plain_parts(space: Space, operator: Operator) -> dict[MonomialPart, int]:
    """Return those of the contraction of a graph that has no skew point."""
    orders = point_orders(operator)
    carried = [*zip(orders, operator.channels or [0] * len(orders), strict=True)]
    tensors = tuple(sorted(set(carried)))
    psi_count = sum([edge[3] for edge in operator.edges])
    imaginary = psi_count % 2 == 1
    sign = (-1) ** (psi_count // 2)  # the edges below are φ and iψ
    parts = {}
    for term, coefficient in _multiply_out(space, operator, carried, tensors).items():
        monomial, copies = _representative(tensors, term)
        if copies:
            parts[monomial, imaginary] = sign * copies * coefficient
    return parts


def _unit(byte: int) -> int:
    """Return the term that has 1 in one byte."""
    return 1 << (_BITS * byte)


def _multiply_out(
    space: Space, operator: Operator, carried: list[tuple[int, int]], tensors: _Tensors
) -> _Terms:
    """Return the product of all edges. Every count is 0 by then, so their bytes are left out."""
    open_ends = [k for k, _ in carried]
    first_byte = {}
    used = len(carried)
    for k, channel in tensors:
        first_byte[k, channel] = used
        used += k + 1
    terms, steps = {0: 1}, 0
    for i, j, phi, psi in operator.edges:
        factor = _edge_factor(i, j, phi, psi)
        steps += len(terms) * len(factor)
        if steps > MAX_EXPANSION_STEPS:
            raise TooLargeError(
                f"the operator takes over {MAX_EXPANSION_STEPS:,} steps to multiply out"
            )
        terms = multiply_packed(terms, factor)
        for point in (i, j):
            open_ends[point] -= phi + psi
            if open_ends[point] == 0:
                k, channel = carried[point]
                if space.is_traceless(channel):
                    terms = _without_traces(terms, point, k)
                terms = _close(terms, point, first_byte[k, channel])
    count_bits = _BITS * len(carried)
    return {term >> count_bits: value for term, value in terms.items() if value}


def multiply_packed(terms: _Terms, factor: list[tuple[int, int]]) -> _Terms:
    """Return a product of two polynomials whose terms are multiplied by adding them."""
    product: _Terms = {}
    for step, multiple in factor:
        for term, coefficient in terms.items():
            term += step
            product[term] = product.get(term, 0) + coefficient * multiple
    return product


def _without_traces(terms: _Terms, point: int, order: int) -> _Terms:
    """Keep the terms in which a point has only D or only D̄: D·D̄ is half the Laplacian."""
    shift = _BITS * point
    return {term: n for term, n in terms.items() if (term >> shift) & _MASK in (0, order)}


def _close(terms: _Terms, point: int, first_byte: int) -> _Terms:
    """Clear a point's count, and raise the power of the variable that the count names."""
    closed: _Terms = {}
    shift = _BITS * point
    first_variable = _unit(first_byte)
    for term, coefficient in terms.items():
        if coefficient:
            count = (term >> shift) & _MASK
            variable = first_variable << (_BITS * count)
            term += variable - (count << shift)
            closed[term] = closed.get(term, 0) + coefficient
    return closed


@cache
def _edge_factor(i: int, j: int, phi: int, psi: int) -> list[tuple[int, int]]:
    """Return the terms of φ^phi (iψ)^psi, where φ = D̄_i D_j + D_i D̄_j and iψ is the difference."""
    terms: Counter[int] = Counter()
    for at_j, coefficient in enumerate(binomial_product(phi, psi)):
        at_i = phi + psi - at_j
        terms[at_i * _unit(i) + at_j * _unit(j)] += coefficient
    return [(term, coefficient) for term, coefficient in terms.items() if coefficient]


@lru_cache(maxsize=64)
def _variables(tensors: _Tensors) -> list[Factor]:
    """Return the variable of each byte."""
    return [(k, k - 2 * count, c) for k, c in tensors for count in range(k + 1)]


@lru_cache(maxsize=1 << 16)
def _representative(tensors: _Tensors, term: int) -> tuple[Monomial, int]:
    """Return the monomial and how many of itself and its conjugate it stands for."""
    variables = _variables(tensors)
    factors = []
    while term:  # from the top, so the many bytes that are zero cost nothing
        byte = (term.bit_length() - 1) // _BITS
        shift = _BITS * byte
        power = term >> shift
        factors += [variables[byte]] * power
        term -= power << shift
    monomial = tuple(sorted(factors))
    mirrored = conjugate(monomial)
    if monomial == mirrored:
        return monomial, 1
    return monomial, 2 if monomial > mirrored else 0
