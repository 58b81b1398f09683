"""The tree of a tensor with no free index left.

A contraction of parts is an operator, which is short and invariant by construction. One that holds
an array is summed entry by entry, a factor at a time, so that partial sums are shared.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import product

from rdialg.algebra.contraction import permutation_sign
from rdialg.errors import TooLargeError
from rdialg.kinds import Axes, is_skew
from rdialg.limits import MAX_DEGREE
from rdialg.notation.contractions import (
    DELTA,
    EPSILON,
    Contraction,
    Indexed,
    as_graph,
    connected_pieces,
    simplified,
    slots_by_index,
)
from rdialg.notation.tensors.algebra import (
    Array,
    TensorValue,
    einsum,
    is_plainly_zero,
    of_symbols,
    scalar_key,
)
from rdialg.notation.tree import (
    Derivative,
    Node,
    Power,
    check_extent,
    multiplied,
    summed,
)
from rdialg.operators.graph import Operator
from rdialg.operators.words import marked_multiple
from rdialg.space import Space

MAX_PRODUCTS = 200_000  # of entries, in one contraction that is multiplied out
_MAX_EPSILONS = 12  # in one contraction where some share an index; each pair doubles the terms


def closed(tensor: TensorValue) -> Node | TensorValue:
    """Return a tensor of order 0 as a tree, and any other as it is."""
    return tensor if tensor.order else tree_of(tensor)


def tree_of(tensor: TensorValue) -> Node:
    """Return the tree of a tensor of order 0."""
    sums = _EntrySums(tensor.space.dimension)
    weights: dict[object, Fraction] = defaultdict(Fraction)
    products: dict[object, list[Node]] = {}
    for term in tensor.terms:
        for multiple, contraction in _without_joined_epsilons(tensor.space, term.contraction):
            weight = multiple * term.weight
            factors = list(term.scalars)
            for piece in connected_pieces(contraction):
                if any(isinstance(factor.symbol, Array) for factor in piece):
                    factors.append(sums.tree(piece))
                else:
                    share, operator = _as_operator(piece)
                    weight *= share
                    factors.append(operator)
            key = frozenset(Counter(map(scalar_key, factors)).items())
            weights[key] += weight
            products.setdefault(key, factors)
    root = summed(_term(weights[key], factors) for key, factors in products.items() if weights[key])
    check_extent(root)
    return root


def entry_at(tensor: TensorValue, axes: Axes) -> Node:
    """Return one entry of a tensor."""
    units = [of_symbols(tensor.space, 1, [Array({(axis,): Fraction(1)})]) for axis in axes]
    return filled(tensor, units)


def filled(tensor: TensorValue, vectors: Sequence[TensorValue]) -> Node:
    """Return a tensor's contraction with a vector in each index."""
    in_place = [(vector, [axis]) for axis, vector in enumerate(vectors)]
    return tree_of(einsum([*in_place, (tensor, range(tensor.order))], []))


def _term(weight: Fraction, factors: list[Node]) -> Node:
    """Return a product in which a repeated factor is a power."""
    times = Counter(map(scalar_key, factors))
    different = {scalar_key(factor): factor for factor in factors}
    powers = [
        node if times[key] == 1 else Power(node, times[key]) for key, node in different.items()
    ]
    return multiplied(powers if weight == 1 and powers else [weight, *powers])


@lru_cache(maxsize=1024)
def _as_operator(piece: Contraction) -> tuple[Fraction, Operator]:
    """Return a connected contraction of parts as a multiple of a canonical operator."""
    if len([factor for factor in piece if factor.symbol != EPSILON]) > MAX_DEGREE:
        raise TooLargeError(f"the degree is above the limit of {MAX_DEGREE}")
    sign, operator = as_graph(piece)
    return Fraction(sign, marked_multiple(operator)), operator


def _without_joined_epsilons(space: Space, given: Contraction) -> Iterator[tuple[int, Contraction]]:
    """Yield the terms of a contraction in which no ε's share an index, as no ψ ends at a ψ."""
    multiple, contraction = simplified(space, given)  # which does all that the plane needs
    if is_plainly_zero(space, contraction):
        return
    epsilons = [factor for factor in contraction if factor.symbol == EPSILON]
    slots = slots_by_index(factor.indices for factor in epsilons).values()
    shared = next((pair for pair in slots if len(pair) == 2), None)
    if shared is None:
        yield multiple, contraction
        return
    if len(epsilons) > _MAX_EPSILONS:
        raise TooLargeError(f"a product has more than the limit of {_MAX_EPSILONS} ε's")
    # ε_iab ε_icd = δ_ac δ_bd − δ_ad δ_bc, and turning three indices round keeps the sign.
    rest = list(contraction)
    outer = []
    for position, place in shared:
        rest.remove(epsilons[position])
        indices = epsilons[position].indices
        outer.append((indices[place - 2], indices[place - 1]))
    (a, b), (c, d) = outer
    for sign, pairs in ((1, [(a, c), (b, d)]), (-1, [(a, d), (b, c)])):
        deltas = [Indexed(DELTA, pair) for pair in pairs]
        for further, term in _without_joined_epsilons(space, (*deltas, *rest)):
            yield sign * multiple * further, term


class _EntrySums:
    """Multiplies contractions out, within one limit for them all."""

    def __init__(self, dimension: int) -> None:
        self._dimension = dimension
        self._products = 0

    def tree(self, piece: Contraction) -> Node:
        """Return the sum over all values of a contraction's indices."""
        left = list(piece)
        open_indices: tuple[int, ...] = ()
        # For each value of the open indices: the sum so far, and its number of products.
        sums: dict[Axes, tuple[Node, int]] = {(): (Fraction(1), 1)}
        while left and sums:
            factor = min(left, key=lambda each: _opened_by(each, open_indices))
            left.remove(factor)
            every = [*open_indices, *factor.indices]
            still_open = tuple([index for index in every if every.count(index) == 1])
            sums = self._with_factor(sums, open_indices, factor, still_open)
            open_indices = still_open
        root, products = sums.get((), (Fraction(0), 0))
        self._products += products
        return root

    def _with_factor(
        self,
        sums: dict[Axes, tuple[Node, int]],
        open_indices: tuple[int, ...],
        factor: Indexed,
        still_open: tuple[int, ...],
    ) -> dict[Axes, tuple[Node, int]]:
        new = list(dict.fromkeys(i for i in factor.indices if i not in open_indices))
        self._check(len(sums) * self._dimension ** len(new))
        terms: dict[Axes, list[Node]] = defaultdict(list)
        sizes: Counter[Axes] = Counter()
        for values in product(range(self._dimension), repeat=len(new)):
            for earlier, (partial_sum, size) in sums.items():
                axis_of = dict(zip([*open_indices, *new], earlier + values, strict=True))
                entry = self._entry(factor, tuple([axis_of[index] for index in factor.indices]))
                if entry is not None:
                    key = tuple([axis_of[index] for index in still_open])
                    terms[key].append(_times(partial_sum, entry))
                    sizes[key] += size
        self._check(sizes.total())
        return {key: (summed(terms[key]), sizes[key]) for key in terms}

    def _entry(self, factor: Indexed, axes: Axes) -> Node | None:
        """Return an entry, unless it is plainly zero."""
        if isinstance(factor.symbol, Array):
            return factor.symbol.entries.get(axes)
        if factor.symbol == EPSILON:
            return Fraction(permutation_sign(axes)) if len(set(axes)) == len(axes) else None
        component = Derivative(factor.symbol, tuple(map(axes.count, range(self._dimension))))
        if not is_skew(factor.symbol) or axes[0] < axes[1]:
            return component
        return None if axes[0] == axes[1] else _times(Fraction(-1), component)

    def _check(self, products: int) -> None:
        if self._products + products > MAX_PRODUCTS:
            raise TooLargeError(
                f"multiplied out, it has more than the limit of {MAX_PRODUCTS:,} products of "
                "entries; a formula in the tensors' parts, by their names, has no such limit"
            )


def _opened_by(factor: Indexed, open_indices: tuple[int, ...]) -> int:
    """Count the indices that a factor opens, less those that it closes."""
    closes = len([index for index in factor.indices if index in open_indices])
    return len(factor.indices) - 2 * closes


def _times(first: Node, second: Node) -> Node:
    return multiplied([factor for factor in (first, second) if factor != 1] or [first])
