"""The choice of a method for a space. `algebra.questions` says what a method answers.

Rotations of the plane commute, so there the sets are written down by `weights`. Elsewhere they are
found by `ranks` up to a degree, and `gordan` finds a degree that is enough.

Each method is imported when it is first chosen: that of ranks needs NumPy, which takes longer to
load than a short run in the plane takes in all.
"""

from collections.abc import Sequence
from functools import cache

from rdialg.algebra.coordinates import DerivativeRing, Terms
from rdialg.algebra.questions import Given, Method
from rdialg.algebra.weights.ring import WeightRing
from rdialg.limits import MAX_DEGREE
from rdialg.operators.graph import Operator
from rdialg.space import Space, checked_whole


def uses_weights(space: Space) -> bool:
    """Tell whether a space's group is the plane's rotations, with or without reflections."""
    return space.rotations_commute


@cache
def method_for(space: Space) -> Method:
    """Return the method that finds a space's sets."""
    if uses_weights(space):
        from rdialg.algebra.weights.method import WeightMethod

        return WeightMethod(space)
    from rdialg.algebra.ranks.method import RankMethod

    return RankMethod(space)


def checked_degree(space: Space, degree: int | str, order: int) -> int:
    """Return the degree as an integer, with ``"all"`` as one above which there is no generator."""
    if isinstance(degree, str) and degree == "all":
        return method_for(space).top_degree(order)
    return checked_whole("degree", degree, MAX_DEGREE)


def closes_quickly(space: Space, order: int) -> bool:
    """Tell at no cost whether Gordan's rule is likely to give a top degree within seconds."""
    if uses_weights(space):
        return False
    from rdialg.algebra.gordan.cells import system_of
    from rdialg.algebra.gordan.effort import is_quick

    return is_quick(system_of(space, order))


def quotient_terms(space: Space, quotient: Given) -> Terms:
    """Return in the tensors' components an expression whose divisions leave no remainder."""
    if space.has_complex_coordinate:
        # What cancels can be huge, and is far shorter in the weight variables, under any group.
        weights = WeightRing(space, quotient.tensors)
        return weights.to_derivatives(quotient.polynomial(weights))
    components = DerivativeRing(space, quotient.tensors)
    return components.to_terms(quotient.polynomial(components))


def independent_by_values(space: Space, operators: Sequence[Operator]) -> bool:
    """Tell whether values at some jets prove operators linearly independent, in any space.

    False proves nothing, though a relation is then very likely.
    """
    from rdialg.algebra.ranks.independence import have_independent_values

    return have_independent_values(space, operators)
