"""Whether rows of integers lie in the rational span of others, decided exactly (theorem 8).

The system is solved one digit in base p at a time, until p^K is past Hadamard's bound. No fraction
is ever formed, and the solution is not even kept: all that matters is that each digit exists.
"""

import numpy as np

from ..faults import Unreadable
from .modular import Array, floats, inverse, multiply, pivots, reduce

MAX_DIGITS_IN_ROW = 1 << 21  # each adds less than 2^40 to a sum that has to fit in an int64


def outside_span(rows: Array, others: Array, prime: int) -> int | None:
    """Return the index of one of ``others`` that is not a rational combination of ``rows``.

    Both hold Python's integers, and ``rows`` must be independent modulo the prime. None means that
    all are combinations. Either answer is proved.
    """
    rank = len(rows)
    if not rank:
        return _first_not_zero(others)
    chosen = pivots((rows % prime).astype(np.int64), prime)
    if len(chosen) < rank:
        raise ValueError("the rows are not independent modulo the prime")
    digits = _digits(np.concatenate([rows, others]), prime)
    if len(digits) * rank > MAX_DIGITS_IN_ROW:
        raise Unreadable(f"a row of values is past the limit of {MAX_DIGITS_IN_ROW:,} digits")

    # In the theorem's terms, `left` is A above a. `rest` is B above b, less `left` times the digits
    # of Y so far, and divided by their power of p. Both are sums of layers times powers of p.
    left = np.ascontiguousarray(digits[:, :, chosen])
    rest = np.ascontiguousarray(np.delete(digits, chosen, axis=2))
    inverse_of_a = floats(inverse(reduce(left[0, :rank], prime), prime))
    left = floats(left)
    for _ in range(_steps(rows, others, prime)):
        digit = reduce(multiply(inverse_of_a, reduce(rest[0, :rank], prime)), prime)
        rest -= multiply(left, digit)
        # The digit makes the lowest layer of `rows` divisible by p. That of the others must be too.
        carry = rest[0] // prime
        wrong = _first_not_zero(rest[0] - carry * prime)
        if wrong is not None:
            return wrong - rank
        rest[:-1] = rest[1:]  # which divides by p
        rest[-1] = 0
        rest[0] += carry
    return None


def _steps(rows: Array, others: Array, prime: int) -> int:
    """Return a K with p^K above the product of the lengths of the rows and any one other row."""
    # Squares are compared, so that no root is taken: p^2K must be above the squared lengths.
    longest_other = max((others * others).sum(axis=1), default=0)
    squared_lengths = [*(rows * rows).sum(axis=1), longest_other]
    bits_needed = sum(int(square).bit_length() for square in squared_lengths)  # rounded up
    bits_per_step = (prime * prime).bit_length() - 1  # rounded down
    return bits_needed // bits_per_step + 1


def _digits(integers: Array, prime: int) -> Array:
    """Return layers of digits, lowest first, each with the sign of its number."""
    signs, sizes = np.where(integers < 0, -1, 1), abs(integers)
    layers: list[Array] = []
    while not layers or sizes.any():
        layers.append((sizes % prime).astype(np.int64))
        sizes = sizes // prime
    return signs * np.array(layers)


def _first_not_zero(rows: Array) -> int | None:
    return int(rows.nonzero()[0][0]) if rows.any() else None
