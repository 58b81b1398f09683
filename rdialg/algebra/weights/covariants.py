"""The functional set of the covariants: module generators whose values are independent.

A generator's leading part has its values in one harmonic of the marked tensor. That has one
component if its height is 0, and else two, and the harmonic's first generators always fill as many
of them as they can (theorem 17). So nothing is evaluated.
"""

from collections import Counter
from functools import lru_cache
from math import gcd

from rdialg.algebra.weights.families import carriers, marked_harmonics, top_generator_degree
from rdialg.algebra.weights.generators import generator_operator
from rdialg.algebra.weights.monomials import Factor, is_pseudo_variable, shape_of
from rdialg.algebra.weights.polynomial_set import polynomial_generators, polynomial_size
from rdialg.kinds import is_marked
from rdialg.operators.graph import Operator, set_order
from rdialg.space import Space


def independent_covariants(space: Space, degree: int, order: int) -> list[Operator]:
    """Return each marked harmonic's first generators, in the order of the sets.

    >>> [member.name for member in independent_covariants(Space(covariants="S1"), 9, 2)]
    ['phi12(f,out)', 'psi12(f,out)']
    """
    enough = max(
        _filling(space, harmonic, degree, order)[1] for harmonic in marked_harmonics(space)
    )
    generators = polynomial_generators(space, enough, order)
    chosen = []
    taken: Counter[Factor] = Counter()
    for generator in sorted(generators, key=lambda part: set_order(generator_operator(part))):
        monomial, _ = generator
        harmonic = next(factor for factor in shape_of(monomial) if is_marked(factor[2]))
        if taken[harmonic] < _components(harmonic):
            taken[harmonic] += 1
            chosen.append(generator_operator(generator))
    return chosen


def independent_count(space: Space, degree: int, order: int) -> int:
    """Return how many `independent_covariants` there are, without building any."""
    return sum(_filling(space, harmonic, degree, order)[0] for harmonic in marked_harmonics(space))


def _components(harmonic: Factor) -> int:
    _, height, _ = harmonic
    return 2 if height else 1


def _filling(space: Space, harmonic: Factor, degree: int, order: int) -> tuple[int, int]:
    """Return how many components of a harmonic the generators fill, and by which degree."""
    _, height, _ = harmonic
    if height == 0 and (space.has_odd or not is_pseudo_variable(harmonic)):
        return 1, 0  # it is a constant
    step = gcd(*carriers(space, order))
    if height and (step == 0 or height % step):
        return 0, 0  # no monomial has its weight
    # Its generators are as many as those of a marked tensor that has no other harmonic.
    alone = space._replace(covariants=f"H{height}" if height else "A2")
    filled = reached = 0
    for lower in range(1, min(degree, top_generator_degree(alone, order)) + 1):
        number = _generator_count(alone, lower, order)
        if number > filled:
            filled, reached = number, lower
        if filled >= _components(harmonic):
            return _components(harmonic), reached
    return filled, reached


@lru_cache(maxsize=1 << 14)  # a table of counts asks for the low degrees again in each row
def _generator_count(space: Space, degree: int, order: int) -> int:
    return polynomial_size(space, degree, order, patient=True).number
