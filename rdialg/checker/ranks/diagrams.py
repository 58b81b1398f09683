"""What an operator computes, as forms joined by edges: the whole of it, or its leading part."""

from collections import Counter
from typing import Any, NamedTuple

from ..claim import Space
from ..graphs import Graph, Tensor, Triple
from .forms import Form
from .shapes import Harmonic, binary_order

Edge = tuple[int, int, int]  # points i < j, and a power


class Diagram(NamedTuple):
    """Each point's form and loops, and what joins them.

    An edge between forms in two letters is a bracket ψ_ij, and between forms in three it is φ_ij.
    """

    forms: tuple[Form, ...]
    loops: tuple[int, ...]
    edges: tuple[Edge, ...]
    triples: tuple[Triple, ...] = ()

    @property
    def letters(self) -> int:
        """The number of letters, which all its forms share."""
        return self.forms[0].letters

    @property
    def points(self) -> list[tuple[Form, int]]:
        """Each point's form and loops."""
        return list(zip(self.forms, self.loops, strict=True))


def harmonics_shown(graph: Graph) -> list[Harmonic]:
    """Return the harmonic that each point shows."""
    points = zip(graph.orders, _loops(graph), graph.channels, strict=True)
    return [(k, k - 2 * loops, channel) for k, loops, channel in points]


def tensor_form(space: Space, tensor: Tensor) -> Form:
    """Return a whole tensor, whose variables are the derivatives."""
    order, channel = tensor
    return Form(tensor, space.dimension, order, channel in space.traceless)


def harmonic_form(space: Space, harmonic: Harmonic) -> Form:
    """Return a harmonic as a binary form."""
    return Form(harmonic, 2, binary_order(space, harmonic))


def whole(space: Space, graph: Graph) -> Diagram:
    """Return an operator's invariant. Two spellings of a numbered graph give the same diagram."""
    edges: Counter[tuple[int, int]] = Counter()
    triples: Counter[tuple[int, int, int]] = Counter()
    for i, j, _, power in graph.factors:
        if i != j:
            edges[i, j] += power
    for i, j, k, power in graph.triples:
        triples[i, j, k] += power
    tensors = zip(graph.orders, graph.channels, strict=True)
    return Diagram(
        tuple([tensor_form(space, tensor) for tensor in tensors]),
        tuple(_loops(graph)),
        _in_order(edges),
        _in_order(triples),
    )


def leading_part(space: Space, graph: Graph) -> Diagram:
    """Return an operator's leading part in brackets, up to a constant (theorems 3 and 5)."""
    edges: Counter[tuple[int, int]] = Counter()
    # A φ_ij is [ij]², and a ψ_ijk is [ij][ik][jk].
    for i, j, psi, power in graph.factors:
        if i != j:
            edges[i, j] += power if psi else 2 * power
    for i, j, k, power in graph.triples:
        edges.update({(i, j): power, (i, k): power, (j, k): power})
    return Diagram(
        tuple([harmonic_form(space, harmonic) for harmonic in harmonics_shown(graph)]),
        (0,) * len(graph.orders),
        _in_order(edges),
    )


def connected_parts(diagram: Diagram) -> list[Diagram]:
    """Return the diagrams whose product this is. Points keep their order, so no sign changes."""
    part_of = [{point} for point in range(len(diagram.forms))]
    for *points, _ in (*diagram.edges, *diagram.triples):
        joined = set().union(*[part_of[point] for point in points])
        for point in joined:
            part_of[point] = joined
    parts = [part for point, part in enumerate(part_of) if point == min(part)]
    return [_restricted(diagram, sorted(part)) for part in parts]


def _restricted(diagram: Diagram, points: list[int]) -> Diagram:
    """Return the diagram of some points that are joined to no others, numbered from 0."""
    new = {point: n for n, point in enumerate(points)}
    return Diagram(
        tuple([diagram.forms[point] for point in points]),
        tuple([diagram.loops[point] for point in points]),
        tuple([(new[i], new[j], n) for i, j, n in diagram.edges if i in new]),
        tuple([(new[i], new[j], new[k], n) for i, j, k, n in diagram.triples if i in new]),
    )


def _in_order(powers: Counter[Any]) -> tuple[Any, ...]:
    """Return factors as their points followed by their power, sorted."""
    return tuple(sorted([(*points, power) for points, power in powers.items()]))


def _loops(graph: Graph) -> list[int]:
    loops = [0] * len(graph.orders)
    for i, j, _, power in graph.factors:
        if i == j:
            loops[i] += power
    return loops
