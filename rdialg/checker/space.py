"""A space: its tensors and their harmonics, and the operators that belong to it.

Here a *tensor* is an order and a channel. In format 3 each part of a whole tensor is a channel, and
covariants add the parts of the *marked* tensor, in which they are linear (docs/proofs/kinds.md).
"""

import heapq
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

from .faults import require
from .graphs import Graph, Tensor, in_structure_order, read_graph, read_named_graph
from .kinds import FIRST_MARKED, MARKED_NAME, Part, plain_name

Structure = tuple[Tensor, ...]  # as `Graph.tensors`


class Space(NamedTuple):
    """What the invariants are polynomials on. Only format 3 has the fields from ``skew`` on."""

    dimension: int
    group: str
    tensors: tuple[Tensor, ...]  # by channel, then order; none is marked
    traceless: frozenset[int] = frozenset()  # the channels of the traceless tensors
    names: tuple[str, ...] = ()  # such as "S4" or "W:A2", if the header lists tensors
    skew: frozenset[int] = frozenset()  # channels, the marked ones included, as in `traceless`
    pseudo: frozenset[int] = frozenset()
    parts: tuple[tuple[int, Part], ...] = ()  # by channel; none for f, g, h as in format 2
    marked_parts: tuple[tuple[int, Part], ...] = ()
    covariants: str | None = None  # the marked tensor's kind
    field_orders: range = range(0)  # of the derivatives, if this is a vector field

    @property
    def marked(self) -> tuple[Tensor, ...]:
        """The marked tensors. A covariant's operator has just one point with one of them."""
        return tuple([(part.order, channel) for channel, part in self.marked_parts])

    @property
    def order(self) -> int:
        """The highest order of a tensor, marked or not."""
        return max(k for k, _ in self.tensors + self.marked)

    @property
    def is_general(self) -> bool:
        """Whether only format 3 can name this space."""
        return bool(self.parts or self.marked_parts)

    def of_invariants(self) -> "Space":
        """Return the space of the ring over which the covariants are a module."""
        return self._replace(marked_parts=(), covariants=None)

    def heights(self, tensor: Tensor) -> range:
        """The heights of a tensor's harmonics, highest first."""
        k, channel = tensor
        if channel in self.skew:  # an axial vector, or in the plane one number
            return range(self.dimension - 2, self.dimension - 1)
        is_one_harmonic = channel in self.traceless or self.group == "SL"
        lowest = k if is_one_harmonic else 0
        return range(k, lowest - 1, -2)

    def has_pseudo_harmonics(self, channel: int) -> bool:
        """Tell whether a reflection gives a channel's harmonics a further sign."""
        return (channel in self.pseudo) != (channel in self.skew)

    def is_scalar(self, height: int, channel: int) -> bool:
        """Tell whether the whole group leaves a harmonic alone. O negates a pseudo-scalar."""
        return height == 0 and not (self.group == "O" and self.has_pseudo_harmonics(channel))

    def is_negated(self, tensor: Tensor) -> bool:
        """Tell whether the group holds −1, and that negates a tensor."""
        k, channel = tensor
        if self.dimension == 2:  # where −1 is a rotation
            return k % 2 == 1
        return self.group == "O" and (k % 2 == 1) != (channel in self.pseudo)

    def negates_product(self, tensors: Iterable[Tensor]) -> bool:
        """Tell whether −1 negates the polynomials of a structure, so that none is invariant."""
        return len([tensor for tensor in tensors if self.is_negated(tensor)]) % 2 == 1

    def structures(self, degree: int) -> Iterator[Structure]:
        """Yield all structures up to a degree in the format's order.

        With covariants each has one marked point, which the degree does not count.
        """
        if not self.marked_parts:
            for size in range(1, degree + 1):
                yield from self._unmarked_structures(size)
            return
        yield from sorted([(tensor,) for tensor in self.marked], key=_orders_then_channels)
        for size in range(1, degree + 1):
            # One further point leaves structures in their order, so the runs need only be merged.
            runs = [_with_point(self._unmarked_structures(size), each) for each in self.marked]
            yield from heapq.merge(*runs, key=_orders_then_channels)

    def _unmarked_structures(self, size: int) -> Iterator[Structure]:
        orders = sorted({k for k, _ in self.tensors})
        channels = {k: [c for order, c in self.tensors if order == k] for k in orders}
        for sequence in _decreasing(orders, size):
            yield from _with_channels(sequence, channels)

    def read_graph(self, name: str) -> Graph:
        """Return the operator with a name. In a general space it is checked by `check_graph`."""
        if not self.is_general:
            return read_graph(name)
        if self.parts or MARKED_NAME in name:
            graph = read_named_graph(name, _channels_by_name(self))
        else:
            graph = read_graph(name)
        points = list(enumerate(graph.channels))
        graph = graph._replace(
            skew_points=tuple([point for point, channel in points if channel in self.skew]),
            pseudo_points=tuple([point for point, channel in points if channel in self.pseudo]),
            marked_points=tuple([point for point, channel in points if channel >= FIRST_MARKED]),
        )
        self.check_graph(graph)
        return graph

    def check_graph(self, graph: Graph) -> None:
        """Check that a graph is an operator of this space."""
        highest, tensors = self.order, self.tensors + self.marked
        for tensor in graph.tensors:
            require(tensor[0] <= highest, "the operator's order is above the header's")
            require(tensor in tensors, "a point's order and channel are not in the space")
        require(len(graph.marked_points) <= 1, "an operator has at most one marked point")
        self.check_factors(graph)

    def check_factors(self, graph: Graph) -> None:
        """Check that a graph's edges are those of the group, and that its loops are allowed."""
        require(self.dimension == 3 or not graph.triples, "a psi has two points in the plane")
        if (self.dimension, self.group) == (2, "SO") and not (self.traceless or self.is_general):
            return  # every edge and loop is allowed
        if self.group == "O" and graph.pseudo_points:
            require(not graph.is_odd, "under O the psis and pseudo points are even in number")
        elif self.group == "O":
            require(not graph.psi_count, "under O an operator has no psi")
        for i, j, psi, _ in graph.factors:
            require(self.dimension == 2 or not psi, "a psi has three points in three dimensions")
            require(self.group != "SL" or psi, "under SL an operator has no phi")
            if i == j and psi:
                require(i in graph.skew_points, _REPEATED)
            elif i == j:
                require(graph.channels[i] not in self.traceless, "a traceless point has a loop")
                require(i not in graph.skew_points, "a skew point has a loop of phi")
        for i, j, k, _ in graph.triples:
            require(j not in (i, k) or j in graph.skew_points, _REPEATED)


_REPEATED = "a psi may repeat only a skew point"


@lru_cache(maxsize=4)
def _channels_by_name(space: Space) -> dict[str, int]:
    channels = {part.name: channel for channel, part in space.parts + space.marked_parts}
    if not space.parts:
        channels |= {plain_name(channel): channel for _, channel in space.tensors}
    return channels


def _with_point(structures: Iterator[Structure], tensor: Tensor) -> Iterator[Structure]:
    return (in_structure_order([*structure, tensor]) for structure in structures)


def _orders_then_channels(structure: Structure) -> tuple[list[int], list[int]]:
    return [k for k, _ in structure], [channel for _, channel in structure]


def _decreasing(orders: list[int], size: int) -> Iterator[list[int]]:
    """Yield the non-increasing sequences of these orders, lexicographically."""
    places = [0] * size
    while True:
        yield [orders[place] for place in places]
        last = places.index(places[-1])  # the last entry that can grow and stay in order
        if places[last] + 1 == len(orders):
            return
        places[last:] = [places[last] + 1] + [0] * (size - last - 1)


def _with_channels(
    orders: list[int], channels: dict[int, list[int]]
) -> Iterator[tuple[Tensor, ...]]:
    """Yield the ways to give each order a channel, lexicographically."""
    if not orders:
        yield ()
        return
    k, size = orders[0], orders.count(orders[0])
    for chosen in combinations_with_replacement(channels[k], size):
        for rest in _with_channels(orders[size:], channels):
            yield (*[(k, channel) for channel in chosen], *rest)
