"""An invariant as a rational function of the functional set: one quotient where that is short."""

from collections.abc import Sequence

from rdialg.algebra.method import method_for
from rdialg.algebra.questions import AsPolynomials, AsQuotients, Factored, Given, OwnValues
from rdialg.notation.printing import nested_tree, operator_tree
from rdialg.notation.tree import Node, Power, Product, Sum
from rdialg.operators.graph import Operator
from rdialg.reduction.gauge import Stars
from rdialg.space import Space

_Equations = Sequence[tuple[Operator, Node]]  # each star with its value


def rational_trees(space: Space, invariant: Given) -> tuple[dict[OwnValues, Node], _Equations]:
    """Return a tree for each product of the channels' own values, and the equations they need.

    A tree without equations is in the functional set alone.
    """
    form = method_for(space).in_functional_set(invariant)
    if isinstance(form, AsQuotients):
        return {values: _quotient_tree(own) for values, own in form.by_values.items()}, ()
    if isinstance(form, AsPolynomials):
        return {values: operator_tree(own) for values, own in form.by_values.items()}, ()
    stars = Stars(form.gauge)
    trees = {values: stars.tree(own) for values, own in form.by_values.items()}
    return trees, stars.equations(Sum(tuple(trees.values())))


def _quotient_tree(quotient: Factored) -> Node:
    factors = []
    for rows, power in quotient.factors:
        tree = nested_tree(quotient.operators, rows)
        factors.append(tree if power == 1 else Power(tree, power))
    return Product(tuple(factors))
