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
from rdialg.space import Space, Variable, tensor_of

PRECISION = 2000  # bits
MAX_BARREN_POINTS = 2000  # in a row, at which some formula has no value
_SPREADS = (0, 8, 0, 40)  # in bits, of the tensors' sizes at one point after another


def real_points(
    space: Space, entries: Sequence[Entry], source: random.Random
) -> Iterator[tuple[dict[Variable, Any], list[Any]]]:
    """Yield points of either sign at which all formulas have a value, with those values."""
    tensors = sorted(set().union(*[entry.tensors for entry in entries]))
    variables = [variable for tensor in tensors for variable in space.components(tensor)]
    # What stands under a root, such as 1 − |∇f|², may have its other sign only at other sizes.
    spreads = cycle([0] if all(entry.is_rational for entry in entries) else _SPREADS)
    barren = 0
    while barren < MAX_BARREN_POINTS:
        point: dict[Variable, Any]
        point = {v: source.choice((-1, 1)) * source.randint(1, 1000) for v in variables}
        if spread := next(spreads):
            sizes = {t: fmpq(2) ** (source.randint(-spread, spread) - 10) for t in tensors}
            point = {v: n * sizes[tensor_of(v)] for v, n in point.items()}
        values = []
        for entry in entries:
            if (value := value_at(space, entry.tree, point)) is None:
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


def ball_dependencies(rows: Sequence[Sequence[Any]]) -> list[dict[int, arb] | None]:
    """Return None for each row proved independent of those before, else its seeming weights."""
    pivots: list[tuple[int, list[arb], dict[int, arb]]] = []
    found: list[dict[int, arb] | None] = []
    for index, given in enumerate(rows):
        row, weights = [*map(arb, given)], dict[int, arb]()
        for column, pivot, mixture in pivots:
            scale = row[column] / pivot[column]
            row = [a - scale * b for a, b in zip(row, pivot, strict=True)]
            row[column] = arb(0)
            for earlier, weight in mixture.items():
                weights[earlier] = weights.get(earlier, arb(0)) + scale * weight
        clear = [at for at, value in enumerate(row) if value > 0 or value < 0]
        found.append(None if clear else weights)
        if clear:
            column = max(clear, key=lambda at: row[at].rel_accuracy_bits())
            pivots.append((column, row, {i: -w for i, w in weights.items()} | {index: arb(1)}))
    return found


def simple_fraction(ball: arb) -> Fraction | None:
    """Return the fraction in a ball if it is far simpler than chance would give."""
    if not ball.is_finite():
        return None
    middle, radius = (_exactly(part) for part in (ball.mid(), ball.rad()))
    if not radius:
        return middle
    bits = radius.denominator.bit_length() - radius.numerator.bit_length()
    guess = middle.limit_denominator(2 ** max(0, bits // 3))
    return guess if abs(guess - middle) <= radius else None


def _exactly(number: arb) -> Fraction:
    mantissa, exponent = map(int, number.man_exp())
    return mantissa * Fraction(2) ** exponent
