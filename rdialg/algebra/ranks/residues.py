"""Arrays of residues modulo a prime.

The primes have 28 bits, so that 256 products add up within 64 bits before they are reduced. Each
is 1 modulo 4, so that −1 has a square root.
"""

from collections.abc import Iterator
from hashlib import shake_128

import numpy as np
from flint import fmpz
from numpy.typing import NDArray

Residues = NDArray[np.uint64]

# What keeps the arithmetic exact
_SUMMANDS = 256  # of 56 bits each, within 64
_HALF_BITS = 14  # of a residue
_FLOAT_SUMMANDS = 2048  # of 42 bits each, within a float's 53

# Where one way of computing overtakes another. These change only the speed.
_FEW_ENTRIES = 1000  # for which a plain remainder is faster
_FEW_PRODUCTS = 10_000  # for which integers are faster than BLAS
_SHORT_SUM, _SMALL_RESULT = 10, 200  # for either of which einsum is faster than BLAS


def primes() -> Iterator[int]:
    """Yield the primes that are used, always in this order."""
    return (number for number in range(2**28 - 3, 2**27, -4) if fmpz(number).is_prime())


def reduced(array: Residues, prime: int) -> Residues:
    """Reduce an array in place, and return it."""
    if array.size < _FEW_ENTRIES:
        array %= prime
    else:  # NumPy divides by one number with vector instructions, but takes remainders one by one
        multiples = array // prime
        multiples *= prime
        array -= multiples
    return array


def matrix_product(
    first: Residues, second: Residues, prime: int, plus: Residues | int = 0
) -> Residues:
    """Return ``first @ second + plus``, also for stacks of matrices.

    BLAS multiplies only floats. With one factor cut into halves of 14 bits, their sums are exact.

    >>> matrix_product(np.array([[20, 3]], np.uint64), np.array([[5], [2]], np.uint64), 101).item()
    5
    """
    if first.shape[-1] < _SUMMANDS and first.size * second.shape[-1] < _FEW_PRODUCTS:
        return reduced(np.add(first @ second, plus), prime)
    high_half, low_half = _halves(first)
    whole, total = second.astype(float), plus
    for at in range(0, first.shape[-1], _FLOAT_SUMMANDS):
        run = slice(at, at + _FLOAT_SUMMANDS)
        high = _as_integers(high_half[..., run] @ whole[..., run, :])
        low = _as_integers(low_half[..., run] @ whole[..., run, :])
        result = reduced(high, prime)  # in place from here on, as the arrays may be large
        result <<= _HALF_BITS
        result += low
        result += total
        total = reduced(result, prime)
    return result


def _halves(array: Residues) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return the residues' high bits and their low bits, as floats."""
    low_bits = 2**_HALF_BITS - 1
    return (array >> _HALF_BITS).astype(float), (array & low_bits).astype(float)


def _as_integers(floats: NDArray[np.float64]) -> Residues:
    """Convert through signed integers, for which processors have an instruction."""
    return floats.astype(np.int64).view(np.uint64)


def paired(first: Residues, second: Residues, prime: int) -> Residues:
    """Return, for each index n of the last axis, the sums over s of first[s, a] · second[s, b]."""
    summands = len(first)
    is_small = summands < _SHORT_SUM or first.shape[1] * second.shape[1] < _SMALL_RESULT
    if is_small and summands < _SUMMANDS:
        return reduced(np.einsum("san,sbn->abn", first, second), prime)
    left = first.transpose(2, 1, 0).copy()  # one matrix for each n, contiguous for BLAS
    right = second.transpose(2, 0, 1).copy()
    return matrix_product(left, right, prime).transpose(1, 2, 0)


def arbitrary(label: object, rows: int, columns: int, modulus: int) -> Residues:
    """Return residues that look random, but are fixed by a label. More columns only add to them."""
    stream = shake_128(repr((label, modulus)).encode()).digest(8 * rows * columns)
    words = np.frombuffer(stream, "<u8").reshape(columns, rows)
    return np.ascontiguousarray(words.T % modulus, dtype=np.uint64)
