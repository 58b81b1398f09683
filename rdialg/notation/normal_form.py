"""Multiply any tree out: as a quotient if its roots cancel, and else around them.

Signs and sizes decide whether the roots cancel, but nobody wants to read them. So a tree whose
roots remain is multiplied out again, with each root as a symbol of which nothing is known.
"""

from contextlib import suppress
from fractions import Fraction

from flint import fmpq_mpoly

from rdialg.algebra.coordinates import Terms
from rdialg.errors import TooLargeError
from rdialg.notation.printing import derivative_tree
from rdialg.notation.quotients import Evaluate, Quotient
from rdialg.notation.radicals import RadicalRing
from rdialg.notation.symbols import SymbolPowers, SymbolRing, variables_in
from rdialg.notation.tree import (
    Absolute,
    Node,
    Parameter,
    Power,
    Product,
    factors_of,
    has_roots,
    multiplied,
    raised,
    summed,
)
from rdialg.space import Space

ByParameters = dict[tuple[str, ...], Terms]  # the coefficient of each product of parameters

# Lower powers of one root share its symbol, so that they cancel. From here on a power is a symbol
# of its own, as it would count against the limit of the degree.
_HIGH_POWER = 20


def rational_form(space: Space, root: Node) -> tuple[ByParameters, ByParameters] | None:
    """Return a tree's numerator and denominator in lowest terms, or None if a root remains.

    >>> from rdialg.notation.parser import parse
    >>> rational_form(Space(), parse("k*sqrt(f20^4)/f20"))
    ({('k',): {((0, 2, 0),): Fraction(1, 1)}}, {(): {(): Fraction(1, 1)}})
    """
    ring = RadicalRing(space, root)
    cancelled = _without_roots(ring)
    if cancelled is None:
        return None
    top, bottom = cancelled
    return _by_parameters(ring, top), _by_parameters(ring, bottom)


def multiplied_out(space: Space, root: Node) -> Node:
    """Return a tree in the derivatives, as one quotient with each root's inside multiplied out.

    >>> from rdialg.notation import parser, printing
    >>> printing.text(multiplied_out(Space(), parser.parse("[phi11]/Lw")))
    '(f20 + f02)/sqrt(f10^2 + f01^2)'
    """
    if has_roots(root):
        with suppress(TooLargeError):
            radicals = RadicalRing(space, root)
            cancelled = _without_roots(radicals)
            if cancelled is not None:
                return _quotient_tree(radicals, *cancelled)
    ring = _OpaqueRing(space, root, symbols_per_root=1)
    top, bottom = ring.in_lowest_terms(*ring.value())
    return _quotient_tree(ring, top, bottom)


class _OpaqueRing(SymbolRing):
    """A ring in which each root is a symbol of which nothing is known."""

    def symbol_value(self, node: Node, evaluate: Evaluate) -> Quotient:
        """Return the value of a root or a parameter."""
        if not isinstance(node, Power | Absolute):
            return self.symbol_for(node), self.one
        top, bottom = self.in_lowest_terms(*evaluate(node.base))
        base = _quotient_tree(self, top, bottom)
        if isinstance(node, Absolute):
            return self.symbol_for(Absolute(base)), self.one
        exponent = abs(Fraction(node.exponent))
        times = exponent.numerator if exponent.numerator < _HIGH_POWER else 1
        power = self.symbol_for(Power(base, exponent / times)) ** times
        if node.exponent > 0:
            return power, self.one
        return self.one, power


def _without_roots(ring: RadicalRing) -> Quotient | None:
    """Return the ring's tree in lowest terms, unless a symbol is left that is no parameter."""
    top, bottom = ring.in_lowest_terms(*ring.value())
    for index in variables_in(top) + variables_in(bottom):
        if index < ring.symbol_count and not isinstance(ring.meanings.get(index), Parameter):
            return None
    return top, bottom


def _by_parameters(ring: SymbolRing, polynomial: fmpq_mpoly) -> ByParameters:
    """Return the coefficients of a polynomial whose symbols are all parameters."""
    coefficients = {}
    for symbols, terms in ring.by_symbols(polynomial).items():
        names: list[str] = []
        for parameter, power in symbols:
            assert isinstance(parameter, Parameter)
            names += [parameter.name] * power
        coefficients[tuple(sorted(names))] = terms
    return coefficients


def _quotient_tree(ring: SymbolRing, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Node:
    numerator = _polynomial_tree(ring, top)
    denominator = _polynomial_tree(ring, bottom)
    if denominator == 1:
        return numerator
    return Product((numerator, Power(denominator, -1)))


def _polynomial_tree(ring: SymbolRing, polynomial: fmpq_mpoly) -> Node:
    terms = ring.by_symbols(polynomial).items()
    return summed(_term_tree(symbols, coefficient) for symbols, coefficient in terms)


def _term_tree(symbols: SymbolPowers, coefficient: Terms) -> Node:
    """Return a product with its parameters first, then its polynomial, and then its roots."""
    polynomial = derivative_tree(coefficient)
    if not symbols:
        return polynomial
    parameters = [_power(node, n) for node, n in symbols if isinstance(node, Parameter)]
    roots = [_power(node, n) for node, n in symbols if not isinstance(node, Parameter)]
    factors = [*parameters, *factors_of(polynomial), *roots]
    return multiplied([factor for factor in factors if factor != 1])


def _power(node: Node, power: int) -> Node:
    """Return a power of a node. That of a root has one exponent, as in x^(3/2)."""
    if not isinstance(node, Power):
        return node if power == 1 else Power(node, power)
    exponent = node.exponent * power
    return node.base if exponent == 1 else raised(node.base, exponent)
