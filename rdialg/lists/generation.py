"""A list as a set of generators: what is redundant, and what it lacks. Every audit starts here."""

from collections.abc import Sequence
from typing import NamedTuple

from rdialg.lists.bounds import Bounds
from rdialg.lists.lacking import lacking_generators
from rdialg.lists.polynomials import Combination, Polynomials
from rdialg.lists.redundancy import Redundancy, polynomials_in_others, redundancy
from rdialg.operators.graph import Operator


class Generation(NamedTuple):
    """The findings, by the members' indices."""

    redundancy: Redundancy
    lacking: dict[int, Operator]
    superseded: dict[int, Combination]  # what the lacking generators make redundant


def generation(polynomials: Polynomials, invariants: Sequence[int], bounds: Bounds) -> Generation:
    """Audit some of the polynomials. The generators that they lack are added, in their order."""
    found = redundancy(polynomials, invariants)
    lacking = {}
    for operator in lacking_generators(polynomials, found.kept, bounds):
        lacking[polynomials.add(operator)] = operator
    superseded = polynomials_in_others(polynomials, found.kept, [*lacking]) if lacking else {}
    return Generation(found, lacking, superseded)
