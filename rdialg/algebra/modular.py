"""Sparse integer rows modulo a prime. Rows that are independent there are independent."""

import random
from collections.abc import Hashable, Mapping, Sequence
from typing import TypeVar

from flint import fmpz, fmpz_mat, nmod_mat

from rdialg.algebra.matrices import PRIME, echelon_form

Column = TypeVar("Column", bound=Hashable)

PRIME_BITS = 62


def independent_rows(rows: Sequence[Mapping[Column, int]], prime: int) -> list[int]:
    """Return the rows that are no combinations of earlier ones.

    >>> independent_rows([{"x": 1}, {"x": 2, "y": 7}, {"y": 1}], 7)
    [0, 2]
    """
    return echelon_form(_as_columns(rows, prime)).pivots


def first_circuit(rows: Sequence[Mapping[Column, int]], prime: int) -> list[int] | None:
    """Return the rows of the first relation, which ends at its dependent row, or None.

    >>> first_circuit([{"x": 1}, {"y": 1}, {"x": 3}], 7)
    [0, 2]
    """
    echelon, pivots, _ = echelon_form(_as_columns(rows, prime))
    if len(pivots) == len(rows):
        return None
    dependent = min(set(range(len(rows))) - set(pivots))
    # All rows before it are pivots, so its column of the reduced form holds its coefficients.
    used = [row for row in range(dependent) if echelon[row, dependent] != 0]
    return [*used, dependent]


def regular_prime(*matrices: list[list[int]]) -> int:
    """Return a prime modulo which some regular matrices stay so."""
    exact = [fmpz_mat(rows) for rows in matrices if rows]

    def keeps_ranks(prime: int) -> bool:
        return all(nmod_mat(matrix, prime).rank() == matrix.nrows() for matrix in exact)

    primes = (number for number in range(PRIME, 0, -2) if fmpz(number).is_prime())
    return next(filter(keeps_ranks, primes))


def random_prime(source: random.Random) -> int:
    """Return a prime of `PRIME_BITS` bits, each as likely as any other."""
    while True:
        number = source.randrange(2 ** (PRIME_BITS - 1), 2**PRIME_BITS)
        if fmpz(number).is_prime():
            return number


def _as_columns(rows: Sequence[Mapping[Column, int]], prime: int) -> nmod_mat:
    """Return the transposed matrix, whose pivots are then the first independent rows."""
    columns = dict.fromkeys(column for row in rows for column in row)
    entries = [row.get(column, 0) % prime for column in columns for row in rows]
    return nmod_mat(fmpz_mat(len(columns), len(rows), entries), prime)
