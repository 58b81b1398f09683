"""``rdialg count``."""

import argparse

from rdialg.cli.options import (
    add_bounds,
    add_json,
    add_space,
    bound_keywords,
    print_json,
    space_keywords,
)
from rdialg.cli.sizes import job_title, print_advice, print_sizes
from rdialg.system.tables import format_table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bounds(parser)
    parser.add_argument("--force", action="store_true", help="count also what is slow to count")
    add_space(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from rdialg.algebra.method import checked_degree
    from rdialg.invariants.counts import count
    from rdialg.space import make_space

    counts = count(force=args.force, **bound_keywords(args), **space_keywords(args))
    if args.json:
        print_json({**vars(counts), "certificate": None})
        return 0
    space = make_space(**space_keywords(args))
    print(f"{job_title(space, counts.degree, counts.order)}:")
    print_sizes(vars(counts))
    finite = ["polynomial", "functional"]
    if counts.degree != "all":
        finite = ["graphs", "linear", *finite]
    if space.covariants:
        finite.append("invariants")
    skipped = [kind for kind in finite if getattr(counts, kind) is None]
    if skipped:
        print(f"  Too slow to count: {', '.join(skipped)}. --force counts anyway.")
    counted = "covariants" if space.covariants else "invariants"
    print(f"\nHilbert series (independent {counted} of each degree):")
    series = counts.hilbert_series
    header = list(series[0])
    print(format_table(header, [list(row.values()) for row in series]))
    last = checked_degree(space, counts.degree, counts.order)
    if series[-1]["degree"] < last:
        print("Higher degrees are too slow to count.")
    print_advice(space, counts.degree, counts.order)
    return 0
