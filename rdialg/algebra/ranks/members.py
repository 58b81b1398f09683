"""The members of the sets as operators: a pattern's graphs, with loops and channels put back.

A point with (k − l)/2 loops gives the harmonic of height l plus lower ones. So the members of a
structure are triangular in its shapes, and are a basis because their leading parts are.
"""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, combinations_with_replacement

from rdialg.algebra.ranks.bases import decoded, full_basis, new_graphs
from rdialg.algebra.ranks.shapes import (
    Harmonic,
    Shape,
    harmonics,
    invariant_count,
    pattern_of,
    shapes_of,
)
from rdialg.operators.canonical import canonical, in_canonical_order
from rdialg.operators.graph import Operator, Structure, point_tensors, set_order
from rdialg.operators.products import sorted_products
from rdialg.space import Space


def scalar_free_shapes(space: Space, degree: int, order: int) -> Iterator[Shape]:
    """Yield in order the shapes of exactly one degree that have invariants, but no scalar."""
    every = combinations_with_replacement([h for h in harmonics(space, order) if h[1]], degree)
    return (shape for shape in every if invariant_count(pattern_of(space.group, shape)[0]))


@lru_cache(maxsize=1 << 16)
def shape_generators(group: str, shape: Shape) -> list[Operator]:
    """Return the generators whose points show just these harmonics, in the order of the search.

    >>> shape_generators("SO", ((1, 1, 0), (3, 1, 1))), shape_generators("SO", ((4, 0, 0),))
    ([<Operator phi12*phi22(f,g)>], [<Operator phi11^2>])
    """
    pattern, slots = pattern_of(group, shape)
    if sum(pattern.counts) < len(shape):
        order, _, channel = shape[0]
        return [Operator(((0, 0, order // 2, 0),), (channel,))] * (len(shape) == 1)
    return [_dressed(graph, slots) for graph in new_graphs(pattern)]


def structure_generators(space: Space, structure: Structure) -> list[Operator]:
    """Return a structure's generators, in the order of the sets."""
    found = (shape_generators(space.group, shape) for shape in shapes_of(space, structure))
    return sorted((operator for operators in found for operator in operators), key=set_order)


def shape_members(group: str, shape: Shape) -> Iterator[list[Operator]]:
    """Yield the generators of each member of the linear set that shows a shape."""
    scalars = [shape_generators(group, (harmonic,))[0] for harmonic in shape if not harmonic[1]]
    pattern, slots = pattern_of(group, shape)
    for squares, cofactors in full_basis(pattern):
        for cofactor in cofactors:
            parts = map(decoded, squares + cofactor)
            factors = [shape_generators(group, filled(slots, counts))[n] for counts, n in parts]
            yield in_canonical_order(scalars + factors)


def linear_members(space: Space, structure: Structure) -> list[tuple[Operator, list[Operator]]]:
    """Return a structure's members of the linear set, each with its generators."""
    bases = (shape_members(space.group, shape) for shape in shapes_of(space, structure))
    return sorted_products(structure, chain.from_iterable(bases))


def filled(slots: list[Harmonic], counts: tuple[int, ...]) -> Shape:
    """Return the shape that has so many of each slot's harmonic."""
    return tuple(sorted([slot for slot, n in zip(slots, counts, strict=True) for _ in range(n)]))


def shown_shape(operator: Operator) -> Shape:
    """Return the harmonics that an operator's points show."""
    loops = Counter({i: phi for i, j, phi, _ in operator.edges if i == j})
    tensors = enumerate(point_tensors(operator))
    return tuple(sorted((k, k - 2 * loops[point], channel) for point, (k, channel) in tensors))


def _dressed(graph: Operator, slots: list[Harmonic]) -> Operator:
    shown = [slots[slot] for slot in graph.channels or (0,) * graph.degree]
    loops = [(i, i, (k - height) // 2, 0) for i, (k, height, _) in enumerate(shown) if k > height]
    channels = tuple([channel for _, _, channel in shown])
    return canonical(Operator(tuple(sorted([*graph.edges, *loops])), channels, graph.triples))[1]
