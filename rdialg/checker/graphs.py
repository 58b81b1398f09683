"""Operators as graphs: reading their names, and checking what a record says of them."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from .faults import Refuted, require
from .fields import LIST, MAX_DEGREE, MAX_ORDER, TEXT, WHOLE, Record
from .kinds import plain_name

MAX_CHANNELS = 1000

MEMBER = {"operator": TEXT, "degree": WHOLE, "order": WHOLE, "structure": LIST, "parity": TEXT}
WRONG_LABELS = "the stated degree, order, structure or parity is not the operator's"

Tensor = tuple[int, int]  # an order and a channel
Factor = tuple[int, int, bool, int]  # points i <= j counted from 0, whether it is ψ, its power
Triple = tuple[int, int, int, int]  # the points i < j < k of a ψ in three dimensions, its power

_POINT = "[1-9][0-9]{0,2}"
# Points are single digits, unless the last is above 9: then underscores part them.
_FACTOR = re.compile(
    rf"(phi|psi)([1-9]{{2,3}}|(?:{_POINT}_){{1,2}}[1-9][0-9]{{1,2}})(?:\^({_POINT}))?"
)
_CHANNELS = {plain_name(channel): channel for channel in range(MAX_CHANNELS)}


class Graph(NamedTuple):
    """An operator's factors, and the order and channel of each point.

    Only format 3 has points of the last three sorts, and `Space.read_graph` finds them.
    """

    factors: list[Factor]
    orders: list[int]
    channels: list[int]
    triples: list[Triple]
    skew_points: tuple[int, ...] = ()
    pseudo_points: tuple[int, ...] = ()
    marked_points: tuple[int, ...] = ()

    @property
    def structure(self) -> list[int]:
        """The orders, highest first."""
        return sorted(self.orders, reverse=True)

    @property
    def tensors(self) -> tuple[Tensor, ...]:
        """The points' tensors: highest order first, then by channel."""
        pairs = zip(self.orders, self.channels, strict=True)
        if any(self.channels):
            return in_structure_order(pairs)
        return tuple(sorted(pairs, reverse=True))  # the same order, without a call for each point

    @property
    def psi_count(self) -> int:
        """The number of ψ's."""
        pairs = sum([power for _, _, psi, power in self.factors if psi])
        return pairs + sum([triple[3] for triple in self.triples])

    @property
    def is_odd(self) -> bool:
        """Whether a reflection negates the invariant: each ψ and each pseudo point gives a sign."""
        return (self.psi_count + len(self.pseudo_points)) % 2 == 1


def in_structure_order(tensors: Iterable[Tensor]) -> tuple[Tensor, ...]:
    """Return tensors by falling order, and then by rising channel."""
    return tuple(sorted(tensors, key=_precedence))


def _precedence(tensor: Tensor) -> tuple[int, int]:
    return -tensor[0], tensor[1]


@lru_cache(maxsize=1 << 16)
def read_factor(text: str, may_repeat: bool = False) -> tuple[list[int], bool, int]:
    """Return the points of a factor such as ``psi13^2``, whether it is ψ, and its power.

    Only a space with parts lets a ψ repeat a point.
    """
    match = _FACTOR.fullmatch(text)
    if match:
        kind, written, power = match.groups()
        psi = kind == "psi"
        numbers = written.split("_") if "_" in written else written
        points = [int(number) - 1 for number in numbers]
        if psi:
            well_formed = points == sorted(points if may_repeat else set(points))
        else:  # a φ has two points, and they may be the same
            well_formed = len(points) == 2 and points[0] <= points[1]
        if well_formed and points[-1] < MAX_DEGREE:
            return points, psi, int(power or 1)
    raise Refuted(f"{text[:40]!r} is not a factor of an operator")


@lru_cache(maxsize=1 << 12)
def read_channels(bracket: str, size: int) -> list[int]:
    """Return each point's channel, from the end of a name: ``(f,g,g)``, or nothing."""
    if not bracket:
        return [0] * size
    channels = [_CHANNELS.get(name, -1) for name in bracket[1:-1].split(",")]
    require(
        bracket[-1] == ")" and len(channels) == size and min(channels) >= 0 and any(channels),
        "a bracket names each point's channel (f, g, h, c4, ...), and is left out if all are f",
    )
    return channels


def read_graph(name: str) -> Graph:
    """Return an operator on f, g, h and so on. `Space.check_graph` says whether a space has it."""
    product, opening, bracket = name.partition("(")
    factors, orders, triples = _gathered([*map(read_factor, product.split("*"))])
    return Graph(factors, orders, read_channels(opening + bracket, len(orders)), triples)


def read_named_graph(name: str, channels: Mapping[str, int]) -> Graph:
    """Return an operator whose bracket gives each point one of these names."""
    product, _, bracket = name.partition("(")
    read = [read_factor(text, may_repeat=True) for text in product.split("*")]
    factors, orders, triples = _gathered(read)
    names = bracket.removesuffix(")").split(",")
    require(
        bracket.endswith(")") and len(names) == len(orders),
        "a bracket after the factors names each point's tensor",
    )
    for own in names:
        require(own in channels, f"{own[:40]!r} is not the name of a tensor or part of this space")
    return Graph(factors, orders, [channels[own] for own in names], triples)


def _gathered(
    read: list[tuple[list[int], bool, int]],
) -> tuple[list[Factor], list[int], list[Triple]]:
    """Return the factors on two points, the points' orders, and the factors on three."""
    last_point = max([points[-1] for points, _, _ in read])
    orders = [0] * (last_point + 1)
    factors, triples = [], []
    for points, psi, power in read:
        for point in points:
            orders[point] += power
        if len(points) == 2:
            factors.append((points[0], points[1], psi, power))
        else:
            triples.append((points[0], points[1], points[2], power))
    require(min(orders) > 0, "the operator has a bare point")
    require(max(orders) <= MAX_ORDER, f"the operator's order is above {MAX_ORDER}")
    return factors, orders, triples


def check_labels(record: Record, structure: list[int], odd: bool) -> None:
    """Check the degree, order, structure and parity that a member's record states."""
    stated = record["degree"], record["order"], record["structure"], record["parity"]
    if stated != (len(structure), structure[0], structure, "odd" if odd else "even"):
        raise Refuted(WRONG_LABELS)


def check_product(graph: Graph, components: Iterable[Graph]) -> None:
    """An operator whose graph is its factors' graphs side by side is their product, exactly."""
    powers: dict[tuple[int, ...], int] = {}
    channels: list[int] = []
    for component in components:
        _add_powers(powers, component, len(channels))
        channels += component.channels
        require(len(channels) <= len(graph.orders), "the operator is not the stated product")
    whole: dict[tuple[int, ...], int] = {}
    _add_powers(whole, graph, 0)
    same = powers == whole and channels == graph.channels
    require(same, "the operator is not the stated product, with its points numbered in that order")


def _add_powers(powers: dict[tuple[int, ...], int], graph: Graph, offset: int) -> None:
    """Count a graph's factors by their kind and points, with the points numbered from an offset."""
    for i, j, psi, power in graph.factors:
        key: tuple[int, ...] = psi, i + offset, j + offset
        powers[key] = powers.get(key, 0) + power
    for i, j, k, power in graph.triples:
        key = True, i + offset, j + offset, k + offset
        powers[key] = powers.get(key, 0) + power
