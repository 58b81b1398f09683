"""``rdialg expand``."""

import argparse

from rdialg.cli.options import add_expression, add_json, expression_text, print_json, space_keywords
from rdialg.system.progress import phase


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_expression(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from rdialg.invariants.invariant import expand

    expression = expression_text(args.expression)
    with phase("expanding"):
        invariant = expand(expression, **space_keywords(args))
        shown = str(invariant)
    if args.json:
        from rdialg.exports.exporting import describe

        with phase("describing"):
            described = describe(invariant, shown)
        print_json(described)
    else:
        print(shown)
    return 0
