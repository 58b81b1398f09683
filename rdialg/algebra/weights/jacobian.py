"""The proof that some invariants of the plane are functionally independent.

It is the minor of the Jacobian on its first independent rows and its first independent columns.
At a high order that matrix has thousands of rows, but eliminating by the heaviest variable keeps it
sparse, as the functional set is triangular. That gives the minor on other columns, and the kernel,
whose own minors are proportional to the complementary ones of the matrix.

A covariant is linear in the marked variables, so its gradient in those alone is its value. With
only their columns, the same minor proves that covariants are linearly independent at a point.
"""

import random
from collections import Counter
from collections.abc import Iterable, Sequence
from math import prod

from rdialg.algebra.matrices import PRIME
from rdialg.algebra.questions import Minor
from rdialg.algebra.weights.expansion import weight_parts
from rdialg.algebra.weights.monomials import Factor, conjugate, variables
from rdialg.kinds import is_marked
from rdialg.operators.graph import Operator
from rdialg.space import Space

_SEED = 1

_Row = dict[int, int]  # the entries that are not zero modulo the prime, by column


def jacobian_minor(space: Space, operators: Sequence[Operator], order: int) -> Minor:
    """Keep the operators that raise the Jacobian's rank at a seeded random point."""
    source = random.Random(_SEED)
    # Only random() is promised to give the same numbers in every version of Python.
    point = {variable: 1 + int(source.random() * 2**53) for variable in variables(space, order)}
    # A variable has a column, in the certificate's order, and a place, in that of the elimination.
    moving = [variable for variable in point if is_marked(variable[2]) or not space.covariants]
    place_of = {variable: place for place, variable in enumerate(sorted(moving, key=_heaviness))}
    first_column = len(point) - len(moving)
    column_of = {place_of[variable]: n for n, variable in enumerate(moving, first_column)}
    gradients = (_gradient(space, operator, point, place_of) for operator in operators)
    chosen, pivots, scale = _eliminate(gradients)
    free = sorted(column_of.keys() - pivots, key=lambda place: column_of[place])
    kernel = []
    for vector in _kernel(pivots, free):
        kernel.append({column_of[place]: entry for place, entry in vector.items()})
    # A column depends on earlier ones just if some vector of the kernel ends there.
    _, ends, kernel_scale = _eliminate(kernel)
    # The sign comes from sorting each elimination's pivots, and from each complementary minor.
    swaps = _swaps([column_of[place] for place in pivots]) + _swaps([*ends])
    swaps += sum(ends) + sum(column_of[place] for place in free)
    return Minor(
        operators=[operators[index] for index in chosen],
        prime=PRIME,
        point=[*point.values()],
        columns=[column for column in range(first_column, len(point)) if column not in ends],
        determinant=(-1) ** swaps * scale * kernel_scale % PRIME,
    )


def _heaviness(variable: Factor) -> tuple[int, ...]:
    order, weight, channel = variable
    return abs(weight), channel, order, weight


def _gradient(
    space: Space, operator: Operator, point: dict[Factor, int], column: dict[Factor, int]
) -> _Row:
    """Return the gradient in the u(k, w) of an invariant, divided by i if that is imaginary."""
    gradient: Counter[Factor] = Counter()
    for (monomial, odd), coefficient in weight_parts(space, operator).items():
        # Re m = (m + m̄)/2, and Im m / i = (m̄ − m)/2.
        for term, sign in ((monomial, -1 if odd else 1), (conjugate(monomial), 1)):
            value = sign * coefficient * prod(point[factor] for factor in term)
            for factor in term:
                gradient[factor] += value // point[factor]
    row = {column[u]: twice // 2 % PRIME for u, twice in gradient.items() if u in column}
    return {at: entry for at, entry in row.items() if entry}


def _eliminate(rows: Iterable[_Row]) -> tuple[list[int], dict[int, _Row], int]:
    """Eliminate by each row's last column.

    Return the indices of the independent rows; those rows, reduced and scaled to end in 1, by
    their last columns; and the product of the entries that were scaled to 1.
    """
    chosen, scale = [], 1
    pivots: dict[int, _Row] = {}
    for index, row in enumerate(rows):
        while row:
            last = max(row)
            times = row[last]
            if last not in pivots:
                chosen.append(index)
                scale = scale * times % PRIME
                inverse = pow(times, -1, PRIME)
                pivots[last] = {column: entry * inverse % PRIME for column, entry in row.items()}
                break
            for column, entry in pivots[last].items():
                value = (row.pop(column, 0) - times * entry) % PRIME
                if value:
                    row[column] = value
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
        while target[start] != start:
            other = target[start]
            target[start], target[other] = target[other], other
            swaps += 1
    return swaps
