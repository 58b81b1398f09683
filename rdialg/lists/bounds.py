"""The bounds within which lacking generators are sought: the list's own, as far as work allows."""

from bisect import bisect_left
from collections.abc import Iterable
from math import comb
from typing import NamedTuple

from rdialg.algebra.method import checked_degree, method_for
from rdialg.algebra.sizes import Degree, checked_order, highest_order, linear_size
from rdialg.errors import TooLargeError
from rdialg.lists.polynomials import AscendingStructure
from rdialg.operators.graph import degree_and_order
from rdialg.space import Space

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
        degree, order = degree_and_order(structure)
        return degree <= self.degree and order <= self.order and all(k > 0 for k, _ in structure)


def own_bounds(space: Space, structures: Iterable[AscendingStructure]) -> Bounds:
    """Return the least bounds that hold some structures, and that a job may have."""
    degree, order = 1, max(1, space.min_order)
    for own_degree, own_order in map(degree_and_order, structures):
        degree, order = max(degree, own_degree), max(order, own_order)
    return Bounds(degree, highest_order(space) if space.tensors else order)


def search_bounds(
    space: Space, own: Bounds, degree: Degree | None, order: int | None
) -> tuple[Bounds, str | None]:
    """Return the bounds for a list that has its own, and a note if they stop short of those."""
    if order is None and not space.tensors:
        order = own.order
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

    wanted = own.degree
    if space.rotations_commute:  # elsewhere, finding the last degree is a search of its own
        wanted = min(wanted, method_for(space).top_degree(order))
    most = _affordable_degree(space, wanted, order, effort=1)
    if most == wanted:
        return Bounds(most, order), None
    note = (
        f"The list has degree {own.degree}, but lacking generators were sought only up to degree "
        f"{most}, as more would be slow. Other bounds are set by --degree and --order."
    )
    return Bounds(most, order), note


def coefficient_bounds(space: Space, own: Bounds, sought: Bounds) -> Bounds:
    """Return the bounds of the ring's generators: with the list's own, as far as work allows."""
    order = max(own.order, sought.order)
    wanted = max(own.degree, sought.degree)
    most = _affordable_degree(space.of_invariants(), wanted, order, effort=1)
    return Bounds(most, order) if most >= sought.degree else sought


def _affordable_degree(space: Space, wanted: int, order: int, effort: int) -> int:
    """Return the highest degree up to the wanted one for a multiple of the usual work."""
    variables = sum(len(space.components(tensor)) for tensor in space.tensors_within(order))

    def too_much(degree: int) -> bool:
        if comb(variables + degree, degree) > effort * USUAL_MONOMIALS:
            return True
        return linear_size(space, degree, order).number > effort * USUAL_MEMBERS

    # The work grows with the degree, so bisection counts the degrees from 2 on that are allowed.
    return 1 + bisect_left(range(2, wanted + 1), True, key=too_much)
