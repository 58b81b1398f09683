"""Whether an expression is invariant, with an example if it is not.

In lowest terms, a quotient is invariant just if its numerator and denominator are, except that a
reflection may negate both. A formula with roots is compared with itself after each motion.
"""

import random
from collections.abc import Iterator, Mapping
from fractions import Fraction
from itertools import count, islice
from typing import Any

from flint import fmpq

from rdialg.algebra.coordinates import Terms
from rdialg.algebra.motions import (
    COS,
    SIN,
    Jet,
    Motion,
    changing_motion,
    counterexample,
    motions,
    moved_component,
    moved_jet,
    polynomial_value,
)
from rdialg.algebra.rings import as_fraction
from rdialg.errors import NotInvariantError
from rdialg.notation.deciding import UndecidedError, decide
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.hints import double_meaning
from rdialg.notation.normal_form import rational_form
from rdialg.notation.printing import derivative_name, derivative_tree, text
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
from rdialg.notation.values import Coordinate, coordinates_of, value_at
from rdialg.operators.graph import Operator
from rdialg.space import Space

_SMALL_JETS = 40  # that are tried before a formula with roots is decided
_DIGITS = 15  # of a value that is not rational

_Point = Mapping[Coordinate, Fraction]


def is_polynomial_tree(root: Node) -> bool:
    """Tell whether a tree is a polynomial as it stands: with no divisor, root or parameter."""
    return is_plain(root) and first_division(root) is None


def is_plainly_invariant(space: Space, root: Node) -> bool:
    """Tell whether a tree holds only operators and eigenvalues that the group leaves alone."""
    for node in distinct(root):
        if isinstance(node, Derivative) and any(node.powers):
            return False
        if isinstance(node, Eigenvalue) and space.group == "SL":
            return False
        if isinstance(node, Operator) and (
            (space.group == "O" and node.parity == "odd")
            or (space.group == "SL" and any(phi for _, _, phi, _ in node.edges))
        ):
            return False
    return True


def require_invariant(space: Space, root: Node) -> None:
    """Raise `NotInvariantError` if the group changes a formula."""
    if error := tree_change(space, root):
        raise error


def tree_change(space: Space, root: Node) -> NotInvariantError | None:
    """Return the error that shows the group changing any formula, or None if it is invariant."""
    if is_plainly_invariant(space, root):
        return None
    if is_polynomial_tree(root):
        return polynomial_change(space, polynomial_terms(space, root), root)
    if (form := rational_form(space, root)) is None:
        return _rooted_change(space, root)
    parts = [terms for half in form for terms in half.values()]
    turned = space._replace(group="SO") if space.group == "O" else space
    motion = next(filter(None, (changing_motion(turned, terms) for terms in parts)), None)
    parities = {sum(v[-1] for v in monomial) % 2 for terms in parts for monomial in terms}
    if motion is None and space.group == "O" and len(parities) > 1:
        *_, motion = motions(space)
    if motion is None:
        return None
    # Roots that cancel can still leave small jets without a value.
    examples = (_example(space, root, motion, p) for p in islice(_points(space, root), 100_000))
    if error := next(filter(None, examples), None):
        return error
    raise UndecidedError("cannot decide: no jet was found at which it has a real value")


def polynomial_change(space: Space, terms: Terms, root: Node) -> NotInvariantError | None:
    """Return the same for a tree whose polynomial is known."""
    if (motion := changing_motion(space, terms)) is None:
        return None
    jets = counterexample(space, terms, motion)
    return _error(space, root, motion, jets, [polynomial_value(terms, jet) for jet in jets])


def example_of(error: NotInvariantError) -> dict[str, Any]:
    """Return an error's example with its fractions as text."""

    def exact(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: exact(item) for key, item in value.items()}
        if isinstance(value, list):
            return [*map(exact, value)]
        return None if value is None else text(value)

    return {key: exact(value) for key, value in vars(error).items()}


def _rooted_change(space: Space, root: Node) -> NotInvariantError | None:
    for point in islice(_points(space, root), _SMALL_JETS):
        for motion in motions(space):
            if error := _example(space, root, motion, point):
                return error
    for motion in motions(space):
        try:
            decision = decide(space, Sum((root, negated(_moved(space, root, motion)))))
        except NoValueError:
            raise UndecidedError(
                f"cannot decide whether {motion.words} changes it, as it has no real value both "
                "before and after; put abs() under its even roots"
            ) from None
        if not decision.is_zero:
            point = dict.fromkeys(coordinates_of(space, root), Fraction(0)) | (
                decision.example or {}
            )
            if error := _example(space, root, motion, point):
                return error
            raise UndecidedError(f"cannot decide whether {motion.words} changes it")
    return None


def _moved(space: Space, root: Node, motion: Motion) -> Node:
    """Return the formula of the moved image."""

    def leaf(node: Node) -> Node:
        if isinstance(node, Derivative):
            mixture = moved_component(node.variable, motion.matrix)
            return derivative_tree({(v,): value for v, value in mixture.items() if value})
        if is_plainly_invariant(space, node):
            return node
        if isinstance(node, Eigenvalue):
            raise UndecidedError("cannot decide: a shear changes the Hessian's eigenvalues")
        return with_leaves(derivative_tree(polynomial_terms(space, node)), leaf)

    return with_leaves(root, leaf)


def _points(space: Space, root: Node) -> Iterator[_Point]:
    source, coordinates = random.Random(0), coordinates_of(space, root)
    for size in count(2):
        yield {key: Fraction(source.randint(-size * (size % 2), size)) for key in coordinates}


def _example(space: Space, root: Node, motion: Motion, point: _Point) -> NotInvariantError | None:
    jet: Jet = {key: value for key, value in point.items() if isinstance(key, tuple)}
    moved = dict([*point.items(), *moved_jet(jet, motion.matrix).items()])
    before, after = (value_at(space, root, jet) for jet in (point, moved))
    if before is None or after is None or not (before < after or before > after):
        return None
    return _error(space, root, motion, (point, moved), [before, after])


def _error(
    space: Space, root: Node, motion: Motion, jets: tuple[Any, Any], values: list[Any]
) -> NotInvariantError:
    named = [
        {key if isinstance(key, str) else derivative_name(key): n for key, n in jet.items()}
        for jet in jets
    ]
    shown = [", ".join(f"{name} = {text(value)}" for name, value in jet.items()) for jet in named]
    (before, said_before), (after, said_after) = map(_stated, values)
    is_rotation = len(motion.rates) == 2
    hint = double_meaning(space, root)
    error = NotInvariantError(
        f"not invariant: {motion.words} changes it\n"
        f"  on the jet {shown[0]} it is {said_before}\n"
        f"  on the {'rotated' if is_rotation else 'moved'} jet {shown[1]} it is {said_after}"
        + (f"\n  {hint}" if hint else "")
    )
    error.cos, error.sin = (COS, SIN) if is_rotation else (None, None)
    error.value, error.rotated_value = before, after
    error.jet, error.rotated_jet = named
    error.matrix = [list(row) for row in motion.matrix]
    return error


def _stated(value: Any) -> tuple[Fraction, str]:
    """Return a value, rounded if it is a ball, and its words."""
    if isinstance(value, Fraction | fmpq):
        exact = as_fraction(value) if isinstance(value, fmpq) else value
        return exact, text(exact)
    digits = value.mid().str(_DIGITS, radius=False)
    return Fraction(digits), f"about {digits}"
