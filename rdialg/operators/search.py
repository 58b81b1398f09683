"""Every operator graph of one structure, once up to renumbering.

The ψ_ijk are placed first, where there are any. The ends that are left make multigraphs with
φ-edges alone, and in the plane each is then coloured in every way that the group allows. Points
that nothing yet tells apart take their edges in decreasing order, which removes most repeats; the
canonical form removes the rest.
"""

from collections.abc import Iterator
from itertools import combinations, combinations_with_replacement, pairwise

from rdialg.kinds import is_skew
from rdialg.operators.canonical import unsigned_form
from rdialg.operators.census import graph_count
from rdialg.operators.colourings import canonical_colourings
from rdialg.operators.graph import Edge, Operator, Structure, Triple, set_order
from rdialg.space import Space, Tensor

# A point's state: its free ends, the most loops that it may have, and then all that tells it from
# the others. Points with equal states can be swapped. It grows with each point that is joined.
_State = tuple[int, ...]

# The model of `listing_seconds`, fitted to the jobs of scripts/benchmark_estimates.py.
_SECONDS_PER_POINT = 2.5e-5  # of one graph that is met
_LEAST_REPEATS = 1.25  # how often a graph is met, up to the following degree
_STEADY_DEGREE = 3
# Each further degree raises the repeats by a share, which is greater where the tensors are few.
_GROWTH, _GROWTH_IF_ALONE, _GROWTH_TOP_ORDER = 0.13, 0.19, 4
_TRIPLES_GROWTH, _TRIPLES_TOP_ORDER = 0.55, 8
_TRIPLES_ORDER_OFFSET, _TRIPLES_TENSORS_POWER = 0.9, 0.9
_GROWTH_WITHOUT_LOOPS = 0.85  # as a share of that with loops


def graphs(space: Space, structure: Structure) -> list[Operator]:
    """Return the canonical operators of a structure, those whose invariant is zero included.

    >>> [operator.name for operator in graphs(Space(), (Tensor(2), Tensor(2)))]
    ['phi11*phi22', 'psi12^2', 'phi12^2', 'phi12*psi12']
    """
    found = multigraphs(space, structure)
    if space.rotations_commute and space.allows_psi(structure):
        found = {graph for plain in found for _, _, graph in canonical_colourings(plain, True)}
        if space.has_reflections:
            found = {graph for graph in found if graph.parity == "even"}
    elif not space.keeps_lengths:
        found = set(map(_in_psis, found))
    return sorted(found, key=set_order)


def _has_two_kinds_of_edge(space: Space) -> bool:
    return space.rotations_commute and space.has_odd


def _in_psis(plain: Operator) -> Operator:
    """Return the canonical graph that has a ψ for each φ."""
    edges = tuple((i, j, 0, power) for i, j, power, _ in plain.edges)
    return unsigned_form(Operator(edges, plain.channels))


def listing_seconds(space: Space, degree: int, order: int) -> float:
    """Return roughly the time that `multigraphs` takes for all structures within the bounds.

    It goes into meeting each graph again under other numberings, which happens the more often the
    fewer tensors tell the points apart.
    """
    uncoloured = space._replace(group="O") if _has_two_kinds_of_edge(space) else space
    count = graph_count(uncoloured, degree, order) or 0
    growing_degrees = max(0, degree - _STEADY_DEGREE)
    repeats = _LEAST_REPEATS * (1 + _growth_of_repeats(space, order)) ** growing_degrees
    return _SECONDS_PER_POINT * degree * repeats * count


def _growth_of_repeats(space: Space, order: int) -> float:
    """Return the share by which one more degree raises the times that a graph is met."""
    tensors = space.tensors_within(order)
    growth = 0.0  # the edges of a lone gradient can be placed in only one way
    if len(tensors) > 1 or order > 1:
        growth = (_GROWTH + _GROWTH_IF_ALONE / len(tensors)) * min(order, _GROWTH_TOP_ORDER) ** 0.5
    if space.has_triples:  # which are placed with less regard for symmetry
        by_order = _TRIPLES_GROWTH * (min(order, _TRIPLES_TOP_ORDER) - _TRIPLES_ORDER_OFFSET)
        growth = max(growth, by_order / len(tensors) ** _TRIPLES_TENSORS_POWER)
    if any(_may_have_loops(space, tensor) for tensor in tensors):
        return growth
    return growth * _GROWTH_WITHOUT_LOOPS


def _may_have_loops(space: Space, tensor: Tensor) -> bool:
    return len(space.heights(tensor)) > 1


def multigraphs(space: Space, structure: Structure) -> set[Operator]:
    """Return the canonical operators of a structure in which every edge is a φ.

    In the plane a skew point may have a loop, if ψ's are allowed. Colouring makes that a ψ.
    """
    channels = tuple(tensor.channel for tensor in structure)
    orders = [tensor.order for tensor in structure]
    places = _triple_places(space, structure)
    found = set()
    for triples, free in _triple_choices(structure, places, orders):
        if sum(free) % 2:  # an edge takes two ends
            continue
        for edges in _edge_choices(0, _first_states(space, structure, free)):
            found.add(unsigned_form(Operator(edges, channels, triples)))
    return found


def _triple_places(space: Space, structure: Structure) -> list[tuple[int, int, int]]:
    """Return the points that a ψ_ijk may join. Only a skew one can stand twice among them."""
    if space.psi_points != 3 or not space.allows_psi(structure):
        return []
    points = range(len(structure))
    skew = {point for point in points if is_skew(structure[point].channel)}
    if not skew:
        return list(combinations(points, 3))
    every = combinations_with_replacement(points, 3)
    return [(i, j, k) for i, j, k in every if i < j < k or (i < k and j in skew)]


def _first_states(space: Space, structure: Structure, free: list[int]) -> list[_State]:
    """Return the points' states, given the ends that the ψ_ijk leave free."""
    states: list[_State] = []
    has_psi_loops = space.rotations_commute and space.allows_psi(structure)
    for point, (tensor, ends) in enumerate(zip(structure, free, strict=True)):
        has_loops = has_psi_loops if is_skew(tensor.channel) else _may_have_loops(space, tensor)
        most_loops = ends // 2 if has_loops else 0
        mark = point if ends < tensor.order else -1  # a point in a ψ_ijk is like no other
        states.append((ends, most_loops, tensor.channel, mark))
    return states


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
        most = min(free[point] // place.count(point) for point in place)
        for power in range(1, most + 1):
            left = free.copy()
            for point in place:
                left[point] -= power
            for triples, rest in _triple_choices(structure, places[index + 1 :], left):
                yield ((*place, power), *triples), rest


def _edge_choices(point: int, states: list[_State]) -> Iterator[tuple[Edge, ...]]:
    """Yield the ways to use up the free ends of the points from ``point`` on."""
    if not states:
        yield ()
        return
    (free, most_loops, *_), *later = states
    for loops in range(min(free // 2, most_loops) + 1):
        for shares in _shares(free - 2 * loops, later, free):
            powers = enumerate((loops, *shares), point)
            edges = [(point, other, power, 0) for other, power in powers if power]
            # A later point loses its share of ends, and is told apart by that share from now on.
            left = [(state[0] - n, *state[1:], n) for state, n in zip(later, shares, strict=True)]
            for rest in _edge_choices(point + 1, left):
                yield (*edges, *rest)


def _shares(total: int, states: list[_State], most: int) -> Iterator[tuple[int, ...]]:
    """Yield the ways to share edges among points, the first of which takes at most ``most``."""
    if not states:
        if total == 0:
            yield ()
        return
    free = states[0][0]
    next_is_alike = len(states) > 1 and states[0] == states[1]
    for share in range(min(total, most, free) + 1):
        next_most = share if next_is_alike else total
        for rest in _shares(total - share, states[1:], next_most):
            yield (share, *rest)
