"""The polynomials in components that stand inside a tree, among its roots and operators.

Only operators have words and indices, so an invariant polynomial is first written in generators.
"""

from collections.abc import Callable
from itertools import product

from rdialg.algebra.method import method_for
from rdialg.algebra.motions import changing_motion
from rdialg.algebra.parts import paired_entry
from rdialg.kinds import is_marked
from rdialg.notation.evaluation import as_given, polynomial_terms
from rdialg.notation.printing import operator_tree
from rdialg.notation.quotients import NotPolynomialError
from rdialg.notation.tree import (
    Derivative,
    Node,
    Power,
    Product,
    Sum,
    children_of,
    distinct,
    has_derivatives,
    is_plain,
    multiplied,
    summed,
    with_children,
)
from rdialg.operators.graph import Operator
from rdialg.space import Space


def with_polynomials(root: Node, change: Callable[[Node], Node]) -> Node:
    """Return a tree with each greatest polynomial in components replaced.

    The polynomial terms of a sum count as one polynomial, and so do such factors of a product.
    """
    if not has_derivatives(root):
        return root
    if _is_polynomial(root):
        return change(root)
    children = children_of(root)
    if not isinstance(root, Sum | Product):
        return with_children(root, [with_polynomials(child, change) for child in children])
    polynomials, others = [], []
    for child in children:
        if _is_polynomial(child):
            polynomials.append(child)
        else:
            others.append(with_polynomials(child, change))
    if not polynomials:
        return with_children(root, others)
    joined = with_polynomials(with_children(root, polynomials), change)
    return with_children(root, [joined, *others])


def components_in(root: Node) -> set[Derivative]:
    """Return the components that a tree names outside its operators."""
    return {node for node in distinct(root) if type(node) is Derivative}


def has_components(root: Node) -> bool:
    """Tell whether a tree names a component. An image's own value is an invariant, and may stay."""
    return any(sum(leaf.powers) for leaf in components_in(root))


def paired_matrix(space: Space, rows: list[list[Node]]) -> Node:
    """Return the scalar that stands for a matrix of trees."""
    terms = []
    for row, column in product(range(space.dimension), repeat=2):
        for (channel, *powers), weight in paired_entry(space, (row, column)).items():
            terms.append(Product((weight, rows[row][column], Derivative(channel, tuple(powers)))))
    return summed(terms)


def in_generators(space: Space, polynomial: Node) -> Node:
    """Return a polynomial in components as one in generators, if it is one that rotations keep."""
    try:
        terms = polynomial_terms(space, polynomial)
    except NotPolynomialError:
        return polynomial
    are_marked = {any(is_marked(variable[0]) for variable in factors) for factors in terms}
    if len(are_marked) > 1:  # it adds a number to a tensor
        return polynomial
    if True not in are_marked:
        space = space.of_invariants()
    for candidate in (space, space.under_rotations()):
        if changing_motion(candidate, terms) is None:
            summands = []
            reduced = method_for(candidate).in_generators(as_given(polynomial))
            for own_values, operators in sorted(reduced.items()):
                values = [Derivative(channel, tuple(powers)) for channel, *powers in own_values]
                summands.append(multiplied([operator_tree(operators), *values]))
            return summed(summands)
    return polynomial


def _is_polynomial(root: Node) -> bool:
    for node in distinct(root):
        if type(node) is Operator:
            return False
        if type(node) is Power and node.exponent < 0 and has_derivatives(node):
            return False
    return is_plain(root)
