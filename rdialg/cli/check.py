"""``rdialg check``. The library is imported late, so that ``--help`` stays instant."""

import argparse
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from rdialg.cli.options import add_json, add_space, as_typed, print_json, space_keywords
from rdialg.errors import InputError
from rdialg.system.progress import progress

if TYPE_CHECKING:
    from rdialg.notation.parser import Reader


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "identities",
        nargs="+",
        metavar="IDENTITY",
        help="'LHS = RHS', or a file of such lines; - reads stdin. 'NAME: ' may stand before one, "
        "and 'NAME := EXPR' defines a name for later ones",
    )
    add_space(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from rdialg.notation.parser import Reader
    from rdialg.space import make_space

    reader = Reader(make_space(**space_keywords(args)))
    sources = [source for argument in args.identities for source in _identities(argument)]
    results: list[dict[str, Any]] = []
    for file, line, identity in progress(sources, "checking"):
        where = f"{file}, line {line}: " if file else ""
        try:
            found = _verdict(reader, identity)
        except InputError as error:
            raise InputError(f"{where}{error}") from None
        if found is not None:
            results.append({"identity": identity.strip(), "file": file, "line": line, **found})
            if not found["holds"] and not args.json:
                print(where + _failure(results[-1]))
    if not results:
        raise InputError("there are only definitions, and no identity")
    return _conclude(results, as_json=args.json)


def _conclude(results: list[dict[str, Any]], *, as_json: bool) -> int:
    """Print what holds of all the identities together, and return the exit code."""
    verdicts = [result["holds"] for result in results]  # None where it cannot be decided
    holds: bool | None
    if False in verdicts:
        holds, status = False, 1
    elif None in verdicts:
        holds, status = None, 2
    else:
        holds, status = True, 0
    if as_json:
        print_json({"holds": holds, "identities": results})
    elif len(results) > 1:
        summary = f"{verdicts.count(True):,} of {len(results):,} identities hold"
        if None in verdicts:
            summary += f", and {verdicts.count(None):,} cannot be decided"
        print(summary)
    elif holds:
        print("holds")
    return status


def _verdict(reader: "Reader", identity: str) -> dict[str, Any] | None:
    """Return a line's JSON fields, or None if it only defines a name."""
    from rdialg.checks.identities import check_equation
    from rdialg.notation.deciding import UndecidedError
    from rdialg.notation.printing import text

    line = reader.split(identity, is_identity=True)
    if line.name and line.defines:
        reader.define(line.name, reader.value(line.text))
        return None
    found = dict.fromkeys(("name", "holds", "difference", "counterexample", "undecided"))
    try:
        verdict = check_equation(reader, line.text)
    except UndecidedError as error:
        return found | {"name": line.name, "undecided": str(error)}
    found |= {"name": line.name, "holds": verdict.holds, "difference": str(verdict.difference)}
    if verdict.counterexample:
        values = [f"{name} = {text(value)}" for name, value in verdict.counterexample.items()]
        found["counterexample"] = ", ".join(values)
    return found


def _failure(result: dict[str, Any]) -> str:
    if result["undecided"]:
        return f"undecided: {result['identity']}\n  {result['undecided']}"
    message = f"false: {result['identity']}\n  LHS - RHS = {result['difference']}"
    if result["counterexample"]:
        message += f"\n  the sides differ at {result['counterexample']}"
    return message


def _identities(argument: str) -> Iterator[tuple[str | None, int | None, str]]:
    from rdialg.notation.source.texts import file_source

    exists = argument == "-" or os.path.exists(argument)  # noqa: PTH110 (never raises)
    if ("=" in argument or r"\equiv" in argument) and not exists:
        yield None, None, as_typed(argument)
        return
    if not exists:
        raise InputError(f"{argument[:80]!r} is not 'LHS = RHS', and there is no such file")
    for statement in file_source(argument, "identity").statements:
        yield argument, statement.line, statement.text
