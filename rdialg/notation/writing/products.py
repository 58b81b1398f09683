"""Put spelled operators into a tree, and leave its products as a person would write them."""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

from rdialg.notation.tree import (
    Node,
    Power,
    Product,
    Sum,
    factors_of,
    fold,
    multiplied,
    summands_of,
    summed,
    with_children,
)
from rdialg.notation.writing.projection import marked_part
from rdialg.operators.graph import Operator

_ONE = Fraction(1)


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
        return _collected([term for term in node.children if term != 0])
    if isinstance(node, Product):
        return _term(*_coefficient_and_factors(node))
    if isinstance(node, Power) and isinstance(node.exponent, int):
        coefficient, factors = _coefficient_and_factors(node.base)
        if coefficient == -1 and factors:  # as a word's own sign
            power = with_children(node, [multiplied(factors)])
            return _term(coefficient**node.exponent, (power,))
    return node


def _collected(terms: list[Node]) -> Node:
    """Return a sum. Its multiples of sums are opened only if that lets some words cancel.

    So the symmetric and the skew half of ``S W`` come together again.
    """
    opened = []
    for term in terms:
        coefficient, factors = _coefficient_and_factors(term)
        is_scaled_sum = len(factors) == 1 and isinstance(factors[0], Sum)
        for inner in summands_of(factors[0]) if is_scaled_sum else [_term(_ONE, factors)]:
            own, product = _coefficient_and_factors(inner)
            opened.append((coefficient * own, product))
    totals: dict[tuple[Node, ...], Fraction] = defaultdict(Fraction)
    for coefficient, product in opened:
        totals[product] += coefficient
    if len(totals) == len(opened):
        return summed(terms)
    return summed(_term(total, product) for product, total in totals.items() if total)


def _coefficient_and_factors(node: Node) -> tuple[Fraction, tuple[Node, ...]]:
    coefficient, others = _ONE, []
    for child in factors_of(node):
        for factor in factors_of(child):
            if type(factor) is Fraction:
                coefficient *= factor
            else:
                others.append(factor)
    return coefficient, tuple(others)


def _term(coefficient: Fraction, factors: tuple[Node, ...]) -> Node:
    if not factors or not coefficient:
        return coefficient
    return multiplied(factors if coefficient == 1 else [coefficient, *factors])
