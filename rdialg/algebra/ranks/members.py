"""The members of the sets as operators: the search's graphs, with loops and channels put back.

A point with (k − l)/2 loops gives the harmonic of height l plus lower ones. So the members of a
structure are triangular in its shapes, and are a basis because their leading parts are.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import chain, combinations_with_replacement

from rdialg.algebra.ranks.bases import full_basis, new_graphs
from rdialg.algebra.ranks.codes import decoded
from rdialg.algebra.ranks.shapes import (
    Harmonic,
    Shape,
    harmonics,
    invariant_count,
    marked_harmonics,
    shapes_of,
    type_and_slots,
    type_of,
    without_scalars,
)
from rdialg.kinds import is_skew
from rdialg.operators.canonical import in_canonical_order, unsigned_form
from rdialg.operators.graph import Operator, Structure, point_channels, point_tensors, set_order
from rdialg.operators.products import sorted_products
from rdialg.space import Space


def scalar_free_shapes(space: Space, degree: int, order: int) -> Iterator[Shape]:
    """Yield in order the shapes of exactly one degree that have invariants, but no scalar.

    With covariants each has one marked harmonic more.
    """
    group = space.group
    every: Iterable[Shape]
    every = combinations_with_replacement(without_scalars(group, harmonics(space, order)), degree)
    if space.covariants:
        marked = without_scalars(group, marked_harmonics(space))
        every = sorted(tuple(sorted([*shape, last])) for shape in every for last in marked)
    return (shape for shape in every if invariant_count(type_of(group, shape)))


@lru_cache(maxsize=1 << 16)
def shape_generators(group: str, shape: Shape) -> list[Operator]:
    """Return the generators whose points show just these harmonics, in the order of the search.

    >>> shape_generators("SO", ((1, 1, 0), (3, 1, 1))), shape_generators("SO", ((4, 0, 0),))
    ([<Operator phi12*phi22(f,g)>], [<Operator phi11^2>])
    """
    shape_type, slots = type_and_slots(group, shape)
    has_scalar = shape_type.degree < len(shape)
    if not has_scalar:
        return [_with_loops_and_channels(graph, slots) for graph in new_graphs(shape_type)]
    if len(shape) > 1:  # every invariant has the scalar as a factor
        return []
    order, _, channel = shape[0]
    return [Operator(((0, 0, order // 2, 0),), (channel,))]


def structure_generators(space: Space, structure: Structure) -> list[Operator]:
    """Return a structure's generators, in the order of the sets."""
    found = (shape_generators(space.group, shape) for shape in shapes_of(space, structure))
    return sorted(chain.from_iterable(found), key=set_order)


def shape_members(group: str, shape: Shape) -> Iterator[list[Operator]]:
    """Yield the generators of each member of the linear set that shows a shape."""
    shape_type, slots = type_and_slots(group, shape)
    scalars = []
    for harmonic in shape:
        if harmonic not in slots:
            scalars += shape_generators(group, (harmonic,))

    @cache
    def generator(code: int) -> Operator:
        counts, number = decoded(code)
        return shape_generators(group, filled(slots, counts))[number]

    for squares, cofactors in full_basis(shape_type):
        for cofactor in cofactors:
            factors = [generator(code) for code in squares + cofactor]
            yield in_canonical_order(scalars + factors)


def linear_members(space: Space, structure: Structure) -> list[tuple[Operator, list[Operator]]]:
    """Return a structure's members of the linear set, each with its generators."""
    bases = (shape_members(space.group, shape) for shape in shapes_of(space, structure))
    return sorted_products(structure, chain.from_iterable(bases))


def filled(slots: list[Harmonic], counts: tuple[int, ...]) -> Shape:
    """Return the shape that has so many of each slot's harmonic."""
    shape = []
    for harmonic, count in zip(slots, counts, strict=True):
        shape += [harmonic] * count
    return tuple(sorted(shape))


def shown_shape(operator: Operator, dimension: int) -> Shape:
    """Return the shape that an operator's points show."""
    return tuple(sorted(point_harmonics(operator, dimension)))


def point_harmonics(operator: Operator, dimension: int) -> list[Harmonic]:
    """Return the harmonic that each point shows, by point."""
    loops = Counter({i: phi for i, j, phi, _ in operator.edges if i == j})
    shown = []
    for point, (order, channel) in enumerate(point_tensors(operator)):
        height = dimension - 2 if is_skew(channel) else order - 2 * loops[point]
        shown.append((order, height, channel))
    return shown


def _with_loops_and_channels(graph: Operator, slots: list[Harmonic]) -> Operator:
    """Return the canonical operator whose points show the harmonics of a graph's slots."""
    edges = [(i, j, phi, psi) for i, j, phi, psi in graph.edges if i != j]
    channels = []
    for point, slot in enumerate(point_channels(graph)):
        order, height, channel = slots[slot]
        channels.append(channel)
        loops = (order - height) // 2
        if loops:
            edges.append((point, point, loops, 0))
    return unsigned_form(Operator(tuple(sorted(edges)), tuple(channels), graph.triples))
