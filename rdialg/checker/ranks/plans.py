"""The order in which a diagram is contracted, and the limits on how wide it may be.

Pieces are joined two at a time, the pair with the smallest result first. A piece starts as one
point, and has one symmetric axis for each of its points that still has edges. A skew point
has two.
"""

from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from itertools import count
from math import prod
from typing import NamedTuple

from ..faults import Unreadable
from .diagrams import SECOND_AXIS, Diagram, Edge
from .forms import size

MAX_ENTRIES = 1 << 24  # in one array, for one point
MAX_WORK_PER_POINT = 1 << 21  # entries handled, for one graph at one point
MAX_FURTHER_WORK = 1 << 29  # beyond that, for all the graphs of one matrix together

# A product of matrices goes through BLAS, so this many of its multiplications count as one entry.
_PRODUCTS_PER_ENTRY = 32

_FIRST_PSI_AXIS = 2 * SECOND_AXIS  # the axes of the ψ's pieces are numbered after the points'

_Piece = dict[int, int]  # from each axis to the order that is left


class Side(NamedTuple):
    """One of two pieces to be joined: its axes' orders, and each edge's axis and power."""

    orders: tuple[int, ...]
    edges: tuple[tuple[int, int], ...]


class Step(NamedTuple):
    """The joining of two pieces. The result takes the place of the first."""

    first: int
    second: int
    left: Side
    right: Side
    weighted: tuple[bool, ...]  # for each edge: whether it is the graph's own, and no part of a ψ
    sign: int  # −1 if an odd number of brackets run from the second to the first
    entries: int  # of its largest array


class Plan(NamedTuple):
    """The steps of a contraction, and their cost for one point."""

    steps: list[Step]
    entries: int  # of the largest array
    work: int


class _Option(NamedTuple):
    """A pair of pieces that could be joined next. The least option is taken."""

    result_entries: int
    work: int
    first: int
    second: int
    largest: int  # entries of its largest array
    first_rest: _Piece  # what stays of each piece
    second_rest: _Piece


def check_work(evaluations: Iterable[tuple[Diagram, int]]) -> None:
    """Stop if diagrams are too wide to be evaluated so many times each."""
    further = 0
    for diagram, times in evaluations:
        further += max(0, plan_of(diagram).work - MAX_WORK_PER_POINT) * times
        if further > MAX_FURTHER_WORK:
            raise Unreadable(
                f"a graph is too wide: the limit is {MAX_WORK_PER_POINT:,} steps at each point, "
                f"and {MAX_FURTHER_WORK:,} more for all together"
            )


@lru_cache(maxsize=1 << 14)
def plan_of(diagram: Diagram) -> Plan:
    """Return the steps that contract a diagram, or stop if one of them is too wide."""
    letters = diagram.letters
    pieces, owner, edges = _first_pieces(diagram)
    steps, entries, work = [], 1, 0
    while edges:
        between = _edges_between(edges, owner)
        best = min(_option(letters, pieces, pair, links) for pair, links in between.items())
        entries = max(entries, best.largest)
        work += best.work
        if entries > MAX_ENTRIES:
            raise Unreadable(f"a graph is too wide: the limit is {MAX_ENTRIES:,} entries at once")
        first, second, links = best.first, best.second, between[best.first, best.second]
        first_rest, second_rest = best.first_rest, best.second_rest
        if _entries(letters, first_rest) > _entries(letters, second_rest):
            # The weights go on the first, which should be the smaller.
            first, second = second, first
            first_rest, second_rest = second_rest, first_rest
            links = [(b, a, power) for a, b, power in links]
        left = _side(pieces[first], [(a, power) for a, _, power in links])
        right = _side(pieces.pop(second), [(b, power) for _, b, power in links])
        weighted = tuple([max(a, b) < _FIRST_PSI_AXIS for a, b, _ in links])
        steps.append(
            Step(first, second, left, right, weighted, _sign(letters, links), best.largest)
        )
        joined = first_rest | second_rest
        pieces[first] = {point: order for point, order in joined.items() if order}
        owner = {axis: first if piece == second else piece for axis, piece in owner.items()}
        edges = [(i, j, power) for i, j, power in edges if owner[i] != owner[j]]
    return Plan(steps, entries, work)


def _first_pieces(diagram: Diagram) -> tuple[dict[int, _Piece], dict[int, int], list[Edge]]:
    """Return the pieces before any is joined, the piece that owns each axis, and the edges."""
    pieces = {}
    for point, (form, loops) in enumerate(diagram.points):
        pieces[point] = {point: form.order - 2 * loops}
        if form.skew:
            pieces[point][point + SECOND_AXIS] = form.order
    edges, new_axes = list(diagram.edges), count(_FIRST_PSI_AXIS)
    for *axes, power in diagram.triples:  # a power of ψ is a piece with three new axes
        piece = len(pieces)
        pieces[piece] = {}
        for axis in axes:
            new_axis = next(new_axes)
            pieces[piece][new_axis] = power
            edges.append((axis, new_axis, power))
    owner = {axis: piece for piece, axes in pieces.items() for axis in axes}
    return pieces, owner, edges


def _edges_between(edges: list[Edge], owner: dict[int, int]) -> dict[tuple[int, int], list[Edge]]:
    """Return the edges by their pair of pieces, each turned to start in the earlier piece."""
    between = defaultdict(list)
    for i, j, power in edges:
        a, b = (i, j) if owner[i] < owner[j] else (j, i)
        between[owner[a], owner[b]].append((a, b, power))
    return between


def _option(
    letters: int, pieces: dict[int, _Piece], pair: tuple[int, int], links: list[Edge]
) -> _Option:
    """Return what it takes to join two pieces, as a product of two matrices."""
    first, second = pair
    first_rest, second_rest = dict(pieces[first]), dict(pieces[second])
    for a, b, power in links:
        first_rest[a] -= power
        second_rest[b] -= power
    rows, columns = _entries(letters, first_rest), _entries(letters, second_rest)
    inner = prod([size(letters, power) for _, _, power in links])
    arrays = rows * inner, inner * columns, rows * columns
    work = sum(arrays) + rows * inner * columns // _PRODUCTS_PER_ENTRY
    return _Option(rows * columns, work, first, second, max(arrays), first_rest, second_rest)


def _sign(letters: int, links: list[Edge]) -> int:
    """Return the sign of turning edges round. A bracket is alternating, and a φ is symmetric."""
    if letters == 3:
        return 1
    turned = sum([power for a, b, power in links if a > b])
    return (-1) ** turned


def _entries(letters: int, piece: _Piece) -> int:
    return prod([size(letters, order) for order in piece.values()])


def _side(piece: _Piece, edges: list[tuple[int, int]]) -> Side:
    points = list(piece)
    return Side(tuple(piece.values()), tuple([(points.index(p), power) for p, power in edges]))
