"""The bounds of a job, and the size of its linear set, found without building it."""

from itertools import pairwise
from typing import Literal

from rdialg.algebra.hilbert import hilbert_series
from rdialg.algebra.questions import Size
from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_MEMBERS, MAX_ORDER
from rdialg.operators.census import multisets
from rdialg.space import Space, checked_whole

Degree = int | Literal["all"]


class _Default(int):
    """A number that can be told from the same number when a caller gives it."""


DEFAULT_ORDER: int = _Default(4)

# The Hilbert series takes a few seconds at the degree _SERIES_DEGREE / order^_SERIES_POWER. No
# benchmark fits these two. They decide which counts are exact, so changing them changes output.
_SERIES_DEGREE, _SERIES_POWER = 350, 0.49
_MAX_SPOKEN_DIGITS = 18


def checked_order(space: Space, order: int | None) -> int:
    """Return the highest order. Listed tensors settle it themselves."""
    if space.tensors:
        if order is not None and order is not DEFAULT_ORDER:
            raise InputError("--tensors names every order, so leave out --order")
        return highest_order(space)
    order = checked_whole("order", DEFAULT_ORDER if order is None else order, MAX_ORDER)
    if order < space.min_order:
        raise InputError(
            f"no derivative is of order at least {space.min_order} and at most {order}: "
            f"give --order {space.min_order} or more"
        )
    return order


def highest_order(space: Space) -> int:
    """Return the highest order among a space's listed tensors."""
    return max(map(space.listed_order, range(len(space.tensors))))


def linear_size(space: Space, degree: int, order: int) -> Size:
    """Return the size of the linear set."""
    counted = min(degree, quick_series_degree(order))
    series = hilbert_series(space, counted, order)[space.lowest_degree :]
    return Size(sum(even + odd for even, odd in series), exact=counted == degree)


def scalar_free_sizes(space: Space, degree: int, order: int) -> list[tuple[int, int]]:
    """Return, for each degree from 0 on, the dimension without scalars and the number of shapes.

    >>> scalar_free_sizes(Space(), 3, 2)
    [(1, 1), (0, 2), (2, 3), (2, 4)]
    """
    tensors = space.tensors_within(order)
    scalars = len([tensor for tensor in tensors if space.has_scalar(tensor)])
    others = sum(len(space.heights(tensor)) for tensor in tensors) - scalars
    sizes = [even + odd for even, odd in hilbert_series(space, degree, order)]
    for _ in range(scalars):  # dividing out a scalar multiplies the series by 1 − t
        sizes = [now - before for before, now in pairwise([0, *sizes])]
    return [(size, max(1, multisets(others, n))) for n, size in enumerate(sizes)]


def check_members(size: Size) -> None:
    """Refuse a list that is too long to hold in memory."""
    if size.number > MAX_MEMBERS or not size.exact:
        number = spoken(size.number) if size.exact else f"over {spoken(size.number)}"
        raise TooLargeError(
            f"that is a list of {number} invariants, "
            f"and the limit is {MAX_MEMBERS:,}; lower the degree or order, or write a certificate "
            "with enumerate"
        )


def quick_series_degree(order: int) -> int:
    """Return the degree up to which the Hilbert series takes no more than a few seconds."""
    return int(_SERIES_DEGREE / order**_SERIES_POWER)


def spoken(number: int) -> str:
    """Return a count for a message.

    >>> spoken(2966), spoken(3 * 10**40)
    ('2,966', '3.0e40')
    """
    digits = str(number)
    if len(digits) <= _MAX_SPOKEN_DIGITS:
        return f"{number:,}"
    return f"{digits[0]}.{digits[1]}e{len(digits) - 1}"
