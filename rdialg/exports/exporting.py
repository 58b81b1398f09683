"""Invariants and relations as text, JSON, CSV, LaTeX and code."""

import csv
import io
import json
import warnings
from collections.abc import Sequence
from typing import Any

from rdialg.algebra.coordinates import expected_terms
from rdialg.algebra.sizes import Degree
from rdialg.errors import InputError
from rdialg.exports.code.c_file import c_source
from rdialg.exports.code.einsum import einsum_call
from rdialg.exports.code.einsum_module import einsum_source
from rdialg.exports.code.numpy_module import numpy_source
from rdialg.exports.latex_table import breakable, latex_name, latex_table
from rdialg.invariants.formula import shown_tree, space_of, tree_of
from rdialg.invariants.invariant import Invariant, is_polynomial, multiply_out
from rdialg.invariants.sets import Expressions, as_invariants, as_list, check_parity, read_set_name
from rdialg.limits import MAX_TABLED_TERMS
from rdialg.notation.printing import text
from rdialg.notation.tree import Node
from rdialg.operators.graph import Operator
from rdialg.space import PLANE, Space, Tensors, make_space, takes_space
from rdialg.system.progress import phase, progress

TABLE_FORMATS = ("text", "json", "csv", "latex")
CODE_FORMATS = {"numpy": numpy_source, "c": c_source, "einsum": einsum_source}

_LABELS = ("operator", "degree", "order", "structure", "parity")


@takes_space
def export(
    invariants: Expressions,
    format: str = "text",
    *,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
) -> str:
    """Return invariants with their polynomials, or as code that evaluates them.

    Outside the default space an expansion can have millions of terms. The code then contracts
    tensors instead, and a table names the operator alone, with a warning.

    Parameters
    ----------
    invariants : list of expressions, a set's name, or the `pathlib.Path` of a file
        Text may be ``name = formula``, and a dict names its values. A formula that is no
        polynomial has no degree in a table, and code takes its parameters as ``parameters``.
    format : {"text", "json", "csv", "latex", "numpy", "c", "einsum"}
        ``"numpy"`` and ``"c"`` are functions of the derivatives. ``"einsum"`` is one of whole
        tensors, with a call of ``numpy.einsum`` for each operator; JSON has those calls too.
    {space}

    Returns
    -------
    str

    Raises
    ------
    InputError
        If an expression cannot be read, is not of the space, or does not suit the format.
    TooLargeError
        If a set or an expansion is past a limit of size.

    Examples
    --------
    >>> print(export("polynomial(2,2)"), end="")
    phi11 = f20 + f02
    phi12 = f10^2 + f01^2
    phi12^2 = f20^2 + 2*f11^2 + f02^2
    """
    _check_format(format, (*TABLE_FORMATS, *CODE_FORMATS))
    listed = as_list(invariants)
    space = make_space(dimension, group, channels, min_order, tensors, default=space_of(listed))
    members = as_invariants(listed, space, multiply_out=False)
    for number, member in enumerate(progress(members, "expanding"), 1):
        try:
            if not member.operator:
                multiply_out(member)
        except InputError as error:
            place = f"expression {number}: " * (len(members) > 1)
            raise type(error)(place + str(error)) from None
    _warn_of_other_groups(space, members)
    if format in CODE_FORMATS:
        with phase("writing code"):
            return CODE_FORMATS[format](space, members)
    expansions = [(member, _expansion(space, member)) for member in progress(members, "expanding")]
    if skipped := sum(tree is None for _, tree in expansions):
        warnings.warn(
            f"{skipped:,} of the {len(members):,} would have over about {MAX_TABLED_TERMS:,} "
            "terms, and are not expanded; the formats einsum, numpy and c evaluate them",
            stacklevel=2,
        )
    if format == "latex":
        cells = [(latex_name(m), m, tree_of(m) if t is None else t) for m, t in expansions]
        return latex_table("invariant", "polynomial", cells)
    if format == "text":
        return "".join(
            f"{m.name}{_joint(m.name)}{text(tree_of(m) if t is None else t)}\n"
            for m, t in progress(expansions, "writing")
        )
    rows = [describe(m, None if t is None else text(t)) for m, t in progress(expansions, "writing")]
    return _data(rows, ("name", *_LABELS, "polynomial", *["einsum"] * (space != PLANE)), format)


def _warn_of_other_groups(space: Space, members: Sequence[Invariant]) -> None:
    """Warn of operators that rotations keep, but the wider group that was asked for may not."""
    for member in members if space.group != "SO" else ():
        if not (operator := member.operator):
            continue
        has_phi = any(edge[2] for edge in operator.edges)
        if has_phi if space.group == "SL" else operator.parity == "odd":
            cause = "holds a φ" if space.group == "SL" else "is odd"
            warnings.warn(
                f"{member.name[:60]} {cause}, so the group {space.group} need not keep it; "
                "reduce tells whether it does",
                stacklevel=3,
            )
            return


def _joint(name: str) -> str:
    """Return what parts a name from its formula, so that the line reads back."""
    return ": " if "=" in name else " = "


def _expansion(space: Space, member: Invariant) -> Node | None:
    operator = member.operator
    if operator and space != PLANE and expected_terms(space, operator) > MAX_TABLED_TERMS:
        return None
    return shown_tree(member)


@takes_space
def export_relations(
    name: str,
    degree: Degree | None = None,
    order: int | None = None,
    *,
    parity: str | None = None,
    format: str = "text",
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
) -> str:
    """Return the relations that lead down to a set.

    These are every other graph in the linear set; every other member of that in the generators;
    or the identities Q·I = P of the other generators. A set of the paper's is written in the
    generators.

    Parameters
    ----------
    name, degree, order, parity
        As for `invariant_set`. The linear set of all degrees is infinite, so the relations of
        ``"polynomial(all,K)"`` stop at a degree that a warning names.
    format : {"text", "json", "csv", "latex"}
    {space}

    Returns
    -------
    str

    Raises
    ------
    InputError
        If the name, the bounds and the space make no sense together.
    TooLargeError
        If there are too many relations; `enumerate_invariants` writes them to a certificate.

    Examples
    --------
    >>> print(export_relations("polynomial", 2, 2), end="")
    [phi11*phi22] = [phi11]^2
    """
    from rdialg.reduction.relations import relations_of  # late: short runs are mostly start-up

    _check_format(format, TABLE_FORMATS)
    space = make_space(dimension, group, channels, min_order, tensors)
    check_parity(space, parity)
    named = read_set_name(space, name, degree, order)
    with phase("finding the relations"):
        relations = [r for r in relations_of(named) if parity in (None, r.operator.parity)]
    if named.kind == "polynomial" and (degree == "all" or "all" in name.lower()):
        warnings.warn(
            f"these relations cover the linear set only up to degree {named.degree}, as that of "
            "all degrees is infinite; give a number as the degree for another bound",
            stacklevel=2,
        )
    if format == "latex":
        cells = [(f"${breakable(left)}$", operator, right) for operator, left, right in relations]
        return latex_table("left side", "right side", cells)
    rows = [
        {**_labels(operator), "relation": f"{text(left)} = {text(right)}"}
        for operator, left, right in progress(relations, "writing")
    ]
    if format == "text":
        return "".join(row["relation"] + "\n" for row in rows)
    return _data(rows, (*_LABELS, "relation"), format)


def describe(invariant: Invariant, polynomial: str | None) -> dict[str, Any]:
    """Return an invariant as its JSON object."""
    call = invariant.operator and einsum_call(invariant.operator)
    return {"name": invariant.name, **_labels(invariant), "polynomial": polynomial, "einsum": call}


def _check_format(format: str, known: Sequence[str]) -> None:
    if format not in known:
        raise InputError(f"the format is one of {', '.join(known)}, not {format!r}")


def _labels(item: Invariant | Operator) -> dict[str, Any]:
    operator = item if isinstance(item, Operator) else item.operator
    degree = item.degree if isinstance(item, Operator) or is_polynomial(item) else None
    values = (operator and operator.name, degree, item.order, item.structure, item.parity)
    return dict(zip(_LABELS, values, strict=True))


def _data(rows: list[dict[str, Any]], columns: Sequence[str], format: str) -> str:
    if format == "json":
        return "[" + ",\n ".join(map(json.dumps, rows)) + "]\n"
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerows([columns, *[[_cell(row[column]) for column in columns] for row in rows]])
    return output.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return " ".join(map(str, value))
    # A spreadsheet runs a cell that starts with a sign; a leading space stops that.
    return f" {value}" if isinstance(value, str) and value[0] in "+-=@" else value
