"""Whether an expression is invariant, with an example if it is not.

In lowest terms, a quotient is invariant just if its numerator and denominator are, except that a
reflection may negate both. A formula with roots is compared with itself after each motion.
"""

import random
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import count, islice
from typing import Any, NamedTuple

from flint import fmpq

from rdialg.algebra.coordinates import Terms, is_odd_monomial
from rdialg.algebra.motions import (
    COS,
    SIN,
    Motion,
    changing_motion,
    counterexample,
    motions,
    moved_component,
    polynomial_value,
)
from rdialg.algebra.rings import as_fraction
from rdialg.checks.rounding import rounding_hint
from rdialg.errors import NotInvariantError
from rdialg.notation.deciding import UndecidedError, decide
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.hints import double_meaning
from rdialg.notation.normal_form import ByParameters, rational_form
from rdialg.notation.printing import derivative_tree, text
from rdialg.notation.radicals import NoValueError
from rdialg.notation.tree import (
    Derivative,
    Eigenvalue,
    Node,
    Sum,
    distinct,
    first_division,
    is_plain,
    negated,
    with_leaves,
)
from rdialg.notation.values import Value, by_name, coordinates_of, moved_point, value_at
from rdialg.operators.graph import Operator
from rdialg.operators.invariance import is_kept
from rdialg.space import Space

_SMALL_JETS = 40  # that are tried before a formula with roots is decided
_MAX_JETS = 100_000  # that are tried for an example of a change that is proved
_DIGITS = 15  # of a value that is not rational

_Point = Mapping[Any, Fraction]  # a jet, with values for the parameters


class _Change(NamedTuple):
    """An example in which a motion changes a formula's value."""

    motion: Motion
    point: _Point
    moved_point: _Point
    value: Value
    moved_value: Value


def is_polynomial_tree(root: Node) -> bool:
    """Tell whether a tree is a polynomial as it stands: with no divisor, root or parameter."""
    return is_plain(root) and first_division(root) is None


def is_plainly_invariant(space: Space, root: Node) -> bool:
    """Tell whether a tree holds only operators and eigenvalues that the group leaves alone."""
    for node in distinct(root):
        if isinstance(node, Derivative) and any(node.powers):
            return False
        if isinstance(node, Eigenvalue) and not space.keeps_lengths:
            return False
        if isinstance(node, Operator) and not is_kept(space, node):
            return False
    return True


def require_invariant(space: Space, root: Node) -> None:
    """Raise `NotInvariantError` if the group changes a formula."""
    error = tree_change(space, root)
    if error is not None:
        raise error


def tree_change(space: Space, root: Node) -> NotInvariantError | None:
    """Return the error that shows the group changing any formula, or None if it is invariant."""
    change = _find_change(space, root)
    return None if change is None else _error(space, root, change)


def polynomial_change(space: Space, terms: Terms, root: Node) -> NotInvariantError | None:
    """Return the same for a tree whose polynomial is known."""
    change = _change_of_polynomial(space, terms)
    return None if change is None else _error(space, root, change)


def example_of(error: NotInvariantError) -> dict[str, Any]:
    """Return an error's example with its fractions as text."""

    def exact(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: exact(item) for key, item in value.items()}
        if isinstance(value, list):
            return [*map(exact, value)]
        return None if value is None else text(value)

    return {key: exact(value) for key, value in vars(error).items()}


def _find_change(space: Space, root: Node) -> _Change | None:
    if is_plainly_invariant(space, root):
        return None
    if is_polynomial_tree(root):
        return _change_of_polynomial(space, polynomial_terms(space, root))
    form = rational_form(space, root)
    if form is None:
        return _change_with_roots(space, root)
    motion = _motion_changing_quotient(space, *form)
    if motion is None:
        return None
    # Roots that cancel can still leave small jets without a value.
    for point in islice(_points(space, root), _MAX_JETS):
        change = _change_at(space, root, motion, point)
        if change is not None:
            return change
    raise UndecidedError("cannot decide: no jet was found at which it has a real value")


def _change_of_polynomial(space: Space, terms: Terms) -> _Change | None:
    motion = changing_motion(space, terms)
    if motion is None:
        return None
    jet, moved = counterexample(space, terms, motion)
    return _Change(motion, jet, moved, polynomial_value(terms, jet), polynomial_value(terms, moved))


def _motion_changing_quotient(
    space: Space, numerator: ByParameters, denominator: ByParameters
) -> Motion | None:
    """Return a motion that changes a quotient in lowest terms, or None if it is invariant."""
    polynomials = [*numerator.values(), *denominator.values()]
    for terms in polynomials:
        motion = changing_motion(space.without_reflections(), terms)
        if motion is not None:
            return motion
    if space.has_reflections:
        parities = {is_odd_monomial(factors) for terms in polynomials for factors in terms}
        if len(parities) > 1:  # if all terms are odd, the signs above and below cancel
            *_, reflection = motions(space)
            return reflection
    return None


def _change_with_roots(space: Space, root: Node) -> _Change | None:
    # Most formulas that change do so on a small jet, which is quickly found and reads well.
    for point in islice(_points(space, root), _SMALL_JETS):
        for motion in motions(space):
            change = _change_at(space, root, motion, point)
            if change is not None:
                return change
    for motion in motions(space):
        try:
            decision = decide(space, Sum((root, negated(_moved(space, root, motion)))))
        except NoValueError:
            raise UndecidedError(
                f"cannot decide whether {motion.words} changes it, as it has no real value both "
                "before and after; put abs() under its even roots"
            ) from None
        if decision.is_zero:
            continue
        zeros = dict.fromkeys(coordinates_of(space, root), Fraction(0))
        change = _change_at(space, root, motion, zeros | (decision.example or {}))
        if change is None:
            raise UndecidedError(f"cannot decide whether {motion.words} changes it")
        return change
    return None


def _moved(space: Space, root: Node, motion: Motion) -> Node:
    """Return the formula of the moved image."""

    def moved_leaf(leaf: Node) -> Node:
        if isinstance(leaf, Derivative):
            mixture = moved_component(leaf.variable, motion.matrix)
            return derivative_tree({(v,): value for v, value in mixture.items() if value})
        if is_plainly_invariant(space, leaf):
            return leaf
        if isinstance(leaf, Eigenvalue):
            raise UndecidedError("cannot decide: a shear changes the Hessian's eigenvalues")
        expanded = derivative_tree(polynomial_terms(space, leaf))
        return with_leaves(expanded, moved_leaf)

    return with_leaves(root, moved_leaf)


def _points(space: Space, root: Node) -> Iterator[_Point]:
    """Yield ever larger points in whole numbers. Every other one has no negative number."""
    source = random.Random(0)
    coordinates = coordinates_of(space, root)
    for size in count(2):
        lowest = -size if size % 2 else 0
        yield {key: Fraction(source.randint(lowest, size)) for key in coordinates}


def _change_at(space: Space, root: Node, motion: Motion, point: _Point) -> _Change | None:
    """Return the example that a point gives, if the motion is proved to change the value there."""
    moved = moved_point(point, motion)
    before = value_at(space, root, point)
    after = value_at(space, root, moved)
    if before is None or after is None:
        return None
    if before < after or before > after:  # balls that overlap prove nothing
        return _Change(motion, point, moved, before, after)
    return None


def _error(space: Space, root: Node, change: _Change) -> NotInvariantError:
    motion = change.motion
    is_rotation = len(motion.rates) == 2  # a shear has one rate, and a reflection has none
    jet = by_name(change.point)
    moved = by_name(change.moved_point)
    before, said_before = _stated(change.value)
    after, said_after = _stated(change.moved_value)
    lines = [
        f"not invariant: {motion.words} changes it",
        f"on the jet {_listed(jet)} it is {said_before}",
        f"on the {'rotated' if is_rotation else 'moved'} jet {_listed(moved)} it is {said_after}",
    ]
    rounding = rounding_hint(space, root, lambda tree: _find_change(space, tree) is None)
    lines += [hint for hint in (rounding, double_meaning(space, root)) if hint]
    error = NotInvariantError("\n  ".join(lines))
    # `example_of` gives these as JSON keys, in this order.
    error.cos = COS if is_rotation else None
    error.sin = SIN if is_rotation else None
    error.value = before
    error.rotated_value = after
    error.jet = jet
    error.rotated_jet = moved
    error.matrix = [list(row) for row in motion.matrix]
    return error


def _listed(jet: Mapping[str, Fraction]) -> str:
    return ", ".join(f"{name} = {text(value)}" for name, value in jet.items())


def _stated(value: Value) -> tuple[Fraction, str]:
    """Return a value, rounded if it is a ball, and its words."""
    if isinstance(value, fmpq):
        value = as_fraction(value)
    if isinstance(value, Fraction):
        return value, text(value)
    digits = value.mid().str(_DIGITS, radius=False)
    return Fraction(digits), f"about {digits}"
