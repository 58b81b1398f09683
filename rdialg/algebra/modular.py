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
    last = min(set(range(len(rows))) - set(pivots))
    return [*[row for row in range(last) if echelon[row, last] != 0], last]


def regular_prime(*matrices: list[list[int]]) -> int:
    """Return a prime modulo which some regular matrices stay so."""
    exact = [*map(fmpz_mat, filter(None, matrices))]
    primes = (number for number in range(PRIME, 0, -2) if fmpz(number).is_prime())
    return next(p for p in primes if all(nmod_mat(m, p).rank() == m.nrows() for m in exact))


def random_prime(source: random.Random) -> int:
    """Return a prime of `PRIME_BITS` bits, each as likely as any other."""
    numbers = iter(lambda: source.randrange(2 ** (PRIME_BITS - 1), 2**PRIME_BITS), None)
    return next(number for number in numbers if fmpz(number).is_prime())


def _as_columns(rows: Sequence[Mapping[Column, int]], prime: int) -> nmod_mat:
    columns = dict.fromkeys(column for row in rows for column in row)
    entries = [row.get(column, 0) % prime for column in columns for row in rows]
    return nmod_mat(fmpz_mat(len(columns), len(rows), entries), prime)
