"""A formula after a motion of the group, and points at which to compare it with itself."""

import random
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import count
from typing import Any

from rdialg.algebra.motions import Motion, moved_component
from rdialg.kinds import is_pseudo
from rdialg.notation.deciding import UndecidedError
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.printing import derivative_tree
from rdialg.notation.tree import (
    Derivative,
    Eigenvalue,
    Node,
    distinct,
    negated,
    with_leaves,
)
from rdialg.notation.values import coordinates_of
from rdialg.operators.graph import Operator
from rdialg.operators.invariance import is_kept
from rdialg.space import Space

Point = Mapping[Any, Fraction]  # a jet, with values for the parameters


def is_plainly_invariant(space: Space, root: Node) -> bool:
    """Tell whether a tree holds only operators and eigenvalues that the group leaves alone."""
    for node in distinct(root):
        if isinstance(node, Derivative) and any(node.powers):
            return False
        if isinstance(node, Eigenvalue) and not _keeps_eigenvalue(space, node):
            return False
        if isinstance(node, Operator) and not is_kept(space, node):
            return False
    return True


def _keeps_eigenvalue(space: Space, eigenvalue: Eigenvalue) -> bool:
    is_negated = space.has_reflections and is_pseudo(eigenvalue.channel)
    return space.keeps_lengths and not is_negated


def moved_tree(space: Space, root: Node, motion: Motion) -> Node:
    """Return the formula of the moved image."""

    def moved_leaf(leaf: Node) -> Node:
        if isinstance(leaf, Derivative):
            mixture = moved_component(leaf.variable, motion.matrix)
            return derivative_tree({(v,): value for v, value in mixture.items() if value})
        if is_plainly_invariant(space, leaf):
            return leaf
        if not isinstance(leaf, Eigenvalue):
            expanded = derivative_tree(polynomial_terms(space, leaf))
            return with_leaves(expanded, moved_leaf)
        if not space.keeps_lengths:
            raise UndecidedError("cannot decide: a shear changes the Hessian's eigenvalues")
        if motion.rates:
            return leaf
        # A reflection negates a pseudo-tensor's eigenvalues, and so reverses their order.
        return negated(Eigenvalue(leaf.channel, space.dimension - 1 - leaf.index))

    return with_leaves(root, moved_leaf)


def growing_points(space: Space, root: Node) -> Iterator[Point]:
    """Yield ever larger points in whole numbers. Every other one has no negative number."""
    source = random.Random(0)
    coordinates = coordinates_of(space, root)
    for size in count(2):
        lowest = -size if size % 2 else 0
        yield {key: Fraction(source.randint(lowest, size)) for key in coordinates}
