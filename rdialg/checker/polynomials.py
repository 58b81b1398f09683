"""Exact polynomials, in which each variable is a prime and 2 stands for the imaginary unit.

A monomial is then an integer, so multiplying monomials and looking them up cost one operation each.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from math import lcm
from typing import Any

from gmpy2 import mpq

from .budget import Budget, steps_for_bits
from .faults import Refuted, Unreadable
from .fields import MAX_DIGITS, number

MAX_FACTORS = 1000  # in one term

Polynomial = dict[int, int]  # from monomials to coefficients
Formula = dict[tuple[str, ...], mpq]  # a polynomial in named things, as a record states it

_TOO_LARGE = 10**MAX_DIGITS


def multiply(first: Polynomial, second: Polynomial) -> Polynomial:
    """Return a product."""
    product: Polynomial = {}
    _add_product(product, first, second)
    return _without_zeros(product)


def read_formula(terms: list[Any], using: Sequence[str]) -> Formula:
    """Return the terms [coefficient, index, index, ...] with like ones gathered."""
    gathered: dict[tuple[str, ...], list[mpq]] = defaultdict(list)
    for term in terms:
        if type(term) is not list or not term:
            raise Refuted("a term is a list of a coefficient and the indices of its factors")
        if not all(type(index) is int and 0 <= index < len(using) for index in term[1:]):
            raise Refuted("a term's index points at no factor")
        if len(term) > MAX_FACTORS + 1:
            raise Unreadable(f"a term has more than the limit of {MAX_FACTORS:,} factors")
        # Short names come first: small factors that many terms share suit Horner's rule.
        names = sorted(sorted([using[index] for index in term[1:]]), key=len)
        gathered[tuple(names)].append(number(term[0]))
    # Bounded first, or a long sum of fractions would take quadratic time.
    common_denominator(value.denominator for values in gathered.values() for value in values)
    totals = {names: sum(values) for names, values in gathered.items()}
    return {names: total for names, total in totals.items() if total}


def common_denominator(denominators: Iterable[int]) -> int:
    """Return their least common multiple, which is held to the limit of a single number."""
    common = 1
    for denominator in set(denominators):
        common = lcm(common, denominator)
        if common >= _TOO_LARGE:
            raise Unreadable(f"a common denominator is past the limit of {MAX_DIGITS:,} digits")
    return common


def evaluate(
    formula: Formula, factor: Callable[[str], Polynomial], budget: Budget
) -> tuple[Polynomial, int]:
    """Return a formula's value as a polynomial and its denominator, by Horner's rule."""
    denominator = common_denominator(value.denominator for value in formula.values())
    # levels[n][names] is what the product of these n names has still to be multiplied by.
    levels: dict[int, dict[tuple[str, ...], Polynomial]] = defaultdict(dict)
    for names, value in formula.items():
        levels[len(names)][names] = {1: int(value * denominator)}
    for length in range(max(levels, default=0), 0, -1):
        for names, value in levels.pop(length, {}).items():
            cofactor, last = _without_zeros(value), factor(names[-1])
            budget.spend(length + _size(cofactor) * _size(last))
            _add_product(levels[length - 1].setdefault(names[:-1], {}), cofactor, last)
    return _without_zeros(levels[0].get((), {})), denominator


def equal(first: tuple[Polynomial, int], second: tuple[Polynomial, int]) -> bool:
    """Compare two polynomials that have denominators."""
    (left, left_denominator), (right, right_denominator) = first, second
    return multiply({1: right_denominator}, left) == multiply({1: left_denominator}, right)


def multiply_within(budget: Budget, first: Polynomial, second: Polynomial) -> Polynomial:
    """Return a product that the budget must pay for."""
    budget.spend(_size(first) * _size(second))
    return multiply(first, second)


def _size(polynomial: Polynomial) -> int:
    """Return the number of terms, counting those with long numbers several times."""
    return len(polynomial) * steps_for_bits(_bits(polynomial) + _bits(polynomial.values()))


def _bits(numbers: Collection[int]) -> int:
    return max(map(int.bit_length, numbers), default=0)


def _add_product(total: Polynomial, first: Polynomial, second: Polynomial) -> None:
    # This is the checker's innermost loop, so it tests for the factor i² = 4 by its bits.
    for left, a in first.items():
        for right, b in second.items():
            term = left * right
            if term & 3:
                total[term] = total.get(term, 0) + a * b
            else:  # i² = −1
                total[term >> 2] = total.get(term >> 2, 0) - a * b


def _without_zeros(polynomial: Polynomial) -> Polynomial:
    return {term: value for term, value in polynomial.items() if value}
