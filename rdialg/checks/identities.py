"""Decide whether an identity holds exactly."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rdialg.algebra.method import method_for
from rdialg.checks.examples import named_point
from rdialg.errors import InputError, TooLargeError
from rdialg.invariants.formula import (
    Expression,
    Formula,
    as_tree,
    inferred_space,
    is_sympy,
    space_of,
    value_of,
)
from rdialg.notation.complex_values import Complex, is_zero
from rdialg.notation.deciding import Decision, decide
from rdialg.notation.evaluation import as_given
from rdialg.notation.normal_form import multiplied_out
from rdialg.notation.parser import Reader
from rdialg.notation.tensors import arithmetic
from rdialg.notation.tensors.algebra import TensorValue, described, unlabelled
from rdialg.notation.tensors.pairing import formula_of, space_with_values, unpaired
from rdialg.notation.tree import (
    Node,
    Sum,
    first_division,
    has_derivatives,
    has_roots,
    is_plain,
    is_tensor_valued,
    negated,
)
from rdialg.space import Space, Tensors, make_space, takes_space


@dataclass(frozen=True)
class Check:
    """What `check` found. It is true if the identity holds.

    Attributes
    ----------
    holds : bool
    difference : Formula
        Left minus right, in the derivatives; as it was given, if that would be past the limits.
        That of tensors is a tensor, which prints as nested lists.
    counterexample : dict of str to Fraction, or None
        For a false identity with roots, values at which both sides are defined and differ.
    """

    holds: bool
    difference: Formula
    counterexample: dict[str, Fraction] | None = field(default=None, repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.holds


@takes_space
def check(
    identity: Expression,
    right: "Expression | None" = None,
    *,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> Check:
    """Decide whether ``"LHS = RHS"`` holds exactly.

    The sides may have quotients, roots, absolute values and parameters. The identity holds if
    they agree on every open set of real derivatives and parameters on which both have a value.
    Tensors are compared entry by entry, whatever their symmetry, and need no ``covariants``.

    Parameters
    ----------
    identity : str or sympy.Eq
        The identity or, if ``right`` is given, its left side.
    right : str, SymPy expression, Operator or Formula, optional
    {space}

    Returns
    -------
    Check
        It is true if the identity holds, and else has the difference of the sides.

    Raises
    ------
    InputError
        If a side cannot be read, is not of the space, or divides by zero; or if, with roots,
        neither answer can be proved. The message then starts with "cannot decide".
    TooLargeError
        If deciding it is past a limit of size.

    Examples
    --------
    >>> check("[psi12^2] = [phi11]^2 - [phi12^2]").holds
    True
    >>> print(check("RI3", "f20*f02 - 2*f11^2").difference)
    f20*f02
    >>> check("sqrt(f20^2) = abs(f20)").holds, check("sqrt(f20^2) = f20").holds
    (True, False)
    >>> check("A^2 = tr(A)*A - det(A)*I", tensors="A:T2").holds
    True
    """
    space = make_space(
        dimension,
        group,
        channels,
        min_order,
        tensors,
        field,
        covariants,
        default=space_of(identity, right),
    )
    if right is None and isinstance(identity, str):
        reader = Reader(space)
        return check_equation(reader, reader.split(identity, is_identity=True).text)
    if right is None:
        identity, right = _sympy_sides(identity)
    if inferred_space(space, identity, right, general=True).covariants:
        return _check_values(space, _value(space, identity), _value(space, right))
    return check_sides(space, *_scalar_sides(space, identity, right))


def check_equation(reader: Reader, text: str) -> Check:
    """Decide ``LHS = RHS``, in which a reader's earlier names may stand."""
    values = reader.values(text)
    if len(values) == 2 and not any(isinstance(value, Complex) for value in values):
        return _check_values(reader.space, *values)
    return check_sides(reader.space, *reader.equation(text))


def _check_values(space: Space, left: Any, right: Any) -> Check:
    """Decide whether two real values are equal. Each is a number or a tensor."""
    sides = [left, right]
    if any(isinstance(side, Complex) for side in sides):
        raise InputError("a side is not real, which only an identity of numbers may be")
    if not any(isinstance(side, TensorValue) for side in sides):
        if not any(map(is_tensor_valued, sides)):
            return check_sides(space.of_invariants(), left, right)
        return check_sides(space, formula_of(space, left), formula_of(space, right))

    # Pairing would project onto the space's kind, so the most general kind takes its place.
    left, right = (_as_tensor(space, side) for side in sides)
    difference = _difference(space, left, right)
    general = space_with_values(space.of_invariants(), [difference], general=True)
    return check_sides(general, formula_of(general, difference), Fraction(0))


def _difference(space: Space, left: Any, right: Any) -> Any:
    """Return left minus right, of which at least one is a tensor. Zero is of every order."""
    if not isinstance(right, TensorValue) and is_zero(space, right):
        return left
    if not isinstance(left, TensorValue) and is_zero(space, left):
        return arithmetic.minus(right)
    if described(left) != described(right):
        raise InputError(f"one side is {described(left)}, and the other {described(right)}")
    if not (left.labels and right.labels):  # free indices then count in the alphabet's order
        left, right = unlabelled(left), unlabelled(right)
    return arithmetic.total([left, arithmetic.minus(right)])


def _as_tensor(space: Space, side: Node | TensorValue) -> Node | TensorValue:
    """Return the tensor for which operators with a marked point stand, or any other side itself."""
    if isinstance(side, TensorValue) or not is_tensor_valued(side):
        return side
    return unpaired(space, formula_of(space, side))


def _value(space: Space, side: Any) -> Any:
    return Reader(space).value(side) if isinstance(side, str) else value_of(side, space)


def check_sides(space: Space, left: Node, right: Node) -> Check:
    """Decide whether two trees are equal."""
    difference: Node = Sum((left, negated(right)))
    decision = _decide_unexpanded(space, difference)
    if decision is None:
        difference = multiplied_out(space, difference)
        return Check(difference == 0, Formula(difference, space))
    if decision.is_zero:
        return Check(True, Formula(Fraction(0), space))
    with suppress(TooLargeError):  # the answer is known, and the difference is only to be shown
        difference = multiplied_out(space, difference)
    example = None if decision.example is None else named_point(space, decision.example)
    return Check(False, Formula(difference, space), example)


def _decide_unexpanded(space: Space, tree: Node) -> Decision | None:
    """Decide whether a tree is zero, or return None if multiplying it out is the way to tell."""
    if has_roots(tree):
        return decide(space, tree)
    if not is_plain(tree):
        return None
    # Operators and quotients can be huge in the derivatives, which a method need not write out.
    method = method_for(space)
    if has_derivatives(tree) and not (method.shortens_quotients and first_division(tree)):
        return None
    vanishes = method.is_zero(as_given(tree))
    return None if vanishes is None else Decision(vanishes)


def _sympy_sides(identity: Any) -> tuple[Any, Any]:
    if not (is_sympy(identity) and identity.is_Equality):
        raise InputError("expected 'LHS = RHS', a SymPy Eq (with evaluate=False), or the two sides")
    return identity.lhs, identity.rhs


def _scalar_sides(space: Space, identity: Any, right: Any) -> Sequence[Node]:
    """Return the trees of two sides that are numbers."""
    # Read together, the sides cannot hide two images or two points under one name.
    if isinstance(identity, str) and isinstance(right, str):
        return Reader(space).sides(identity, right)
    if is_sympy(identity) or is_sympy(right):
        from rdialg.notation.symbolic import from_sympy  # imported late, as SymPy is slow to load

        if all(isinstance(side, str) or is_sympy(side) for side in (identity, right)):
            return from_sympy([identity, right], space)
    return as_tree(identity, space), as_tree(right, space)
