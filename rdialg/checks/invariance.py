"""Whether an expression is invariant, with an example if it is not.

In lowest terms, a quotient is invariant just if its numerator and denominator are, except that a
reflection may negate both. A formula with roots is compared with itself after each motion. A
tensor turns rightly just if the formula that pairs it with the marked tensor is invariant.
"""

from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import NamedTuple

from rdialg.algebra.coordinates import Terms, is_odd_monomial
from rdialg.algebra.motions import (
    COS,
    SIN,
    Motion,
    changing_motion,
    counterexample,
    motions,
    polynomial_value,
)
from rdialg.checks.examples import (
    listed,
    named_point,
    stated,
    stated_tensor,
    tensor_at,
    wrong_entry,
)
from rdialg.checks.moving import (
    Point,
    growing_points,
    is_plainly_invariant,
    moved_tree,
)
from rdialg.checks.parity import tree_parity
from rdialg.checks.rounding import rounding_hint
from rdialg.errors import InputError, NotInvariantError
from rdialg.notation.deciding import UndecidedError, decide
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.hints import double_meaning
from rdialg.notation.normal_form import ByParameters, rational_form
from rdialg.notation.radicals import NoValueError
from rdialg.notation.tree import (
    MatrixEigenvalue,
    Node,
    Parameter,
    Sum,
    children_of,
    distinct,
    first_division,
    is_plain,
    is_tensor_valued,
    negated,
    power_traces,
    with_children,
)
from rdialg.notation.values import Value, coordinates_of, moved_point, value_at
from rdialg.space import Space

_SMALL_JETS = 40  # that are tried before a formula with roots is decided
_MAX_JETS = 100_000  # that are tried for an example of a change that is proved

_MIRROR_REASONS = {
    "odd": "it is odd: rotations keep it, but it changes sign in a mirror",
    "mixed": "it is of mixed parity: rotations keep it, but a part of it changes sign in a mirror",
}


class _Change(NamedTuple):
    """An example in which a motion changes a formula's value."""

    motion: Motion
    point: Point
    moved_point: Point
    value: Value
    moved_value: Value


def is_polynomial_tree(root: Node) -> bool:
    """Tell whether a tree is a polynomial as it stands: with no divisor, root or parameter."""
    return is_plain(root) and first_division(root) is None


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


def _find_change(space: Space, root: Node) -> _Change | None:
    if is_plainly_invariant(space, root):
        return None
    if is_polynomial_tree(root):
        return _change_of_polynomial(space, polynomial_terms(space, root))
    if _is_made_of_invariant_eigenvalues(space, root):
        return None
    form = rational_form(space, root)
    if form is None:
        return _change_with_roots(space, root)
    motion = _motion_changing_quotient(space, *form)
    if motion is None:
        return None
    # Roots that cancel can still leave small jets without a value.
    for point in islice(growing_points(space, root), _MAX_JETS):
        change = _change_at(space, root, motion, point)
        if change is not None:
            return change
    raise UndecidedError("cannot decide: no jet was found at which it has a real value")


def _is_made_of_invariant_eigenvalues(space: Space, root: Node) -> bool:
    """Tell whether a tree has matrices' eigenvalues, and is invariant because each of them is.

    A matrix's entries change as it turns. Its eigenvalues are fixed by the traces of its powers.
    """
    eigenvalues = dict.fromkeys(node for node in distinct(root) if type(node) is MatrixEigenvalue)
    if not eigenvalues:
        return False
    # No parameter of a user's has a blank in its name.
    constants = {node: Parameter(f"eigenvalue {n}") for n, node in enumerate(eigenvalues)}

    def with_constants(node: Node) -> Node:
        if type(node) is MatrixEigenvalue:
            return constants[node]
        return with_children(node, list(map(with_constants, children_of(node))))

    matrices = {node.children: node for node in eigenvalues}.values()
    traces = [trace for node in matrices for trace in power_traces(node, space.dimension)]
    with suppress(InputError):  # the whole tree may still be decided
        return all(_find_change(space, tree) is None for tree in [*traces, with_constants(root)])
    return False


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
    for point in islice(growing_points(space, root), _SMALL_JETS):
        for motion in motions(space):
            change = _change_at(space, root, motion, point)
            if change is not None:
                return change
    for motion in motions(space):
        try:
            decision = decide(space, Sum((root, negated(moved_tree(space, root, motion)))))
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


def _change_at(space: Space, root: Node, motion: Motion, point: Point) -> _Change | None:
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
    jet = named_point(space, change.point)
    moved = named_point(space, change.moved_point)
    if is_tensor_valued(root):
        entries = tensor_at(space, root, change.point)
        moved_entries = tensor_at(space, root, change.moved_point)
        before, said_before = stated_tensor(entries, space.dimension)
        after, said_after = stated_tensor(moved_entries, space.dimension)
        verdict = f"it does not follow {motion.words}"
        hints = [wrong_entry(space, motion, entries, moved_entries)]
    else:
        before, said_before = stated(change.value)
        after, said_after = stated(change.moved_value)
        verdict = f"{motion.words} changes it"
        hints = []
    on_jet = f"on the jet {listed(jet)}"
    on_moved = f"on the {'rotated' if is_rotation else 'moved'} jet {listed(moved)}"
    if not jet:  # a constant tensor
        on_jet, on_moved = "before", "afterwards"
    lines = [f"not invariant: {verdict}", f"{on_jet} it is {said_before}"]
    lines.append(f"{on_moved} it is {said_after}")
    if not motion.rates:
        hints.append(_mirror_reason(space, root))
    hints.append(rounding_hint(space, root, lambda tree: _find_change(space, tree) is None))
    if not space.is_general:
        hints.append(double_meaning(space, root))
    error = NotInvariantError("\n  ".join([*lines, *filter(None, hints)]))
    # `example_of` gives these as JSON keys, in this order.
    error.cos = COS if is_rotation else None
    error.sin = SIN if is_rotation else None
    error.value = before
    error.rotated_value = after
    error.jet = jet
    error.rotated_jet = moved
    error.matrix = [list(row) for row in motion.matrix]
    return error


def _mirror_reason(space: Space, root: Node) -> str | None:
    """Say how a reflection changes a formula, if nothing else does."""
    with suppress(InputError):  # the reason is only an extra, and must not hide the verdict
        if _find_change(space.without_reflections(), root) is None:
            parity = tree_parity(space, root)
            return None if parity is None else _MIRROR_REASONS[parity]
    return None
