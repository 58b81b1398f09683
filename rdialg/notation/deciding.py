"""Decide whether a tree with roots is zero, on every open set where it has a value.

Both answers are proved. "No" has a point at which the value, enclosed in a ball, is not zero.
"Yes" is a reduction to zero by the roots' relations, with a point at which there is a value at
all. If neither is found, that is said.
"""

import random
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

from rdialg.errors import InputError, TooLargeError
from rdialg.notation.radicals import RadicalRing
from rdialg.notation.tree import Node, distinct, has_roots
from rdialg.notation.values import Coordinate, coordinates_of, is_surely_not_zero, value_at
from rdialg.space import Space

_Point = dict[Coordinate, Fraction]

# The points that are tried. A large tree gets fewer, so that points times nodes stay within _WORK.
_MIN_POINTS = 12
_MAX_POINTS = 2000
_WORK = 2_000_000

# Many even roots have a value together only where most signs are alike, and a formula's branches
# may differ only where its derivatives have very different sizes. So the points take these in turn.
_NEGATIVE_SHARES = (0.5, 0.5, 0.0, 0.15, 0.85)
_SPREADS = (0, 3, 10, 40)  # in bits
_POINTS_PER_STEP = 8  # after so many, the small integers may be one greater


class UndecidedError(InputError):
    """A question to which neither answer could be proved."""


class Decision(NamedTuple):
    """Whether a tree is zero and, for one with roots that is not, a point that shows it."""

    is_zero: bool
    example: _Point | None = None


def decide(space: Space, root: Node) -> Decision:
    """Decide whether a tree is zero for all values of the derivatives and parameters.

    >>> from rdialg.notation.parser import parse
    >>> [decide(Space(), parse(f"sqrt(f20^2) - {x}")).is_zero for x in ("abs(f20)", "f20")]
    [True, False]
    """
    if not has_roots(root):
        return Decision(_reduces_to_zero(space, root))
    try:
        reduces = _reduces_to_zero(space, root)
        reason = "its roots do not cancel by the rules that rdialg knows"
    except TooLargeError as error:
        reduces = False
        reason = str(error)
    has_value = False
    for point, is_generic in _points_to_try(space, root):
        with suppress(TooLargeError):
            value = value_at(space, root, point)
            if value is None:
                continue
            if not reduces and is_surely_not_zero(value) and _differs_nearby(space, root, point):
                return Decision(False, point)
            # Only a value at a generic point shows that there are values on an open set.
            if is_generic:
                has_value = True
            if reduces and has_value:
                return Decision(True)
    if not has_value:
        raise UndecidedError("cannot decide: no point was found at which it has a real value")
    raise UndecidedError(
        f"cannot decide: no point was found at which it fails, but {reason}; "
        "try it with the roots squared away"
    )


def _reduces_to_zero(space: Space, root: Node) -> bool:
    numerator, _ = RadicalRing(space, root).value()
    return numerator.is_zero()


def _differs_nearby(space: Space, root: Node, point: _Point) -> bool:
    """Tell whether a tree is not zero beside a point either. At 0, sqrt(-x^2) has no such side."""
    source = random.Random(0)
    near = {key: x + Fraction(source.randint(1, 2**30), 2**90) for key, x in point.items()}
    return is_surely_not_zero(value_at(space, root, near))


def _points_to_try(space: Space, root: Node) -> Iterator[tuple[_Point, bool]]:
    """Yield points, and whether each is generic. Every other one is small, which reads well."""
    coordinates = coordinates_of(space, root)
    nodes = sum(1 for _ in distinct(root))
    tries = max(_MIN_POINTS, min(_MAX_POINTS, _WORK // nodes))
    if not coordinates:
        tries = 2  # one of each kind
    source = random.Random(0)
    for number in range(tries):
        is_generic = number % 2 == 1
        negative_share = _NEGATIVE_SHARES[number % len(_NEGATIVE_SHARES)]
        spread = _SPREADS[number // 2 % len(_SPREADS)]
        point = {}
        for key in coordinates:
            size = Fraction(source.randint(1, 3 + number // _POINTS_PER_STEP))
            if is_generic:
                mantissa = Fraction(source.randint(1, 2**32), 2**31)
                size = mantissa * Fraction(2) ** source.randint(-spread, spread)
            point[key] = -size if source.random() < negative_share else size
        yield point, is_generic
