"""Harmonics, shapes and the dimensions of their invariants (theorems 1 and 2)."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache
from heapq import merge
from itertools import chain, combinations_with_replacement, product
from math import comb, prod

from gmpy2 import mpz

from ..budget import Budget
from ..graphs import Tensor
from ..kinds import FIRST_MARKED
from ..space import Space

Harmonic = tuple[int, int, int]  # an order, a height and a channel
Shape = tuple[Harmonic, ...]  # sorted

_STEPS_PER_SHAPE = 10  # that the budget is charged for looking at one


def scalars(space: Space) -> list[Harmonic]:
    """Return the unmarked harmonics that the group leaves alone, by order and channel."""
    return sorted(each for each in harmonics_of(space, space.tensors) if is_scalar(space, each))


def harmonics(space: Space) -> Iterator[Harmonic]:
    """Yield the other unmarked harmonics. Under O the pseudo-scalars are among them."""
    return (each for each in harmonics_of(space, space.tensors) if not is_scalar(space, each))


def marked_harmonics(space: Space) -> list[Harmonic]:
    """Return all the marked tensor's harmonics, scalars included, in order."""
    return sorted(harmonics_of(space, space.marked))


def harmonics_of(space: Space, tensors: Iterable[Tensor]) -> Iterator[Harmonic]:
    """Yield the harmonics into which some tensors split."""
    for k, channel in tensors:
        yield from [(k, height, channel) for height in space.heights((k, channel))]


def is_scalar(space: Space, harmonic: Harmonic) -> bool:
    """Tell whether the group leaves a harmonic alone."""
    _, height, channel = harmonic
    return space.is_scalar(height, channel)


def is_negated(space: Space, harmonic: Harmonic) -> bool:
    """Tell whether the group holds −1, and that negates a harmonic (theorem 12)."""
    k, _, channel = harmonic
    return space.is_negated((k, channel))


def binary_order(space: Space, harmonic: Harmonic) -> int:
    """Return the order of the binary form that a harmonic is (theorem 5)."""
    _, height, _ = harmonic
    return 2 * height if space.dimension == 3 else height


def shapes(space: Space, degree: int) -> Iterator[tuple[Shape, int]]:
    """Yield the unmarked shapes without scalars that have invariants, each with their dimension."""
    listed = sorted(harmonics(space)) if degree > 1 else []
    # Where −1 negates every harmonic, no odd degree has invariants.
    step = 2 if all(is_negated(space, harmonic) for harmonic in listed) else 1
    by_size = (combinations_with_replacement(listed, size) for size in range(2, degree + 1, step))
    return _with_invariants(space, chain.from_iterable(by_size))


def marked_shapes(space: Space, degree: int) -> Iterator[tuple[Shape, int]]:
    """Yield the same for the shapes with one marked harmonic, which the degree does not count."""
    listed = sorted(harmonics(space))
    marked = [harmonic for harmonic in marked_harmonics(space) if not is_scalar(space, harmonic)]

    def with_harmonic(size: int, harmonic: Harmonic) -> Iterator[Shape]:
        for unmarked in combinations_with_replacement(listed, size):
            yield tuple(sorted([*unmarked, harmonic]))

    # One further harmonic leaves shapes in their order, so the runs need only be merged.
    sizes = range(1, degree + 1)
    by_size = (merge(*[with_harmonic(size, harmonic) for harmonic in marked]) for size in sizes)
    return _with_invariants(space, chain.from_iterable(by_size))


def _with_invariants(space: Space, candidates: Iterable[Shape]) -> Iterator[tuple[Shape, int]]:
    budget = Budget()  # for a long run of shapes that the file does not have to list
    for shape in candidates:
        budget.spend(_STEPS_PER_SHAPE)
        found = dimension(space, shape)
        if found:
            budget.allow(1)
            yield shape, found


def is_marked(shape: Shape) -> bool:
    """Tell whether a shape is a covariant's."""
    return any(channel >= FIRST_MARKED for _, _, channel in shape)


def dimension(space: Space, shape: Shape) -> int:
    """Return the dimension of a shape's invariants (theorems 2 and 12)."""
    if space.negates_product([(k, channel) for k, _, channel in shape]):
        return 0
    powers = [(binary_order(space, harmonic), m) for harmonic, m in Counter(shape).items()]
    return covariant_dimension(tuple(sorted(powers)))


@lru_cache(maxsize=1 << 16)
def covariant_dimension(powers: tuple[tuple[int, int], ...], order: int = 0) -> int:
    """Count the covariants of an order, of binary forms of the orders n, each taken m times.

    They are as many as the monomials of that weight, less those of the next (theorem 2). Monomials
    are counted by a product of Gaussian binomials in q. With q a power of 2 above the number of all
    monomials, the coefficients are the digits of one integer in base q.
    """
    bits = prod([comb(n + m, m) for n, m in powers]).bit_length()  # q is 2^bits

    def times_q(number: mpz, power: int) -> mpz:
        return number << (bits * power)

    def coefficient(number: mpz, power: int) -> int:
        return int((number >> (bits * power)) % 2**bits)

    series = mpz(1)
    for n, m in powers:
        for i in range(1, m + 1):  # multiply by (q^(n+i) − 1) / (q^i − 1), exactly
            series = (times_q(series, n + i) - series) // (times_q(mpz(1), i) - 1)
    # Each power of q raises the weight by 2, and the weight 0 is in the middle.
    place, is_between = divmod(sum([n * m for n, m in powers]) + order, 2)
    return 0 if is_between else coefficient(series, place) - coefficient(series, place + 1)


def splits(shape: Shape) -> Iterator[tuple[Shape, Shape]]:
    """Yield each way to write a shape as the sum of two, the empty ones included."""
    choices = []
    for harmonic, copies in Counter(shape).items():
        run = (harmonic,) * copies
        choices.append([(run[:cut], run[cut:]) for cut in range(copies + 1)])
    for chosen in product(*choices):
        first: Shape = ()
        second: Shape = ()
        for taken, left in chosen:
            first += taken
            second += left
        yield first, second
