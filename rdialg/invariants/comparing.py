"""Whether two trees are one function, and a number that equal ones share."""

import random
from fractions import Fraction
from functools import lru_cache
from itertools import product
from typing import Literal

from rdialg.algebra.coordinates import is_odd_monomial
from rdialg.algebra.parts import marked_for_entry
from rdialg.algebra.rings import as_fraction
from rdialg.errors import InputError
from rdialg.notation.deciding import UndecidedError, decide
from rdialg.notation.normal_form import multiplied_out
from rdialg.notation.radicals import NoValueError
from rdialg.notation.tree import (
    Derivative,
    Node,
    Sum,
    has_roots,
    negated,
    with_leaves,
    within_depth,
)
from rdialg.notation.values import Coordinate, coordinates_of, value_at
from rdialg.operators.graph import Operator
from rdialg.space import Space

_HIGHEST_GENERAL_ORDER = 6  # above it a tensor's entries are too many to visit


def fingerprint(space: Space, root: Node) -> Fraction | None:
    """Return a tree's value at one fixed point, or None if it is no rational function.

    That needs no multiplying out, and a constant's is the constant, so it hashes as numbers do.
    """
    if has_roots(root):
        root = multiplied_out(space, root)  # they may cancel
        if has_roots(root):
            return None
    point: dict[Coordinate, int | Fraction]
    point = {key: _fixed_value(key) for key in coordinates_of(space, root)}
    if space.marked:
        point |= _fixed_marked(space)
    value = value_at(space, root, point)
    if value is None:
        raise InputError("division by zero")
    return as_fraction(value)


@lru_cache(maxsize=4096)
def _fixed_value(coordinate: object) -> int:
    # Seeded by the coordinate alone, so that every formula and every process agree on it.
    return random.Random(str(coordinate)).getrandbits(62)


@lru_cache(maxsize=32)
def _fixed_marked(space: Space) -> dict[Coordinate, int | Fraction]:
    """Return one fixed tensor's share in the marked kind, so that a value's kind does not count."""
    assert space.marked
    point: dict[Coordinate, int | Fraction] = dict.fromkeys(
        space.variables(space.marked_tensors), 0
    )
    kind = space.marked.kind
    if kind.order > _HIGHEST_GENERAL_ORDER:
        return {key: _fixed_value(key) for key in point}
    for axes in product(range(space.dimension), repeat=kind.order):
        for variable, weight in marked_for_entry(space, axes).items():
            point[variable] += weight * _fixed_value(("entry", axes))
    return point


def are_equal(first: tuple[Space, Node], second: tuple[Space, Node]) -> bool:
    """Tell whether two trees, each with its space, are proved equal."""
    (space, left), (other, right) = first, second
    if space.joined(other) is None:
        # An operator means something else in each, so only the derivatives can be compared.
        return multiplied_out(space, left) == multiplied_out(other, right)
    try:
        return decide(space, Sum((left, negated(right)))).is_zero
    except (UndecidedError, NoValueError):  # each may have values where the other has none
        return False


@within_depth()
def parity_of(space: Space, root: Node) -> Literal["even", "odd", "mixed"]:
    """Return what a reflection of the last axis is proved to do to a tree."""

    def reflected(leaf: Node) -> Node:
        if isinstance(leaf, Operator) and leaf.parity == "odd":
            return negated(leaf)
        if isinstance(leaf, Derivative) and is_odd_monomial([leaf.variable]):
            return negated(leaf)
        return leaf

    image = with_leaves(root, reflected)
    if image == root or are_equal((space, image), (space, root)):
        return "even"
    if are_equal((space, image), (space, negated(root))):
        return "odd"
    return "mixed"
