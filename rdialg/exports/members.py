"""The formulas that are to be written or drawn."""

from typing import Any

from rdialg.invariants.formula import space_of
from rdialg.invariants.invariant import Invariant
from rdialg.invariants.sets import as_invariants
from rdialg.space import Space


def members_and_space(listed: list[Any], space: Space) -> tuple[tuple[Invariant, ...], Space]:
    """Return a list's members and their space, in which tensors have found their own kind."""
    members = as_invariants(listed, space, multiply_out=False, infer=True)
    return members, space._replace(covariants=space.covariants or space_of(members).covariants)
