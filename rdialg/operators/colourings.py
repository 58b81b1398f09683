"""The canonical forms of all the ways to turn a multigraph's edges into ψ's.

The canonical numbering compares edges by their number before their kind, so for a small connected
multigraph few numberings can ever win. Each one's score, the adjacency matrix read as one integer,
is linear in the numbers of ψ's, and is added up for all colourings at once.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations, product

from rdialg.kinds import is_skew
from rdialg.operators.canonical import canonical, component_count, renumbered
from rdialg.operators.graph import Edge, Operator

_MIN_COLOURINGS = 4  # fewer are quicker to put in canonical form one by one
_MAX_POINTS = 6  # beyond this, going through all numberings costs more than it saves

# A score is a row of places: the matrix's entries, then each point's channel and loops, and last
# the index of the numbering that it belongs to. Earlier places are the more significant.
_PLACE_BITS = 16
_PHI_BITS = 8  # within an entry's place, below its number of edges
_TOP_CHANNEL = 255  # a channel is stored as its distance from this, so that earlier ones win

_Numbering = tuple[int, ...]  # the points in their new order


def canonical_colourings(plain: Operator, with_psi: bool) -> Iterator[tuple[int, int, Operator]]:
    """Yield (position, sign, form) for at least one colouring with each form.

    The positions count through each bundle's number of ψ's, the last bundle's fastest. A graph that
    a symmetry negates is zero, and may have any sign.
    """
    choices = [_bundle_colourings(edge, plain.channels, with_psi) for edge in plain.edges]
    colourings = list(product(*choices))
    is_worth_scoring = len(colourings) >= _MIN_COLOURINGS and plain.degree <= _MAX_POINTS
    if not is_worth_scoring or component_count(plain) > 1:
        for position, edges in enumerate(colourings):
            yield position, *canonical(Operator(edges, plain.channels))
        return
    numberings = list(_contenders(plain))
    scores = [_scores(plain, choices, numbering, n) for n, numbering in enumerate(numberings)]
    best_scores = map(max, zip(*scores, strict=True))
    # Colourings whose best scores differ only in the numbering's index have the same form.
    by_form = {}
    for position, score in enumerate(best_scores):
        form, index = divmod(score, 1 << _PLACE_BITS)
        by_form[form] = position, numberings[index]
    for position, numbering in by_form.values():
        yield position, *renumbered(Operator(colourings[position]), numbering, plain.channels)


def _bundle_colourings(edge: Edge, channels: tuple[int, ...], with_psi: bool) -> list[Edge]:
    """Return the ways to turn some φ's between two points into ψ's. A loop has only one way."""
    i, j, size, _ = edge
    if i == j and channels and is_skew(channels[i]):
        return [(i, i, 0, size)]
    most = size if with_psi and i != j else 0
    return [(i, j, size - psi, psi) for psi in range(most + 1)]


def _contenders(plain: Operator) -> Iterator[_Numbering]:
    """Yield the numberings that no other beats on the numbers of edges before colours can tell."""
    sizes = {}
    for i, j, size, _ in plain.edges:
        sizes[i, j] = sizes[j, i] = size
    places = list(combinations(range(plain.degree), 2))
    # The numberings of one group put the same bundles in the places compared so far.
    stack = [(0, _all_numberings(plain.degree))]
    while stack:
        compared, group = stack.pop()
        if compared == len(places) or len(group) == 1:
            yield from group
            continue
        row, column = places[compared]
        entries = [sizes.get((points[row], points[column]), 0) for points in group]
        most = max(entries)
        # Different bundles of one size may be coloured differently, so either group can still win.
        by_bundle: dict[frozenset[int], list[_Numbering]] = {}
        for points, entry in zip(group, entries, strict=True):
            if entry == most:
                bundle = frozenset((points[row], points[column]) if most else ())
                by_bundle.setdefault(bundle, []).append(points)
        stack += [(compared + 1, alike) for alike in by_bundle.values()]


@cache
def _all_numberings(size: int) -> list[_Numbering]:
    return list(permutations(range(size)))


def _scores(
    plain: Operator, choices: list[list[Edge]], numbering: _Numbering, index: int
) -> list[int]:
    """Return each colouring's score under the numbering of this index."""
    size = plain.degree
    new = {point: number for number, point in enumerate(numbering)}
    without_edges = index
    for point, channel in enumerate(plain.channels):
        without_edges += (_TOP_CHANNEL - channel) << _channel_shift(size, new[point])
    scores = [without_edges]
    for bundle in choices:
        i, j, _, _ = bundle[0]
        row, column = sorted((new[i], new[j]))
        shift = _loops_shift(size, row) if i == j else _entry_shift(size, row, column)
        entries = [_entry(phi, psi) << shift for _, _, phi, psi in bundle]
        scores = [score + entry for score in scores for entry in entries]
    return scores


def _entry(phi: int, psi: int) -> int:
    """Return a number that compares bundles by their edges, and then by their φ's."""
    return ((phi + psi) << _PHI_BITS) + phi


def _entry_shift(size: int, row: int, column: int) -> int:
    """Return the lowest bit of an entry's place, in a score with rows of 2·size places."""
    width = 2 * size
    return _PLACE_BITS * ((size - row) * width + width - column)


def _channel_shift(size: int, point: int) -> int:
    """The labels follow the matrix as one more row, with two places for each point."""
    return _entry_shift(size, size, 2 * point)


def _loops_shift(size: int, point: int) -> int:
    return _entry_shift(size, size, 2 * point + 1)
