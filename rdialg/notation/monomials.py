"""Collect the terms of a sum of monomials, for which there is nothing to multiply out.

Published lists are sums of up to a million monomials. Collecting them in a dict is much faster than
multiplying each one out in a ring, and so the loop over the factors is kept in one function.
"""

from fractions import Fraction

from rdialg.algebra.coordinates import Terms
from rdialg.limits import MAX_DEGREE, MAX_DIGITS, MAX_TERMS
from rdialg.notation.tree import Derivative, Node, Power, Product, Sum, factors_of
from rdialg.space import Variable

_MAX_BITS = 3 * MAX_DIGITS  # a digit is a little more than 3 bits, so this is just within the limit
_ONE = Fraction(1)


def monomial_terms(root: Node) -> Terms | None:
    """Return the terms of a sum of monomials in the derivatives, with no trace taken to be zero.

    Anything else gives None, and so does a sum near a limit, which the rings then judge.

    >>> from rdialg.notation.parser import parse
    >>> monomial_terms(parse("f10*f01 + 2*f01*f10")), monomial_terms(parse("f10*(f01 + 1)"))
    ({((0, 0, 1), (0, 1, 0)): Fraction(3, 1)}, None)
    """
    if type(root) is not Sum or len(root.children) > MAX_TERMS:
        return None
    known: dict[int, list[Variable]] = {}
    terms: Terms = {}
    for child in root.children:
        term = _term(child, known)
        if term is None:
            return None
        coefficient, monomial = term
        if monomial in terms:
            coefficient += terms.pop(monomial)
            if _is_long(coefficient):
                return None
        if coefficient:
            terms[monomial] = coefficient
    return terms


def _term(
    node: Node, known: dict[int, list[Variable]]
) -> tuple[Fraction, tuple[Variable, ...]] | None:
    """Return a term's coefficient and its sorted variables, or None if it is no monomial.

    ``known`` keeps the variables of each factor by its identity, as a long sum shares its factors.
    """
    coefficient = _ONE
    variables: list[Variable] = []
    factors = list(factors_of(node))
    for factor in factors:  # the list grows as products inside the product are met
        found = known.get(id(factor))
        if found is not None:
            variables += found
        elif type(factor) is Fraction:
            # Most terms hold one number, and multiplying Fractions is slow.
            coefficient = factor if coefficient is _ONE else coefficient * factor
            if _is_long(coefficient):
                return None
        elif type(factor) is Product:
            factors += factor.children
        else:
            found = _variables(factor)
            if found is None:
                return None
            known[id(factor)] = found
            variables += found
    if len(variables) > MAX_DEGREE:
        return None
    variables.sort()
    return coefficient, tuple(variables)


def _variables(factor: Node) -> list[Variable] | None:
    """Return a derivative's variable as often as a power has it, or None for any other factor."""
    if type(factor) is Derivative:
        return [factor.variable]
    if type(factor) is not Power or type(factor.base) is not Derivative:
        return None
    if type(factor.exponent) is int and 0 <= factor.exponent <= MAX_DEGREE:
        return [factor.base.variable] * factor.exponent
    return None


def _is_long(value: Fraction) -> bool:
    return value.numerator.bit_length() + value.denominator.bit_length() > _MAX_BITS
