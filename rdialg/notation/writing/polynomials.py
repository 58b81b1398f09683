"""The polynomials in components that stand inside a tree, among its roots and operators."""

from collections.abc import Callable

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
    with_children,
)
from rdialg.operators.graph import Operator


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


def _is_polynomial(root: Node) -> bool:
    for node in distinct(root):
        if type(node) is Operator:
            return False
        if type(node) is Power and node.exponent < 0 and has_derivatives(node):
            return False
    return is_plain(root)
