"""How many covariants can be linearly independent at one point.

A motion that leaves the tensors alone leaves every covariant's value alone too. So the values lie
in the part of the marked tensor that a general point's *stabiliser* fixes, and in a high enough
degree they fill it. That stabiliser is trivial but for a few small spaces, and for −I. The fixed
part's dimension is the mean of the stabiliser's character.
"""

from rdialg.algebra.ranks.shapes import Harmonic, harmonics, marked_harmonics
from rdialg.kinds import is_pseudo
from rdialg.space import Space


def value_bound(space: Space, order: int) -> int:
    """Return the dimension that the covariants' values span at a general point.

    A symmetric matrix has three axes, and its symmetric covariants are diagonal in them.

    >>> value_bound(Space(3, "O", 1, 1, ("S2",), covariants="S2"), 2)
    3
    """
    given, marked = harmonics(space, order), marked_harmonics(space)
    heights = sorted(height for _, height, _ in given if height > 0)
    if not space.keeps_lengths:
        return sum(_fixed_under_sl(heights, height) for _, height, _ in marked)
    if not space.has_reflections:
        return sum(_fixed_by_rotations(heights, height) for _, height, _ in marked)
    if not any(map(_is_negated, given)):  # −I is in the stabiliser
        kept = [harmonic for harmonic in marked if not _is_negated(harmonic)]
        return sum(_fixed_by_rotations(heights, height) for _, height, _ in kept)
    if heights in ([1], [1, 1]) and all(map(_is_true, given)):
        return sum(_fixed_by_mirrors(len(heights), harmonic) for harmonic in marked)
    return sum(_fixed_by_rotations(heights, height) for _, height, _ in marked)


def _is_negated(harmonic: Harmonic) -> bool:
    """Tell whether −I changes a harmonic's sign."""
    order, _, channel = harmonic
    return (order % 2 == 1) != is_pseudo(channel)


def _is_true(harmonic: Harmonic) -> bool:
    """Tell whether reflections act on a harmonic as on the true tensor of its height."""
    _, height, _ = harmonic
    return _is_negated(harmonic) == (height % 2 == 1)


def _fixed_by_rotations(heights: list[int], height: int) -> int:
    """Return what the rotations that keep harmonics of some heights fix of one more."""
    if heights == [1]:  # the rotations about a vector fix only the weight 0
        return 1
    if heights == [2]:
        return _fixed_by_half_turns(height)
    return 2 * height + 1


def _fixed_by_half_turns(height: int) -> int:
    """Each of the half-turns about three axes has the character (−1)^height."""
    return (2 * height + 1 + 3 * (-1) ** height) // 4


def _fixed_by_mirrors(vectors: int, harmonic: Harmonic) -> int:
    """Return what the mirrors through one or two true vectors fix of a harmonic."""
    _, height, _ = harmonic
    if vectors == 1:
        return 1 if _is_true(harmonic) else 0
    return height + 1 if _is_true(harmonic) else height


def _fixed_under_sl(orders: list[int], order: int) -> int:
    """Return the same for binary forms, whose stabilisers may be complex."""
    weights = range(-order, order + 1, 2)
    if orders == [1]:  # the shears along a vector fix only its power
        return 1
    if order % 2 and not any(each % 2 for each in orders):  # −I is in the stabiliser
        return 0
    if orders == [2]:  # a quadratic xy is kept by a whole torus
        return 1
    if orders == [3]:  # a cubic x³ + y³ by the cube roots of 1
        return len([weight for weight in weights if weight % 3 == 0])
    if orders == [4]:  # a quartic is a harmonic of height 2 in three dimensions
        return _fixed_by_half_turns(order // 2)
    return order + 1
