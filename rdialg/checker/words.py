"""What an operator with skew or marked points means: the order of the indices, and a factor 2.

docs/proofs/kinds.md states both rules. They go by the numbers of the points, and not by the order
in which a name happens to list its factors.
"""

from collections import defaultdict
from typing import NamedTuple

from .graphs import Graph


class End(NamedTuple):
    """One index of a point. It is 0 for a skew point's first index, and 1 for its second."""

    point: int
    index_at_point: int


class Contraction(NamedTuple):
    """One φ or one ψ, with the indices that it takes, in the order of its points."""

    is_psi: bool
    ends: tuple[End, ...]


class _Word(NamedTuple):
    """A path or cycle of φ's through vectors and matrices, as a walk along it."""

    points: list[int]
    entered_at: list[End]  # the index by which the walk reaches each matrix
    is_cycle: bool


def contractions(graph: Graph) -> list[Contraction]:
    """Return an operator's factors, a power as so many copies, with the indices that each takes."""
    factors = _in_sorted_order(graph)
    transposed = set()
    for word in _words(graph, factors):
        for point, index in word.entered_at:
            # A word enters a skew matrix at its first index, and a marked one at its second.
            wanted = 1 if point in graph.marked_points else 0
            if point in graph.skew_points and index != wanted:
                transposed.add(point)

    def renamed(end: End) -> End:
        return End(end.point, 1 - end.index_at_point) if end.point in transposed else end

    return [Contraction(is_psi, tuple(map(renamed, ends))) for is_psi, ends in factors]


def marked_multiple(graph: Graph) -> int:
    """Return 2 if a word reads differently in the two directions from a marked matrix, or else 1.

    An operator's value is this number times its contraction.
    """
    matrices = [point for point in graph.marked_points if graph.orders[point] == 2]
    if not matrices:
        return 1
    (marked,) = matrices
    for word in _words(graph, _in_sorted_order(graph)):
        if marked in word.points:
            letters = [graph.channels[point] for point in word.points]
            at = word.points.index(marked)
            before, after = letters[:at], letters[at + 1 :]
            if word.is_cycle:  # each direction goes all the way round
                before = after = after + before
            return 1 if before[::-1] == after else 2
    return 1


def _in_sorted_order(graph: Graph) -> list[Contraction]:
    """Return the φ's and then the ψ's, each sorted by their points. Indices count as they come."""
    factors: list[tuple[bool, tuple[int, ...]]] = []
    for i, j, is_psi, power in graph.factors:
        factors += [(is_psi, (i, j))] * power
    for i, j, k, power in graph.triples:
        factors += [(True, (i, j, k))] * power
    taken: dict[int, int] = defaultdict(int)
    result = []
    for is_psi, points in sorted(factors):
        ends = []
        for point in points:
            ends.append(End(point, taken[point]))
            taken[point] += 1
        result.append(Contraction(is_psi, tuple(ends)))
    return result


def _words(graph: Graph, factors: list[Contraction]) -> list[_Word]:
    """Return the connected components that have no ψ and no point of an order above 2."""
    across: dict[End, End] = {}  # from each end of a φ to its other end
    for is_psi, ends in factors:
        if not is_psi:
            across[ends[0]], across[ends[1]] = ends[1], ends[0]
    vectors = [point for point, order in enumerate(graph.orders) if order == 1]
    matrices = [point for point, order in enumerate(graph.orders) if order == 2]
    marked_vectors = [point for point in vectors if point in graph.marked_points]
    words: list[_Word] = []
    walked: set[int] = set()
    for start in marked_vectors + vectors + matrices:
        word = None if start in walked else _walk(graph.orders, across, start)
        if word:
            words.append(word)
            walked.update(word.points)
    return words


def _walk(orders: list[int], across: dict[End, End], start: int) -> _Word | None:
    """Leave a point by its index 0, which leads to its lower neighbour. None means no word."""
    points = [start]
    entered_at: list[End] = []
    leaving = End(start, 0)
    while leaving in across:  # or else it is a ψ's
        end = across[leaving]
        if end.point == start:
            return _Word(points, [*entered_at, end], is_cycle=True)
        points.append(end.point)
        if orders[end.point] != 2:
            is_path = orders[start] == orders[end.point] == 1
            return _Word(points, entered_at, is_cycle=False) if is_path else None
        entered_at.append(end)
        leaving = End(end.point, 1 - end.index_at_point)
    return None
