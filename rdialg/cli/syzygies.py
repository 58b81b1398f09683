"""``rdialg syzygies``."""

import argparse

from rdialg.cli.options import (
    add_json,
    add_space,
    bound_keywords,
    degree_or_all,
    positive_integer,
    print_json,
    space_keywords,
)
from rdialg.cli.sizes import job_title
from rdialg.system.wording import plural


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--degree",
        type=degree_or_all,  # so that the library can say why there is no "all"
        required=True,
        metavar="N",
        help="the most derivatives in a term, once an equation is multiplied out",
    )
    parser.add_argument(
        "--order", type=positive_integer, metavar="K", help="the highest derivative (default 4)"
    )
    parser.add_argument(
        "--out",
        metavar="FILE",
        help="the certificate (default rdialg-syzygies-N-K.jsonl.gz, naming any other space)",
    )
    parser.add_argument("--force", action="store_true", help="run even if it seems not to fit")
    add_space(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from rdialg.certificate.syzygies import syzygies
    from rdialg.space import make_space

    found = syzygies(**bound_keywords(args), **space_keywords(args), out=args.out, force=args.force)
    if args.json:
        print_json(vars(found))
        return 0
    # All but the equations is comment, so that the output is a file for `rdialg check`. The summary
    # comes last, where it stays in sight.
    equations = iter(found.equations)
    for row in found.counts:
        if row["syzygies"]:
            lines = [next(equations) for _ in range(row["syzygies"])]
            print(f"# Degree {row['degree']}", *lines, sep="\n", end="\n\n")
    title = job_title(make_space(**space_keywords(args)), found.degree, found.order)
    noun = "syzygy" if found.syzygies == 1 else "syzygies"
    number = f"{found.syzygies:,} minimal {noun}"
    among = plural(found.polynomial, "generator")
    by_degree = ", ".join(str(row["syzygies"]) for row in found.counts)
    print(f"# {title}: {number} among {among}. Higher degrees may have more.")
    print(f"# Syzygies by degree, from 1: {by_degree}")
    print(f"# Certificate: {' '.join(found.certificate.splitlines())}")
    return 0
