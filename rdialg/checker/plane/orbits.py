"""Telling graphs apart, and counting them (theorems 6b, 6c and 6d)."""

from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, chain, combinations, groupby
from math import factorial, prod

from ..faults import Unreadable
from ..graphs import Tensor
from ..space import Space
from .expansion import Component

MAX_STATES = 100_000

_PSI_UNIT = 256  # a matrix's entry is its φ's and this many times its ψ's; no power is as high

_Matrix = list[list[int]]
_Partition = tuple[tuple[int, ...], ...]  # classes of points, in the order that they are numbered
_Point = tuple[int, int]  # the edge ends that it still needs, and what ending in loops counts as


def code_and_symmetries(parts: list[Component]) -> tuple[str, int]:
    """Return a code that just the isomorphic graphs share, and the order of the graph's Aut."""
    if len(parts) == 1:
        return _connected(parts[0])
    code, symmetries = "", 1
    for (own_code, own_symmetries), n in sorted(Counter(map(_connected_cached, parts)).items()):
        code += own_code * n
        symmetries *= own_symmetries**n * factorial(n)  # equal parts can be permuted too
    return code, symmetries


def _connected(component: Component) -> tuple[str, int]:
    """Number the points in the order of what is seen at each, and write down the matrix."""
    tensors, factors = component
    entries = [[0] * len(tensors) for _ in tensors]
    for i, j, psi, power in factors:
        entries[i][j] += power * _PSI_UNIT if psi else power
        entries[j][i] = entries[i][j]
    views = [(tensors[v], row[v], sorted(row)) for v, row in enumerate(entries)]
    points = sorted(range(len(views)), key=views.__getitem__)
    twin = list(range(len(views)))  # the first of the points that each can be swapped with
    alike = [(u, v) for u, v in combinations(points, 2) if views[u] == views[v]]
    for u, v in alike:
        if twin[v] == v and all(entries[u][w] == entries[v][w] for w in points if u != w != v):
            twin[v] = u
    if all(twin[u] == twin[v] for u, v in alike):  # as is usual, no choice changes the matrix
        rows = [entries[v][w] for n, v in enumerate(points) for w in points[n:]]
        symmetries = 1
        if alike:
            for first in set(twin):
                symmetries *= factorial(twin.count(first))
    else:
        classes = tuple([tuple(same) for _, same in groupby(points, views.__getitem__)])
        rows, symmetries = _greatest_matrix(entries, classes, twin)
    channels = [tensors[v][1] for v in points]
    return str([channels, rows]), symmetries


_connected_cached = lru_cache(maxsize=1 << 12)(_connected)


def _greatest_matrix(entries: _Matrix, start: _Partition, twin: list[int]) -> tuple[list[int], int]:
    """Return the greatest upper triangle that a numbering gives, and how many numberings do.

    It is found row by row. A state is the points still to be numbered, in classes whose order the
    rows so far have fixed, with the number of ways to reach it. One twin is tried for all.
    """
    states = {start: 1}
    rows: list[int] = []
    for _ in entries:
        options = []
        for (first, *later), ways in states.items():
            twins = [twin[v] for v in first]
            one_of_each = dict(zip(twins, first, strict=True))
            for kind, point in one_of_each.items():
                # With this point next, its row is greatest if each class is sorted by its entries.
                entry = entries[point].__getitem__
                classes = [[v for v in first if v != point], *later]
                ordered = [sorted(points, key=entry, reverse=True) for points in classes]
                row = [entry(point), *map(entry, chain(*ordered))]
                options.append((row, entry, ordered, ways * twins.count(kind)))
            if len(options) > MAX_STATES:
                raise Unreadable(f"a graph is past the limit of {MAX_STATES:,} partial numberings")
        greatest = max([option[0] for option in options])
        rows += greatest
        states = {}
        for row, entry, ordered, ways in options:
            if row == greatest:
                # Only the points that this row does not tell apart stay in one class.
                state = tuple([tuple(same) for own in ordered for _, same in groupby(own, entry)])
                states[state] = states.get(state, 0) + ways
    return rows, states[()]


def renumberings(structure: Sequence[Tensor]) -> int:
    """Count the renumberings that keep each point's tensor."""
    return prod(map(factorial, Counter(structure).values()))


def numbered_graphs(space: Space, structure: Sequence[Tensor]) -> int:
    """Count the operators on numbered points with these tensors."""

    def count(psi: int) -> int:
        # A traceless point has no loop, and a skew one's is a ψ.
        loops = dict.fromkeys(space.traceless, 0) | dict.fromkeys(space.skew, psi)
        return _numbered(tuple(sorted((k, loops.get(c, 1)) for k, c in structure)), psi)

    if space.group == "SO":
        return count(1)
    pseudo_points = [channel for _, channel in structure if channel in space.pseudo]
    if not pseudo_points:
        return count(0)
    sign = -1 if len(pseudo_points) % 2 else 1
    return (count(1) + sign * count(-1)) // 2  # the odd graphs cancel


@lru_cache(maxsize=1 << 18)
def _numbered(points: tuple[_Point, ...], psi: int) -> int:
    """Choose the first point's edges to each of the others in turn, and count what is left.

    A graph counts as ``psi`` to the power of its number of ψ's.
    """
    if not points:
        return 1
    (first, own_loops), *others = points
    # Of some parallel edges, from none to all may be ψ.
    colourings = [*accumulate(psi**n for n in range(first + 1))]
    # By the first point's free ends, and by what the points so far still need.
    partial: Counter[tuple[int, tuple[_Point, ...]]] = Counter({(first, ()): 1})
    for ends, loops in others:
        joined: Counter[tuple[int, tuple[_Point, ...]]] = Counter()
        for (free, rest), ways in partial.items():
            for edges in range(min(free, ends) + 1):
                left = tuple(sorted((*rest, (ends - edges, loops)))) if edges < ends else rest
                joined[free - edges, left] += ways * colourings[edges]
        partial = joined
    # What is left of the first point's order has to be loops.
    total = 0
    for (free, rest), ways in partial.items():
        if free == 0:
            total += ways * _numbered(rest, psi)
        elif own_loops and free % 2 == 0:
            total += own_loops * ways * _numbered(rest, psi)
    return total
