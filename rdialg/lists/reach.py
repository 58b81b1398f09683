"""The bounds within which lacking generators are sought: the list's own, as far as work allows."""

from bisect import bisect_left
from collections.abc import Iterable
from contextlib import suppress
from math import comb

from rdialg.algebra.method import method_for
from rdialg.algebra.sizes import Degree, checked_degree, checked_order, linear_size
from rdialg.errors import InputError, TooLargeError
from rdialg.lists.lacking import Bounds
from rdialg.space import Space, Tensor

# Every invariant within the bounds is multiplied out. These sizes take a few minutes.
USUAL_MEMBERS = 10_000  # of the linear set
USUAL_MONOMIALS = 4_000_000
MAX_EFFORT = 3  # times those, for a degree that was asked for


def search_bounds(
    space: Space,
    own_degree: int,
    tensors: Iterable[Tensor],
    degree: Degree | None,
    order: int | None,
) -> tuple[Bounds, str | None]:
    """Return the bounds for a list of a degree, and a note if they stop short of it."""
    if order is None and not space.tensors:
        order = max([space.min_order, *[tensor.order for tensor in tensors]])
    order = checked_order(space, order)
    if degree is not None:
        degree = checked_degree(space, degree, order)
        if (most := _affordable(space, degree, order, MAX_EFFORT)) < degree:
            raise TooLargeError(
                f"at order {order}, lacking generators are sought up to degree {most} at most; "
                "give a lower --degree or --order"
            )
        return Bounds(degree, order), None
    wanted = max(1, own_degree)
    with suppress(InputError):  # where no degree is known to be the last
        wanted = min(wanted, method_for(space).top_degree(order))
    degree = _affordable(space, wanted, order, 1)
    note = (
        f"The list has degree {own_degree}, but lacking generators were sought only up to degree "
        f"{degree}, as more would be slow. Other bounds are set by --degree and --order."
    )
    return Bounds(degree, order), note if degree < wanted else None


def _affordable(space: Space, wanted: int, order: int, effort: int) -> int:
    variables = sum(len(space.components(tensor)) for tensor in space.tensors_within(order))

    def too_much(degree: int) -> bool:
        if comb(variables + degree, degree) > effort * USUAL_MONOMIALS:
            return True
        return linear_size(space, degree, order).number > effort * USUAL_MEMBERS

    return 1 + bisect_left(range(2, wanted + 1), True, key=too_much)
