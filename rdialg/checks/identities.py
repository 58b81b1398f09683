"""Decide whether an identity holds exactly."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rdialg.algebra.method import method_for, uses_weights
from rdialg.errors import InputError, TooLargeError
from rdialg.invariants.formula import Expression, Formula, as_tree, is_sympy, space_of
from rdialg.notation.deciding import decide
from rdialg.notation.evaluation import as_given
from rdialg.notation.lines import split_name
from rdialg.notation.normal_form import multiplied_out
from rdialg.notation.parser import Reader
from rdialg.notation.printing import derivative_name
from rdialg.notation.tree import (
    Node,
    Sum,
    first_division,
    has_derivatives,
    has_roots,
    is_plain,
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
) -> Check:
    """Decide whether ``"LHS = RHS"`` holds exactly.

    The sides may have quotients, roots, absolute values and parameters. The identity holds if
    they agree on every open set of real derivatives and parameters on which both have a value.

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
    """
    space = make_space(
        dimension, group, channels, min_order, tensors, default=space_of(identity, right)
    )
    return check_sides(space, *_sides(space, identity, right))


def check_sides(space: Space, left: Node, right: Node) -> Check:
    """Decide whether two trees are equal."""
    tree, example = Sum((left, negated(right))), None
    # A method need not expand operators in the derivatives, where they and quotients can be huge.
    is_zero: bool | None = None
    if has_roots(tree):
        is_zero, point = decide(space, tree)
        if point is not None:
            example = {k if isinstance(k, str) else derivative_name(k): x for k, x in point.items()}
    elif is_plain(tree) and (
        not has_derivatives(tree) or (uses_weights(space) and first_division(tree))
    ):
        is_zero = method_for(space).is_zero(as_given(tree))
    if is_zero:
        return Check(True, Formula(Fraction(0), space))
    try:
        difference = multiplied_out(space, tree)
    except TooLargeError:
        if is_zero is None:
            raise
        difference = tree
    return Check(is_zero is None and difference == 0, Formula(difference, space), example)


def _sides(space: Space, identity: Any, right: "Expression | None") -> Sequence[Node]:
    if right is None and isinstance(identity, str):
        return Reader(space).equation(split_name(identity, is_identity=True).text)
    if right is None:
        if not (is_sympy(identity) and identity.is_Equality):
            raise InputError(
                "expected 'LHS = RHS', a SymPy Eq (with evaluate=False), or the two sides"
            )
        identity, right = identity.lhs, identity.rhs
    # Read together, the sides cannot hide two images or two points under one name.
    if isinstance(identity, str) and isinstance(right, str):
        return Reader(space).sides(identity, right)
    if is_sympy(identity) or is_sympy(right):
        from rdialg.notation.symbolic import from_sympy

        if all(isinstance(side, str) or is_sympy(side) for side in (identity, right)):
            return from_sympy([identity, right], space)
    return as_tree(identity, space), as_tree(right, space)
