"""Put spelled operators into a tree, and leave its products as a person would write them."""

from collections.abc import Callable
from fractions import Fraction

from rdialg.notation.tree import (
    Node,
    Product,
    Sum,
    factors_of,
    fold,
    multiplied,
    summed,
    with_children,
)
from rdialg.notation.writing.projection import marked_part
from rdialg.operators.graph import Operator


def with_spelled_operators(root: Node, spell: Callable[[Operator], Node]) -> Node:
    """Return a tree with its operators spelled, and in each product the tensor last."""

    def combine(node: Node, below: list[tuple[bool, Node]]) -> tuple[bool, Node]:
        if isinstance(node, Operator):
            return marked_part(node) is not None, tidied(spell(node))
        is_tensor = any(own for own, _ in below)
        if isinstance(node, Product):
            below = sorted(below, key=lambda child: child[0])
        return is_tensor, _tidied_above(node, [child for _, child in below])

    _, spelled = fold(root, combine)
    return spelled


def tidied(root: Node) -> Node:
    """Return a tree with no sum just below a sum, no product below a product, and no factor 1."""
    return fold(root, _tidied_above)


def _tidied_above(node: Node, children: list[Node]) -> Node:
    node = with_children(node, children)
    if isinstance(node, Sum):
        return summed([term for term in node.children if term != 0])
    if not isinstance(node, Product):
        return node
    factors = [factor for child in node.children for factor in factors_of(child)]
    coefficient = Fraction(1)
    others = []
    for factor in factors:
        if type(factor) is Fraction:
            coefficient *= factor
        else:
            others.append(factor)
    if not others or not coefficient:
        return coefficient
    return multiplied(others if coefficient == 1 else [coefficient, *others])
