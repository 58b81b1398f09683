"""The three sets in three dimensions, and under SL, by the ranks of values at integer points.

The records are specified in docs/proofs/format-ranks.md, and the theorems that the comments cite
are in docs/proofs/theorems-ranks.md. This is the only part of the checker that needs NumPy.

    generators, structures, functional             the three sections of the file
    shapes, orbits, stabilisers                    what they have to list
    forms, diagrams, plans, contraction, values    an operator's values at points
    modular, lifting                               ranks modulo a prime, and exact spans
"""

from math import comb

from ..claim import Claim, check_end, describe, describe_graphs, describe_module
from ..faults import require
from ..reading import Reader
from ..space import Space
from .functional import check_functional
from .generators import Sets, check_generators
from .shapes import is_marked
from .structures import check_structures


def check_ranks(reader: Reader, claim: Claim, degree: int) -> list[str]:
    """Check every section in turn, and return the statements that they prove.

    The degree is the header's or, for all degrees, one above which it is proved that no generator
    lies.
    """
    space = claim.space
    require(not claim.identities, "in this space there are no identities")
    sets = check_generators(reader, space, degree)
    graphs = check_structures(reader, space, degree, sets) if claim.graphs else None
    functional, maximal = check_functional(reader, space, sets.generators)

    linear = _linear_size(space, sets, degree) if claim.linear else None
    covariants = len([generator for generator in sets.generators if generator.is_marked])
    invariants = len(sets.generators) - covariants
    if space.covariants:
        check_end(reader, graphs, linear, covariants, functional, invariants)
    else:
        check_end(reader, graphs, linear, invariants, functional)

    statements = [describe(space, claim.degree)]
    if graphs is not None:
        statements.append(describe_graphs(graphs))
    if linear is not None:
        statements.append(_describe_linear(claim, linear))
    statements += _describe_generators(claim, invariants, covariants)
    statements.append(_describe_functional(claim, functional, maximal))
    return statements


def _linear_size(space: Space, sets: Sets, degree: int) -> int:
    """Count the linear set: products of scalars, times 1 or a shape's member (theorems 4, 15)."""
    every_scalar = [generator for generator in sets.generators if generator.is_scalar]
    marked_scalars = len([generator for generator in every_scalar if generator.is_marked])
    scalars = len(every_scalar) - marked_scalars

    def products_of_scalars(up_to: int) -> int:  # the empty one included
        return comb(scalars + up_to, scalars)

    invariants, covariants = products_of_scalars(degree), 0
    for shape, basis in sets.bases.items():
        if is_marked(shape):  # whose marked point the degree does not count
            covariants += len(basis) * products_of_scalars(degree - (len(shape) - 1))
        else:
            invariants += len(basis) * products_of_scalars(degree - len(shape))
    if space.covariants:
        return covariants + marked_scalars * invariants
    return invariants - 1  # the constant is no member


def _describe_linear(claim: Claim, size: int) -> str:
    if claim.space.covariants:
        return (
            f"The {size:,} members of the linear set are independent and span all polynomial "
            f"covariants up to degree {claim.degree}. Each is a member of the polynomial set, "
            "times any number of the ring's generators."
        )
    return (
        f"The {size:,} members of the linear set are independent and, with the constants, "
        f"span all polynomial invariants up to degree {claim.degree}. "
        "Each is a product of generators."
    )


def _describe_generators(claim: Claim, invariants: int, covariants: int) -> list[str]:
    if claim.space.covariants:
        statements = describe_module(invariants, covariants, claim.degree)
    else:
        scope = f"up to degree {claim.degree}" if claim.degree else "of every degree"
        statements = [
            f"The {invariants:,} members of the polynomial set generate all polynomial invariants "
            f"{scope}, and none can be left out."
        ]
    if claim.degree:
        statements[-1] += " Nothing is claimed of higher degrees."
    return statements


def _describe_functional(claim: Claim, size: int, maximal: bool) -> str:
    if claim.space.covariants:
        independent = "linearly independent at a general point"
        reason = "the motions that fix such a point"
    else:
        independent, reason = "independent", "the group's motions"
    opening = f"The {size:,} members of the functional set are {independent}"
    if maximal:
        return f"{opening}, and maximal: {reason} leave room for no more."
    return f"{opening}. It is not claimed that they are maximal."
