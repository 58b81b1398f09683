"""A list as a set of generators: what is redundant, and what it lacks. Every audit starts here."""

from collections.abc import Sequence
from typing import NamedTuple

from rdialg.lists.lacking import Bounds, lacking_generators
from rdialg.lists.pool import Combination, Pool
from rdialg.lists.redundancy import Redundancy, polynomials_in_others, redundancy
from rdialg.operators.graph import Operator


class Generation(NamedTuple):
    """The findings, by the members' indices in the pool."""

    redundancy: Redundancy
    lacking: dict[int, Operator]
    superseded: dict[int, Combination]  # what the lacking generators make redundant


def generation(pool: Pool, invariants: Sequence[int], bounds: Bounds) -> Generation:
    """Audit some of a pool's members. The generators that they lack join it, in their order."""
    found = redundancy(pool, invariants)
    lacking = {pool.add(o): o for o in lacking_generators(pool, found.kept, bounds)}
    superseded = polynomials_in_others(pool, found.kept, [*lacking]) if lacking else {}
    return Generation(found, lacking, superseded)
