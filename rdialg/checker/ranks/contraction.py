"""A diagram's value modulo a prime, at many points at once, without expanding it.

To join two pieces, their axes are split into the indices that are summed and those that stay. In a
symmetric axis that only repeats entries. The joining is then a product of matrices.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations
from math import comb, prod

import numpy as np

from .diagrams import Diagram
from .forms import Y, Z, codes, places_of, powers_of_y_and_z, size
from .modular import Array, floats, multiply, reduce
from .plans import Side, Step, plan_of

_CHUNK = 1 << 16  # entries handled at once, so that they stay in the processor's cache
_REMEMBERED_ENTRIES = _CHUNK // 16  # the tables of larger steps are made afresh, to save memory


def contract(diagram: Diagram, stacks: Sequence[Array], prime: int) -> Array:
    """Return the residues of a diagram, given the `components` at each of its points.

    A stack of one tensor stands for the same tensor in every row.
    """
    plan = plan_of(diagram)
    tables = [_tables(diagram.letters, step, prime) for step in plan.steps]
    stacks = list(stacks)
    for _, _, _, power in diagram.triples:  # each is one more piece, the same in every row
        stacks.append(reduce(_determinant(power).reshape(1, -1), prime))
    count = max(map(len, stacks))
    at_once = max(1, _CHUNK // plan.entries)
    values = np.full(count, diagram.multiple, np.int64)
    for start in range(0, count, at_once):
        rows = slice(start, start + at_once)
        pieces = {n: stack[rows] if len(stack) > 1 else stack for n, stack in enumerate(stacks)}
        for step, (left, weights, right) in zip(plan.steps, tables, strict=True):
            first = reduce(pieces[step.first].take(left, 1) * weights, prime)
            second = floats(pieces.pop(step.second)).take(right, 1)
            joined = reduce(multiply(first, second), prime)
            pieces[step.first] = joined.reshape(len(joined), -1)
        for piece in pieces.values():  # one number for each connected part
            values[rows] = values[rows] * piece[:, 0] % prime
    return values


def _tables(letters: int, step: Step, prime: int) -> tuple[Array, Array, Array]:
    """Return where the left matrix's entries are, the weights of the sum, and the right's."""
    places = _remembered_places if step.entries <= _REMEMBERED_ENTRIES else _places
    left = places(letters, step.left)
    right = places(letters, step.right).T
    if letters == 2:  # a bracket pairs x with y, so the second piece's summed indices run backwards
        right = right[::-1]
    powers = tuple([power for _, power in step.left.edges])
    weights = _weights(letters, powers, step.weighted, step.sign, prime)
    return left, weights, np.ascontiguousarray(right)


def _places(letters: int, side: Side) -> Array:
    """Return each entry's place in a piece, by the indices that stay and those that are summed."""
    kept = list(side.orders)
    for axis, power in side.edges:
        kept[axis] -= power
    # The table has an index for what stays of each axis, and then one for each edge. A component
    # of an axis is named by the sum of the codes of all the indices that it was split into.
    indices = [*enumerate(kept), *side.edges]
    axis_codes = [np.zeros((), np.int64) for _ in kept]
    for n, (axis, order) in enumerate(indices):
        along_this_index = [-1] + [1] * (len(indices) - n - 1)
        axis_codes[axis] = axis_codes[axis] + codes(letters, order).reshape(along_this_index)
    places = np.zeros((), np.int64)
    for order, wanted in zip(side.orders, axis_codes, strict=True):  # a piece is stored flat
        places = places * size(letters, order) + places_of(letters, order, wanted)
    return places.reshape(prod([size(letters, order) for order in kept]), -1)


_remembered_places = lru_cache(maxsize=1 << 12)(_places)


@lru_cache(maxsize=1 << 10)
def _weights(
    letters: int, powers: tuple[int, ...], weighted: tuple[bool, ...], sign: int, prime: int
) -> Array:
    """Return the coefficients of the product of the edges' powers."""
    weights = np.array([sign % prime])
    for power, is_weighted in zip(powers, weighted, strict=True):
        if is_weighted:
            coefficients = [value % prime for value in _edge_coefficients(letters, power)]
        else:  # the determinant's piece holds them
            coefficients = [1] * size(letters, power)
        weights = np.outer(weights, coefficients).ravel() % prime
    return weights


def _edge_coefficients(letters: int, power: int) -> list[int]:
    """Multiply out a power of x_i y_j − y_i x_j, or of x_i x_j + y_i y_j + z_i z_j."""
    coefficients = []
    for code in codes(letters, power).tolist():
        q, r = powers_of_y_and_z(code)
        sign = (-1) ** q if letters == 2 else 1
        coefficients.append(sign * comb(power, r) * comb(power - r, q))
    return coefficients


@lru_cache(maxsize=32)
def _determinant(power: int) -> Array:
    """Return the coefficients of ψ_ijk^power, by the exponents at each of its points.

    None is above 6^power, and the plan's limit keeps the power below 22, so they fit in an int64.
    """
    if not power:
        return np.ones((1, 1, 1), np.int64)
    raised = [places_of(3, power, codes(3, power - 1) + letter) for letter in (0, Y, Z)]
    terms = np.zeros((size(3, power),) * 3, np.int64)
    for i, j, k in permutations(range(3)):
        sign = (j - i) * (k - i) * (k - j) // 2  # Vandermonde's product is ±2
        terms[np.ix_(raised[i], raised[j], raised[k])] += sign * _determinant(power - 1)
    return terms
