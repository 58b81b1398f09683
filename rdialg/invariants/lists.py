"""A user's list of formulas: its files and texts, and the members that they give."""

import os
from collections.abc import Callable
from fractions import Fraction
from itertools import groupby
from typing import Any

from rdialg.errors import InputError
from rdialg.invariants.bindings import Binding, Bindings
from rdialg.invariants.formula import Formula, Named, is_sympy_tensor, space_of, value_of
from rdialg.invariants.invariant import Invariant, as_invariant, named, terms_of
from rdialg.invariants.members import Helpers, members_among, space_of_results
from rdialg.notation.complex_values import Complex, is_zero
from rdialg.notation.lines import checked_name
from rdialg.notation.source.texts import file_source, given_source
from rdialg.notation.tensors.algebra import TensorValue
from rdialg.notation.tensors.arithmetic import under_name
from rdialg.notation.tensors.pairing import formula_of, marked_degree, misfit, space_with_values
from rdialg.notation.tree import Node
from rdialg.space import Space
from rdialg.system.progress import progress
from rdialg.system.warning import warn

__all__ = ["Helpers", "misfit_of", "read_list"]

_FILE_ENDINGS = (".txt", ".tex", ".dat", ".csv", ".c", ".cpp", ".m", ".py", ".f90", ".jl")


def read_list(
    items: list[Any],
    space: Space,
    set_members: Callable[[Any], list[Invariant] | None],
    *,
    multiply_out: bool,
    helpers: Helpers = None,
    infer: bool = False,
    keep_others: bool = False,
) -> tuple[Invariant, ...]:
    """Return a list's members. ``set_members`` gives those of an item that names a set.

    With ``infer``, tensors need no covariants in the space, and come in one of their narrowest
    kind. With ``keep_others``, a member of another kind is not refused: see `misfit_of`.
    """
    variables = _variables(items, space, set_members)
    if infer:
        space = space_of_results(variables, space, helpers)
    members = members_among(variables, space, helpers)
    if variables and not members:
        raise InputError("the list has only helpers, and no member")
    tensors = [member for member in members if isinstance(member.value, TensorValue)]
    if len(tensors) == len(members) > 1 and not (space.covariants or keep_others):
        kind = space_with_values(space, [member.value for member in tensors]).covariants
        raise InputError(f"the list's formulas are tensors; for those give --covariants {kind}")
    found: list[Invariant] = []
    for member in progress(members, "reading"):
        try:
            invariants = _invariants(member, space, keep_others)
            if multiply_out and not member.is_of_set:
                for invariant in invariants:
                    terms_of(invariant)
        except InputError as error:
            raise type(error)(member.place + str(error)) from None
        found += invariants
    return tuple(found)


class _Misfit(Invariant):
    """A member that is not of the list's kind. A number keeps its tree, and a tensor is 0."""

    reason: str


def misfit_of(member: Invariant) -> str | None:
    """Return why a member is not of its list's kind, such as "its trace is not zero", if so."""
    return member.reason if isinstance(member, _Misfit) else None


def _variables(
    items: list[Any], space: Space, set_members: Callable[[Any], list[Invariant] | None]
) -> list[Binding]:
    variables = Bindings(space)
    placed = []
    for position, item in enumerate(items, 1):
        place = f"expression {position}: " if len(items) > 1 else ""
        if isinstance(item, str) and item.endswith(_FILE_ENDINGS) and "\n" not in item:
            raise InputError(f"text is a formula; for a file give pathlib.Path({item[-200:]!r})")
        try:
            members = set_members(item)
        except InputError as error:
            raise type(error)(place + str(error)) from None
        placed.append((place, item if members is None else _Set(members)))
    # Texts that follow one another are read together, as they may be the lines of a program.
    for is_text, run in groupby(placed, key=lambda pair: isinstance(pair[1], str)):
        if is_text:
            places, texts = zip(*run, strict=True)
            variables.read(given_source(texts, places))
            continue
        for place, item in run:
            if isinstance(item, os.PathLike):
                source = file_source(item, "expression")
                before = len(variables.found)
                variables.read(source, numbers_long_lines=str(item) != "-")
                if source.language.is_code and len(variables.found) == before == 0:
                    raise InputError(f"there is no expression in {item}")
            else:
                _add_object(variables, item, place)
    return variables.found


class _Set(list[Invariant]):
    """The members of a set that the list names."""


def _add_object(variables: Bindings, item: Any, place: str) -> None:
    """Add a set's members, a dict's entry, or an expression that is no text."""
    reader = variables.reader
    space = reader.space
    if isinstance(item, _Set):
        for member in item:
            variables.add(Binding("", place, given=member, is_named=False, is_of_set=True))
        return
    try:
        if isinstance(item, Named):
            name, given = checked_name(item.name), item.expression
            reader.vocabulary.used = set()
            value = reader.value(given) if isinstance(given, str) else value_of(given, space)
            variables.add(Binding(name, place, under_name(name, value)))
            return
        own = space_of(item) if isinstance(item, Formula) else space
        if own.covariants == space.covariants and not is_sympy_tensor(item):
            variables.add(Binding("", place, given=as_invariant(item, space), is_named=False))
        else:  # it is judged with the members, when the list's kind is known
            name = as_invariant(item, own).name if isinstance(item, Formula) else str(item.tolist())
            variables.add(Binding(name, place, value_of(item, space), is_named=False))
    except InputError as error:
        raise type(error)(place + str(error)) from None


def _invariants(member: Binding, space: Space, keep_others: bool) -> list[Invariant]:
    """Return a member as one invariant or, if it is not real, as its two parts."""
    given = member.given
    if given is not None and (not space.covariants or space_of(given) == space):
        return [given]
    name, value = member.name, member.value
    if given is not None:
        name, value = given.name, value_of(given, space)
    assert value is not None
    make = named if member.is_named else Invariant
    if isinstance(value, Complex) and space.covariants:
        raise InputError("the value is not real")
    if not isinstance(value, Complex):
        reason = misfit(space, value) if keep_others else None
        if reason:
            return [_misfit(name, value, space, reason)]
        return [make(name, formula_of(space, value), space)]
    parts = {f"Re({name})": value.real, f"Im({name})": value.imaginary}
    if is_zero(space, value.real):
        del parts[f"Re({name})"]
    listed = " and ".join(part[:80] for part in parts)
    warn(f"{member.place}{name[:80]} is not real, so it counts as {listed}")
    return [make(part, tree, space) for part, tree in parts.items()]


def _misfit(name: str, value: Node | TensorValue, space: Space, reason: str) -> Invariant:
    if isinstance(value, TensorValue) or marked_degree(value) != 0:
        member = _Misfit(name, Fraction(0), space)
    else:
        member = _Misfit(name, value, space.of_invariants())
    member._is_named = True
    member.reason = reason
    return member
