"""The bounds within which lacking generators are sought: the list's own, as far as work allows."""

from bisect import bisect_left
from collections.abc import Iterable
from contextlib import suppress
from math import comb
from typing import NamedTuple

from rdialg.algebra.method import checked_degree, method_for
from rdialg.algebra.sizes import Degree, checked_order, linear_size
from rdialg.errors import InputError, TooLargeError
from rdialg.lists.polynomials import AscendingStructure
from rdialg.space import Space, Tensor

# Every invariant within the bounds is multiplied out. These sizes take a few minutes.
USUAL_MEMBERS = 10_000  # of the linear set
USUAL_MONOMIALS = 4_000_000
MAX_EFFORT = 3  # times those, for a degree that was asked for


class Bounds(NamedTuple):
    """The highest degree and order of the generators that are sought."""

    degree: int
    order: int

    def hold(self, structure: AscendingStructure) -> bool:
        """Tell whether a structure is within the bounds. A channel's own value never is."""
        return len(structure) <= self.degree and all(0 < k <= self.order for k, _ in structure)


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
        asked = checked_degree(space, degree, order)
        most = _affordable_degree(space, asked, order, MAX_EFFORT)
        if most < asked:
            raise TooLargeError(
                f"at order {order}, lacking generators are sought up to degree {most} at most; "
                "give a lower --degree or --order"
            )
        return Bounds(asked, order), None

    wanted = max(1, own_degree)
    with suppress(InputError):  # where no degree is known to be the last
        wanted = min(wanted, method_for(space).top_degree(order))
    most = _affordable_degree(space, wanted, order, effort=1)
    if most == wanted:
        return Bounds(most, order), None
    note = (
        f"The list has degree {own_degree}, but lacking generators were sought only up to degree "
        f"{most}, as more would be slow. Other bounds are set by --degree and --order."
    )
    return Bounds(most, order), note


def _affordable_degree(space: Space, wanted: int, order: int, effort: int) -> int:
    """Return the highest degree up to the wanted one for a multiple of the usual work."""
    variables = sum(len(space.components(tensor)) for tensor in space.tensors_within(order))

    def too_much(degree: int) -> bool:
        if comb(variables + degree, degree) > effort * USUAL_MONOMIALS:
            return True
        return linear_size(space, degree, order).number > effort * USUAL_MEMBERS

    # The work grows with the degree, so bisection counts the degrees from 2 on that are allowed.
    return 1 + bisect_left(range(2, wanted + 1), True, key=too_much)
