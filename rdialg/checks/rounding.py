"""Whether rounded coefficients are why a formula is not invariant.

A decimal is read exactly, so 0.333333 is not 1/3 and the verdict stands. Two tests only add a hint.
If the formula is invariant with a simple fraction for each decimal, rounding is proved to be the
cause. Otherwise, as for 1.41421, it is probable if the formula changes by no more than the
decimals' last digits can explain.
"""

import random
from collections.abc import Callable, Mapping
from contextlib import suppress
from fractions import Fraction
from math import isqrt
from typing import NamedTuple

from rdialg.algebra.motions import Motion, motions
from rdialg.errors import InputError, NotInvariantError
from rdialg.notation.printing import text
from rdialg.notation.tree import Node, distinct, with_leaves
from rdialg.notation.values import Point, Value, coordinates_of, moved_point, value_at
from rdialg.space import Space
from rdialg.system.wording import first_few

_MAX_PLACES = 100  # a longer decimal was not rounded by a person or by floating point
_MIN_DIGITS = 2  # as in 0.33
_MIN_DIGITS_WITHOUT_PROOF = 3  # as in 1.41
_SINGLE_PRECISION = Fraction(1, 2**23)  # a float32 may be printed with more digits than it has

# About q²·e of all numbers lie within e of a fraction whose denominator is at most q. A fraction is
# called simple if that is at most this share, so that it is seldom met by chance.
_CHANCE = Fraction(1, 10)

_OPENING = "rounding is"
_MAX_NAMED = 3  # coefficients in a hint
_POINTS = 3  # at which the change has to be small
_TRIALS = 6  # of random errors in the last digits
_MARGIN = 2  # as random errors partly cancel, where the true ones need not


class _Decimal(NamedTuple):
    """A positive number as its digits, and how many of them stand after the point."""

    digits: int
    places: int

    @property
    def value(self) -> Fraction:
        return Fraction(self.digits, 10**self.places)

    @property
    def significant(self) -> int:
        return len(str(self.digits))

    @property
    def errors(self) -> list[Fraction]:
        """What it may be off by: its last digit, or what single precision loses if that is more."""
        last_digit = Fraction(1, 10**self.places)
        return sorted({last_digit, max(last_digit, self.value * _SINGLE_PRECISION)})

    def __str__(self) -> str:
        whole, rest = divmod(self.digits, 10**self.places)
        return f"{whole}.{rest:0{self.places}}"


def rounding_hint(space: Space, root: Node, is_invariant: Callable[[Node], bool]) -> str | None:
    """Return the hint for a formula that is not invariant, if rounding seems to be the cause."""
    decimals = _decimals_in(root)
    # A hint is only an extra, so a limit that is met on the way to it must not hide the verdict.
    with suppress(InputError):
        fractions = _simple_fractions(decimals)
        if fractions and is_invariant(_with_numbers(root, fractions)):
            changes = [
                f"{text(fractions[d.value])} for {d}" for d in decimals if d.value in fractions
            ]
            return f"{_OPENING} the cause: it is invariant with {first_few(changes, _MAX_NAMED)}"
    long = [decimal for decimal in decimals if decimal.significant >= _MIN_DIGITS_WITHOUT_PROOF]
    with suppress(InputError):
        if long and _changes_within_rounding(space, root, long):
            return (
                f"{_OPENING} probably the cause: it changes by no more than the last digits of "
                f"{first_few([*map(str, long)], _MAX_NAMED)} can explain; "
                "decimals are read exactly, so write "
                "fractions or roots, as in 1/3 and sqrt(2)"
            )
    return None


def rounding_hint_of(error: NotInvariantError) -> str | None:
    """Return the hint that an error's message holds, for a report that leaves its example out."""
    lines = map(str.strip, str(error).splitlines())
    return next((line for line in lines if line.startswith(_OPENING)), None)


def _decimals_in(root: Node) -> list[_Decimal]:
    """Return the numbers of a tree that could have been rounded, without their signs."""
    numbers = [node for node in distinct(root) if type(node) is Fraction and node.denominator > 1]
    decimals = [_as_decimal(number) for number in dict.fromkeys(map(abs, numbers))]
    return [each for each in decimals if each is not None and each.significant >= _MIN_DIGITS]


def _as_decimal(number: Fraction) -> _Decimal | None:
    """Return a positive number's digits, if they soon end.

    >>> print(_as_decimal(Fraction(1, 16)), _as_decimal(Fraction(1, 3)))
    0.0625 None
    """
    if 10**_MAX_PLACES % number.denominator != 0 or number > 10**_MAX_PLACES:
        return None
    places = 1
    while 10**places % number.denominator != 0:
        places += 1
    return _Decimal(int(number * 10**places), places)


def _simple_fractions(decimals: list[_Decimal]) -> dict[Fraction, Fraction]:
    """Return the simple fraction that each decimal is a rounding of, for those that have one."""
    fractions = {}
    for decimal in decimals:
        for error in decimal.errors:
            largest_denominator = max(1, isqrt(int(_CHANCE / error)))
            fraction = decimal.value.limit_denominator(largest_denominator)
            if fraction == decimal.value:  # it is exact, as 0.125 is
                break
            if abs(fraction - decimal.value) <= error:
                fractions[decimal.value] = fraction
                break
    return fractions


def _with_numbers(root: Node, numbers: Mapping[Fraction, Fraction]) -> Node:
    """Return a tree with some positive numbers replaced, and their negatives likewise."""

    def replaced(leaf: Node) -> Node:
        if type(leaf) is not Fraction or abs(leaf) not in numbers:
            return leaf
        return numbers[leaf] if leaf > 0 else -numbers[-leaf]

    return with_leaves(root, replaced)


def _changes_within_rounding(space: Space, root: Node, decimals: list[_Decimal]) -> bool:
    """Tell whether, at some points, errors in the last digits outweigh what the group changes."""
    source = random.Random(0)
    disturbed = []
    for _ in range(_TRIALS):
        numbers = {d.value: d.value + source.choice((-1, 1)) * max(d.errors) for d in decimals}
        disturbed.append(_with_numbers(root, numbers))
    coordinates = coordinates_of(space, root)
    is_tested = False
    for _ in range(_POINTS):
        point = {key: Fraction(source.randint(1, 1000)) for key in coordinates}
        for motion in motions(space):
            change = _change(space, root, motion, point)
            if change is None or not abs(change) > 0:
                continue
            others = (_change(space, tree, motion, point) for tree in disturbed)
            effects = (abs(other - change) for other in others if other is not None)
            if not any(abs(change) <= _MARGIN * effect for effect in effects):
                return False
            is_tested = True
    return is_tested


def _change(space: Space, root: Node, motion: Motion, point: Point) -> Value | None:
    before = value_at(space, root, point)
    after = value_at(space, root, moved_point(point, motion))
    if before is None or after is None:
        return None
    return after - before
