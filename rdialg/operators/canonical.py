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
from rdialg.kinds import is_skew
from rdialg.limits import MAX_TIED_NUMBERINGS
from rdialg.operators.graph import Operator, Triple, point_channels, side_by_side
from rdialg.operators.words import ends_by_point, skew_sign

_Numbering = tuple[int, ...]  # the points in their new order
_Matrix = list[list[int]]
_Twins = set[tuple[int, int]]  # pairs of points whose swap is a symmetry
# The points numbered so far, and the rest in classes that those do not tell apart, best first.
_Partial = tuple[_Numbering, list[list[int]]]

# An entry and a label are each one integer, because the search does little but compare them.
_SHARED_TRIPLES_BITS = 8  # an entry's low bits count the ψ_ijk that hold both points
_LOOPS_BITS = 16  # a label's low bits rank the point's loops


def canonical(operator: Operator) -> tuple[int, Operator]:
    """Return ``(sign, form)`` with ``operator = sign * form`` as invariants.

    The sign is 0 if a symmetry of the graph negates it, which makes the invariant zero.

    >>> canonical(Operator(((0, 1, 0, 1), (1, 2, 2, 0))))
    (-1, <Operator phi12^2*psi13>)
    """
    adjacency, labels = _adjacency_and_labels(operator)
    sign, forms = 1, []
    for points, piece in _components(operator):
        numberings, twins = _best_numberings(points, adjacency, labels, piece.triples)
        # All the best numberings give one form. Two of opposite signs show that it is zero.
        results = [renumbered(piece, numbering, operator.channels) for numbering in numberings]
        piece_sign, form = results[0]
        if any(map(is_skew, form.channels)):
            is_negated = _is_negated_with_skew(piece, operator.channels, points, twins)
        else:
            is_negated = _is_negated(piece, twins)
        if is_negated or any(other != piece_sign for other, _ in results):
            piece_sign = 0
        sign *= piece_sign
        forms.append(form)
    if len(forms) == 1:
        return sign, forms[0]
    return sign, side_by_side(in_canonical_order(forms))


def unsigned_form(operator: Operator) -> Operator:
    """Return the form of `canonical` alone. With skew points, the sign is half of the work."""
    adjacency, labels = _adjacency_and_labels(operator)
    forms = []
    for points, piece in _components(operator):
        numberings, _ = _best_numberings(points, adjacency, labels, piece.triples)
        _, form = _moved(piece, numberings[0], operator.channels)
        forms.append(form)
    return forms[0] if len(forms) == 1 else side_by_side(in_canonical_order(forms))


def _adjacency_and_labels(operator: Operator) -> tuple[_Matrix, list[int]]:
    """Return the entries and the labels, as integers that compare as the rule asks."""
    size = operator.degree
    adjacency = [[0] * size for _ in range(size)]
    labels = [-(channel << _LOOPS_BITS) for channel in point_channels(operator)]
    for i, j, phi, psi in operator.edges:
        rank = _bundle_rank(phi, psi)
        if i == j:
            labels[i] += rank
        else:
            adjacency[i][j] = adjacency[j][i] = rank << _SHARED_TRIPLES_BITS
    for *points, power in operator.triples:
        for i, j in combinations(set(points), 2):
            adjacency[i][j] += power
            adjacency[j][i] += power
    return adjacency, labels


def _bundle_rank(phi: int, psi: int) -> int:
    """Return the place of φ^phi ψ^psi, if these go by their number of edges and then of φ's."""
    edges = phi + psi
    return edges * (edges + 1) // 2 + phi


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
    # The points of a component share one list of them, so `is` tells whether two are connected.
    connected = [[point] for point in range(operator.degree)]
    links = [edge[:2] for edge in operator.edges]
    for i, j, k, _ in operator.triples:
        links += (i, j), (i, k)
    for i, j in links:
        if connected[i] is not connected[j]:
            connected[i] += connected[j]
            for point in connected[j]:
                connected[point] = connected[i]
    if len(connected[0]) == operator.degree:
        return [(connected[0], operator)]
    components = []
    for point, points in enumerate(connected):
        if points[0] == point:  # once for each component
            edges = tuple([edge for edge in operator.edges if connected[edge[0]] is points])
            triples = tuple([each for each in operator.triples if connected[each[0]] is points])
            components.append((points, Operator(edges, (), triples)))
    return components


def _is_negated(piece: Operator, twins: _Twins) -> bool:
    """Tell whether a ψ repeats a point, or a swap of twins reverses an odd number of ψ's."""
    for i, j, _, psi in piece.edges:
        if psi and i == j:
            return True
        if psi % 2 and (i, j) in twins:
            return True
    if not piece.triples:
        return False
    if any(len({i, j, k}) < 3 for i, j, k, _ in piece.triples):
        return True
    for first, second in twins:
        shared = [n for *points, n in piece.triples if first in points and second in points]
        if sum(shared) % 2:
            return True
    return False


def _is_negated_with_skew(
    piece: Operator, channels: Sequence[int], points: list[int], twins: _Twins
) -> bool:
    """Tell the same where a ψ may repeat a skew point, and a swap may transpose one."""
    for point, ends in ends_by_point(piece).items():
        factors = [end.factor for end in ends]
        if is_skew(channels[point]):
            # Both indices go by φ's to one symmetric tensor, or to each other.
            links = {(factor.kind, factor.points) for factor in factors}
            kind, joined = links.pop()
            is_bundle = not links and kind == "phi"
            if is_bundle and not all(is_skew(channels[each]) for each in joined):
                return True
            if is_bundle and joined == (point, point):
                return True
        elif any(factor.kind == "psi" and factors.count(factor) > 1 for factor in factors):
            return True
    sign, _ = renumbered(piece, points, channels)
    for first, second in twins:
        swap = {first: second, second: first}
        swapped, _ = renumbered(piece, [swap.get(point, point) for point in points], channels)
        if swapped != sign:
            return True
    return False


def _best_numberings(
    points: list[int], adjacency: _Matrix, labels: list[int], triples: Sequence[Triple]
) -> tuple[list[_Numbering], _Twins]:
    """Return the best numberings up to swaps of twins, and the twins whose swap is a symmetry.

    Each step numbers one more point, which settles one more row of the matrix. Only the partial
    numberings with the greatest row go on.
    """
    by_label = sorted(points, key=labels.__getitem__, reverse=True)
    partials: list[_Partial] = [((), [by_label])]
    twins: _Twins = set()
    for _ in points:
        winners = _greatest_rows(partials, adjacency, labels, triples, twins)
        if len(winners) > MAX_TIED_NUMBERINGS:
            raise TooLargeError(
                f"the graph is too symmetric: over {MAX_TIED_NUMBERINGS:,} numberings tie"
            )
        partials = [(done, _refined(classes, adjacency[done[-1]])) for done, classes in winners]
    numberings = [numbering for numbering, _ in partials]
    if len(numberings) > 1:
        numberings = _break_ties(numberings, labels, triples)
    return numberings, twins


def _greatest_rows(
    partials: list[_Partial],
    adjacency: _Matrix,
    labels: list[int],
    triples: Sequence[Triple],
    twins: _Twins,
) -> list[_Partial]:
    """Return the ways to number one more point that give the greatest row. Add to ``twins``."""
    best: list[int] = []
    winners: list[_Partial] = []
    for numbered, (first_class, *later_classes) in partials:
        tried: list[int] = []
        for point in first_class:
            classes = [[other for other in first_class if other != point], *later_classes]
            # Within a class the order is still open, so the greatest entries can stand first.
            entry_at = adjacency[point].__getitem__
            row: list[int] = []
            for others in classes:
                row += sorted(map(entry_at, others), reverse=True)
            if row < best:
                continue
            if row > best:
                best, winners = row, []
            # Of two points with the same neighbours, the one with the greater label goes first.
            for earlier in tried:
                if _have_same_neighbours(adjacency, triples, earlier, point):
                    if labels[earlier] == labels[point]:
                        twins.add((min(earlier, point), max(earlier, point)))
                    break
            else:
                tried.append(point)
                winners.append(((*numbered, point), classes))
    return winners


def _break_ties(
    numberings: list[_Numbering], labels: list[int], triples: Sequence[Triple]
) -> list[_Numbering]:
    """Keep the numberings with the least list of ψ_ijk, and then with the greatest labels."""
    scores = []
    for numbering in numberings:
        _, moved = _renumbered_triples(triples, numbering)
        scores.append((moved, [-labels[point] for point in numbering]))
    least = min(scores)
    return [each for each, score in zip(numberings, scores, strict=True) if score == least]


def _have_same_neighbours(
    adjacency: _Matrix, triples: Sequence[Triple], first: int, second: int
) -> bool:
    """Tell whether swapping two points keeps the graph, apart from their labels."""
    row = adjacency[first].copy()
    row[first], row[second] = row[second], row[first]
    if row != adjacency[second]:
        return False
    if not triples:
        return True
    swap = list(range(len(row)))
    swap[first], swap[second] = second, first
    _, swapped = _renumbered_triples(triples, swap)
    return swapped == tuple(triples)


def _refined(classes: list[list[int]], row: list[int]) -> list[list[int]]:
    """Split each class by its points' entries in a row, the greatest first."""
    refined = []
    for points in classes:
        if len(points) == 1:
            refined.append(points)
        else:
            for entry in sorted({row[point] for point in points}, reverse=True):
                refined.append([point for point in points if row[point] == entry])
    return refined


def renumbered(
    piece: Operator, numbering: Sequence[int], channels: Sequence[int]
) -> tuple[int, Operator]:
    """Return the sign and the form that an operator has with its points in a new order."""
    sign, form = _moved(piece, numbering, channels)
    if any(map(is_skew, form.channels)):
        sign *= skew_sign(piece, channels, numbering, form)
    return sign, form


def _moved(
    piece: Operator, numbering: Sequence[int], channels: Sequence[int]
) -> tuple[int, Operator]:
    """Return the same, with only the sign that the ψ's bring."""
    position = {point: index for index, point in enumerate(numbering)}
    sign, triples = _renumbered_triples(piece.triples, numbering) if piece.triples else (1, ())
    edges = []
    for i, j, phi, psi in piece.edges:
        i, j = position[i], position[j]
        if i > j:
            i, j = j, i
            sign *= (-1) ** psi
        edges.append((i, j, phi, psi))
    carried = tuple([channels[point] for point in numbering]) if channels else ()
    return sign, Operator(tuple(sorted(edges)), carried, triples)


def _renumbered_triples(
    triples: Sequence[Triple], numbering: Sequence[int]
) -> tuple[int, tuple[Triple, ...]]:
    """Return the ψ_ijk under a numbering, with the sign of putting their points in order."""
    sign, moved = 1, []
    for *points, power in triples:
        a, b, c = map(numbering.index, points)
        is_odd_permutation = (b - a) * (c - a) * (c - b) < 0  # by Vandermonde's product
        if is_odd_permutation and power % 2:
            sign = -sign
        i, j, k = sorted((a, b, c))
        moved.append((i, j, k, power))
    return sign, tuple(sorted(moved))
