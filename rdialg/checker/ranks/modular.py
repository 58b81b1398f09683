"""Dense matrices modulo primes below 2^20. `multiply` is the checker's only use of floating point.

A matrix of residues is an array of int64, with entries from 0 to below the prime.
"""

from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_PRIME_BOUND = 1 << 20
_INNER = 1 << 13  # this many products of residues add up to less than 2^53
_FEW_ENTRIES = 512  # for which a plain remainder is faster


def _sieve() -> list[int]:
    composite = np.zeros(_PRIME_BOUND, bool)
    for n in range(2, isqrt(_PRIME_BOUND) + 1):
        if not composite[n]:
            composite[n * n :: n] = True
    primes = np.flatnonzero(~composite)[2:]  # without 0 and 1
    return primes[::-1].tolist()


PRIMES = _sieve()  # largest first


def multiply(left: Array, right: Array) -> Array:
    """Return the exact product of two matrices, or stacks, of whole numbers below 2^20 in size.

    That it is exact is theorem 11a. A factor that is used often may be given as `floats`.
    """
    if left.shape[-1] > _INNER:
        first = multiply(left[..., :_INNER], right[..., :_INNER, :])
        return first + multiply(left[..., _INNER:], right[..., _INNER:, :])
    return (floats(left) @ floats(right)).astype(np.int64)


def floats(residues: Array) -> Array:
    """Return the same whole numbers in the form that `multiply` needs."""
    return residues.astype(np.float64, copy=False)


def reduce(integers: Array, prime: int) -> Array:
    """Return the residues of integers. NumPy divides several times faster than it takes ``%``."""
    if integers.size < _FEW_ENTRIES:
        return integers % prime
    multiples = integers // prime
    multiples *= prime
    return np.subtract(integers, multiples, out=multiples)


def pivots(rows: Array, prime: int) -> Array:
    """Return as many independent columns as the rank of a matrix of residues."""
    columns, solved = _echelon(rows, prime)
    return columns[: len(solved)]


def inverse(square: Array, prime: int) -> Array:
    """Return the inverse of a matrix of residues that is regular."""
    size = len(square)
    columns, solved = _echelon(np.hstack([square, np.eye(size, dtype=np.int64)]), prime)
    return solved[np.argsort(columns[:size])]


def _echelon(rows: Array, prime: int) -> tuple[Array, Array]:
    """Return an order of the columns, and an X such that in that order [1 | X] spans the rows.

    The columns of X keep their order. Each half of the rows is solved and then cleared from the
    other, so that nearly all the work is in products of matrices.
    """
    if len(rows) <= 1:
        return _echelon_of_one(rows, prime)
    half = len(rows) // 2
    columns, upper = _echelon(rows[:half], prime)
    # The lower half is solved in the columns that are no pivots of the upper one.
    later, lower = _echelon(_clear(rows[half:], columns, upper, prime), prime)
    rank = len(upper)
    columns[rank:] = columns[rank:][later]
    return columns, np.concatenate([_clear(upper, later, lower, prime), lower])


def _echelon_of_one(rows: Array, prime: int) -> tuple[Array, Array]:
    """Do the work of `_echelon` for one row, or none."""
    columns = np.arange(rows.shape[1])
    _, not_zero = rows.nonzero()
    if not len(not_zero):
        return columns, rows[:0]
    lead = not_zero[0]
    columns[1 : lead + 1] -= 1  # the leading column moves to the front
    columns[0] = lead
    scale = pow(int(rows[0, lead]), -1, prime)
    return columns, rows.take(columns[1:], 1) * scale % prime


def _clear(rows: Array, columns: Array, solved: Array, prime: int) -> Array:
    """Subtract the multiples of [1 | solved] that make the pivots' columns zero, and drop those."""
    rows, rank = rows.take(columns, 1), len(solved)
    return reduce(rows[:, rank:] - multiply(rows[:, :rank], solved), prime)
