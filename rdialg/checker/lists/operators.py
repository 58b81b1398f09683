"""An operator's polynomial, or just its coefficients at some monomials.

The points are closed one by one. Each state holds the derivations that the open points have
received so far, and a polynomial in the closed points' components. The derivations are packed
into one integer, with a field for each point and axis, so that receiving more is one addition. A
skew point's two indices are ordered, so the second has the fields of a further point, its *twin*.
"""

from collections import Counter
from collections.abc import Collection, Container
from itertools import permutations

from ..budget import Budget
from ..graphs import Graph
from ..matrices import sign as permutation_sign
from ..polynomials import Polynomial
from ..words import contractions, marked_multiple
from .variables import Structure, Variables

_BITS = 7  # for the derivations along one axis at one point, which are at most 100

_Link = tuple[tuple[int, ...], bool]  # the points or twins of one φ or ψ, and whether it is ψ


class Contraction:
    """An operator whose tensors' components are all listed."""

    def __init__(self, graph: Graph, variables: Variables, budget: Budget) -> None:
        self.structure: Structure = tuple(sorted(graph.tensors))
        self._graph, self._variables, self._budget = graph, variables, budget
        self._known: Polynomial = {}
        self._is_whole = False

    def whole(self) -> Polynomial:
        """Return its polynomial."""
        if not self._is_whole:
            self._known, self._is_whole = self._contract(None), True
        return self._known

    def at(self, monomials: Collection[int], divisors: Container[int]) -> Polynomial:
        """Return its coefficients at some monomials, given all divisors of those."""
        if not self._known and not self._is_whole:
            found = self._contract(divisors)
            self._known = {monomial: found.get(monomial, 0) for monomial in monomials}
        elif not all(monomial in self._known for monomial in monomials):
            self.whole()  # it is a factor in other structures, and will be asked again
        return {monomial: self._known.get(monomial, 0) for monomial in monomials}

    def _contract(self, divisors: Container[int] | None) -> Polynomial:
        graph, dimension = self._graph, self._variables.space.dimension
        size, links = len(graph.orders), self._links()
        states: dict[int, Polynomial] = {0: {1: marked_multiple(graph)}}
        received = dict.fromkeys(range(size), 0)
        while received:
            self._budget.spend(len(links) + len(received))
            # Closing the point with the most ends received, less those to come, keeps states few.
            point = min(received, key=lambda p: graph.orders[p] - 2 * received[p])
            with_twin = {point, point + size}
            own = [link for link in links if not with_twin.isdisjoint(link[0])]
            links = [link for link in links if with_twin.isdisjoint(link[0])]
            for other in (other for points, _ in own for other in points):
                received[other % size] += 1
            del received[point]
            states = self._close(states, point, self._multiplied(own, dimension), divisors)
        return states.get(0, {})

    def _links(self) -> list[_Link]:
        graph, links = self._graph, []
        for is_psi, ends in contractions(graph):
            points = [
                point + len(graph.orders) if point in graph.skew_points and index == 1 else point
                for point, index in ends
            ]
            links.append((tuple(points), is_psi))
        return links

    def _component(self, point: int, derivations: int) -> Polynomial:
        """Return the component that a point is, once it has all its derivations."""
        dimension, channel = self._variables.space.dimension, self._graph.channels[point]
        powers = _exponents(dimension, point, derivations)
        if point not in self._graph.skew_points:
            return self._variables.linear((channel, *powers))
        second = _exponents(dimension, point + len(self._graph.orders), derivations)
        return self._variables.skew_entry(channel, powers.index(1), second.index(1))

    def _close(
        self,
        states: dict[int, Polynomial],
        point: int,
        derivations: dict[int, int],
        divisors: Container[int] | None,
    ) -> dict[int, Polynomial]:
        """Give a point's derivations to the states, and turn its own into a component."""
        dimension = self._variables.space.dimension
        own_fields = _point_mask(dimension, point)
        if point in self._graph.skew_points:
            own_fields |= _point_mask(dimension, point + len(self._graph.orders))
        components: dict[int, Polynomial] = {}
        closed: dict[int, Polynomial] = {}
        for state, polynomial in states.items():
            self._budget.spend(len(derivations))
            for further, sign in derivations.items():
                received = state + further
                own = received & own_fields
                if own not in components:
                    components[own] = self._component(point, own)
                total = closed.setdefault(received - own, {})
                for prime, weight in components[own].items():
                    if divisors is None or prime in divisors:
                        self._budget.spend(len(polynomial))
                        for monomial, value in polynomial.items():
                            monomial *= prime
                            if divisors is None or monomial in divisors:
                                total[monomial] = total.get(monomial, 0) + sign * weight * value
        return {state: polynomial for state, polynomial in closed.items() if polynomial}

    def _multiplied(self, links: list[_Link], dimension: int) -> dict[int, int]:
        """Multiply out some φ's and ψ's, as polynomials in each point's derivations."""
        product = {0: 1}
        for points, psi in links:
            every = permutations(range(dimension)) if psi else ((a, a) for a in range(dimension))
            longer: Counter[int] = Counter()
            for axes in every:
                self._budget.spend(len(product))
                sign = permutation_sign(axes) if psi else 1
                pairs = zip(points, axes, strict=True)
                step = sum(1 << _place(dimension, point, axis) for point, axis in pairs)
                for derivations, value in product.items():
                    longer[derivations + step] += sign * value
            product = {derivations: value for derivations, value in longer.items() if value}
        return product


def _place(dimension: int, point: int, axis: int) -> int:
    """Return the lowest bit of the field that counts a point's derivations along an axis."""
    return _BITS * (dimension * point + axis)


def _point_mask(dimension: int, point: int) -> int:
    """Return the bits of all of a point's fields."""
    return ((1 << (_BITS * dimension)) - 1) << _place(dimension, point, 0)


def _exponents(dimension: int, point: int, derivations: int) -> list[int]:
    """Return a point's derivations along each axis."""
    places = [_place(dimension, point, axis) for axis in range(dimension)]
    return [(derivations >> place) % (1 << _BITS) for place in places]
