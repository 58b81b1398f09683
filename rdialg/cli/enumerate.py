"""``rdialg enumerate``."""

import argparse
from itertools import pairwise
from typing import TYPE_CHECKING

from rdialg.cli.options import (
    add_bounds,
    add_json,
    add_space,
    bound_keywords,
    positive_integer,
    print_json,
    space_keywords,
)
from rdialg.cli.sizes import job_title, print_advice, print_sizes
from rdialg.system.tables import format_table

if TYPE_CHECKING:
    from rdialg.certificate.summary import Enumeration

_TABLE_WIDTH = 100  # characters; more orders than fit go into further tables
_COLUMN_MARGIN = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_bounds(parser)
    parser.add_argument(
        "--method",
        choices=("auto", "exhaustive", "direct"),
        default="auto",
        help="exhaustive also relates every other graph to the sets; auto takes it for small jobs",
    )
    parser.add_argument("--no-linear", action="store_true", help="leave out the linear set")
    parser.add_argument(
        "--identities",
        action=argparse.BooleanOptionalAction,
        help="prove each invariant a rational function of the functional set (by default only the "
        "exhaustive method does, in the default space)",
    )
    parser.add_argument(
        "--gauge",
        action="store_true",
        help="prove that by a short identity for each derivative, not one for each generator",
    )
    parser.add_argument(
        "--out",
        metavar="FILE",
        help="the certificate (default rdialg-N-K.jsonl.gz, naming any other space)",
    )
    parser.add_argument(
        "--jobs", type=positive_integer, metavar="J", help="processes (default: all that pay off)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run the blocks on a Dask cluster")
    parser.add_argument("--force", action="store_true", help="run even if it seems not to fit")
    add_space(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from rdialg.certificate.writing import enumerate_invariants
    from rdialg.space import make_space

    found = enumerate_invariants(
        **bound_keywords(args),
        **space_keywords(args),
        out=args.out,
        method=args.method,
        linear=not args.no_linear,
        identities=args.identities,
        jobs=args.jobs,
        scheduler=args.scheduler,
        force=args.force,
        gauge=args.gauge,
    )
    if args.json:
        print_json(vars(found))
        return 0
    chosen = " (chosen automatically)" if args.method == "auto" else ""
    space = make_space(**space_keywords(args))
    title = job_title(space, found.degree, found.order)
    print(f"{title}, by the {found.method} method{chosen}:")
    print_sizes(vars(found))
    # The counts are of all degrees up to a row's, so one degree's is a difference of two.
    up_to = [row["polynomial"] or 0 for row in found.counts if row["order"] == found.order]
    by_degree = [str(total - lower) for lower, total in pairwise([0, *up_to])]
    print(f"\nGenerators by degree, from {space.lowest_degree}: {', '.join(by_degree)}")
    _print_by_bounds(found)
    print(f"Certificate: {found.certificate}")
    print_advice(space, found.degree, found.order)
    return 0


def _print_by_bounds(found: "Enumeration") -> None:
    """Print the four counts for each smaller degree and order, as far as they were computed."""
    every_kind = ("graphs", "linear", "polynomial", "functional")
    kinds = [kind for kind in every_kind if getattr(found, kind)]
    if not kinds:
        return
    print(f"\nWithin smaller bounds ({' / '.join(kinds)}):")
    entries = {}
    for row in found.counts:
        numbers = ["?" if row[kind] is None else f"{row[kind]:,}" for kind in kinds]
        entries[row["degree"], row["order"]] = " / ".join(numbers)
    degrees = dict.fromkeys(degree for degree, _ in entries)
    lowest_order = min(order or 0 for _, order in entries)
    column_width = _COLUMN_MARGIN + max(map(len, entries.values()))
    columns = max(1, _TABLE_WIDTH // column_width)
    for first in range(lowest_order, found.order + 1, columns):
        orders = range(first, min(first + columns, found.order + 1))
        header = ["degree", *[f"order {order}" for order in orders]]
        rows = [[degree, *[entries[degree, order] for order in orders]] for degree in degrees]
        print(format_table(header, rows), end="\n\n")
