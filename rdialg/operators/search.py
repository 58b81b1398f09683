"""Every operator graph of one structure, once up to renumbering.

The ψ_ijk are placed first, where there are any. The ends that are left make multigraphs with
φ-edges alone, and in the plane each is then coloured in every way that the group allows. Points
that nothing yet tells apart take their edges in decreasing order, which removes most repeats; the
canonical form removes the rest.
"""

from collections.abc import Iterator
from itertools import combinations, pairwise

from rdialg.operators.canonical import canonical
from rdialg.operators.census import graph_count
from rdialg.operators.colourings import canonical_colourings
from rdialg.operators.graph import Edge, Operator, Structure, Triple, set_order
from rdialg.space import Space

# A point: its free ends, whether it may have loops, and then all that tells it from the others.
_State = tuple[int, ...]


def graphs(space: Space, structure: Structure) -> list[Operator]:
    """Return the canonical operators of a structure, those whose invariant is zero included.

    >>> from rdialg.space import Tensor
    >>> [operator.name for operator in graphs(Space(), (Tensor(2), Tensor(2)))]
    ['phi11*phi22', 'psi12^2', 'phi12^2', 'phi12*psi12']
    """
    found = multigraphs(space, structure)
    if space.dimension == 2 and space.group == "SO":
        found = {graph for plain in found for _, _, graph in canonical_colourings(plain, True)}
    if space.group == "SL":
        turned = (
            Operator(tuple((i, j, 0, n) for i, j, n, _ in g.edges), g.channels) for g in found
        )
        found = {canonical(graph)[1] for graph in turned}
    return sorted(found, key=set_order)


def listing_seconds(space: Space, degree: int, order: int) -> float:
    """Return roughly the time that `multigraphs` takes for all structures within the bounds.

    It goes into meeting each graph again under other numberings, which happens the more often the
    fewer tensors tell the points apart. The figures are fitted to scripts/benchmark_estimates.py.
    """
    plain = space._replace(group="O") if (space.dimension, space.group) == (2, "SO") else space
    tensors = len(space.tensors_within(order))
    growth = (0.13 + 0.19 / tensors) * min(order, 4) ** 0.5 * (tensors > 1 or order > 1)
    if space.has_triples:  # which are placed with less regard for symmetry
        growth = max(growth, 0.55 * (min(order, 8) - 0.9) / tensors**0.9)
    has_loops = any(len(space.heights(tensor)) > 1 for tensor in space.tensors_within(order))
    repeats = 1.25 * (1 + growth * (1 if has_loops else 0.85)) ** max(0, degree - 3)
    return 2.5e-5 * degree * repeats * (graph_count(plain, degree, order) or 0)


def multigraphs(space: Space, structure: Structure) -> set[Operator]:
    """Return the canonical operators of a structure in which every edge is a φ."""
    channels = tuple(tensor.channel for tensor in structure)
    places = [*combinations(range(len(structure)), 3)] if space.has_triples else []
    found = set()
    for triples, free in _triple_choices(structure, places, [t.order for t in structure]):
        states: list[_State] = [
            (ends, len(space.heights(tensor)) > 1, tensor.channel, (ends < tensor.order) * ~point)
            for point, (tensor, ends) in enumerate(zip(structure, free, strict=True))
        ]
        for edges in _multigraphs(0, states) if sum(free) % 2 == 0 else ():
            found.add(canonical(Operator(edges, channels, triples))[1])
    return found


def _triple_choices(
    structure: Structure, places: list[tuple[int, int, int]], free: list[int]
) -> Iterator[tuple[tuple[Triple, ...], list[int]]]:
    """Yield each product of ψ's on these places that fits, with the ends that it leaves."""
    yield (), free
    untouched = [point for point, tensor in enumerate(structure) if free[point] == tensor.order]
    # Of untouched points with one tensor, the first are taken first.
    before = {j: i for i, j in pairwise(untouched) if structure[i] == structure[j]}
    for index, place in enumerate(places):
        if any(before.get(point, point) not in place for point in place):
            continue
        for power in range(1, 1 + min(free[point] for point in place)):
            left = [ends - power * (point in place) for point, ends in enumerate(free)]
            for triples, rest in _triple_choices(structure, places[index + 1 :], left):
                yield ((*place, power), *triples), rest


def _multigraphs(point: int, states: list[_State]) -> Iterator[tuple[Edge, ...]]:
    """Yield edges among the points from ``point`` on."""
    if not states:
        yield ()
        return
    (free, may_loop, *_), later = states[0], states[1:]
    for loops in range(free // 2 * may_loop + 1):
        for shares in _shares(free - 2 * loops, later, free):
            row = [(point, point + step, n, 0) for step, n in enumerate((loops, *shares)) if n]
            left = [(state[0] - n, *state[1:], n) for state, n in zip(later, shares, strict=True)]
            for rest in _multigraphs(point + 1, left):
                yield (*row, *rest)


def _shares(total: int, states: list[_State], most: int) -> Iterator[tuple[int, ...]]:
    if not states:
        if total == 0:
            yield ()
        return
    alike = len(states) > 1 and states[0] == states[1]
    for share in range(min(total, most, states[0][0]) + 1):
        for rest in _shares(total - share, states[1:], share if alike else total):
            yield (share, *rest)
