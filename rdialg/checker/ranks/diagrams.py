"""What an operator computes, as forms joined by edges: the whole of it, or its leading part."""

from collections import Counter
from itertools import combinations
from typing import Any, NamedTuple

from ..graphs import Graph, Tensor, Triple
from ..space import Space
from ..words import contractions, marked_multiple
from .forms import Form
from .shapes import Harmonic, binary_order

# Edges end at *axes*. A point's axis has the point's number. A skew point has a second axis, for
# its second index, whose number is higher by this much.
SECOND_AXIS = 1000

Edge = tuple[int, int, int]  # axes i < j, and a power
_Factor = tuple[bool, tuple[int, ...], int]  # whether it is a ψ, its axes, and its power


class Diagram(NamedTuple):
    """Each point's form and loops, what joins them, and a number that multiplies it all.

    An edge between forms in two letters is a bracket ψ_ij, and between forms in three it is φ_ij.
    """

    forms: tuple[Form, ...]
    loops: tuple[int, ...]
    edges: tuple[Edge, ...]
    triples: tuple[Triple, ...] = ()  # their axes stand in the determinant's order
    multiple: int = 1

    @property
    def letters(self) -> int:
        """The number of letters, which all its forms share."""
        return self.forms[0].letters

    @property
    def points(self) -> list[tuple[Form, int]]:
        """Each point's form and loops."""
        return list(zip(self.forms, self.loops, strict=True))


def point_of(axis: int) -> int:
    """Return the point that has an axis."""
    return axis % SECOND_AXIS


def harmonics_shown(graph: Graph) -> list[Harmonic]:
    """Return the harmonic that each point shows. A skew point shows its axial vector."""
    heights = [k - 2 * loops for k, loops in zip(graph.orders, _loops(graph), strict=True)]
    for point in graph.skew_points:
        heights[point] = 1
    return list(zip(graph.orders, heights, graph.channels, strict=True))


def tensor_form(space: Space, tensor: Tensor) -> Form:
    """Return a whole tensor, whose variables are the derivatives."""
    order, channel = tensor
    if channel in space.skew:
        return Form(tensor, space.dimension, 1, skew=True)
    return Form(tensor, space.dimension, order, channel in space.traceless)


def harmonic_form(space: Space, harmonic: Harmonic) -> Form:
    """Return a harmonic as a binary form."""
    return Form(harmonic, 2, binary_order(space, harmonic))


def whole(space: Space, graph: Graph) -> Diagram:
    """Return an operator's invariant. Two spellings of a numbered graph give the same diagram."""
    edges: Counter[tuple[int, ...]] = Counter()
    triples: Counter[tuple[int, ...]] = Counter()
    for _, axes, power in _factors(graph):
        if len(axes) == 3:
            triples[axes] += power
        else:  # a bracket's axes are in order already, and a φ's have none
            edges[min(axes), max(axes)] += power
    tensors = zip(graph.orders, graph.channels, strict=True)
    return Diagram(
        tuple([tensor_form(space, tensor) for tensor in tensors]),
        tuple(_loops(graph)),
        _in_order(edges),
        _in_order(triples),
        marked_multiple(graph),
    )


def leading_part(space: Space, graph: Graph) -> Diagram:
    """Return an operator's leading part in brackets, up to a constant (theorems 3, 5 and 13)."""
    edges: Counter[tuple[int, ...]] = Counter()
    with_two_axes = set(graph.skew_points)
    for is_psi, axes, power in _factors(graph):
        points = [point_of(axis) for axis in axes]
        if len(set(points)) < len(points):
            # A ψ on both indices of a skew point is a φ on its axial vector, which has one axis.
            skew_point = points[1]
            with_two_axes.remove(skew_point)
            (other,) = [axis for axis in axes if point_of(axis) != skew_point]
            is_psi, axes = False, (skew_point, other)
        # A φ_ij is [ij]², and a ψ_ijk is [ij][ik][jk].
        for pair in combinations(sorted(axes), 2):
            edges[pair] += power if is_psi else 2 * power
    forms = [harmonic_form(space, harmonic) for harmonic in harmonics_shown(graph)]
    for point in with_two_axes:
        forms[point] = forms[point]._replace(skew=True)
    return Diagram(tuple(forms), (0,) * len(forms), _in_order(edges))


def _factors(graph: Graph) -> list[_Factor]:
    """Return an operator's factors other than its φ-loops, each on its axes."""
    if not graph.skew_points:
        pairs = [(psi, (i, j), power) for i, j, psi, power in graph.factors if i != j]
        return [*pairs, *[(True, (i, j, k), power) for i, j, k, power in graph.triples]]
    factors: list[_Factor] = []
    for is_psi, ends in contractions(graph):
        axes = []
        for point, index in ends:
            is_second = point in graph.skew_points and index == 1
            axes.append(point + SECOND_AXIS if is_second else point)
        if is_psi or axes[0] != axes[1]:
            factors.append((is_psi, tuple(axes), 1))
    return factors


def connected_parts(diagram: Diagram) -> list[Diagram]:
    """Return the diagrams whose product this is. Points keep their order, so no sign changes."""
    part_of = [{point} for point in range(len(diagram.forms))]
    for *axes, _ in (*diagram.edges, *diagram.triples):
        joined = set().union(*[part_of[point_of(axis)] for axis in axes])
        for point in joined:
            part_of[point] = joined
    parts = [part for point, part in enumerate(part_of) if point == min(part)]
    return [_restricted(diagram, sorted(part)) for part in parts]


def _restricted(diagram: Diagram, points: list[int]) -> Diagram:
    """Return the diagram of some points that are joined to no others, numbered from 0."""
    new = {point: n for n, point in enumerate(points)}
    new |= {point + SECOND_AXIS: n + SECOND_AXIS for point, n in new.items()}
    return Diagram(
        tuple([diagram.forms[point] for point in points]),
        tuple([diagram.loops[point] for point in points]),
        tuple([(new[i], new[j], n) for i, j, n in diagram.edges if i in new]),
        tuple([(new[i], new[j], new[k], n) for i, j, k, n in diagram.triples if i in new]),
        diagram.multiple if points[0] == 0 else 1,  # just one of the parts takes it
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
