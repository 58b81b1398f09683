"""The header: what a certificate claims, and of which space.

Format 1 has one space, the derivatives of one image under rotations of the plane. Format 2 names
its space. Both are read into one `Space`, so that no later check asks which format it has.
"""

import re
from collections.abc import Iterator
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

from .faults import Unreadable, require
from .fields import FLAG, HEADER, LIST, NULL, TEXT, WHOLE, Record, bounds, texts
from .graphs import MAX_CHANNELS, Graph, Tensor
from .reading import Reader

SPACE = {"dimension": WHOLE, "group": TEXT, "channels": WHOLE, "min_order": WHOLE, "tensors": LIST}

_GROUPS = {(2, "SO"), (2, "O"), (2, "SL"), (3, "SO"), (3, "O")}
_TENSOR = re.compile(r"[SH][1-9][0-9]{0,2}")


class Space(NamedTuple):
    """What the invariants are polynomials on."""

    dimension: int
    group: str
    tensors: tuple[Tensor, ...]  # by channel, then order
    traceless: frozenset[int] = frozenset()  # the channels of the traceless tensors
    names: tuple[str, ...] = ()  # such as "S4", if the header lists tensors in place of a jet

    @property
    def order(self) -> int:
        """The highest order of a tensor."""
        return max(k for k, _ in self.tensors)

    def heights(self, tensor: Tensor) -> range:
        """The heights of a tensor's harmonics, highest first."""
        k, channel = tensor
        is_one_harmonic = channel in self.traceless or self.group == "SL"
        lowest = k if is_one_harmonic else 0
        return range(k, lowest - 1, -2)

    def structures(self, degree: int) -> Iterator[tuple[Tensor, ...]]:
        """Yield all structures up to a degree in the format's order, each as `Graph.tensors`."""
        orders = sorted({k for k, _ in self.tensors})
        channels = {k: [c for order, c in self.tensors if order == k] for k in orders}
        for size in range(1, degree + 1):
            for sequence in _decreasing(orders, size):
                yield from _with_channels(sequence, channels)

    def check_graph(self, graph: Graph) -> None:
        """Check that a graph is an operator of this space."""
        for tensor in graph.tensors:
            require(tensor[0] <= self.order, "the operator's order is above the header's")
            require(tensor in self.tensors, "a point's order and channel are not in the space")
        self.check_factors(graph)

    def check_factors(self, graph: Graph) -> None:
        """Check that a graph's edges are those of the group, and that its loops are allowed."""
        require(self.dimension == 3 or not graph.triples, "a psi has two points in the plane")
        if (self.dimension, self.group) == (2, "SO") and not self.traceless:
            return  # every edge and loop is allowed
        require(self.group != "O" or not graph.psi_count, "under O an operator has no psi")
        for i, j, psi, _ in graph.factors:
            require(self.dimension == 2 or not psi, "a psi has three points in three dimensions")
            require(self.group != "SL" or psi, "under SL an operator has no phi")
            if i == j:
                require(graph.channels[i] not in self.traceless, "a traceless point has a loop")


class Claim(NamedTuple):
    """A header of kind ``sets``. The degree is None for all."""

    version: int
    space: Space
    degree: int | None
    graphs: bool
    linear: bool
    identities: bool


def read_claim(reader: Reader) -> Claim:
    """Take a header of kind ``sets``."""
    header, space, degree = read_header(reader, "sets", graphs=FLAG, linear=FLAG, identities=FLAG)
    require(header["linear"] or not header["graphs"], "the graphs need the linear set")
    require(degree or not header["linear"], "the linear set needs a finite degree")
    flags = header["graphs"], header["linear"], header["identities"]
    return Claim(header["version"], space, degree, *flags)


def read_header(reader: Reader, kind: str, **types: Any) -> tuple[Record, Space, int | None]:
    """Take a header that has these further fields. Return it, its space and its degree."""
    names_space = (reader.peek() or {}).get("version") != 1
    space_fields = SPACE if names_space else {}
    header = reader.take("header", **HEADER, **space_fields, **types)
    require(header["kind"] == kind, "the kind of certificate is unknown")
    degree, order = bounds(header)
    space = _read_space(header, order) if names_space else jet(order)
    return header, space, degree


def check_end(
    reader: Reader, graphs: int | None, linear: int | None, polynomial: int, functional: int
) -> None:
    """Take the last record of kind ``sets``, which must state these totals."""
    totals = {
        "graphs": graphs,
        "linear": linear,
        "polynomial": polynomial,
        "functional": functional,
    }
    end = reader.take("end", **dict.fromkeys(totals, WHOLE + NULL))
    for kind, total in totals.items():
        require(end[kind] == total, f"the total '{kind}' is stated as {end[kind]}, but is {total}")


def jet(order: int) -> Space:
    """Return the space of format 1."""
    return Space(2, "SO", tuple((k, 0) for k in range(1, order + 1)))


def describe(space: Space, degree: int | None) -> str:
    """Return the sentence with which a verdict opens. It shows every part of the space."""
    group = {"SO": "rotation", "O": "rotation and reflection", "SL": "SL(2)"}[space.group]
    scope = f"degree at most {degree}" if degree else "every degree"
    lowest_order, _ = space.tensors[0]
    _, last_channel = space.tensors[-1]
    if space.names:
        noun = "tensor" if len(space.names) == 1 else "tensors"
        scope += f" of the {noun} {', '.join(space.names)}"
    else:
        orders = f"from {lowest_order} to" if lowest_order > 1 else "at most"
        scope += f" and order {orders} {space.order}"
        if last_channel > 0:
            scope += f" of {last_channel + 1} channels"
    place = " in three dimensions" if space.dimension == 3 else ""
    return f"These are the {group} invariants{place} of {scope}."


def describe_graphs(number: int) -> str:
    """Return a verdict's sentence on the graphs."""
    return (
        f"The {number:,} operator graphs are all there, once each, and each equals its stated "
        "combination of the linear set."
    )


def _read_space(header: Record, order: int) -> Space:
    dimension, group, names = header["dimension"], header["group"], texts(header["tensors"])
    channels, lowest = header["channels"], header["min_order"]
    require((dimension, group) in _GROUPS, "the group is SO or O in dimension 2 or 3, or SL in 2")
    require(channels >= 1, "there is at least one channel")
    if channels > MAX_CHANNELS:
        raise Unreadable(f"the limit is {MAX_CHANNELS:,} channels")
    require(1 <= lowest <= order, "min_order is from 1 to the order")
    if not names:
        tensors = [(k, channel) for channel in range(channels) for k in range(lowest, order + 1)]
        return Space(dimension, group, tuple(tensors))
    require(all(map(_TENSOR.fullmatch, names)), "a tensor is S or H and its order, such as S4")
    tensors = [(int(name[1:]), channel) for channel, name in enumerate(names)]
    require(
        (channels, lowest, order) == (len(names), 1, max(tensors)[0]),
        "with tensors, channels is their number, min_order is 1 and order is their highest",
    )
    traceless = frozenset(channel for channel, name in enumerate(names) if name[0] == "H")
    require(group != "SL" or not traceless, "SL does not keep a tensor traceless")
    return Space(dimension, group, tuple(tensors), traceless, tuple(names))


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
