"""One operator for each generator, written down without search.

A minimal monomial m gets a point for each factor u(k, w), with (k − |w|)/2 loops. The points of
positive weight are joined to those of negative weight, heaviest first, by |w| edges each. This
tree's invariant is a multiple of Re m plus terms of smaller height; with its last edge turned
into ψ, of Im m. So the operators are triangular against the monomials.

The tree, or *skeleton*, is the same for a whole family, and is numbered once.

Under O a generator may be a pseudo-scalar times another. A skew matrix then goes on an edge, where
it does the work of a ψ, so that vectors and matrices make one word.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations, combinations_with_replacement, groupby, product, repeat
from typing import NamedTuple, TypeVar

from rdialg.algebra.weights.families import (
    Family,
    carriers,
    families,
    family_of,
    family_options,
    is_own_negative,
    marked_places,
)
from rdialg.algebra.weights.monomials import Factor, Monomial, MonomialPart, conjugate, parts_of
from rdialg.kinds import is_skew
from rdialg.operators.canonical import canonical
from rdialg.operators.graph import (
    Edge,
    Operator,
    factor_name,
    point_channels,
    point_orders,
    side_by_side,
)
from rdialg.space import Space, Tensor, channel_name

_Option = TypeVar("_Option")


def family_generators(space: Space, degree: int, order: int) -> Iterator[MonomialPart]:
    """Yield the generators of all the families within the bounds, family by family."""
    for family in families(space, degree, order):
        yield from family_parts(space, family, order)


def family_parts(space: Space, family: Family, order: int) -> Iterator[MonomialPart]:
    """Yield one family's generators."""
    unmarked, marked = family_options(space, order, len(family) == 1)
    places: list[tuple[Monomial, Family]] = [((), family)]  # the marked factor, and other weights
    if space.covariants:
        places = [
            (((k, w, c),), rest)
            for w, rest in marked_places(family)
            for k, c in marked.get(abs(w), ())
        ]
    for marked_factor, weights in places:
        for tensors in _sorted_choices(weights, unmarked):
            factors = [(k, w, c) for (k, c), w in zip(tensors, weights, strict=True)]
            monomial = tuple(sorted((*factors, *marked_factor)))
            # A family that is its own negative holds each monomial's conjugate too.
            if not is_own_negative(family) or monomial >= conjugate(monomial):
                yield from parts_of(monomial, space.has_odd)


@lru_cache(maxsize=1 << 16)
def generator_operator(generator: MonomialPart) -> Operator:
    """Return a generator's operator, in canonical form.

    >>> generator_operator((((1, 1, 0), (2, 2, 0), (3, -3, 0)), True))
    <Operator phi12^2*psi13>
    """
    monomial, imaginary = generator
    weights = sorted([w for _, w, _ in monomial], reverse=True)
    if 0 in weights and (len(monomial) > 1 or is_skew(monomial[0][2])):
        return _with_pseudo_scalar(generator)
    family = family_of(weights)
    if tuple(weights) != family:
        monomial = conjugate(monomial)
    factors = sorted(monomial, key=lambda factor: (-factor[1], _label(factor)))
    if len(family) == 2:  # the two ends of one bundle are told apart only by their labels
        factors.sort(key=_label, reverse=True)
    if not _is_minimal(family):  # one of the further generators that reflections need
        edges = sorted(_connected(_staircase(family)))
        if imaginary:
            edges = _with_last_psi(edges)
        _, operator = canonical(_dressed(edges, enumerate(factors)))
        return operator
    skeleton, points = _skeleton(family, imaginary)
    return _dressed(skeleton.edges, zip(points, factors, strict=True))


def _with_pseudo_scalar(generator: MonomialPart) -> Operator:
    """Return the operator of a skew matrix's W_xy, or of a pseudo-scalar times an odd generator."""
    monomial, imaginary = generator
    scalars = [factor for factor in monomial if factor[1] == 0]
    scalar = max(scalars, key=lambda factor: is_skew(factor[2]))
    _, _, channel = scalar
    at = monomial.index(scalar)
    rest = monomial[:at] + monomial[at + 1 :]
    if not rest:
        return Operator(((0, 0, 0, 1),), (channel,))
    if not is_skew(channel):
        both = [generator_operator(((scalar,), False)), generator_operator((rest, imaginary))]
        operator = side_by_side(both)
    elif len(rest) == 1 and is_skew(rest[0][2]):
        operator = Operator(((0, 1, 2, 0),), (channel, rest[0][2]))
    else:
        # The skew point is an ε, which makes a real part imaginary. A ψ beside it undoes that.
        operator = _on_last_edge(generator_operator((rest, False)), channel, not imaginary)
    _, form = canonical(operator)
    return form


def _on_last_edge(plain: Operator, channel: int, with_psi: bool) -> Operator:
    """Return a graph of φ's with a skew point on its last edge, or on a lone point's loop."""
    edges = sorted(plain.edges, key=lambda edge: edge[0] != edge[1])
    i, j, power, _ = edges.pop()
    if power > 1:
        edges.append((i, j, power - 1, 0))
    point = plain.degree
    phi, psi = (0, 1) if with_psi else (1, 0)
    if i == j:
        edges.append((i, point, 1 + phi, psi))
    else:
        edges += [(i, point, 1, 0), (j, point, phi, psi)]
    return Operator(tuple(sorted(edges)), (*point_channels(plain), channel))


def _with_last_psi(edges: list[Edge]) -> list[Edge]:
    """Return some bundles of φ's with one edge of the last turned into a ψ."""
    *earlier, (i, j, power, _) = edges
    return [*earlier, (i, j, power - 1, 1)]


def _label(factor: Factor) -> tuple[int, int]:
    """Return what orders the factors of one weight as the canonical form orders their points."""
    order, _, channel = factor
    return -channel, order


def _dressed(edges: Sequence[Edge], placed: Iterable[tuple[int, Factor]]) -> Operator:
    """Return a loop-free graph with each point's loops and channel added."""
    factors = sorted(placed)
    loops = [(at, at, (k - abs(w)) // 2, 0) for at, (k, w, _) in factors if k > abs(w)]
    return Operator(tuple(sorted((*edges, *loops))), tuple([c for _, (_, _, c) in factors]))


class _Template(NamedTuple):
    """A family's name with numbered gaps, one for each of its weights."""

    product: str  # each factor has a * before it; the gaps take the loops
    loops: list[dict[int, str]]  # what fills each gap, by the order at its point
    channels: str  # the gaps take the channels' names


def family_members(
    space: Space, family: Family, order: int
) -> Iterator[tuple[list[int], str, str | None]]:
    """Yield (orders, even operator's name, odd one's or None) for each monomial of a family.

    These are the names of `generator_operator`, many times faster, in a space that is not general.
    A family's names differ only in their loops and channels, so each is a template such as
    ``"{2}*phi12*phi13{1}{0}"``, where gap n takes the loops of the family's n-th weight, such as
    ``"*phi33^2"``, or nothing.
    """
    has_odd = space.has_odd and family != (0,)
    even, even_loops, even_channels = _template(family, False, order)
    odd, odd_loops, odd_channels = _template(family, has_odd, order)
    options = _options(space, order).items()
    by_order = _choices(family, {w: [t.order for t in tensors] for w, tensors in options})
    by_channel = _choices(family, {w: [channel_name(t.channel) for t in ts] for w, ts in options})
    letters: tuple[str, ...] = ()
    # This runs once for each of millions of generators, so the gaps are filled by built-ins.
    for orders in by_order:
        even_name = even.format(*map(dict.get, even_loops, orders))[1:]
        odd_name = odd.format(*map(dict.get, odd_loops, orders))[1:]
        if space.channels > 1:
            letters = next(by_channel)
            if letters.count("f") < len(family):  # a name in f alone shows no channels
                even_name += even_channels.format(*letters)
                odd_name += odd_channels.format(*letters)
        # u·ū is real, and so has no odd part.
        is_real = len(family) == 2 and orders[0] == orders[1] and letters[:1] == letters[1:]
        yield sorted(orders, reverse=True), even_name, odd_name if has_odd and not is_real else None


@cache
def _options(space: Space, order: int) -> dict[int, list[Tensor]]:
    """Return each weight's tensors by increasing label."""
    return {
        weight: sorted(tensors, key=lambda tensor: (-tensor.channel, tensor.order))
        for weight, tensors in carriers(space, order).items()
    }


def _choices(family: Family, options: dict[int, list[_Option]]) -> Iterator[tuple[_Option, ...]]:
    """Yield the `_sorted_choices` of a minimal family, for one of each pair of conjugates."""
    if len(family) == 2:  # in (w, −w), swapping the two gives the conjugate
        both = options[family[0]]
        return ((first, second) for n, first in enumerate(both) for second in both[: n + 1])
    return _sorted_choices(family, options)


def _sorted_choices(
    weights: Family, options: dict[int, list[_Option]]
) -> Iterator[tuple[_Option, ...]]:
    """Yield an option for each weight, never decreasing along equal weights."""
    runs = [(options.get(abs(w), []), len(list(same))) for w, same in groupby(weights)]
    every = product(*[combinations_with_replacement(*run) for run in runs])
    # Summing from () joins each choice's runs into one tuple.
    return map(sum, every, repeat(()))  # type: ignore[arg-type]


def _template(family: Family, odd: bool, order: int) -> _Template:
    skeleton, points = _skeleton(family, odd)
    gaps = sorted((point, point, f"{{{number}}}") for number, point in enumerate(points))
    channels = "(" + ",".join([gap for _, _, gap in gaps]) + ")"
    phis = [(i, j, "*" + factor_name("phi", (i, j), n)) for i, j, n, _ in skeleton.edges if n]
    psis = ["*" + factor_name("psi", (i, j), n) for i, j, _, n in skeleton.edges if n]
    # A loop is a φ, and stands among the others in the order of the points.
    factors = [text for _, _, text in sorted(gaps + phis)] + psis
    loops = [_loop_names(point, abs(w), order) for point, w in zip(points, family, strict=True)]
    return _Template("".join(factors), loops, channels)


@cache
def _loop_names(point: int, height: int, order: int) -> dict[int, str]:
    """Return the loops that a point of some height has, for each order that it can have."""
    names = {height: ""}
    for loops in range(1, (order - height) // 2 + 1):
        names[height + 2 * loops] = "*" + factor_name("phi", (point, point), loops)
    return names


@lru_cache(maxsize=1 << 14)
def _skeleton(family: Family, imaginary: bool) -> tuple[Operator, list[int]]:
    """Return the family's canonical tree, and the point that each of its weights has there.

    Equal weights take their points in decreasing order, so increasing labels put the greatest on
    the earliest point, as the canonical form requires.
    """
    if family == (0,):
        return Operator(()), [0]
    edges = _staircase(family)
    if imaginary:
        edges = _with_last_psi(edges)
    _, tree = canonical(Operator(tuple(sorted(edges))))
    if len(family) == 2:
        return tree, [0, 1]
    weights = point_orders(tree)
    for i, j, _, _ in tree.edges:  # canonical trees number each point after its parent
        if weights[i] > 0:
            weights[j] = -weights[j]
    if tuple(sorted(weights, reverse=True)) != family:
        weights = [-w for w in weights]
    return tree, sorted(range(len(family)), key=lambda point: (weights[point], point), reverse=True)


def _staircase(weights: Family) -> list[Edge]:
    """Join the positive weights to the negative ones, heaviest first."""
    free = [abs(w) for w in weights]
    edges = []
    positive, negative = 0, len(weights) - 1
    while positive < negative:
        shared = min(free[positive], free[negative])
        edges.append((positive, negative, shared, 0))
        free[positive] -= shared
        free[negative] -= shared
        if free[positive] == 0:
            positive += 1
        if free[negative] == 0:
            negative -= 1
    return edges


@lru_cache(maxsize=1 << 14)
def _is_minimal(weights: Family) -> bool:
    """Tell whether the two signs' subsets share no sum but nothing and everything."""
    positive_sums = negative_sums = 1  # bit s says that some subset's heights sum to s
    for w in weights:
        if w < 0:
            negative_sums |= negative_sums << -w
        else:
            positive_sums |= positive_sums << w
    return (positive_sums & negative_sums).bit_count() <= 2


def _connected(edges: list[Edge]) -> list[Edge]:
    """Rewire a bipartite graph into one piece: two edges swap ends whenever that joins pieces.

    An edge on a cycle can go without cutting its piece, and there is one as long as the edges are
    enough for a tree, as a generator's are.
    """
    single = [(i, j) for i, j, times, _ in edges for _ in range(times)]
    while _piece_count(single) > 1:
        pieces = _piece_count(single)
        single = next(swapped for swapped in _swaps(single) if _piece_count(swapped) < pieces)
    return [(i, j, single.count((i, j)), 0) for i, j in set(single)]


def _swaps(edges: list[tuple[int, int]]) -> Iterator[list[tuple[int, int]]]:
    """Yield the edges after each way for two of them to swap their second ends."""
    for first, second in combinations(range(len(edges)), 2):
        (i, j), (m, n) = edges[first], edges[second]
        swapped = edges.copy()
        swapped[first], swapped[second] = (i, n), (m, j)
        yield swapped


def _piece_count(edges: list[tuple[int, int]]) -> int:
    pieces: list[set[int]] = []
    for edge in map(set, edges):
        joined = edge.union(*[piece for piece in pieces if piece & edge])
        pieces = [joined, *[piece for piece in pieces if not piece & edge]]
    return len(pieces)
