"""The proof that some invariants of the plane are functionally independent.

It is the minor of the Jacobian on its first independent rows and its first independent columns.
At a high order that matrix has thousands of rows, but eliminating by the heaviest variable keeps it
sparse, as the functional set is triangular. That gives the minor on other columns, and the kernel,
whose own minors are proportional to the complementary ones of the matrix.
"""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from math import prod

from rdialg.algebra.matrices import PRIME
from rdialg.algebra.questions import Minor
from rdialg.algebra.weights.expansion import weight_parts
from rdialg.algebra.weights.monomials import Factor, conjugate, variables
from rdialg.operators.graph import Operator
from rdialg.space import Space

_SEED = 1

_Row = dict[int, int]  # the entries that are not zero modulo the prime, by column


def jacobian_minor(space: Space, operators: Sequence[Operator], order: int) -> Minor:
    """Keep the operators that raise the Jacobian's rank at a seeded random point."""
    source = random.Random(_SEED)
    # Only random() is promised to give the same numbers in every version of Python.
    point = {variable: 1 + int(source.random() * 2**53) for variable in variables(space, order)}
    by_weight = sorted(point, key=lambda factor: (abs(factor[1]), factor[2], factor[0], factor[1]))
    rank_of = {variable: rank for rank, variable in enumerate(by_weight)}
    column_of = {rank_of[variable]: column for column, variable in enumerate(point)}
    chosen, pivots, scale = _eliminate(_gradient(space, op, point, rank_of) for op in operators)
    free = sorted(column_of.keys() - pivots, key=column_of.__getitem__)
    kernel = [{column_of[r]: n for r, n in vector.items()} for vector in _kernel(pivots, free)]
    # A column depends on earlier ones just if some vector of the kernel ends there.
    _, ends, kernel_scale = _eliminate(kernel)
    swaps = _swaps([column_of[rank] for rank in pivots]) + _swaps([*ends])
    swaps += sum(ends) + sum(column_of[rank] for rank in free)
    return Minor(
        [operators[index] for index in chosen],
        PRIME,
        [*point.values()],
        [column for column in range(len(point)) if column not in ends],
        (-1) ** swaps * scale * kernel_scale % PRIME,
    )


def _gradient(
    space: Space, operator: Operator, point: dict[Factor, int], column: dict[Factor, int]
) -> _Row:
    """Return the gradient in the u(k, w) of an even invariant, or of an odd one divided by i."""
    gradient: Counter[Factor] = Counter()
    for (monomial, odd), coefficient in weight_parts(space, operator).items():
        # Re m = (m + m̄)/2, and Im m / i = (m̄ − m)/2.
        for term, sign in ((monomial, -1 if odd else 1), (conjugate(monomial), 1)):
            value = sign * coefficient * prod(point[factor] for factor in term)
            for factor in term:
                gradient[factor] += value // point[factor]
    return {column[factor]: n for factor, entry in gradient.items() if (n := entry // 2 % PRIME)}


def _eliminate(rows: Iterable[_Row]) -> tuple[list[int], dict[int, _Row], int]:
    """Return which rows are independent, those scaled to end in 1 by that end, and the scale."""
    chosen, scale = [], 1
    pivots: dict[int, _Row] = {}
    for index, row in enumerate(rows):
        while row and (last := max(row)) in pivots:
            times = row[last]
            for column, entry in pivots[last].items():
                if value := (row.pop(column, 0) - times * entry) % PRIME:
                    row[column] = value
        if row:
            chosen.append(index)
            scale, inverse = scale * row[last] % PRIME, pow(row[last], -1, PRIME)
            pivots[last] = {column: entry * inverse % PRIME for column, entry in row.items()}
    return chosen, pivots, scale


def _kernel(pivots: dict[int, _Row], free: list[int]) -> list[_Row]:
    """Return for each free column the vector that has 1 there, and 0 at the other free ones."""
    entries = {column: {number: 1} for number, column in enumerate(free)}
    for last in sorted(pivots):
        total: Counter[int] = Counter()
        for column, entry in pivots[last].items():
            for number, value in entries.get(column, {}).items():
                total[number] -= entry * value
        entries[last] = {number: value % PRIME for number, value in total.items() if value % PRIME}
    vectors: list[_Row] = [{} for _ in free]
    for column, values in entries.items():
        for number, value in values.items():
            vectors[number][column] = value
    return vectors


def _swaps(values: list[int]) -> int:
    """Return a number of swaps that sorts some distinct values."""
    target = sorted(range(len(values)), key=values.__getitem__)
    swaps = 0
    for start in range(len(target)):
        while (other := target[start]) != start:
            target[start], target[other] = target[other], other
            swaps += 1
    return swaps
