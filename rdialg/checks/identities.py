"""Decide whether an identity holds exactly."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from rdialg.algebra.method import method_for
from rdialg.errors import InputError, TooLargeError
from rdialg.invariants.formula import Expression, Formula, as_tree, is_sympy, space_of
from rdialg.notation.deciding import Decision, decide
from rdialg.notation.evaluation import as_given
from rdialg.notation.lines import split_name
from rdialg.notation.normal_form import multiplied_out
from rdialg.notation.parser import Reader
from rdialg.notation.tree import (
    Node,
    Sum,
    first_division,
    has_derivatives,
    has_roots,
    is_plain,
    negated,
)
from rdialg.notation.values import by_name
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
    field: str | None = None,
    covariants: str | None = None,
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
        dimension,
        group,
        channels,
        min_order,
        tensors,
        field,
        covariants,
        default=space_of(identity, right),
    )
    return check_sides(space, *_sides(space, identity, right))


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
    example = None if decision.example is None else by_name(decision.example)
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
    is_zero = method.is_zero(as_given(tree))
    return None if is_zero is None else Decision(is_zero)


def _sides(space: Space, identity: Any, right: "Expression | None") -> Sequence[Node]:
    """Return the trees of an identity's two sides, in whichever way they were given."""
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
        from rdialg.notation.symbolic import from_sympy  # imported late, as SymPy is slow to load

        if all(isinstance(side, str) or is_sympy(side) for side in (identity, right)):
            return from_sympy([identity, right], space)
    return as_tree(identity, space), as_tree(right, space)
