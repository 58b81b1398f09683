"""Generators as integers, within one shape type.

The search sorts and compares millions of products of generators. So a generator is one integer, its
*code*, and a product is a sorted tuple of codes. From the most significant end, a code has a byte
for the generator's degree, a byte for its number of points in each slot, and then its number among
the generators with those counts. Codes therefore sort by degree, then counts, then number.
"""

from functools import lru_cache

Counts = tuple[int, ...]  # how many points each of a shape type's slots has
Factors = tuple[int, ...]  # a product of generators, as sorted codes

_NUMBERS = 1 << 24  # more than the generators of any one shape


def code_of(counts: Counts, number: int) -> int:
    """Return a generator's code. Generators with the same counts have consecutive codes."""
    degree_and_counts = int.from_bytes(bytes([sum(counts), *counts]))
    return degree_and_counts * _NUMBERS + number


@lru_cache(maxsize=1 << 16)
def decoded(code: int) -> tuple[Counts, int]:
    """Return a generator's counts and number.

    >>> decoded(code_of((0, 3, 1), 7))
    ((0, 3, 1), 7)
    """
    degree_and_counts, number = divmod(code, _NUMBERS)
    length = (degree_and_counts.bit_length() + 7) // 8  # the degree's byte is never 0
    _, *counts = degree_and_counts.to_bytes(length)
    return tuple(counts), number


def widened(code: int, outer: Counts) -> int:
    """Return a generator's code once the slots that are empty in ``outer`` are put back.

    >>> decoded(widened(code_of((2, 1), 5), (4, 0, 3)))
    ((2, 0, 1), 5)
    """
    counts, number = decoded(code)
    remaining = iter(counts)
    return code_of(tuple([next(remaining) if is_used else 0 for is_used in outer]), number)
