"""The sets by name: our three in any space and at any bounds, and the paper's twelve."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from os import PathLike
from typing import Any, NamedTuple, TypeAlias

from rdialg.algebra.method import method_for
from rdialg.algebra.sizes import (
    Degree,
    check_members,
    checked_degree,
    checked_order,
    linear_size,
)
from rdialg.errors import InputError
from rdialg.invariants.formula import Expression, Named, is_sympy
from rdialg.invariants.invariant import Invariant, as_invariant, terms_of
from rdialg.invariants.lists import read_item, with_places
from rdialg.invariants.table import InvariantTable
from rdialg.notation.parser import Reader
from rdialg.operators.graph import structures
from rdialg.paper import printed_tables
from rdialg.space import PLANE, Space, Tensors, make_space, takes_space
from rdialg.system.progress import phase, progress

Expressions: TypeAlias = (
    "Expression | PathLike[str] | Iterable[Expression] | Mapping[str, Expression]"
)

_KINDS = {"l": "linear", "p": "polynomial", "f": "functional"}
_NAME = re.compile(
    r"(?:(linear|polynomial|functional)|s_?\{?([lpf])\}?)"
    r"(?:\((all|[0-9]{1,9})(?:,([0-9]{1,9}))?\))?"
)


class SetName(NamedTuple):
    """A set's name, read and checked."""

    space: Space
    kind: str
    from_paper: bool
    degree: int
    order: int


@takes_space
def invariant_set(
    name: str,
    degree: Degree | None = None,
    order: int | None = None,
    *,
    parity: str | None = None,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
) -> tuple[Invariant, ...]:
    """Return a set of invariants.

    Parameters
    ----------
    name : str
        ``"linear"``, ``"polynomial"`` or ``"functional"``, or the paper's ``"S_L"``, ``"S_P"`` or
        ``"S_F"``. The bounds may be part of it, as in ``"S_P(3,4)"``, ``"polynomial(all,3)"`` or,
        with ``tensors``, ``"polynomial(6)"``.
    degree : int or "all", default 4
        The most factors in a term.
    order : int, default 4
        The highest derivative.
    parity : {"even", "odd"}, optional
        Keep only the members of one parity under reflection. This is a filter: the even
        generators do not generate the invariants of reflections, and the even members of the
        functional set are too few. For those, give ``group="O"``.
    {space}

    Returns
    -------
    tuple of Invariant
        Ours by degree, structure, parity and edges; the paper's by their RI numbers. A notebook
        shows them as a table.

    Raises
    ------
    InputError
        If the name, the bounds and the space make no sense together.
    TooLargeError
        If the set is too large to hold in memory.

    Examples
    --------
    >>> [invariant.name for invariant in invariant_set("polynomial", "all", 2)]
    ['phi11', 'phi12', 'phi12^2', 'phi12*phi13', 'phi12*psi13']
    >>> [invariant.name for invariant in invariant_set("polynomial", "all", 1, channels=2)]
    ['phi12', 'phi12(f,g)', 'psi12(f,g)', 'phi12(g,g)']
    >>> len(invariant_set("S_P(3,4)"))
    34
    """
    space = make_space(dimension, group, channels, min_order, tensors)
    check_parity(space, parity)
    members = members_of(read_set_name(space, name, degree, order))
    return InvariantTable(member for member in members if parity in (None, member.parity))


def check_parity(space: Space, parity: str | None) -> None:
    """Refuse anything but None or a parity that the space has."""
    if parity not in (None, "even", "odd"):
        raise InputError(f"the parity is 'even' or 'odd', not {parity!r}")
    if parity == "odd" and not space.has_odd:
        raise InputError("no invariant of the group O is odd; the odd ones are those of SO")


def read_set_name(space: Space, name: str, degree: Degree | None, order: int | None) -> SetName:
    """Return what a name and its separate bounds stand for."""
    match = _match(name)
    if match is None:
        raise InputError(
            f"unknown set {str(name)[:40]!r}: the sets are linear, polynomial and functional, "
            "and the paper's S_L(N,K), S_P(N,K) and S_F(N,K)"
        )
    if match[3]:
        named: Degree = "all" if match[3] == "all" else int(match[3])
        if degree not in (None, named) or (match[4] and order not in (None, int(match[4]))):
            raise InputError(f"the set {name} names other bounds than the degree and order given")
        degree, order = named, int(match[4]) if match[4] else order
    kind = match[1] or _KINDS[match[2]]
    if match[2] and space != PLANE:
        raise InputError(f"the paper's sets are of {PLANE}; for {space} use the set '{kind}'")
    degree, order = 4 if degree is None else degree, checked_order(space, order)
    if match[2] and f"{degree},{order}" not in printed_tables().counts[kind]:
        raise InputError("the paper's sets have degree 3 or 4 and order 3 or 4")
    if kind == "linear" and degree == "all":
        raise InputError("the linear set of all degrees is infinite: give a number as the degree")
    return SetName(space, kind, bool(match[2]), checked_degree(space, degree, order), order)


def as_list(expressions: Expressions) -> list[Any]:
    """Return one expression or several as a list, in which a dict's become named pairs."""
    if isinstance(expressions, Mapping):
        return [Named(name, expression) for name, expression in expressions.items()]
    is_single = isinstance(expressions, str | bytes) or is_sympy(expressions)
    if is_single or not isinstance(expressions, Iterable):
        return [expressions]
    try:
        return list(expressions)
    except TypeError:  # an array of no dimension only claims to be iterable
        return [expressions]


def as_invariants(
    expressions: Expressions, space: Space = PLANE, *, multiply_out: bool = True
) -> tuple[Invariant, ...]:
    """Return the invariants of an expression, a set's name or a file's path, or a list of these.

    Text may be ``name = formula``, and a dict names its values. With ``multiply_out`` each has to
    be a polynomial.
    """
    items, reader = as_list(expressions), Reader(space)
    found: list[Invariant] = []
    for place, item in progress(with_places(items), "reading"):
        try:
            if _match(item):
                found += members_of(read_set_name(space, str(item), None, None))
                continue
            found.append(invariant := read_item(item, reader))
            if multiply_out:
                terms_of(invariant)
        except InputError as error:
            raise type(error)(place + str(error)) from None
    return tuple(found)


def _match(name: object) -> re.Match[str] | None:
    return (
        _NAME.fullmatch("".join(name.lower().split()))
        if isinstance(name, str) and len(name) < 200
        else None
    )


@lru_cache(maxsize=32)
def members_of(name: SetName) -> list[Invariant]:
    """Return a set's members, not yet multiplied out."""
    space, kind, from_paper, degree, order = name
    if from_paper:
        every = map(as_invariant, printed_tables().members(kind))
        return [member for member in every if member.degree <= degree and member.order <= order]
    method = method_for(space)
    with phase(f"listing the {kind} set"):
        if kind == "functional":
            operators = method.functional(degree, order)
        elif kind == "polynomial":
            operators = method.generators(degree, order)
        else:
            check_members(linear_size(space, degree, order))
            method.generators(degree, order)  # refuses at once what would take too long
            bases = map(method.linear_members, structures(space, degree, order))
            operators = [operator for basis in bases for operator, _ in basis]
        return [Invariant(operator.name, operator, space) for operator in operators]
