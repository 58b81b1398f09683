"""Flags that several commands share, so that each is spelled and checked one way.

The library is imported inside the functions, so that ``--help`` stays instant.
"""

import argparse
import json
import os
import re
from pathlib import Path
from typing import Any, Literal

from rdialg.errors import InputError
from rdialg.system.warning import warn

# An ending that is no member of a formula, as those of z.real and m.fxx are.
_FILE_NAME = r"[^=:\\]*\.(?!real$|imag$|[fLI][xyz]+$)(?:[A-Za-z]{1,4}|[fF]9[05])"


def positive_integer(text: str) -> int:
    """Read a whole number of at least 1."""
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) > 0):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 to 999999999")
    return int(text)


def degree_or_all(text: str) -> int | Literal["all"]:
    """Read a degree, which may be the word ``all``."""
    return "all" if text.lower() == "all" else positive_integer(text)


def as_typed(text: str) -> str:
    """Read an expression as UTF-8 where the locale could not decode it, as with φ under ASCII."""
    return text.encode(errors="surrogateescape").decode(errors="replace")


def add_json(parser: argparse.ArgumentParser) -> None:
    """Add ``--json``."""
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_space(parser: argparse.ArgumentParser) -> None:
    """Add the seven flags that name a space; see `space_keywords`."""
    flags = parser.add_argument_group(
        "space (by default one grey image under the plane's rotations)"
    )
    flags.add_argument("--dimension", type=int, choices=(2, 3), help="the plane, or a volume")
    flags.add_argument(
        "--group",
        type=str.upper,
        choices=("SO", "O", "SL"),
        help="rotations; with reflections; or the plane's linear maps of determinant 1",
    )
    flags.add_argument(
        "--channels",
        type=positive_integer,
        metavar="C",
        help="joint invariants of C scalar images, named f, g, h, c4, ...; not for a vector field, "
        "whose components turn with the axes",
    )
    flags.add_argument(
        "--min-order",
        type=int,
        metavar="K",
        help="leave out lower derivatives; 0 includes a vector field itself",
    )
    flags.add_argument(
        "--tensors",
        metavar="LIST",
        help="tensors in place of a jet and its --order, each KIND or NAME:KIND, as in S:H2,W:A2. "
        "The kinds are S1, S2, ... (symmetric), H2, ... (traceless), A2 (skew), T2 to T4, "
        "elasticity and piezo; P before one makes it a pseudo-tensor",
    )
    flags.add_argument(
        "--field",
        choices=("scalar", "vector"),
        help="vector: one field whose components turn with the axes, as a flow's do",
    )
    flags.add_argument(
        "--covariants",
        metavar="KIND",
        help="formulas whose values are tensors of this kind, not numbers",
    )


def space_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Return the flags of `add_space` as the library's keywords, None for those not given."""
    names = ("dimension", "group", "channels", "min_order", "tensors", "field", "covariants")
    return {name: getattr(args, name, None) for name in names}


def bound_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Return those flags of `add_bounds` that were given, as the library's keywords."""
    bounds = {"degree": args.degree, "order": args.order}
    return {name: value for name, value in bounds.items() if value}


def add_bounds(parser: argparse.ArgumentParser) -> None:
    """Add ``--degree`` and ``--order``."""
    parser.add_argument(
        "--degree",
        type=degree_or_all,
        metavar="N",
        help="the most factors in a term, or 'all' (default 4)",
    )
    parser.add_argument(
        "--order",
        type=positive_integer,
        metavar="K",
        help="the highest derivative (default 4)",
    )


def add_set(parser: argparse.ArgumentParser) -> None:
    """Add ``--set`` with ``--degree``, ``--order`` and ``--parity``; see `chosen_set`."""
    parser.add_argument(
        "--set",
        metavar="NAME",
        help="linear, polynomial or functional, or one of the paper's such as 'S_P(3,4)'",
    )
    add_bounds(parser)
    parser.add_argument(
        "--parity",
        choices=("even", "odd"),
        help="keep the set's members of one parity. Only a filter: the even ones neither generate "
        "nor span the functions that reflections leave alone, for which there is --group O",
    )


def chosen_set(args: argparse.Namespace, default: str | None = None) -> list[Any]:
    """Return the invariants that the flags of `add_set` name: none if no set is named."""
    from rdialg.invariants.sets import invariant_set

    name = default if args.set is None else args.set
    if name is None and (args.degree or args.order):
        name = "polynomial"
    if name is None and args.parity:
        raise InputError("--parity filters a set, and none is named: add --set, or leave it out")
    if name is None:
        return []
    keywords = space_keywords(args)
    members = invariant_set(name, args.degree, args.order, parity=args.parity, **keywords)
    note_parity(args, name)
    return list(members)


def note_parity(args: argparse.Namespace, name: str) -> None:
    """Say what the even members are not. Those of a linear set are a true basis under O."""
    if args.parity != "even" or getattr(args, "group", None) not in (None, "SO"):
        return
    from rdialg.system.progress import notify

    is_linear = re.match(r"(?i)\s*(linear|s_?\{?l)", name)
    if not is_linear:
        notify(
            "note: --parity even only filters the set, and can leave too few invariants for "
            "reflections; --group O gives their true generators and functional set"
        )


def print_json(value: object) -> None:
    """Print one JSON value on standard output."""
    print(json.dumps(_portable(value), allow_nan=False))


def _portable(value: object) -> object:
    # Many JSON readers round integers above 2^53, so those are written as strings.
    if isinstance(value, dict):
        return {key: _portable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_portable(item) for item in value]
    return str(value) if isinstance(value, int) and abs(value) > 2**53 else value


def add_expression(parser: argparse.ArgumentParser) -> None:
    """Add the one expression that a command works on; see `expression_text`."""
    parser.add_argument(
        "expression",
        type=as_typed,
        metavar="EXPR",
        help="such as 'psi12^2' or '[phi11]^2 - RI3'; - reads stdin",
    )
    add_space(parser)


def expression_text(argument: str) -> str:
    """Return an expression, reading standard input for ``-``."""
    from rdialg.system.files import read_text

    return read_text("-") if argument == "-" else argument


def add_expressions(parser: argparse.ArgumentParser) -> None:
    """Add a list of expressions and the flags of `add_set`; see `chosen_expressions`."""
    parser.add_argument(
        "expressions",
        nargs="*",
        metavar="EXPR",
        help="an expression, 'NAME = EXPR', or a file of such lines; - reads stdin",
    )
    add_set(parser)
    add_space(parser)


def add_helpers(parser: argparse.ArgumentParser) -> None:
    """Add ``--helpers``, whose value is the library's keyword of that name."""
    parser.add_argument(
        "--helpers",
        type=as_typed,
        metavar="NAMES",
        help="the list's names that only serve later lines, such as 'D,t*', or none (by default "
        "they are told from how pasted code uses them)",
    )


def chosen_expressions(args: argparse.Namespace, default_set: str | None = None) -> list[Any]:
    """Return the expressions given and the files' paths, followed by the members of the set."""
    found = [expression_or_file(argument, args) for argument in args.expressions]
    if not found and args.parity:
        default_set = "polynomial"
    return found + chosen_set(args, None if found else default_set)


def expression_or_file(argument: str, args: argparse.Namespace) -> str | Path:
    """Return an argument as an expression, or as the path of a file of them."""
    from rdialg.notation.parser import parse
    from rdialg.notation.tree import parameters_in
    from rdialg.space import make_space

    if argument == "-":
        return Path(argument)
    if not os.path.exists(argument):  # noqa: PTH110 (never raises)
        if re.fullmatch(_FILE_NAME, argument) and not _is_of_tensors(argument, args):
            raise InputError(f"there is no file {argument[:200]}")
        return as_typed(argument)
    # A file is called what is a formula too. One such as "a" or "k" is far more likely the file.
    try:
        if parameters_in(parse(argument, make_space(**space_keywords(args)))):
            return Path(argument)
    except InputError:
        return Path(argument)
    warn(f"{argument} is read as an expression; the file is ./{argument}")
    return argument


def _is_of_tensors(argument: str, args: argparse.Namespace) -> bool:
    """Tell whether what looks like a file's ending is a factor or a transpose: a.b, or F.T."""
    from rdialg.space import make_space

    space = make_space(**space_keywords(args))
    names = [whole.name for whole in space.wholes(0)]
    return bool(space.tensors) and argument.rpartition(".")[2] in ["T", *names]
