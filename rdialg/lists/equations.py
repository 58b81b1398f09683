"""Small polynomial equations among formulas that are functionally dependent.

The gradients show which formulas an equation needs. Their products are then tried by rising
degree, on numbers modulo a prime, and only those of a relation are multiplied out.
"""

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from math import gcd, lcm, prod

from rdialg.algebra.matrices import PRIME
from rdialg.algebra.modular import first_circuit
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_DEGREE, MAX_EQUATION_PRODUCTS, MAX_EQUATION_STEPS, MAX_FORMULA_TERMS
from rdialg.lists.coefficients import CoefficientMatrix
from rdialg.lists.polynomials import (
    Combination,
    Factors,
    Member,
    Polynomials,
    monomial_count,
)

_SPARE_POINTS = 2  # beyond the number of products, against a dependence by accident
_MOST_ROUNDS = 4  # all degrees together may try this many times the limit of products


def small_equation(
    polynomials: Polynomials, member: int, others: Sequence[int]
) -> Combination | None:
    """Return an equation of low degree that binds a member to independent others, or None."""
    members = sorted([member, *others])
    if sum(_term_count(polynomials[index]) for index in members) > MAX_FORMULA_TERMS:
        return None
    source = random.Random(0)
    points: list[dict[int, int]] = []
    for products in _products_by_degree(polynomials, members):
        if not any(member in factors for factors in products):
            continue
        wanted = len(products) + _SPARE_POINTS
        while len(points) < wanted:
            points.append(_random_values(polynomials, members, source))
        circuit = first_circuit([_row(factors, points[:wanted]) for factors in products], PRIME)
        if circuit:
            try:
                return _exact_equation(polynomials, member, [products[at] for at in circuit])
            except TooLargeError:
                return None
    return None


def _row(factors: Factors, points: list[dict[int, int]]) -> dict[int, int]:
    """Return a product's value at each point, given the members' values there."""
    return {at: prod(values[index] for index in factors) for at, values in enumerate(points)}


def _products_by_degree(polynomials: Polynomials, members: list[int]) -> Iterator[list[Factors]]:
    """Yield the products of each degree or, unless all are homogeneous, up to each degree."""
    degrees = [polynomials[index].degree for index in members]
    possible = _possible_degrees(degrees)

    def of_degree(degree: int, first: int) -> Iterator[Factors]:
        """Yield the products of the members from some place on."""
        if degree == 0:
            yield ()
        for at in range(first, len(members)):
            rest = degree - degrees[at]
            if degrees[at] > 0 and rest in possible[at]:  # so that no search is in vain
                yield from ((members[at], *factors) for factors in of_degree(rest, at))

    graded = polynomials.are_homogeneous(members)
    products: list[Factors] = []
    tried = 0
    for degree in range(1, MAX_DEGREE + 1):
        new = list(islice(of_degree(degree, 0), MAX_EQUATION_PRODUCTS + 1))
        products = new if graded else products + new
        tried += len(products)
        if len(products) > MAX_EQUATION_PRODUCTS or tried > _MOST_ROUNDS * MAX_EQUATION_PRODUCTS:
            return
        yield products


def _possible_degrees(degrees: list[int]) -> list[set[int]]:
    """Return for each place the degrees of the products of the factors from that place on."""
    possible = []
    sums = {0}
    for step in reversed(degrees):
        for degree in range(step, MAX_DEGREE + 1):
            if degree - step in sums:
                sums.add(degree)
        possible.append(sums.copy())
    return possible[::-1]


def _random_values(
    polynomials: Polynomials, members: list[int], source: random.Random
) -> dict[int, int]:
    """Return the members' values at a random jet, modulo the prime."""
    variables = polynomials.space.variables(polynomials.tensors(members))
    jet = {variable: source.randrange(PRIME) for variable in variables}
    values = {}
    for index in members:
        terms = (term for piece in polynomials[index].expanded_pieces for term in piece.items())
        total = sum(value * prod(map(jet.__getitem__, monomial)) for monomial, value in terms)
        values[index] = total % PRIME
    return values


def _exact_equation(
    polynomials: Polynomials, member: int, products: list[Factors]
) -> Combination | None:
    """Return the relation among some products, in whole numbers, unless it is long to check."""
    if sum(_steps(polynomials, factors) for factors in products) > MAX_EQUATION_STEPS:
        return None
    structures = set().union(*map(polynomials.structures, products))
    relation = CoefficientMatrix(polynomials, structures, products).relation(len(products) - 1)
    if relation is None:
        return None
    difference = {factors: -value for factors, value in relation.items()}
    difference[products[-1]] = Fraction(1)
    terms = polynomials.as_given(difference)

    # The highest power of the member comes first, with a positive coefficient.
    ordered = sorted(terms, key=lambda factors: (-factors.count(member), -len(factors), factors))
    denominator = lcm(*(value.denominator for value in terms.values()))
    content = gcd(*(value.numerator for value in terms.values()))
    scale = Fraction(denominator, content)
    if terms[ordered[0]] < 0:
        scale = -scale
    return {factors: terms[factors] * scale for factors in ordered}


def _steps(polynomials: Polynomials, factors: Factors) -> int:
    """Return a bound on the products of terms that multiplying out takes."""
    steps, terms = 0, 1
    for length, index in enumerate(factors, 1):
        terms *= 1 + _term_count(polynomials[index])
        steps += terms
        structures = polynomials.structures(factors[:length])
        monomials = sum(monomial_count(polynomials.space, structure) for structure in structures)
        terms = min(terms, monomials)
    return steps


def _term_count(member: Member) -> int:
    return sum(map(len, member.expanded_pieces))
