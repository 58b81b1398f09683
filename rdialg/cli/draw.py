"""``rdialg draw``."""

import argparse

from rdialg.cli.options import (
    add_expressions,
    add_json,
    chosen_expressions,
    print_json,
    space_keywords,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_expressions(parser)
    parser.add_argument(
        "--out",
        metavar="FILE",
        default="rdialg-graphs.svg",
        help="a .svg or .png file (default %(default)s)",
    )
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from rdialg.exports.drawing import draw

    draw(chosen_expressions(args), args.out, **space_keywords(args))
    if args.json:
        print_json({"out": args.out})
    else:
        print(f"Picture: {args.out}")
    return 0
