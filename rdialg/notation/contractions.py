"""An operator as a *contraction*: a product of tensors whose repeated indices are summed.

A φ is an index that two tensors share, and a ψ is an ε. Leaving out the marked tensor frees its
indices, and gives a tensor. Both the index and the matrix notation start from here, so the order
of a skew matrix's indices is settled once. Two contractions are compared as graphs, by turning
them back into operators.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import count
from typing import NamedTuple

from rdialg.algebra.contraction import permutation_sign
from rdialg.kinds import FIRST_MARKED, is_marked, is_skew
from rdialg.operators.canonical import canonical
from rdialg.operators.graph import Operator, point_channels
from rdialg.operators.words import End, Factor, ends_by_point, factors_of, skew_indices
from rdialg.space import Space

# The two constant tensors are numbered as channels that no space has. So are the vectors that
# stand for free indices in a graph, from `_FIRST_FREE` on.
DELTA = FIRST_MARKED - 1
EPSILON = FIRST_MARKED - 2
_FIRST_FREE = FIRST_MARKED // 2

FIRST_SUMMED = 1000  # a free index is below this, and is the number of the value's axis


class Indexed(NamedTuple):
    """A channel's tensor, δ or ε, with its indices."""

    symbol: int
    indices: tuple[int, ...]

    @property
    def is_alternating(self) -> bool:
        """Whether swapping two indices changes the sign. Otherwise it changes nothing."""
        return self.symbol == EPSILON or is_skew(self.symbol)


Contraction = tuple[Indexed, ...]
Combination = list[tuple[Fraction, Contraction]]
Slot = tuple[int, int]  # a tensor's place in a contraction, and an index's place in that tensor


def contraction_of(operator: Operator) -> Contraction:
    """Return an operator's tensors by point, and then its ε's.

    >>> [tensor.indices for tensor in contraction_of(Operator(((0, 1, 1, 0), (0, 2, 1, 0))))]
    [(1000, 1001), (1000,), (1001,)]
    """
    unused = count(FIRST_SUMMED)
    index_at: dict[End, int] = {}
    epsilons = []
    for factor in factors_of(operator):
        if factor.kind == "phi":
            indices: tuple[int, ...] = (next(unused),) * 2
        else:
            indices = tuple([next(unused) for _ in factor.points])
            epsilons.append(Indexed(EPSILON, indices))
        for place, index in enumerate(indices):
            index_at[End(factor, place)] = index
    channels = point_channels(operator)
    ends = ends_by_point(operator)
    ordered = skew_indices(operator, channels)
    tensors = []
    for point, channel in enumerate(channels):
        own = ordered.get(point) or ends[point]
        tensors.append(Indexed(channel, tuple([index_at[end] for end in own])))
    return (*tensors, *epsilons)


def opened(space: Space, operator: Operator) -> tuple[int, Contraction]:
    """Return a sign and the tensor whose pairing with the marked part is the operator's graph."""
    tensors = contraction_of(operator)
    marked = next(tensor for tensor in tensors if is_marked(tensor.symbol))
    others = [tensor for tensor in tensors if not is_marked(tensor.symbol)]
    # SL keeps no dot product, so there a value is paired with the marked tensor by ε's.
    link = DELTA if space.keeps_lengths else EPSILON
    links = [Indexed(link, (axis, index)) for axis, index in enumerate(marked.indices)]
    return simplified(space, (*links, *others))


def renamed(contraction: Contraction, names: Mapping[int, int]) -> Contraction:
    """Return a contraction with other names for some of its indices."""
    return tuple(
        Indexed(symbol, tuple([names.get(index, index) for index in indices]))
        for symbol, indices in contraction
    )


def unused_index(contraction: Contraction) -> int:
    """Return an index from which on none is in use."""
    return 1 + max([FIRST_SUMMED, *(index for tensor in contraction for index in tensor.indices)])


def slots_by_index(index_lists: Iterable[tuple[int, ...]]) -> dict[int, list[Slot]]:
    """Return where each index stands: in one slot if it is free, and else in two."""
    slots: dict[int, list[Slot]] = defaultdict(list)
    for position, indices in enumerate(index_lists):
        for place, index in enumerate(indices):
            slots[index].append((position, place))
    return slots


def simplified(space: Space, contraction: Contraction) -> tuple[int, Contraction]:
    """Return a whole number times a contraction in which no δ has a summed index.

    In the plane, two ε's that share an index are a δ too.
    """
    multiple = 1
    while True:
        if space.psi_points == 2:
            sign, contraction = _without_epsilon_pair(contraction)
            multiple *= sign
        summed = [
            position
            for position, (symbol, indices) in enumerate(contraction)
            if symbol == DELTA and max(indices) >= FIRST_SUMMED
        ]
        if not summed:
            return multiple, contraction
        position = summed[0]
        kept, dropped = sorted(contraction[position].indices)
        if kept == dropped:
            multiple *= space.dimension
        rest = contraction[:position] + contraction[position + 1 :]
        contraction = renamed(rest, {dropped: kept})


def _without_epsilon_pair(contraction: Contraction) -> tuple[int, Contraction]:
    """Use ε_ia ε_ja = δ_ij once, if it applies."""
    for slots in slots_by_index(tensor.indices for tensor in contraction).values():
        positions = {position for position, _ in slots if contraction[position].symbol == EPSILON}
        if len(positions) == 2:
            outer = tuple([contraction[position].indices[1 - place] for position, place in slots])
            rest = [tensor for at, tensor in enumerate(contraction) if at not in positions]
            (_, first_place), (_, second_place) = slots
            return 1 if first_place == second_place else -1, (Indexed(DELTA, outer), *rest)
    return 1, contraction


def merged(space: Space, combination: Combination) -> Combination:
    """Return a sum of contractions in which those of one graph are one, and none is plainly 0."""
    totals: dict[Operator, Fraction] = defaultdict(Fraction)
    first_met: dict[Operator, tuple[int, Contraction]] = {}
    for coefficient, given in combination:
        multiple, contraction = simplified(space, given)
        if any(has_zero_trace(space, tensor) for tensor in contraction):
            continue
        sign, graph = as_graph(contraction)
        if sign:
            first_met.setdefault(graph, (sign, contraction))
            totals[graph] += sign * multiple * coefficient
    return [
        (sign * totals[graph], contraction)
        for graph, (sign, contraction) in first_met.items()
        if totals[graph]
    ]


def has_zero_trace(space: Space, tensor: Indexed) -> bool:
    """Tell whether a tensor repeats an index, though it is traceless or alternating."""
    if len(set(tensor.indices)) == len(tensor.indices):
        return False
    return tensor.is_alternating or space.is_traceless(tensor.symbol)


def as_graph(contraction: Contraction) -> tuple[int, Operator]:
    """Return a sign and the canonical operator, in which a vector stands on each free index."""
    points, epsilons = _points_and_epsilons(contraction)
    slots = slots_by_index(tensor.indices for tensor in points)
    links = [("phi", pair) for pair in slots.values() if len(pair) == 2]
    links += [("psi", [slots[index][0] for index in epsilon]) for epsilon in epsilons]
    sign = 1
    powers: Counter[tuple[str, tuple[int, ...]]] = Counter()
    end_at: dict[Slot, End] = {}
    for kind, joined in links:
        rising = sorted(joined)
        if kind == "psi":
            sign *= permutation_sign(tuple(map(rising.index, joined)))
        at = tuple([point for point, _ in rising])
        factor = Factor(kind, at, powers[kind, at])
        powers[kind, at] += 1
        end_at.update({slot: End(factor, place) for place, slot in enumerate(rising)})
    joins = sorted({at for _, at in powers})
    edges = [(at[0], at[1], powers["phi", at], powers["psi", at]) for at in joins if len(at) == 2]
    triples = [(at[0], at[1], at[2], powers["psi", at]) for at in joins if len(at) == 3]
    channels = tuple([tensor.symbol for tensor in points])
    operator = Operator(tuple(edges), channels, tuple(triples))
    for point, (first, _) in skew_indices(operator, channels).items():
        if first != end_at[point, 0]:
            sign = -sign
    own_sign, form = canonical(operator)
    return sign * own_sign, form


def _points_and_epsilons(contraction: Contraction) -> tuple[list[Indexed], list[list[int]]]:
    """Return the tensors that are a graph's points, and the indices of each ε."""
    points = [tensor for tensor in contraction if tensor.symbol != EPSILON]
    every = [index for tensor in contraction for index in tensor.indices]
    points += [Indexed(_FIRST_FREE + index, (index,)) for index in every if index < FIRST_SUMMED]
    held = {index for tensor in points for index in tensor.indices}
    unused = count(unused_index(contraction))
    epsilons = [list(tensor.indices) for tensor in contraction if tensor.symbol == EPSILON]
    for indices in epsilons:
        for place, index in enumerate(indices):
            if index not in held:  # a ψ cannot end at a ψ, so a δ goes between them
                indices[place] = next(unused)
                points.append(Indexed(DELTA, (index, indices[place])))
                held.add(index)
    return points, epsilons


def connected_pieces(contraction: Contraction) -> list[Contraction]:
    """Return the factors of a contraction that share no index."""
    pieces: list[list[int]] = []  # the positions in each
    for position, tensor in enumerate(contraction):
        own = set(tensor.indices)
        touched = [
            piece for piece in pieces if any(own & set(contraction[at].indices) for at in piece)
        ]
        pieces = [piece for piece in pieces if piece not in touched]
        pieces.append(sorted([position, *(at for piece in touched for at in piece)]))
    return [tuple([contraction[at] for at in piece]) for piece in sorted(pieces)]


def has_free_index(contraction: Contraction) -> bool:
    """Tell whether a contraction is a tensor, and not a number."""
    return any(min(tensor.indices) < FIRST_SUMMED for tensor in contraction)
