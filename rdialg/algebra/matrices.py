"""Exact linear algebra, by the matrices of FLINT."""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, TypeVar

from flint import fmpq, fmpq_mat, fmpz_mat

from rdialg.system.signals import long_call

Key = TypeVar("Key", bound=Hashable)

PRIME = 2**61 - 1  # it fits one machine word, as FLINT's fast matrices need

_MANY_ENTRIES = 100_000  # fewer are over soon enough for the command to end in good order


class Echelon(NamedTuple):
    """A reduced echelon form times a denominator, and the columns in which its rows begin."""

    matrix: Any
    pivots: list[int]
    denominator: Any


def echelon_form(matrix: Any) -> Echelon:
    """Eliminate over the integers, the rationals or modulo a prime."""
    denominator: Any = 1
    with eliminating(matrix):
        if isinstance(matrix, fmpz_mat):
            reduced, denominator, rank = matrix.rref()
        else:  # over a field nothing has to be cleared
            reduced, rank = matrix.rref()
    pivots, column = [], 0
    for row in range(rank):
        while reduced[row, column] == 0:
            column += 1
        pivots.append(column)
        column += 1
    return Echelon(reduced, pivots, denominator)


def eliminating(matrix: Any) -> AbstractContextManager[None]:
    """Return the context in which Ctrl-C can stop the work on a large matrix."""
    return long_call(matrix.nrows() * matrix.ncols() > _MANY_ENTRIES)


def independent_vectors(vectors: Sequence[Mapping[Key, int]]) -> list[int]:
    """Return the indices of the integer vectors that are not combinations of earlier ones.

    >>> independent_vectors([{"x": 1}, {"x": 2}, {"x": 1, "y": 1}])
    [0, 2]
    """
    rows = _as_columns(vectors)
    if not rows:
        return []
    return echelon_form(fmpz_mat(rows)).pivots


def dependencies(
    vectors: Sequence[Mapping[Key, Any]],
) -> tuple[list[int], list[list[tuple[int, fmpq]]]]:
    """Return the independent vectors' indices, and every vector as (index, coefficient) on those.

    >>> dependencies([{"x": 2}, {"y": 1}, {"x": 1, "y": 3}])
    ([0, 1], [[(0, 1)], [(1, 1)], [(0, 1/2), (1, 3)]])
    """
    combinations: list[list[tuple[int, fmpq]]] = [[] for _ in vectors]
    rows = _as_columns(vectors)
    if not rows:
        return [], combinations
    echelon, pivots, _ = echelon_form(fmpq_mat(rows))
    # A column of the reduced form holds that vector's coefficients on the pivots' vectors.
    for pivot, row in zip(pivots, echelon.tolist(), strict=False):
        for combination, entry in zip(combinations, row, strict=True):
            if entry:
                combination.append((pivot, entry))
    return pivots, combinations


def inverse(rows: list[list[int]]) -> list[list[fmpq]]:
    """Return the inverse of a square integer matrix."""
    matrix = fmpq_mat(rows)
    with eliminating(matrix):
        return matrix.inv().tolist()


def solutions(rows: list[list[int]], targets: list[list[int]]) -> list[list[fmpq]]:
    """Return each target's coefficients on the rows of a regular integer matrix.

    >>> solutions([[2, 0], [1, 1]], [[2, 1]])
    [[1/2, 1]]
    """
    matrix = fmpz_mat(rows).transpose()
    with eliminating(matrix):
        solved: Any = matrix.solve(fmpz_mat(targets).transpose())
    return solved.transpose().tolist()


def _as_columns(vectors: Sequence[Mapping[Key, Any]]) -> list[list[Any]]:
    """Return the rows of the matrix whose columns are some sparse vectors."""
    rows: dict[Key, list[Any]] = {}
    for column, vector in enumerate(vectors):
        for key, value in vector.items():
            row = rows.get(key)
            if row is None:
                row = rows[key] = [0] * len(vectors)
            row[column] = value
    return list(rows.values())
