"""An invariant as a rational function of the functional set: one quotient where that is short."""

from collections.abc import Mapping
from contextlib import suppress

from flint import fmpq

from rdialg.algebra.method import Given, method_for
from rdialg.algebra.sizes import checked_order
from rdialg.algebra.weights.method import parts_by_values
from rdialg.algebra.weights.monomials import Part
from rdialg.algebra.weights.rational import in_functional_set
from rdialg.errors import TooLargeError
from rdialg.notation.printing import nested_tree, operator_tree, text
from rdialg.notation.tree import Node, Power, Product, Sum
from rdialg.reduction.gauge import Stars
from rdialg.space import PLANE, Space, Variable


def rational_trees(
    space: Space, invariant: Given
) -> tuple[dict[tuple[Variable, ...], Node], tuple[str, ...]]:
    """Return a tree for each product of the channels' own values, and the equations they need.

    A tree without equations is in the functional set alone.
    """
    if space == PLANE:
        by_values = parts_by_values(space, invariant)
        with suppress(TooLargeError):
            return {values: _one_quotient(parts) for values, parts in by_values.items()}, ()
    # One order above the lowest, a jet has every weight, and so a gauge.
    lowest = space.min_order + (space.min_order > 1)
    order = max([lowest, *[tensor.order for tensor in invariant.tensors]])
    stars = Stars(space, checked_order(space, None if space.tensors else order))
    # A polynomial in the functional set needs no stars. In the default space it has been found,
    # unless solving for a member of high order passed the limits.
    if space != PLANE or invariant.leaves <= stars.functional:
        with suppress(TooLargeError):
            reduced = method_for(space).in_generators(invariant)
            if all(stars.functional.issuperset(key) for terms in reduced.values() for key in terms):
                return {values: operator_tree(terms) for values, terms in reduced.items()}, ()
    if space != PLANE:
        by_values = parts_by_values(space, invariant)
    trees = {values: stars.tree(parts) for values, parts in by_values.items()}
    equations = stars.equations(Sum(tuple(trees.values())))
    return trees, tuple(f"{text(star)} = {text(value)}" for star, value in equations)


def _one_quotient(parts: Mapping[Part, fmpq]) -> Node:
    members, polynomials = in_functional_set(parts)
    trees = [(nested_tree(members, terms), n) for terms, n in polynomials]
    return Product(tuple(tree if n == 1 else Power(tree, n) for tree, n in trees))
