"""``rdialg independent``."""

import argparse
from typing import TYPE_CHECKING

from rdialg.cli.options import (
    add_expressions,
    add_helpers,
    add_json,
    chosen_expressions,
    print_json,
    space_keywords,
)

if TYPE_CHECKING:
    from rdialg.audits.list_audit import ListAudit
    from rdialg.lists.independence import Independence


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_expressions(parser)
    parser.add_argument("--seed", type=int, default=0, help="of the Jacobian's point (default 0)")
    add_helpers(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    from rdialg.lists.independence import independent  # late, so that --help stays instant

    listed = chosen_expressions(args)
    found = independent(listed, seed=args.seed, helpers=args.helpers, **space_keywords(args))
    if args.json:
        print_json(vars(found))
        return 0
    print_ranks(found)
    if found.not_invariant:
        print("Not invariant:", *found.not_invariant, sep="\n  ")
    return 0


def print_ranks(found: "Independence | ListAudit") -> None:
    """Print both ranks, with how certain each is."""
    print(f"Linear rank {found.linear_rank} (proved):", *found.linear_subset, sep="\n  ")
    if found.relations:
        print("Linear relations:", *found.relations, sep="\n  ")
    certainty = "proved"
    if found.failure_probability >= 1:
        certainty = "at least that is proved; no jet that was tried gave more"
    elif found.failure_probability:
        chance = 1.05 * found.failure_probability  # so that rounding cannot understate it
        certainty = f"at least that is proved; the probability of more is below {chance:.1e}"
    print(
        f"Functional rank {found.functional_rank} ({certainty}):",
        *found.functional_subset,
        sep="\n  ",
    )
