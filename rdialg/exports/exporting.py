"""Invariants and relations as text, JSON, CSV, LaTeX and code."""

import csv
import io
import json
import re
from collections.abc import Sequence
from typing import Any

from rdialg.algebra.sizes import Degree
from rdialg.errors import InputError
from rdialg.exports.code.c_file import c_source
from rdialg.exports.code.einsum import einsum_call
from rdialg.exports.code.einsum_module import einsum_source
from rdialg.exports.code.numpy_module import numpy_source
from rdialg.exports.latex_table import breakable, latex_name, latex_table, stated_degree
from rdialg.exports.members import members_and_space
from rdialg.invariants.formula import space_of, tree_of
from rdialg.invariants.invariant import Invariant, expansion, is_named, multiply_out
from rdialg.invariants.sets import Expressions, as_list, check_parity, read_set_name
from rdialg.limits import MAX_TABLED_TERMS
from rdialg.notation.writing import Writer, check_notation
from rdialg.notation.writing.entries import Written, expected_length
from rdialg.operators.invariance import why_not_kept
from rdialg.space import Space, Tensors, make_space, takes_space
from rdialg.system.progress import phase, progress
from rdialg.system.warning import warn

TABLE_FORMATS = ("text", "json", "csv", "latex")
CODE_FORMATS = {"numpy": numpy_source, "c": c_source, "einsum": einsum_source}

_LABELS = ("operator", "degree", "order", "structure", "parity")
_INDICES_OR_FUNCTION = re.compile(r"_\{?[i-np-t][i-np-t0-9,]*\b|^principal_value_[123]$")


@takes_space
def export(
    invariants: Expressions,
    format: str = "text",
    *,
    notation: str = "components",
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> str:
    """Return invariants with their polynomials, or as code that evaluates them.

    Outside the default space an expansion can have millions of terms. The code then contracts
    tensors instead, and a table names the operator alone, with a warning.

    Parameters
    ----------
    invariants : list of expressions, a set's name, or the `pathlib.Path` of a file
        Text may be ``name = formula``, and a dict names its values. A formula that is no
        polynomial has no degree in a table, and code takes its parameters as ``parameters``.
        Tensors need no ``covariants``: they get the narrowest kind that they all have.
    format : {"text", "json", "csv", "latex", "numpy", "c", "einsum"}
        ``"numpy"`` and ``"c"`` are functions of the derivatives. ``"einsum"`` is one of whole
        tensors, with a call of ``numpy.einsum`` for each operator; JSON has those calls too.
    notation : {"components", "index", "matrix", "gauge"}
        How a table writes its formulas: multiplied out; as in ``f_i f_ij f_j``; as words such as
        ``tr(S W^2)``; or as in ``Lw^2*Lww``. Each reads back. What has no matrix form is written
        with indices, and what is not invariant in components, with a warning.
    {space}

    Returns
    -------
    str

    Raises
    ------
    InputError
        If an expression cannot be read, is not of the space, or does not suit the format or the
        notation.
    TooLargeError
        If a set or an expansion is past a limit of size.

    Examples
    --------
    >>> print(export("polynomial(2,2)"), end="")
    phi11 = f20 + f02
    phi12 = f10^2 + f01^2
    phi12^2 = f20^2 + 2*f11^2 + f02^2
    >>> print(export("polynomial(2,2)", notation="matrix"), end="")
    phi11 = tr(H)
    phi12 = grad(f)^T grad(f)
    phi12^2 = tr(H^2)
    """
    _check_format(format, (*TABLE_FORMATS, *CODE_FORMATS))
    listed = as_list(invariants)
    space = make_space(
        dimension, group, channels, min_order, tensors, field, covariants, default=space_of(listed)
    )
    check_notation(space, notation)
    if format in CODE_FORMATS and notation != "components":
        raise InputError(
            f"a notation is for the formats {', '.join(TABLE_FORMATS)}, and {format} is code"
        )
    members, space = members_and_space(listed, space)
    _multiply_out_formulas(members)
    _warn_of_other_groups(space, members)
    if format in CODE_FORMATS:
        with phase("writing code"):
            return CODE_FORMATS[format](space, members)
    return _table(space, members, format, notation)


def _multiply_out_formulas(members: Sequence[Invariant]) -> None:
    """Refuse a bad formula by its number. Operators wait, as they may be too long to expand."""
    for number, member in enumerate(progress(members, "expanding"), 1):
        if member.operator:
            continue
        try:
            multiply_out(member)
        except InputError as error:
            place = f"expression {number}: " if len(members) > 1 else ""
            raise type(error)(f"{place}{error}") from None


def _warn_of_other_groups(space: Space, members: Sequence[Invariant]) -> None:
    """Warn of the first operator that rotations keep, but the space's wider group may not."""
    for member in members:
        cause = why_not_kept(space, member.operator) if member.operator else None
        if cause:
            warn(
                f"{member.name[:60]} {cause}, so the group {space.group} need not keep it; "
                "reduce tells whether it does"
            )
            return


def _table(space: Space, members: Sequence[Invariant], format: str, notation: str) -> str:
    """Return invariants beside their expansions, in one of the `TABLE_FORMATS`."""
    names = [member.name for member in members if is_named(member)]
    trees = map(tree_of, members)
    writer = Writer(space, notation, latex=format == "latex", names=names, formulas=trees)
    expansions = []
    for member in progress(members, "expanding"):
        try:
            expansions.append((member, _expansion(writer, member)))
        except InputError as error:
            place = f"{member.name[:60]}: " if len(members) > 1 else ""
            raise type(error)(f"{place}{error}") from None
    writer.warn()
    skipped = [member for member, written in expansions if written is None]
    if skipped:
        others = "the formats einsum, numpy and c evaluate them"
        if space.is_general:
            others += ", and the notation index writes them short"
        warn(
            f"{len(skipped):,} of the {len(members):,} would have over about {MAX_TABLED_TERMS:,} "
            f"terms, and are not expanded; {others}"
        )
    if format == "latex":
        cells = [(latex_name(member), member, _shown(member, own)) for member, own in expansions]
        heading = "covariant" if space.covariants else "invariant"
        return latex_table(writer, heading, "polynomial", cells)
    if format == "text":
        numbered = enumerate(progress(expansions, "writing"), 1)
        lines = [_line(writer, number, member, own) for number, (member, own) in numbered]
        return _comments(writer) + "".join(lines)
    rows = []
    for member, written in progress(expansions, "writing"):
        rows.append(describe(member, None if written is None else writer.printed(written)))
    columns = ["name", *_LABELS, "polynomial"]
    if not space.is_default:
        columns.append("einsum")
    return _data(rows, columns, format)


def _expansion(writer: Writer, member: Invariant) -> "Written | None":
    """Return an invariant in the notation, or None for an operator too long to multiply out."""
    space, operator = writer.style.space, member.operator
    may_be_long = writer.notation in ("components", "gauge") and not space.is_default
    if operator and may_be_long and expected_length(space, operator) > MAX_TABLED_TERMS:
        return None
    return expansion(member, writer)


def _shown(member: Invariant, written: "Written | None") -> Written:
    return tree_of(member) if written is None else written


def _line(writer: Writer, number: int, member: Invariant, written: "Written | None") -> str:
    """Return a name and its formula, as a line that reads back."""
    formula = writer.printed(_shown(member, written))
    if not _can_name_a_line(writer.style.space, member):
        return f"expression {number} = {formula}  # {member.name}\n"
    separator = ": " if "=" in member.name else " = "
    return f"{member.name}{separator}{formula}\n"


def _can_name_a_line(space: Space, member: Invariant) -> bool:
    """Tell whether a name may stand before =. There ``S`` or ``S_ij a_j`` would define a tensor."""
    if is_named(member) or (member.operator and member.name == member.operator.name):
        return True
    return not space.covariants and not _INDICES_OR_FUNCTION.search(member.name)


def _comments(writer: Writer) -> str:
    return "".join(f"# {sentence}\n" for sentence in writer.definitions())


@takes_space
def export_relations(
    name: str,
    degree: Degree | None = None,
    order: int | None = None,
    *,
    parity: str | None = None,
    format: str = "text",
    notation: str = "components",
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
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
    notation : {"components", "index", "matrix", "gauge"}
        How the operators are written. With ``"components"`` they keep their names.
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
    from rdialg.reduction.relations import relations_of  # here, to keep start-up fast

    _check_format(format, TABLE_FORMATS)
    space = make_space(dimension, group, channels, min_order, tensors, field, covariants)
    check_parity(space, parity)
    writer = Writer(space, notation, latex=format == "latex")
    named = read_set_name(space, name, degree, order)
    with phase("finding the relations"):
        relations = [r for r in relations_of(named) if parity in (None, r.operator.parity)]
    if named.kind == "polynomial" and (degree == "all" or "all" in name.lower()):
        warn(
            f"these relations cover the linear set only up to degree {named.degree}, as that of "
            "all degrees is infinite; give a number as the degree for another bound"
        )
    equations = [
        (Invariant(operator.name, operator, space), writer.written(left), writer.written(right))
        for operator, left, right in relations
    ]
    writer.warn()
    if format == "latex":
        cells = [(f"${breakable(writer, left)}$", own, right) for own, left, right in equations]
        return latex_table(writer, "left side", "right side", cells)
    rows = [
        {**_labels(own), "relation": f"{writer.printed(left)} = {writer.printed(right)}"}
        for own, left, right in progress(equations, "writing")
    ]
    if format == "text":
        return _comments(writer) + "".join(row["relation"] + "\n" for row in rows)
    return _data(rows, (*_LABELS, "relation"), format)


def describe(invariant: Invariant, polynomial: str | None) -> dict[str, Any]:
    """Return an invariant as its JSON object."""
    call = einsum_call(invariant.operator) if invariant.operator else None
    return {"name": invariant.name, **_labels(invariant), "polynomial": polynomial, "einsum": call}


def _check_format(format: str, known: Sequence[str]) -> None:
    if format not in known:
        raise InputError(f"the format is one of {', '.join(known)}, not {format!r}")


def _labels(invariant: Invariant) -> dict[str, Any]:
    name = invariant.operator.name if invariant.operator else None
    degree = stated_degree(invariant)
    values = (name, degree, invariant.order, invariant.structure, invariant.parity)
    return dict(zip(_LABELS, values, strict=True))


def _data(rows: list[dict[str, Any]], columns: Sequence[str], format: str) -> str:
    if format == "json":
        return "[" + ",\n ".join(map(json.dumps, rows)) + "]\n"
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(columns)
    for row in rows:
        writer.writerow([_cell(row[column]) for column in columns])
    return output.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, tuple):
        return " ".join(map(str, value))
    # A spreadsheet runs a cell that starts with a sign; a leading space stops that.
    return f" {value}" if isinstance(value, str) and value.startswith(tuple("+-=@")) else value
