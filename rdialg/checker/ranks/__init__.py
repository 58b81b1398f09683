"""The three sets in three dimensions, and under SL, by the ranks of values at integer points.

The records are specified in docs/proofs/format-ranks.md, and the theorems that the comments cite
are in docs/proofs/theorems-ranks.md. This is the only part of the checker that needs NumPy.

    generators, structures, functional             the three sections of the file
    shapes, orbits                                 what they have to list
    forms, diagrams, plans, contraction, values    an operator's values at points
    modular, lifting                               ranks modulo a prime, and exact spans
"""

from math import comb

from ..claim import Claim, check_end, describe, describe_graphs
from ..faults import Refuted, require
from ..reading import Reader
from .functional import check_functional
from .generators import Sets, check_generators
from .structures import check_structures


def check_ranks(reader: Reader, claim: Claim) -> list[str]:
    """Check every section in turn, and return the statements that they prove."""
    space, degree = claim.space, claim.degree
    if degree is None:
        raise Refuted("in this space nothing is proved of all degrees: the degree is a number")
    require(not claim.identities, "in this space there are no identities")
    sets = check_generators(reader, space, degree)
    graphs = check_structures(reader, space, degree, sets) if claim.graphs else None
    functional, maximal = check_functional(reader, space, sets.generators)

    linear = _linear_size(sets, degree) if claim.linear else None
    polynomial = len(sets.generators)
    check_end(reader, graphs, linear, polynomial, functional)

    statements = [describe(space, degree)]
    if graphs is not None:
        statements.append(describe_graphs(graphs))
    if linear is not None:
        statements.append(
            f"The {linear:,} members of the linear set are independent and, with the constants, "
            f"span all polynomial invariants up to degree {degree}. "
            "Each is a product of generators."
        )
    statements.append(
        f"The {polynomial:,} members of the polynomial set generate all polynomial invariants "
        f"up to degree {degree}, and none can be left out. Nothing is claimed of higher degrees."
    )
    independent = f"The {functional:,} members of the functional set are independent"
    if maximal:
        statements.append(
            f"{independent}, and maximal: the group's motions leave room for no more."
        )
    else:
        statements.append(f"{independent}. It is not claimed that they are maximal.")
    return statements


def _linear_size(sets: Sets, degree: int) -> int:
    """Count the products of scalars times 1 or a shape's member, less the constant (theorem 4)."""
    scalars = len([generator for generator in sets.generators if generator.is_scalar])
    size = comb(scalars + degree, scalars) - 1  # of scalars alone
    for shape, basis in sets.bases.items():
        size += len(basis) * comb(scalars + degree - len(shape), scalars)
    return size
