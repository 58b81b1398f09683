"""A tree as a polynomial: in the derivatives, in its operators, or in a ring of the algebra's."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from flint import fmpq_mpoly

from rdialg.algebra.coordinates import DerivativeRing, ExpressionRing, Terms
from rdialg.algebra.method import quotient_terms
from rdialg.algebra.questions import Given
from rdialg.notation.monomials import monomial_terms
from rdialg.notation.normal_form import rational_form
from rdialg.notation.quotients import division_error, parameter_error, quotient, root_error
from rdialg.notation.tree import Derivative, Node, distinct, first_division, is_plain, tensors_in
from rdialg.operators.graph import Operator
from rdialg.space import Space, Variable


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
    if terms is not None and not space.has_traceless:
        return terms
    if not is_plain(root):
        return _after_cancelling(space, root)
    if first_division(root) is not None:
        # What cancels in a quotient can be huge, and the algebra may know shorter variables for it.
        return quotient_terms(space, as_given(root))
    ring = DerivativeRing(space, tensors_in(root))
    return ring.to_terms(polynomial(root, ring))


def _after_cancelling(space: Space, root: Node) -> Terms:
    """Return the polynomial of a tree that has roots or parameters."""
    form = rational_form(space, root)
    if form is None:
        raise root_error(root)
    numerator, denominator = form
    if any(parameters for parameters in numerator):
        raise parameter_error(root)
    if denominator != {(): {(): 1}}:
        raise division_error(root)
    return numerator.get((), {})


def as_given(root: Node) -> Given:
    """Return a tree as the algebra's methods take it."""
    leaves: set[Operator | Variable] = set()
    for node in distinct(root):
        if isinstance(node, Operator):
            leaves.add(node)
        elif isinstance(node, Derivative):
            leaves.add(node.variable)

    def numerator(ring: ExpressionRing) -> fmpq_mpoly:
        return quotient(root, ring)[0]

    tensors = frozenset(tensors_in(root))
    return Given(frozenset(leaves), tensors, partial(polynomial, root), numerator)


def polynomial(root: Node, ring: ExpressionRing) -> fmpq_mpoly:
    """Return a tree's polynomial. A division has to leave no remainder."""
    numerator, denominator = quotient(root, ring)
    if denominator.is_one():
        return numerator
    result = ring.divide(numerator, denominator)
    if result is None:
        raise division_error(root)
    return result
