"""Multiplying out an operator one point at a time (theorem 1).

Each factor gives both its points a derivation, of the first kind (D, or ∂x) or of the second (D̄,
or ∂y). A point of order k that ends with n of the second kind is the variable of weight k − 2n.
A term's counts n are the bytes of one integer, so multiplying terms is adding integers.

The point with the fewest neighbours goes first, so a tree of any size takes only small tables.
"""

from collections.abc import Callable, Sequence
from functools import partial, reduce
from math import comb

from ..budget import Budget
from ..graphs import Factor, Tensor
from ..polynomials import Polynomial
from .variables import Variable

_Table = dict[tuple[int, int], int]  # from open points' counts and a monomial, to a coefficient

# A monomial is a product of primes, as in `polynomials`.
_CONSTANT, _I = 1, 2

_COUNT_BITS = 8
_COUNT_MASK = (1 << _COUNT_BITS) - 1


def _one_at(point: int) -> int:
    """Return the counts that are 1 at a point, and 0 elsewhere."""
    return 1 << (_COUNT_BITS * point)


def _count_at(point: int, counts: int) -> int:
    return (counts >> (_COUNT_BITS * point)) & _COUNT_MASK


def unpacked_counts(counts: int, points: int) -> bytes:
    """Return the count at each point."""
    return counts.to_bytes(points, "little")


def binomial(factor: Factor, cartesian: bool) -> list[tuple[int, int]]:
    """Return the counts and coefficient of each term of a factor. Unless Cartesian, ψ is iψ."""
    i, j, psi, power = factor
    at_i, at_j = _one_at(i), _one_at(j)
    if not cartesian:  # φ = D̄_i D_j + D_i D̄_j, and iψ = D̄_i D_j − D_i D̄_j
        first, second = at_i, at_j
    elif psi:  # x_i y_j − y_i x_j
        first, second = at_j, at_i
    else:  # x_i x_j + y_i y_j
        first, second = 0, at_i + at_j
    if first == second:  # a loop is 2DD̄
        return [(first * power, 2**power)]
    sign = -1 if psi else 1
    return [(first * (power - n) + second * n, comb(power, n) * sign**n) for n in range(power + 1)]


def unit(psis: int) -> tuple[int, int]:
    """Return (−i)^psis as a monomial and a coefficient, which turns each iψ back into ψ."""
    monomial = _I if psis % 2 else _CONSTANT
    coefficient = -1 if psis % 4 in (1, 2) else 1
    return monomial, coefficient


def contract(
    tensors: Sequence[Tensor],
    factors: Sequence[Factor],
    value: Callable[[Variable], Polynomial],
    budget: Budget,
    *,
    cartesian: bool = False,
    first_order: bool = False,
) -> Polynomial:
    """Return the product of the `binomial` of each factor, with a value for each variable.

    With ``first_order``, terms of degree 2 or more in the result's variables are left out.
    """
    multiply = partial(_multiply, budget=budget, first_order=first_order)
    tables: list[tuple[set[int], _Table]] = []  # each with the points that are open in it
    neighbours: dict[int, set[int]] = {point: set() for point in range(len(tensors))}
    for factor in factors:
        i, j, _, _ = factor
        table = {(counts, _CONSTANT): n for counts, n in binomial(factor, cartesian)}
        tables.append(({i, j}, table))
        neighbours[i] |= {i, j}
        neighbours[j] |= {i, j}
    while neighbours:
        point = min(neighbours, key=lambda v: len(neighbours[v]))
        others = neighbours.pop(point) - {point}
        for other in others:  # they will all stand in one table
            neighbours[other] = (neighbours[other] | others) - {point}
        product = reduce(multiply, [table for points, table in tables if point in points])
        tables = [(points, table) for points, table in tables if point not in points]
        tables.append((others, _close(product, point, tensors[point], value, first_order)))
    result = reduce(multiply, [table for _, table in tables])
    return {monomial: a for (_, monomial), a in result.items() if a}


def _close(
    table: _Table,
    point: int,
    tensor: Tensor,
    value: Callable[[Variable], Polynomial],
    first_order: bool,
) -> _Table:
    """Replace a point's count by the value of the variable that it names."""
    k, channel = tensor
    one = _one_at(point)
    closed: _Table = {}
    for (counts, monomial), a in table.items():
        n = _count_at(point, counts)
        for term, b in value((k, channel, k - 2 * n)).items():
            if first_order and monomial != _CONSTANT and term != _CONSTANT:
                continue
            key = counts - n * one, monomial * term
            closed[key] = closed.get(key, 0) + a * b
    return closed


def _multiply(first: _Table, second: _Table, budget: Budget, first_order: bool) -> _Table:
    budget.spend(3 * len(first) * len(second))  # these steps are slower than others
    product: _Table = {}
    for (counts, monomial), a in first.items():
        for (more, term), b in second.items():
            if first_order and monomial != _CONSTANT and term != _CONSTANT:
                continue
            key = counts + more, monomial * term
            product[key] = product.get(key, 0) + a * b
    return product
