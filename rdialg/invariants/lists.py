"""A user's list of formulas: its files and texts, and the members that they give."""

import os
import warnings
from collections.abc import Callable
from itertools import groupby
from typing import Any

from rdialg.errors import InputError
from rdialg.invariants.bindings import Binding, Bindings
from rdialg.invariants.formula import Named, as_tree
from rdialg.invariants.invariant import Invariant, as_invariant, named, terms_of
from rdialg.invariants.members import Helpers, members_among
from rdialg.notation.complex_values import Complex, is_zero
from rdialg.notation.lines import checked_name
from rdialg.notation.source.texts import file_source, given_source
from rdialg.space import Space
from rdialg.system.progress import progress

__all__ = ["Helpers", "read_list"]

_FILE_ENDINGS = (".txt", ".tex", ".dat", ".csv", ".c", ".cpp", ".m", ".py", ".f90", ".jl")


def read_list(
    items: list[Any],
    space: Space,
    set_members: Callable[[Any], list[Invariant] | None],
    *,
    multiply_out: bool,
    helpers: Helpers = None,
) -> tuple[Invariant, ...]:
    """Return a list's members. ``set_members`` gives those of an item that names a set."""
    variables = _variables(items, space, set_members)
    members = members_among(variables, space, helpers)
    if variables and not members:
        raise InputError("the list has only helpers, and no member")
    found: list[Invariant] = []
    for member in progress(members, "reading"):
        try:
            invariants = _invariants(member, space)
            if multiply_out and not member.is_of_set:
                for invariant in invariants:
                    terms_of(invariant)
        except InputError as error:
            raise type(error)(member.place + str(error)) from None
        found += invariants
    return tuple(found)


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
    if isinstance(item, _Set):
        for member in item:
            variables.add(Binding("", place, given=member, is_named=False, is_of_set=True))
        return
    try:
        if isinstance(item, Named):
            name, given = checked_name(item.name), item.expression
            reader.vocabulary.used = set()
            value = reader.value(given) if isinstance(given, str) else as_tree(given, reader.space)
            variables.add(Binding(name, place, value))
        else:
            invariant = as_invariant(item, reader.space)
            variables.add(Binding("", place, given=invariant, is_named=False))
    except InputError as error:
        raise type(error)(place + str(error)) from None


def _invariants(member: Binding, space: Space) -> list[Invariant]:
    """Return a member as one invariant or, if it is not real, as its two parts."""
    if member.given is not None:
        return [member.given]
    name, value = member.name, member.value
    assert value is not None
    if not isinstance(value, Complex):
        return [named(name, value, space) if member.is_named else Invariant(name, value, space)]
    parts = {f"Re({name})": value.real, f"Im({name})": value.imaginary}
    if is_zero(space, value.real):
        del parts[f"Re({name})"]
    listed = " and ".join(part[:80] for part in parts)
    warnings.warn(f"{member.place}{name[:80]} is not real, so it counts as {listed}", stacklevel=2)
    make = named if member.is_named else Invariant
    return [make(part, tree, space) for part, tree in parts.items()]
