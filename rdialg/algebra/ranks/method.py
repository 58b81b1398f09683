"""The answers of the method of ranks, as `algebra.questions.Method` asks for them."""

from collections.abc import Iterator
from math import inf
from typing import NoReturn

from rdialg.algebra.gordan.top import top_degree
from rdialg.algebra.questions import Given, Reduced, Size, why_no_gauge
from rdialg.algebra.ranks import exact, members, reduction
from rdialg.algebra.ranks.bases import new_graphs
from rdialg.algebra.ranks.effort import (
    check_seconds,
    effort,
    jacobian_effort,
    least_functional_seconds,
    shapes_seconds,
)
from rdialg.algebra.ranks.functional import Functional, functional_bound, functional_set
from rdialg.algebra.ranks.shapes import scalars, shape_types, shapes_of
from rdialg.algebra.sizes import highest_order
from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_AUTO_GENERAL_GRAPHS, MAX_AUTO_GRAPHS, MAX_AUTO_ORDER, MAX_SECONDS
from rdialg.operators.graph import Operator, Structure, member_bounds, set_order
from rdialg.space import Space
from rdialg.system.progress import phase, progress
from rdialg.system.warning import warn

_QUICK_SECONDS = 4  # by estimate; a count that is not patient gives up beyond this


class RankMethod:
    """The sets of a space of three dimensions, or of the plane under SL."""

    has_identities = False
    shortens_quotients = False

    def __init__(self, space: Space) -> None:
        self.space = space
        # Tensors of a high order have few graphs, but wide ones.
        highest = highest_order(space) if space.tensors else space.min_order
        highest = space.highest_height(highest)
        most = MAX_AUTO_GENERAL_GRAPHS if space.is_general else MAX_AUTO_GRAPHS
        self.auto_graphs = most if highest <= MAX_AUTO_ORDER else 0
        self._maximal: dict[int, tuple[int, Size]] = {}  # by order: a degree that is enough
        self._last: tuple[int, int, list[Operator]] = 0, 0, []  # bounds, and their functional set

    def top_degree(self, order: int) -> int:
        return top_degree(self.space, order)

    def generator_count(self, degree: int, order: int, patient: bool = False) -> Size:
        space = self.space
        number = len(scalars(space, order))  # each scalar is a generator
        if not patient:
            work = effort(space, degree, order)
            if not work.complete or work.search_seconds > _QUICK_SECONDS:
                return Size(number, False)
        for n in range(space.lowest_degree + 1, degree + 1):
            every = progress([*shape_types(space, n, order)], f"degree {n} of {degree}")
            number += sum(ways * len(new_graphs(shape_type)) for shape_type, ways in every)
        return Size(number, True)

    def generators(self, degree: int, order: int) -> list[Operator]:
        space = self.space
        if not self._fits(degree, order):
            reached = next(n for n in range(1, degree) if not self._fits(n + 1, order))
            raise TooLargeError(
                f"the generators of {space} up to degree {degree} would take over {MAX_SECONDS} "
                f"seconds to find. Degree {reached} would work, and enumerate can go further"
            )
        found = []
        for harmonic in scalars(space, order):
            found += members.shape_generators(space.group, (harmonic,))
        for n in range(space.lowest_degree + 1, degree + 1):
            every = [*members.scalar_free_shapes(space, n, order)]
            for shape in progress(every, f"degree {n} of {degree}"):
                found += members.shape_generators(space.group, shape)
        return sorted(found, key=set_order)

    def functional_count(self, degree: int, order: int, patient: bool = False) -> Size:
        if order in self._maximal:
            enough_degree, size = self._maximal[order]
            if degree >= enough_degree:
                return size
        last_degree, last_order, found = self._last
        # With one channel the levels are the orders, so a lower order's set begins a higher one's.
        has_one_channel = self.space.channels == 1 and not self.space.is_general
        is_known = has_one_channel and degree == last_degree and order <= last_order
        if not is_known:
            try:
                found = self._functional(degree, order, inf if patient else _QUICK_SECONDS).members
            except TooLargeError:
                return Size(0, False)
            self._last = degree, order, found
        degrees = [n for n, k in map(member_bounds, found) if k <= order]
        size = Size(len(degrees), True)
        if size.number == functional_bound(self.space, order):
            self._maximal[order] = max(degrees, default=0), size
        return size

    def functional(self, degree: int, order: int) -> list[Operator]:
        found = self._functional(degree, order, MAX_SECONDS)
        if not found.maximal:
            warn(only_probable(degree))
        return found.members

    def linear_members(self, structure: Structure) -> list[tuple[Operator, list[Operator]]]:
        check_seconds(shapes_seconds(self.space, shapes_of(self.space, structure)))
        return members.linear_members(self.space, structure)

    def linear_relations(
        self, structure: Structure, members: list[Operator]
    ) -> Iterator[tuple[Operator, list[tuple[int, str]]]]:
        for graph, combination in exact.linear_relations(self.space, structure, members):
            yield graph, [(index, str(value)) for index, value in combination]

    def in_generators(self, invariant: Given) -> Reduced:
        return reduction.in_generators(self.space, invariant)

    def is_zero(self, expression: Given) -> bool:
        return reduction.is_zero(self.space, expression)

    def gauge(self, degree: int, order: int) -> NoReturn:
        self._refuse_rational()

    def identities(self, degree: int, order: int) -> NoReturn:
        self._refuse_rational()

    def in_functional_set(self, invariant: Given) -> NoReturn:
        self._refuse_rational()

    def _refuse_rational(self) -> NoReturn:
        """Ranks show that the functional set is independent, and not what follows from it."""
        raise InputError(why_no_gauge(self.space.group, self.space.dimension))

    def _fits(self, degree: int, order: int) -> bool:
        work = effort(self.space, degree, order)
        return work.complete and work.search_seconds + work.naming_seconds <= MAX_SECONDS

    def _functional(self, degree: int, order: int, limit: float) -> Functional:
        """How far the levels go is not known beforehand, so each structure is charged for."""
        spent, _ = jacobian_effort(self.space, degree, order)
        check_seconds(spent + least_functional_seconds(self.space, degree, order), limit)

        def announce(structure: Structure) -> None:
            nonlocal spent
            spent += shapes_seconds(self.space, shapes_of(self.space, structure))
            check_seconds(spent, limit)

        with phase("functional set"):
            return functional_set(self.space, degree, order, announce)


def only_probable(degree: int) -> str:
    """Return what a user is told of a functional set that falls short of the bound."""
    return (
        f"up to degree {degree} the functional set is proved independent, but only probably "
        "maximal; a higher degree has more members"
    )
