"""Multiply any tree out: as a quotient if its roots cancel, and else around them."""

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction

from flint import fmpq_mpoly

from rdialg.algebra.coordinates import Terms
from rdialg.errors import TooLargeError
from rdialg.notation.evaluation import Quotient
from rdialg.notation.printing import derivative_tree
from rdialg.notation.radicals import RadicalRing
from rdialg.notation.symbols import SymbolRing
from rdialg.notation.tree import (
    Absolute,
    Node,
    Parameter,
    Power,
    Product,
    has_roots,
    raised,
    summed,
)
from rdialg.space import Space

ByParameters = dict[tuple[str, ...], Terms]  # the coefficient of each product of parameters


def rational_form(space: Space, root: Node) -> tuple[ByParameters, ByParameters] | None:
    """Return a tree's numerator and denominator in lowest terms, or None if a root remains.

    >>> from rdialg.notation.parser import parse
    >>> rational_form(Space(), parse("k*sqrt(f20^4)/f20"))
    ({('k',): {((0, 2, 0),): Fraction(1, 1)}}, {(): {(): Fraction(1, 1)}})
    """
    ring = RadicalRing(space, root)
    if (halves := _without_roots(ring)) is None:
        return None
    top, bottom = (
        {
            tuple(
                sorted(p.name for p, n in key if isinstance(p, Parameter) for _ in range(n))
            ): terms
            for key, terms in ring.by_symbols(half).items()
        }
        for half in halves
    )
    return top, bottom


def multiplied_out(space: Space, root: Node) -> Node:
    """Return a tree in the derivatives, as one quotient with each root's inside multiplied out.

    >>> from rdialg.notation import parser, printing
    >>> printing.text(multiplied_out(Space(), parser.parse("[phi11]/Lw")))
    '(f20 + f02)/sqrt(f10^2 + f01^2)'
    """
    if has_roots(root):
        with suppress(TooLargeError):
            if halves := _without_roots(radicals := RadicalRing(space, root)):
                return _quotient_tree(radicals, *halves)
    ring = _OpaqueRing(space, root, symbols_per_root=1)
    return _quotient_tree(ring, *ring.in_lowest_terms(*ring.value()))


class _OpaqueRing(SymbolRing):
    """A ring in which each root is a symbol of which nothing is known."""

    def other(self, node: Node, value: Callable[[Node], Quotient]) -> Quotient:
        """Return the value of a root or a parameter."""
        if not isinstance(node, Power | Absolute):
            return self.symbol_for(node), self.one
        base = _quotient_tree(self, *self.in_lowest_terms(*value(node.base)))
        if isinstance(node, Absolute):
            return self.symbol_for(Absolute(base)), self.one
        # Powers of one root cancel, but a high one would count against the limit of the degree.
        size = abs(Fraction(node.exponent))
        times = size.numerator if size.numerator < 20 else 1
        power = self.symbol_for(Power(base, size / times)) ** times
        return (power, self.one) if node.exponent > 0 else (self.one, power)


def _without_roots(ring: RadicalRing) -> Quotient | None:
    halves = ring.in_lowest_terms(*ring.value())
    held = {at for half in halves for at, n in enumerate(half.degrees()[: ring.size]) if n > 0}
    return halves if all(isinstance(ring.meanings.get(at), Parameter) for at in held) else None


def _quotient_tree(ring: SymbolRing, top: fmpq_mpoly, bottom: fmpq_mpoly) -> Node:
    numerator, denominator = _polynomial_tree(ring, top), _polynomial_tree(ring, bottom)
    return numerator if denominator == 1 else Product((numerator, Power(denominator, -1)))


def _polynomial_tree(ring: SymbolRing, polynomial: fmpq_mpoly) -> Node:
    summands: list[Node] = []
    for symbols, terms in ring.by_symbols(polynomial).items():
        coefficient = derivative_tree(terms)
        if not symbols:
            summands.append(coefficient)
            continue
        factors = [_power(node, power) for node, power in symbols]
        rest = coefficient.children if isinstance(coefficient, Product) else (coefficient,)
        parameters = [
            f for f, (node, _) in zip(factors, symbols, strict=True) if isinstance(node, Parameter)
        ]
        roots = [factor for factor in factors if factor not in parameters]
        every = [factor for factor in (*parameters, *rest, *roots) if factor != 1]
        summands.append(Product(tuple(every)) if len(every) > 1 else every[0])
    return summed(summands)


def _power(node: Node, power: int) -> Node:
    base, exponent = (
        (node.base, node.exponent * power) if isinstance(node, Power) else (node, power)
    )
    return base if exponent == 1 else raised(base, exponent)
