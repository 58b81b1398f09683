"""How many covariants can be linearly independent at one point (theorem 17).

A motion that fixes a point fixes every covariant's value there. So the values lie in the part of
the marked tensor that the point's stabiliser fixes, and this module counts its dimension.
"""

from ..space import Space
from .shapes import Harmonic, harmonics, is_negated, marked_harmonics


def module_bound(space: Space) -> int:
    """Return a bound on the number of covariants that are independent at a general point."""
    unmarked = list(harmonics(space))
    heights = sorted([height for _, height, _ in unmarked if height])
    total = 0
    for marked in marked_harmonics(space):
        _, height, _ = marked
        if space.group == "SL":
            total += _fixed_under_sl(heights, height)
        elif space.group == "SO":
            total += _fixed_by_rotations(heights, height)
        else:
            total += _fixed_with_reflections(space, unmarked, heights, marked)
    return total


def _fixed_by_rotations(heights: list[int], height: int) -> int:
    """Count for a marked harmonic of one height, where the moving ones have these (theorem 17a)."""
    if heights == [1]:  # the rotations about a vector
        return 1
    if heights == [2]:  # the half-turns about a matrix's three axes
        return (2 * height + 1 + 3 * (-1) ** height) // 4
    return 2 * height + 1


def _fixed_with_reflections(
    space: Space, unmarked: list[Harmonic], heights: list[int], marked: Harmonic
) -> int:
    """Count the same under O(3), where −1 or a mirror may fix the point too (theorem 17b)."""
    _, height, _ = marked
    negated = [is_negated(space, harmonic) for harmonic in unmarked]
    if not any(negated) and is_negated(space, marked):  # −1 fixes the point, and no such value
        return 0
    are_true_vectors = all(negated) and len(unmarked) == len(heights)  # without a pseudo-scalar
    is_true = is_negated(space, marked) == (height % 2 == 1)
    if are_true_vectors and heights == [1]:  # every mirror that holds the vector
        return 1 if is_true else 0
    if are_true_vectors and heights == [1, 1]:  # the mirror that holds both
        return height + 1 if is_true else height
    return _fixed_by_rotations(heights, height)


def _fixed_under_sl(orders: list[int], order: int) -> int:
    """Count for a marked form of one order, where the other forms have these (theorem 17c)."""
    if orders == [1]:  # the shears along a linear form
        return 1
    if orders == [3]:  # x³ + y³ keeps diag(ω, ω²), where ω³ = 1
        return len([weight for weight in range(-order, order + 1, 2) if weight % 3 == 0])
    if order % 2 == 1 and all(n % 2 == 0 for n in orders):  # −1 fixes the point
        return 0
    if orders in ([2], [4]):  # these are a vector and a traceless matrix in three dimensions
        return _fixed_by_rotations([orders[0] // 2], order // 2)
    return order + 1
