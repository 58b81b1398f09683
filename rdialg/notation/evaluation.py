"""Multiply a tree out exactly, as a polynomial or a quotient of two."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial, reduce
from typing import Any

from flint import fmpq_mpoly

from rdialg.algebra.coordinates import DerivativeRing, ExpressionRing, Terms
from rdialg.algebra.method import Given
from rdialg.algebra.rings import as_fmpq
from rdialg.algebra.weights.ring import WeightRing
from rdialg.errors import InputError
from rdialg.notation.monomials import monomial_terms
from rdialg.notation.tree import (
    Derivative,
    Node,
    Power,
    Product,
    Sum,
    distinct,
    first_division,
    is_plain,
    is_root,
    parameters_in,
    tensors_in,
    walk,
    within_depth,
)
from rdialg.operators.graph import Operator
from rdialg.space import Space, Variable

Quotient = tuple[fmpq_mpoly, fmpq_mpoly]
# Takes a root or a parameter, and the function that evaluates what is under it.
Other = Callable[[Node, Callable[[Node], Quotient]], Quotient]

_SHORT_SUM = 8


class NotPolynomialError(InputError):
    """A quotient, a root or a parameter, where a polynomial is needed."""


class OperatorRing(ExpressionRing):
    """Polynomials in some operators themselves, each under a label that can be sorted."""

    def __init__(self, labels: Mapping[Operator, Any]) -> None:
        super().__init__([*labels.values()])
        self._labels = labels

    def operator(self, operator: Operator) -> fmpq_mpoly:
        """Return an operator's own variable."""
        return self.context.gen(self._index[self._labels[operator]])


def polynomial_terms(space: Space, root: Node) -> Terms:
    """Return a tree's polynomial in the derivatives. Roots and parameters have to cancel."""
    terms = monomial_terms(root)
    if terms is not None and not any(map(space.is_traceless, range(space.channels))):
        return terms
    if not is_plain(root):
        from rdialg.notation.normal_form import rational_form  # it is built on this module

        form = rational_form(space, root)
        if form is None or form[1] != {(): {(): 1}} or any(form[0]):
            raise _not_plain(root, has_root=form is None, divides=bool(form and not any(form[0])))
        return form[0].get((), {})
    if space.dimension == 3 or first_division(root) is None:
        ring = DerivativeRing(space, tensors_in(root))
        return ring.to_terms(polynomial(root, ring))
    # What cancels in a quotient can be huge, and is far shorter in the weight variables.
    weights = WeightRing(space, tensors_in(root))
    return weights.to_derivatives(polynomial(root, weights))


def as_given(root: Node) -> Given:
    """Return a tree as the algebra's methods take it."""
    leaves = (node for node in distinct(root) if isinstance(node, Operator | Derivative))
    return Given(
        frozenset(leaf if isinstance(leaf, Operator) else leaf.variable for leaf in leaves),
        frozenset(tensors_in(root)),
        partial(polynomial, root),
        lambda ring: quotient(root, ring)[0],
    )


def polynomial(root: Node, ring: ExpressionRing) -> fmpq_mpoly:
    """Return a tree's polynomial. A division has to leave no remainder."""
    numerator, denominator = quotient(root, ring)
    if denominator.is_one():
        return numerator
    result = ring.divide(numerator, denominator)
    if result is None:
        raise _not_plain(root, divides=True)
    return result


@within_depth()
def quotient(root: Node, ring: ExpressionRing, other: Other | None = None) -> Quotient:
    """Return a tree's numerator and denominator. ``other`` gives those of roots and parameters."""
    one = ring.context.constant(1)
    leaves: dict[Operator | Derivative, fmpq_mpoly] = {}

    def times(first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
        return second if first is one else first if second is one else ring.multiply(first, second)

    def plus(first: Quotient, second: Quotient) -> Quotient:
        if first[1] == second[1]:
            return ring.add([first[0], second[0]]), first[1]
        crossed = [times(first[0], second[1]), times(second[0], first[1])]
        return ring.add(crossed), times(first[1], second[1])

    def raised(node: Power) -> Quotient:
        top, bottom = value(node.base)
        if node.exponent < 0:
            if top.is_zero():
                raise InputError(_at(node) + "division by zero")
            top, bottom = (bottom / top, one) if top.is_constant() else (bottom, top)
        exponent = abs(int(node.exponent))
        return ring.power(top, exponent), one if bottom is one else ring.power(bottom, exponent)

    def value(node: Node) -> Quotient:
        if isinstance(node, Fraction):
            return ring.context.constant(as_fmpq(node)), one
        if isinstance(node, Power) and isinstance(node.exponent, int):
            return raised(node)
        if isinstance(node, Product):
            tops, bottoms = zip(*map(value, node.children), strict=True)
            return reduce(times, tops), reduce(times, bottoms)
        if isinstance(node, Sum):
            is_long = len(node.children) > _SHORT_SUM and isinstance(ring, DerivativeRing)
            if is_long and (terms := monomial_terms(node)) is not None:
                return _from_any_components(ring, terms), one
            summands = [*map(value, node.children)]
            whole = ring.add(top for top, bottom in summands if bottom is one)
            return reduce(plus, (term for term in summands if term[1] is not one), (whole, one))
        if not isinstance(node, Operator | Derivative):
            if other is None:
                raise _not_plain(node, has_root=is_root(node))
            top, bottom = other(node, value)
            return top, one if bottom.is_one() else bottom
        if node not in leaves:
            leaves[node] = (
                ring.operator(node) if isinstance(node, Operator) else ring.component(node.variable)
            )
        return leaves[node], one

    return value(root)


def _from_any_components(ring: ExpressionRing, terms: Terms) -> fmpq_mpoly:
    """Return a polynomial that may hold the components which a zero trace fixes."""
    fixed = {variable for factors in terms for variable in factors}.difference(ring.variables)
    if not fixed:
        return ring.from_terms(terms)
    groups: dict[tuple[Variable, ...], Terms] = defaultdict(dict)
    for factors, value in terms.items():
        free = tuple([variable for variable in factors if variable not in fixed])
        groups[tuple([variable for variable in factors if variable in fixed])][free] = value
    return ring.add(
        reduce(ring.multiply, map(ring.component, factors), ring.from_terms(rest))
        for factors, rest in groups.items()
    )


def _not_plain(root: Node, *, has_root: bool = False, divides: bool = False) -> InputError:
    if has_root:
        return NotPolynomialError(
            _at(next(filter(is_root, walk(root)))) + "a root, an absolute value or an eigenvalue "
            "does not cancel, where a polynomial is needed; use the polynomial under it, as "
            "[phi12] for Lw"
        )
    if divides:
        return NotPolynomialError(
            _at(first_division(root)) + "division by a non-constant, where a polynomial is needed"
        )
    return NotPolynomialError(
        f"the parameter {parameters_in(root)[0]} stands where a number is needed; write its value"
    )


def _at(node: Node | None) -> str:
    return f"column {node.column}: " if isinstance(node, Power) and node.column else ""
