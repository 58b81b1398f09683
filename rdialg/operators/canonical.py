"""An exact canonical numbering of an operator's points, and the sign that it costs.

A connected operator takes the numbering whose adjacency matrix, read row by row above the
diagonal, is greatest; entries compare by their number of edges, then of φ-edges, then of shared
ψ_ijk. Ties go to the least list of ψ_ijk, and then to the greatest labels: a point's *label* is
greater for an earlier channel, and within a channel for more loops. As labels only break ties, a
loop-free skeleton is numbered once for every way of adding loops and channels to it, which is what
makes millions of generators cheap to name. Components stand side by side, smallest first.
"""

from collections.abc import Iterable, Sequence
from itertools import combinations

from rdialg.errors import TooLargeError
from rdialg.limits import MAX_TIED_NUMBERINGS
from rdialg.operators.graph import Operator, Triple, side_by_side

_Partial = tuple[tuple[int, ...], list[list[int]]]  # the points numbered so far; the rest in cells


def canonical(operator: Operator) -> tuple[int, Operator]:
    """Return ``(sign, form)`` with ``operator = sign * form`` as invariants.

    The sign is 0 if a symmetry of the graph negates it, which makes the invariant zero.

    >>> canonical(Operator(((0, 1, 0, 1), (1, 2, 2, 0))))
    (-1, <Operator phi12^2*psi13>)
    """
    size = operator.degree
    adjacency = [[0] * size for _ in range(size)]
    labels = [-channel << 16 for channel in operator.channels] or [0] * size
    for i, j, phi, psi in operator.edges:
        rank = (phi + psi) * (phi + psi + 1) // 2 + phi
        if i == j:
            labels[i] += rank
        else:
            adjacency[i][j] = adjacency[j][i] = rank << 8
    for *points, power in operator.triples:
        for i, j in combinations(sorted(set(points)), 2):
            adjacency[i][j] = adjacency[j][i] = adjacency[i][j] + power
    sign, forms = 1, []
    for points, piece in _components(operator):
        numberings, twins = _best_numberings(points, adjacency, labels, piece.triples)
        results = [renumbered(piece, numbering, operator.channels) for numbering in numberings]
        sign *= results[0][0]
        if any(other != results[0][0] for other, _ in results) or _is_negated(piece, twins):
            sign = 0
        forms.append(results[0][1])
    return sign, forms[0] if len(forms) == 1 else side_by_side(in_canonical_order(forms))


def in_canonical_order(components: Iterable[Operator]) -> list[Operator]:
    """Sort connected canonical operators as they stand in the canonical form of their product."""
    return sorted(components, key=component_key)


def component_key(component: Operator) -> tuple[object, ...]:
    """Return what `in_canonical_order` sorts by."""
    return component.degree, component.edges, component.triples, component.channels


def component_count(operator: Operator) -> int:
    """Return the number of an operator's connected components."""
    return len(_components(operator))


def _components(operator: Operator) -> list[tuple[list[int], Operator]]:
    """Return each component's points, and its factors under their present numbers."""
    group = [[point] for point in range(operator.degree)]
    links = [edge[:2] for edge in operator.edges]
    links += [pair for i, j, k, _ in operator.triples for pair in ((i, j), (i, k))]
    for i, j in links:
        if group[i] is not group[j]:
            group[i] += group[j]
            for point in group[j]:
                group[point] = group[i]
    if len(group[0]) == operator.degree:
        return [(group[0], operator)]
    components = []
    for points in (points for first, points in enumerate(group) if points[0] == first):
        edges = tuple([edge for edge in operator.edges if group[edge[0]] is points])
        triples = tuple([triple for triple in operator.triples if group[triple[0]] is points])
        components.append((points, Operator(edges, (), triples)))
    return components


def _is_negated(piece: Operator, twins: set[tuple[int, int]]) -> bool:
    """Tell whether a ψ repeats a point, or a swap of twins reverses an odd number of ψ's."""
    if any(psi and (i == j or (psi % 2 and (i, j) in twins)) for i, j, _, psi in piece.edges):
        return True
    return bool(piece.triples) and (
        any(len(set(triple[:3])) < 3 for triple in piece.triples)
        or any(sum(t[3] for t in piece.triples if {*pair} < {*t[:3]}) % 2 for pair in twins)
    )


def _best_numberings(
    points: list[int], adjacency: list[list[int]], labels: list[int], triples: Sequence[Triple]
) -> tuple[list[tuple[int, ...]], set[tuple[int, int]]]:
    """Return the best numberings up to swaps of twins, and the twins whose swap is a symmetry."""
    partials: list[_Partial] = [((), [sorted(points, key=labels.__getitem__, reverse=True)])]
    twins = set()
    for _ in points:
        best: list[int] = []
        winners: list[_Partial] = []
        for numbered, (first, *later) in partials:
            tried: list[int] = []
            for point in first:
                entry = adjacency[point].__getitem__
                cells = [[other for other in first if other != point], *later]
                row = [value for cell in cells for value in sorted(map(entry, cell), reverse=True)]
                if row < best:
                    continue
                if row > best:
                    best, winners = row, []
                # Of two points with the same neighbours, the one with the greater label goes first.
                twin = next((t for t in tried if _alike(adjacency, triples, t, point)), None)
                if twin is None:
                    tried.append(point)
                    winners.append(((*numbered, point), cells))
                elif labels[twin] == labels[point]:
                    twins.add((min(twin, point), max(twin, point)))
        if len(winners) > MAX_TIED_NUMBERINGS:
            raise TooLargeError(
                f"the graph is too symmetric: over {MAX_TIED_NUMBERINGS:,} numberings tie"
            )
        partials = [(done, _split(cells, adjacency[done[-1]])) for done, cells in winners]
    if len(partials) == 1:
        return [partials[0][0]], twins
    scored = [
        ((_moved(triples, numbering)[1], [-labels[point] for point in numbering]), numbering)
        for numbering, _ in partials
    ]
    top = min(scored)[0]
    return [numbering for score, numbering in scored if score == top], twins


def _alike(adjacency: list[list[int]], triples: Sequence[Triple], first: int, second: int) -> bool:
    row = adjacency[first].copy()
    row[first], row[second] = row[second], row[first]
    if row != adjacency[second] or not triples:
        return row == adjacency[second]
    swap = list(range(len(row)))
    swap[first], swap[second] = second, first
    return _moved(triples, swap)[1] == tuple(triples)


def _split(cells: list[list[int]], row: list[int]) -> list[list[int]]:
    split = []
    for cell in cells:
        if len(cell) == 1:
            split.append(cell)
        else:
            for value in sorted({row[point] for point in cell}, reverse=True):
                split.append([point for point in cell if row[point] == value])
    return split


def renumbered(
    piece: Operator, numbering: Sequence[int], channels: Sequence[int]
) -> tuple[int, Operator]:
    """Return the sign and the form that an operator has with its points in a new order."""
    position = {point: index for index, point in enumerate(numbering)}
    sign, triples = _moved(piece.triples, numbering) if piece.triples else (1, ())
    edges = []
    for i, j, phi, psi in piece.edges:
        i, j = position[i], position[j]
        if i > j:
            i, j = j, i
            sign *= (-1) ** psi
        edges.append((i, j, phi, psi))
    carried = tuple([channels[point] for point in numbering]) if channels else ()
    return sign, Operator(tuple(sorted(edges)), carried, triples)


def _moved(triples: Sequence[Triple], numbering: Sequence[int]) -> tuple[int, tuple[Triple, ...]]:
    """Return the ψ_ijk under a numbering, with the sign of putting their points in order."""
    sign, moved = 1, []
    for *points, power in triples:
        a, b, c = map(numbering.index, points)
        sign *= (-1) ** (power * ((a > b) + (a > c) + (b > c)))
        i, j, k = sorted((a, b, c))
        moved.append((i, j, k, power))
    return sign, tuple(sorted(moved))
