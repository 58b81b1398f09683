"""Multiply a tree out exactly in a ring, as a numerator and a denominator.

Nothing is cancelled on the way, since greatest common divisors cost more than they save. Whoever
wants a polynomial divides once, at the end.
"""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from functools import reduce

from flint import fmpq_mpoly

from rdialg.algebra.coordinates import DerivativeRing, ExpressionRing, Terms
from rdialg.algebra.rings import as_fmpq
from rdialg.errors import InputError
from rdialg.notation.monomials import monomial_terms
from rdialg.notation.tree import (
    Derivative,
    Node,
    Power,
    Product,
    Sum,
    first_division,
    is_root,
    parameters_in,
    walk,
    within_depth,
)
from rdialg.operators.graph import Operator
from rdialg.space import Variable

Quotient = tuple[fmpq_mpoly, fmpq_mpoly]
Evaluate = Callable[[Node], Quotient]
# Takes a root or a parameter, and the function that evaluates what is under it.
EvaluateSymbol = Callable[[Node, Evaluate], Quotient]

_SHORT_SUM = 8  # terms; a longer sum is worth trying as a plain list of monomials


class NotPolynomialError(InputError):
    """A quotient, a root or a parameter, where a polynomial is needed."""


@within_depth()
def quotient(
    root: Node, ring: ExpressionRing, symbol_value: EvaluateSymbol | None = None
) -> Quotient:
    """Return a tree's numerator and denominator.

    Roots and parameters are refused, unless ``symbol_value`` gives their values.
    """
    return _Evaluation(ring, symbol_value).value(root)


class _Evaluation:
    """The values of one tree's nodes in a ring.

    Most denominators are 1. They are all the one object ``_one``, so that a test of identity can
    skip the multiplication.
    """

    def __init__(self, ring: ExpressionRing, symbol_value: EvaluateSymbol | None) -> None:
        self._ring = ring
        self._symbol_value = symbol_value
        self._one = ring.context.constant(1)
        self._leaves: dict[Operator | Derivative, fmpq_mpoly] = {}

    def value(self, node: Node) -> Quotient:
        if isinstance(node, Fraction):
            return self._ring.context.constant(as_fmpq(node)), self._one
        if isinstance(node, Power) and not is_root(node):
            return self._whole_power(node)
        if isinstance(node, Product):
            tops, bottoms = zip(*map(self.value, node.children), strict=True)
            return reduce(self._times, tops), reduce(self._times, bottoms)
        if isinstance(node, Sum):
            return self._sum(node)
        if isinstance(node, Operator | Derivative):
            return self._leaf(node), self._one
        if self._symbol_value is None:
            raise root_error(node) if is_root(node) else parameter_error(node)
        top, bottom = self._symbol_value(node, self.value)
        return top, self._one if bottom.is_one() else bottom

    def _leaf(self, leaf: Operator | Derivative) -> fmpq_mpoly:
        if leaf not in self._leaves:
            if isinstance(leaf, Operator):
                self._leaves[leaf] = self._ring.operator(leaf)
            else:
                self._leaves[leaf] = self._ring.component(leaf.variable)
        return self._leaves[leaf]

    def _whole_power(self, node: Power) -> Quotient:
        top, bottom = self.value(node.base)
        if node.exponent < 0:
            if top.is_zero():
                raise InputError(_column_of(node) + "division by zero")
            if top.is_constant():
                top, bottom = bottom / top, self._one
            else:
                top, bottom = bottom, top
        exponent = abs(int(node.exponent))
        top = self._ring.power(top, exponent)
        if bottom is not self._one:
            bottom = self._ring.power(bottom, exponent)
        return top, bottom

    def _sum(self, node: Sum) -> Quotient:
        if len(node.children) > _SHORT_SUM and isinstance(self._ring, DerivativeRing):
            terms = monomial_terms(node)
            if terms is not None:
                return _from_any_components(self._ring, terms), self._one
        summands = list(map(self.value, node.children))
        polynomials = [top for top, bottom in summands if bottom is self._one]
        total = self._ring.add(polynomials), self._one
        for top, bottom in summands:
            if bottom is not self._one:
                total = self._plus(total, (top, bottom))
        return total

    def _plus(self, first: Quotient, second: Quotient) -> Quotient:
        (a, b), (c, d) = first, second
        if b == d:
            return self._ring.add([a, c]), b
        return self._ring.add([self._times(a, d), self._times(c, b)]), self._times(b, d)

    def _times(self, first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
        if first is self._one:
            return second
        if second is self._one:
            return first
        return self._ring.multiply(first, second)


def _from_any_components(ring: ExpressionRing, terms: Terms) -> fmpq_mpoly:
    """Return a polynomial that may hold the components which a zero trace fixes."""
    held = {variable for factors in terms for variable in factors}
    fixed = held.difference(ring.variables)
    if not fixed:
        return ring.from_terms(terms)
    # Each fixed component is itself a sum, so the terms that share them are multiplied together.
    cofactors: dict[tuple[Variable, ...], Terms] = defaultdict(dict)
    for factors, value in terms.items():
        free_factors = tuple([variable for variable in factors if variable not in fixed])
        fixed_factors = tuple([variable for variable in factors if variable in fixed])
        cofactors[fixed_factors][free_factors] = value
    return ring.add(
        reduce(ring.multiply, map(ring.component, fixed_factors), ring.from_terms(cofactor))
        for fixed_factors, cofactor in cofactors.items()
    )


def root_error(tree: Node) -> NotPolynomialError:
    """Return the refusal of a tree in which a root remains."""
    first = next(filter(is_root, walk(tree)))
    return NotPolynomialError(
        _column_of(first) + "a root, an absolute value or an eigenvalue does not cancel, where a "
        "polynomial is needed; use the polynomial under it, as [phi12] for Lw"
    )


def division_error(tree: Node) -> NotPolynomialError:
    """Return the refusal of a tree in which a divisor remains."""
    place = _column_of(first_division(tree))
    return NotPolynomialError(place + "division by a non-constant, where a polynomial is needed")


def parameter_error(tree: Node) -> NotPolynomialError:
    """Return the refusal of a tree in which a parameter remains."""
    return NotPolynomialError(
        f"the parameter {parameters_in(tree)[0]} stands where a number is needed; write its value"
    )


def _column_of(node: Node | None) -> str:
    """Return the words with which an error points into the text, if the node came from one."""
    if isinstance(node, Power) and node.column:
        return f"column {node.column}: "
    return ""
