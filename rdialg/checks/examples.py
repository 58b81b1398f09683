"""A counterexample as its reader has it: in the entries of whole tensors, and not in parts."""

from collections.abc import Mapping
from fractions import Fraction
from itertools import product
from math import prod
from typing import Any

from flint import fmpq

from rdialg.algebra.motions import Motion
from rdialg.algebra.parts import in_parts, marked_for_entry
from rdialg.algebra.rings import as_fmpq, as_fraction
from rdialg.checks.moving import Point
from rdialg.errors import NotInvariantError
from rdialg.kinds import Axes, Whole, is_marked
from rdialg.notation.printing import axis_letters, derivative_tree, text
from rdialg.notation.tree import Node, is_tensor_valued
from rdialg.notation.values import Value, by_name, coordinates_of, value_at
from rdialg.notation.writing import text_of
from rdialg.space import Space, tensor_of

_DIGITS = 15  # of a value that is not rational


def named_point(space: Space, point: Point) -> dict[str, Fraction]:
    """Return a point by its entries' names. A part that it does not have is taken to be zero."""
    jet = {key: point[key] for key in point if isinstance(key, tuple) and not is_marked(key[0])}
    parameters = {key: point[key] for key in point if isinstance(key, str)}
    if not space.has_parts:
        return by_name(jet) | parameters
    named = {}
    for whole in dict.fromkeys(space.whole_of(tensor_of(variable)) for variable in jet):
        for axes in _free_entries(space, whole):
            weights = in_parts(whole, axes, space.dimension)
            entry = derivative_tree({(variable,): weight for variable, weight in weights.items()})
            shares = (weight * jet.get(variable, 0) for variable, weight in weights.items())
            named[text_of(space, entry)] = sum(shares, Fraction(0))
    return named | parameters


def _free_entries(space: Space, whole: Whole) -> list[Axes]:
    stored = whole.kind.stored_entries(space.dimension)
    if whole.kind.symmetry != "H":
        return stored
    return [axes for axes in stored if axes.count(space.dimension - 1) < 2]


def listed(point: Mapping[str, Fraction]) -> str:
    """Return a named point as text."""
    return ", ".join(f"{name} = {text(value)}" for name, value in point.items())


def stated(value: Value) -> tuple[Fraction, str]:
    """Return a value, rounded if it is a ball, and its words."""
    if isinstance(value, fmpq):
        value = as_fraction(value)
    if isinstance(value, Fraction):
        return value, text(value)
    digits = value.mid().str(_DIGITS, radius=False)
    return Fraction(digits), f"about {digits}"


def tensor_at(space: Space, root: Node, point: Point) -> dict[Axes, Value]:
    """Return the entries of a tensor-valued formula, at a point where it has a value."""
    assert space.marked and is_tensor_valued(root)
    # A polynomial's example lacks the tensors that cancel in it, and any value will do for those.
    point = {**dict.fromkeys(coordinates_of(space, root), Fraction(0)), **point}
    zeros = dict.fromkeys(space.variables(space.marked_tensors), Fraction(0))
    kind = space.marked.kind
    stored: dict[Axes, Value] = {
        axes: value_at(space, root, {**point, **zeros, **marked_for_entry(space, axes)})
        for axes in kind.stored_entries(space.dimension)
    }
    entries = {}
    for axes in product(range(space.dimension), repeat=kind.order):
        sign, own = kind.stored_entry(axes)
        entries[axes] = sign * stored[own] if sign else fmpq(0)
    return entries


def wrong_entry(
    space: Space, motion: Motion, before: dict[Axes, Value], after: dict[Axes, Value]
) -> str | None:
    """Return the words for an entry that a motion does not turn as the kind prescribes."""
    assert space.marked
    is_reflection = not motion.rates
    sign = -1 if is_reflection and space.marked.kind.is_pseudo else 1
    for axes, found in after.items():
        due = fmpq(0)
        for others, value in before.items():
            weight = prod(
                motion.matrix[row][column] for row, column in zip(axes, others, strict=True)
            )
            due += as_fmpq(sign * Fraction(weight)) * value
        if due < found or due > found:
            return (
                f"as a tensor of the kind {space.covariants}, its entry {axis_letters(axes)} would "
                f"become {stated(due)[1]}, and not {stated(found)[1]}"
            )
    return None


def stated_tensor(entries: dict[Axes, Value], dimension: int) -> tuple[Any, str]:
    """Return a tensor as nested lists, and its words."""

    def below(axes: Axes) -> tuple[Any, str]:
        if axes in entries:
            return stated(entries[axes])
        values, words = zip(*[below((*axes, axis)) for axis in range(dimension)], strict=True)
        return list(values), f"[{', '.join(words)}]"

    return below(())


def example_of(error: NotInvariantError) -> dict[str, Any]:
    """Return an error's example with its fractions as text."""

    def exact(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: exact(item) for key, item in value.items()}
        if isinstance(value, list):
            return [*map(exact, value)]
        return None if value is None else text(value)

    return {key: exact(value) for key, value in vars(error).items()}
