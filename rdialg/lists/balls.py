"""Formulas with roots, at real points, in ball arithmetic.

A ball holds the true number, so a pivot whose ball leaves out zero proves independence. A ball
around zero proves nothing, and what it suggests has to be proved in another way.
"""

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import cycle
from typing import Any

from flint import arb, fmpq

from rdialg.errors import InputError
from rdialg.lists.entries import Entry
from rdialg.notation.values import value_at
from rdialg.space import Space, Tensor, Variable, tensor_of

PRECISION = 2000  # bits
MAX_BARREN_POINTS = 2000  # in a row, at which some formula has no value
_LARGEST_COMPONENT = 1000
_SPREADS = (0, 8, 0, 40)  # in bits, of the tensors' sizes at one point after another


def real_points(
    space: Space, entries: Sequence[Entry], source: random.Random
) -> Iterator[tuple[dict[Variable, Any], list[Any]]]:
    """Yield points of either sign at which all formulas have a value, with those values."""
    tensors = sorted(set().union(*[entry.tensors for entry in entries]))
    # What stands under a root, such as 1 − |∇f|², may have its other sign only at other sizes.
    spreads = cycle([0] if all(entry.is_rational for entry in entries) else _SPREADS)
    barren = 0
    while barren < MAX_BARREN_POINTS:
        point = _random_point(space, tensors, next(spreads), source)
        values = []
        for entry in entries:
            value = value_at(space, entry.tree, point)
            if value is None:
                barren += 1
                break
            values.append(value)
        else:
            barren = 0
            yield point, values
    raise InputError(
        f"{entry.name[:80]} has no real value where the formulas before it do, at least at "
        f"{MAX_BARREN_POINTS:,} random jets, so they cannot be compared"
    )


def _random_point(
    space: Space, tensors: list[Tensor], spread: int, source: random.Random
) -> dict[Variable, Any]:
    """Return whole components or, with a spread, each tensor at a random size around 1."""
    point = {}
    for variable in space.variables(tensors):
        point[variable] = source.choice((-1, 1)) * source.randint(1, _LARGEST_COMPONENT)
    if not spread:
        return point
    bits = _LARGEST_COMPONENT.bit_length()
    sizes = {tensor: fmpq(2) ** (source.randint(-spread, spread) - bits) for tensor in tensors}
    return {variable: value * sizes[tensor_of(variable)] for variable, value in point.items()}


def ball_dependencies(rows: Sequence[Sequence[Any]]) -> list[dict[int, arb] | None]:
    """Return None for each row proved independent of those before, else its seeming weights."""
    # Each pivot has its column, its reduced row, and that row as a combination of the given ones.
    pivots: list[tuple[int, list[arb], dict[int, arb]]] = []
    found: list[dict[int, arb] | None] = []
    for index, given in enumerate(rows):
        row = [arb(value) for value in given]
        weights: dict[int, arb] = {}
        for column, pivot, mixture in pivots:
            scale = row[column] / pivot[column]
            row = [a - scale * b for a, b in zip(row, pivot, strict=True)]
            row[column] = arb(0)
            for earlier, weight in mixture.items():
                weights[earlier] = weights.get(earlier, arb(0)) + scale * weight
        # A comparison of balls is true only if it holds for all their numbers.
        nonzero = [at for at, value in enumerate(row) if value > 0 or value < 0]
        if not nonzero:
            found.append(weights)
            continue
        found.append(None)
        column = max(nonzero, key=lambda at: row[at].rel_accuracy_bits())
        mixture = {earlier: -weight for earlier, weight in weights.items()}
        mixture[index] = arb(1)
        pivots.append((column, row, mixture))
    return found


def simple_fraction(ball: arb) -> Fraction | None:
    """Return the fraction in a ball if it is far simpler than chance would give."""
    if not ball.is_finite():
        return None
    middle, radius = _exactly(ball.mid()), _exactly(ball.rad())
    if not radius:
        return middle
    bits = radius.denominator.bit_length() - radius.numerator.bit_length()
    # Any number is this close to a fraction whose denominator has half as many bits.
    guess = middle.limit_denominator(2 ** max(0, bits // 3))
    return guess if abs(guess - middle) <= radius else None


def _exactly(number: arb) -> Fraction:
    mantissa, exponent = map(int, number.man_exp())
    return mantissa * Fraction(2) ** exponent
