"""A user's list of formulas: its files, and the names that its lines give."""

import os
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeAlias

from rdialg.errors import InputError
from rdialg.invariants.formula import Named, as_tree
from rdialg.invariants.invariant import Invariant, as_invariant, named, terms_of
from rdialg.notation.lines import checked_name, formula_lines, source_name, split_name
from rdialg.notation.parser import Reader
from rdialg.space import Space
from rdialg.system.progress import progress

Helpers: TypeAlias = str | Iterable[str] | None

_MAX_OWN_NAME = 1000  # a longer line of a file is named by its number, and not by its text


class _LongLine(NamedTuple):
    number: int
    text: str


def with_places(items: list[Any]) -> list[tuple[str, Any]]:
    """Return a list with its files' lines, each after the words that an error starts with."""
    placed: list[tuple[str, Any]] = []
    for position, item in enumerate(items, 1):
        if isinstance(item, str) and item.endswith((".txt", ".tex", ".dat", ".csv")):
            raise InputError(f"text is a formula; for a file give pathlib.Path({item[-200:]!r})")
        if not isinstance(item, os.PathLike):
            placed.append((f"expression {position}: " * (len(items) > 1), item))
            continue
        for number, line in formula_lines(item, "expression"):
            is_long = len(line) > _MAX_OWN_NAME and str(item) != "-"
            place = f"{source_name(item)}, line {number}: "
            placed.append((place, _LongLine(number, line) if is_long else line))
    return placed


def read_item(item: Any, reader: Reader) -> Invariant:
    """Return a list's item, and let the later ones use its name if it has one."""
    space = reader.space
    if isinstance(item, Named):
        name, given = checked_name(item.name), item.expression
        tree = reader.expression(given) if isinstance(given, str) else as_tree(given, space)
    elif isinstance(item, str | _LongLine):
        label, text, _ = split_name(item if isinstance(item, str) else item.text)
        tree = reader.expression(text)
        if label is None and isinstance(item, str):
            return Invariant(" ".join(item.split()), tree, space)
        name = label or f"line {item.number}"  # type: ignore[union-attr]
    else:
        return as_invariant(item, space)
    reader.define(name, tree)
    return named(name, tree, space)


def read_list(
    items: list[Any],
    space: Space,
    set_members: Callable[[Any], list[Invariant] | None],
    *,
    multiply_out: bool,
    helpers: Helpers = None,
) -> tuple[Invariant, ...]:
    """Return a list's members. ``set_members`` gives those of an item that names a set."""
    reader = Reader(space)
    left_out = helpers.split(",") if isinstance(helpers, str) else list(helpers or ())
    found: list[Invariant] = []
    for place, item in progress(with_places(items), "reading"):
        try:
            if (members := set_members(item)) is not None:
                found += members
            elif (invariant := read_item(item, reader)).name not in left_out:
                found.append(invariant)
                if multiply_out:
                    terms_of(invariant)
        except InputError as error:
            raise type(error)(place + str(error)) from None
    return tuple(found)
