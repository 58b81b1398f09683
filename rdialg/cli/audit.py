"""``rdialg audit``."""

import argparse
from textwrap import indent
from typing import TYPE_CHECKING

from rdialg.cli.export import add_notation
from rdialg.cli.independent import print_ranks
from rdialg.cli.options import (
    add_helpers,
    add_json,
    add_space,
    bound_keywords,
    degree_or_all,
    expression_or_file,
    positive_integer,
    print_json,
    space_keywords,
)
from rdialg.cli.sizes import print_advice
from rdialg.system.tables import format_table
from rdialg.system.wording import plural

if TYPE_CHECKING:
    from rdialg.audits.list_audit import ListAudit
    from rdialg.audits.paper_audit import Audit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "formulas",
        nargs="*",
        metavar="FILE",
        help="a file with a formula or 'NAME = FORMULA' on each line, one such line, or a set's "
        "name; - reads stdin (default: the tables of Mo and Li's paper)",
    )
    parser.add_argument(
        "--degree",
        type=degree_or_all,
        metavar="N",
        help="seek lacking generators up to this degree, or 'all' (default: the list's)",
    )
    parser.add_argument(
        "--order", type=positive_integer, metavar="K", help="and this order (default: the list's)"
    )
    parser.add_argument(
        "--out",
        metavar="FILE",
        help="the certificate (default rdialg-list.jsonl.gz; for the paper, rdialg-audit.jsonl.gz)",
    )
    add_helpers(parser)
    add_notation(parser)
    add_space(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    # The library is imported late, so that --help stays instant.
    from rdialg.audits.auditing import audit
    from rdialg.audits.paper_audit import Audit

    listed = [expression_or_file(argument, args) for argument in args.formulas] or None
    keywords = bound_keywords(args) | space_keywords(args)
    found = audit(listed, out=args.out, helpers=args.helpers, notation=args.notation, **keywords)
    if args.json:
        print_json(vars(found))
        return 0
    if isinstance(found, Audit):
        _print_paper(found)
    else:
        _print_list(found, args.degree)
    print(f"\nCertificate: {found.certificate or 'none was written'}")
    return 0


def _print_paper(found: "Audit") -> None:
    print(f"{found.source}.\n\nCounts:")
    rows = []
    for count in found.counts:
        is_right = count["printed"] == count["correct"]
        rows.append([*count.values(), "right" if is_right else "wrong"])
    print(format_table([*found.counts[0], "verdict"], rows))
    _section("False relations, corrected", found.corrected_relations)
    _section("False expansions, corrected", found.corrected_expansions)
    _section("Operators that complete the linear set", found.completion)
    _section("Generators that are polynomials in the others", found.redundant)
    _section("Generators that are lacking", found.lacking_generators)
    _section("Generators that those make redundant", found.redundant_once_complete)
    verdict = "independent" if found.functional_independent else "probably not independent"
    print(f"\nThe functional set is {verdict}.")


def _print_list(found: "ListAudit", degree: object) -> None:
    from rdialg.space import Space

    space = Space(*[getattr(found, name) for name in Space._fields])
    space = space._replace(tensors=tuple(found.tensors))
    print(f"{plural(found.formulas, 'formula')} of {space}.")
    examples = [
        f"{name} is " + indent(example["message"], "  ").lstrip()
        for name, example in found.counterexamples.items()
    ]
    _section("Not invariant", examples)
    if found.zero:
        _section("Identically zero", found.zero)
    if found.odd:
        _section("Odd: they change sign in a mirror", found.odd)
    if found.not_polynomial:
        _section("Quotients and roots", found.not_polynomial)
    print()
    print_ranks(found)
    only = ", of the polynomials only" if found.not_polynomial else ""
    if found.equations:
        _section(f"Equations of low degree{only}", found.equations)
    at_least = ", at least" if found.undecided else ""
    given, relation = "Polynomials in the others", "polynomial"
    if found.covariants:
        given, relation = "Combinations of the others, with invariant coefficients", "combination"
    _section(f"{given}{only}{at_least}", found.redundant)
    if found.undecided:
        _section(f"Undecided: neither a {relation} nor a proof of none was found", found.undecided)
    bounds = f"degree {found.degree}"
    if not found.tensors:
        bounds += f" and order {found.order}"
    counting = ", counting the polynomials only" if found.not_polynomial else ""
    _section(f"Generators that are lacking, up to {bounds}{counting}", found.lacking_generators)
    if found.redundant_once_complete:
        _section(f"Formulas that those make redundant{only}", found.redundant_once_complete)
    if found.invariants is not None:
        print(
            f"\nThe ring of invariants has {plural(found.invariants, 'generator')} up to {bounds}."
        )
    for note in found.notes:
        print(f"\n{note}")
    if degree is None and space.is_general:  # a list's own degree hides a lacking last member
        print_advice(space, degree, found.order)


def _section(title: str, items: list[str] | dict[str, str]) -> None:
    lines = [f"{k} = {v}" for k, v in items.items()] if isinstance(items, dict) else items
    print(f"\n{title} ({len(lines)}):", *lines, sep="\n  ")
