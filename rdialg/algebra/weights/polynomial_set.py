"""The polynomial set: the generators of the families and, under O, the further ones.

In a space with covariants these are the module's generators.
"""

from rdialg.algebra.questions import Size
from rdialg.algebra.sizes import check_members
from rdialg.algebra.weights.families import family_census, patient_count
from rdialg.algebra.weights.generators import family_generators
from rdialg.algebra.weights.monomials import MonomialPart
from rdialg.algebra.weights.reflections import further_count, further_generators, further_heights
from rdialg.space import Space


def polynomial_size(space: Space, degree: int, order: int, patient: bool = False) -> Size:
    """Return the number of generators: quickly, or if ``patient`` exactly."""
    if patient:
        number, exact = patient_count(space, degree, order), True
    else:
        census = family_census(space, degree, order)
        number, exact = census.generators, census.exact
    if space.has_odd or not exact:
        return Size(number, exact)
    further = further_count(space, degree, order, patient)
    if further is None:
        return Size(number, False)
    return Size(number + further, True)


def polynomial_generators(space: Space, degree: int, order: int) -> list[MonomialPart]:
    """Return the generators within the bounds, or refuse if they are too many to hold."""
    check_members(polynomial_size(space, degree, order))
    found = [*family_generators(space, degree, order)]
    if space.has_reflections:
        for heights in further_heights(space, degree, order):
            found += further_generators(space, heights, order)
    return found
