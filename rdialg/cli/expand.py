"""``rdialg expand``."""

import argparse

from rdialg.cli.export import add_notation
from rdialg.cli.options import add_expression, add_json, expression_text, print_json, space_keywords


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_expression(parser)
    add_notation(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from rdialg.invariants.invariant import expand  # late, so that --help stays instant

    expression = expression_text(args.expression)
    invariant = expand(expression, notation=args.notation, **space_keywords(args))
    shown = str(invariant)
    if args.json:
        from rdialg.exports.exporting import describe

        print_json(describe(invariant, shown))
    else:
        print(shown)
    return 0
