"""A shape type's new generators, and the products of earlier ones that make a basis with them.

Invariants are never multiplied out. If as many as the dimension have independent values modulo a
prime, they are proved a basis. Products come first, in dictionary order of their sorted factors,
and then graphs from `chains` or `words`; each is kept if it is independent of those before it.
Under O a shape with a pseudo point takes its graphs from the generators of SO instead.

The harmonics' squares are the first generators, and the invariants are a free module over them. So
it is enough to work modulo the squares, at jets where they vanish, which makes the matrices several
times smaller. And as the order respects multiplication, a product can be kept only if all its
divisors were.

A rank modulo a prime can be too low, which would bring in a needless generator. So wherever the
products fall short, a second prime has to agree that all of them do.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import chain, compress, islice, pairwise, product
from operator import sub
from typing import NamedTuple

import numpy as np

from rdialg.algebra.ranks import residues
from rdialg.algebra.ranks.chains import PATIENCE, least_width, round_of_chains
from rdialg.algebra.ranks.codes import Counts, Factors, code_of, decoded, widened
from rdialg.algebra.ranks.jets import (
    Labels,
    graph_values,
    labels_of,
    null_jets,
    pseudo_scalar,
    rounded,
    square,
)
from rdialg.algebra.ranks.residues import Residues, arbitrary, matrix_product, reduced
from rdialg.algebra.ranks.shapes import Roles, ShapeType, has_square, invariant_count, occupied
from rdialg.algebra.ranks.span import Span
from rdialg.algebra.ranks.words import takes_words, word_graphs
from rdialg.errors import RdialgError
from rdialg.operators.canonical import canonical
from rdialg.operators.graph import Operator, point_channels, side_by_side

_SPARE_JETS = 3  # beyond the dimension; each makes unlucky jets rarer by a factor of the prime
_MIXTURES = 3  # of all products, that the second prime tries; each makes a miss rarer likewise
_ATTEMPTS = 4  # with further primes
_MAX_IDLE_ROUNDS = 2000

_Split = tuple[int, list[Factors]]  # a generator's code, and the basis of what is left without it


class _QuotientBasis(NamedTuple):
    """A shape type's basis modulo the squares."""

    products: list[Factors]
    graphs: list[Operator]  # the new generators, without loops; a point's channel is its slot


def new_graphs(shape_type: ShapeType) -> list[Operator]:
    """Return a shape type's generators, without loops, and with slots for channels.

    >>> [len(new_graphs(ShapeType("SL", (6,), (degree,)))) for degree in range(1, 11)]
    [0, 1, 0, 1, 0, 1, 0, 0, 0, 1]
    """
    group, heights, counts, _ = shape_type
    if not counts:
        return []
    if counts == (2,) and has_square(group, heights[0]):
        return [square(group, shape_type.slot_ends[0], shape_type.channels[0])]
    return _basis(shape_type).graphs


def full_basis(shape_type: ShapeType) -> Iterator[tuple[Factors, list[Factors]]]:
    """Yield a basis of a type's invariants, as products of squares, each with its cofactors."""
    group, heights, counts, roles = shape_type
    square_codes, possible_powers = [], []
    for slot, (height, count) in enumerate(zip(heights, counts, strict=True)):
        two_points = [0] * len(counts)
        two_points[slot] = 2
        square_codes.append(code_of(tuple(two_points), 0))
        most = count // 2 if has_square(group, height) else 0
        possible_powers.append(range(most + 1))
    for powers in product(*possible_powers):
        rest = tuple([count - 2 * power for count, power in zip(counts, powers, strict=True)])
        cofactors = _members(group, heights, rest, roles)
        if cofactors:
            squares: Factors = ()
            for code, power in zip(square_codes, powers, strict=True):
                squares += (code,) * power
            yield squares, cofactors


@lru_cache(maxsize=1 << 16)
def _members(group: str, heights: tuple[int, ...], counts: Counts, roles: Roles) -> list[Factors]:
    """Return the sorted basis modulo the squares, in the codes of slots that may be empty."""
    if not any(counts):
        return [()]
    products = _basis(occupied(group, heights, counts, roles)).products
    if products and not all(counts):
        wide = {code: widened(code, counts) for code in set(chain.from_iterable(products))}
        products = [tuple([wide[code] for code in factors]) for factors in products]
    return products + [(code,) for code in _generator_codes(group, heights, counts, roles)]


@lru_cache(maxsize=1 << 16)
def _generator_codes(group: str, heights: tuple[int, ...], counts: Counts, roles: Roles) -> range:
    """Return the codes of the generators, other than a square, that have some counts."""
    graphs = _basis(occupied(group, heights, counts, roles)).graphs
    return range(code_of(counts, 0), code_of(counts, len(graphs)))


def _members_without(shape_type: ShapeType, taken: Counts) -> list[Factors]:
    """Return the basis of what is left of a shape type when some points are taken out."""
    group, heights, counts, roles = shape_type
    return _members(group, heights, tuple(map(sub, counts, taken)), roles)


@cache
def _basis(shape_type: ShapeType) -> _QuotientBasis:
    size = invariant_count(shape_type, modulo_squares=True)
    if not size:
        return _QuotientBasis([], [])
    jets = size + _SPARE_JETS
    splits = _splits(shape_type)
    candidates = _candidates(shape_type, splits)
    for prime, second_prime in islice(pairwise(residues.primes()), _ATTEMPTS):
        span = Span(jets, prime)
        kept = _independent_products(shape_type, candidates, span, size)
        if len(kept) == size:
            return _QuotientBasis(kept, [])
        # These span the products even if an earlier basis was chosen by an unlucky prime.
        candidates = _all_products(splits)
        if _spans(shape_type, kept, candidates, jets, second_prime):
            graphs = _search(shape_type, span, size)
            if graphs:
                return _QuotientBasis(kept, graphs)
    raise RdialgError(f"no basis was found for {shape_type}; please report this")


def _splits(shape_type: ShapeType) -> list[_Split]:
    """Return each generator that can be a product's first factor, with the basis of the rest."""
    group, heights, counts, roles = shape_type
    half = shape_type.degree // 2  # the first factor is one of least degree
    splits = []
    for taken in product(*[range(min(count, half) + 1) for count in counts]):
        if not 2 <= sum(taken) <= half:
            continue
        codes = _generator_codes(group, heights, taken, roles)
        if codes:
            cofactors = _members_without(shape_type, taken)
            splits += [(code, cofactors) for code in codes if cofactors]
    return sorted(splits)


def _all_products(splits: list[_Split]) -> list[Factors]:
    """Return, in order, each first factor times each member of the basis of the rest."""
    products = set()
    for first, cofactors in splits:
        products.update([tuple(sorted((first, *cofactor))) for cofactor in cofactors])
    return sorted(products)


def _candidates(shape_type: ShapeType, splits: list[_Split]) -> list[Factors]:
    """Return, in order, the products that stay in a basis whichever factor is taken out."""
    # The inner loop runs for every factor of every product, so it looks its sets up by code.
    rests_by_code: dict[int, set[Factors]] = {}
    rests_by_counts: dict[Counts, set[Factors]] = {}

    def rests_of(code: int) -> set[Factors]:
        taken, _ = decoded(code)
        if taken not in rests_by_counts:
            rests_by_counts[taken] = set(_members_without(shape_type, taken))
        return rests_by_counts[taken]

    found = []
    for first, cofactors in splits:
        start = bisect_left(cofactors, (first,))  # earlier ones have a factor before `first`
        for cofactor in islice(cofactors, start, None):
            factors = (first, *cofactor)
            for at, code in enumerate(cofactor, 1):
                if code not in rests_by_code:
                    rests_by_code[code] = rests_of(code)
                if factors[:at] + factors[at + 1 :] not in rests_by_code[code]:
                    break
            else:
                found.append(factors)
    return found


def _independent_products(
    shape_type: ShapeType, candidates: list[Factors], span: Span, size: int
) -> list[Factors]:
    """Take candidates into a span, in order, until it has a size. Return those that were new."""
    jets = size + _SPARE_JETS
    return span.fill(
        candidates, lambda batch: _product_values(shape_type, batch, jets, span.prime), size
    )


def _spans(
    shape_type: ShapeType, kept: list[Factors], every: list[Factors], jets: int, prime: int
) -> bool:
    """Tell whether a few arbitrary combinations of all products add nothing to the kept ones."""
    if len(every) == len(kept):
        return True
    values = _product_values(shape_type, kept + every, jets, prime)
    kept_values, all_values = values[: len(kept)], values[len(kept) :]
    weights = arbitrary("mixtures", _MIXTURES, len(every), prime)
    mixtures = matrix_product(weights, all_values, prime)
    independent = Span(jets, prime).extend(np.vstack([kept_values, mixtures]))
    return independent == list(range(len(kept)))


def _search(shape_type: ShapeType, span: Span, size: int) -> list[Operator]:
    """Return the first graphs that bring a span to full size, or none if the prime hides them."""
    tensors = null_jets(shape_type.group, labels_of(shape_type), size + _SPARE_JETS, span.prime)
    found: list[Operator] = []
    seen: set[Operator] = set()
    for candidates in _rounds(shape_type, span):
        unseen = _unseen(candidates, seen)
        while batch := list(islice(unseen, size - span.rank)):
            values = graph_values(batch, tensors, shape_type.dimension, span.prime)
            found += [batch[row] for row in span.extend(values)]
        if span.rank == size:
            return found
    return []


def _rounds(shape_type: ShapeType, span: Span) -> Iterator[Iterable[Operator]]:
    """Yield the graphs to try, in rounds. Chains grow wider while the span gains nothing."""
    if shape_type.group == "O" and shape_type.pseudo_points:
        yield _under_rotations(shape_type, shape_type.counts)
        yield _odd_pairs(shape_type)
        return
    if takes_words(shape_type):
        yield word_graphs(shape_type)
        return
    width = least_width(shape_type)
    rounds = idle_rounds = 0
    while idle_rounds < _MAX_IDLE_ROUNDS:
        rank_before = span.rank
        yield round_of_chains(shape_type, rounds, width)
        rounds += 1
        if span.rank == rank_before:
            idle_rounds += 1
            if idle_rounds % PATIENCE == 0:
                width = min(width + 1, shape_type.ends)


def _under_rotations(shape_type: ShapeType, counts: Counts) -> list[Operator]:
    """Return the generators of SO, other than squares, that have some of a type's points."""
    channels = list(compress(shape_type.channels, counts))
    divisor = occupied("SO", shape_type.heights, counts, shape_type.roles)
    if 0 in divisor.heights:  # rotations leave a pseudo-scalar alone
        return [pseudo_scalar(channels[0])] if divisor.degree == 1 else []
    graphs = []
    for graph in _basis(divisor).graphs:
        own = tuple([channels[slot] for slot in point_channels(graph)])
        graphs.append(Operator(graph.edges, own, graph.triples))
    return graphs


def _odd_pairs(shape_type: ShapeType) -> Iterator[Operator]:
    """Yield the products of two odd generators of SO, by the degree and counts of the first.

    Any other even product of those generators has an even factor, and so is a product under O.
    """
    group, heights, counts, roles = shape_type
    divisors = product(*[range(count + 1) for count in counts])
    for taken in sorted(divisors, key=sum):
        if 2 * sum(taken) > shape_type.degree:
            return
        if not occupied(group, heights, taken, roles).is_odd:
            continue
        for first in _under_rotations(shape_type, taken):
            for second in _under_rotations(shape_type, tuple(map(sub, counts, taken))):
                yield side_by_side([first, second])


def _unseen(candidates: Iterable[Operator], seen: set[Operator]) -> Iterator[Operator]:
    """Yield canonical forms, but for those that were tried or that a symmetry makes zero."""
    for sign, graph in map(canonical, candidates):
        if sign and graph not in seen:
            seen.add(graph)
            yield graph


def _product_values(
    shape_type: ShapeType, products: list[Factors], jets: int, prime: int
) -> Residues:
    """Return a row of values for each product."""
    factors = list(chain.from_iterable(products))
    table, row_of = _factor_table(shape_type, set(factors), jets, prime)
    rows = np.array([row_of[code] for code in factors])  # of all products, one after another
    # With the longest products first, those that have a further factor stand together.
    lengths = np.array(list(map(len, products)))
    longest_first = np.argsort(-lengths)
    starts = (np.cumsum(lengths) - lengths)[longest_first]
    values = table[rows[starts]]
    for at in range(1, lengths.max()):
        unfinished = np.count_nonzero(lengths > at)
        partial_products = values[:unfinished]  # a view, so that `values` changes
        partial_products *= table[rows[starts[:unfinished] + at]]
        reduced(partial_products, prime)
    return values[np.argsort(longest_first)]


def _factor_table(
    shape_type: ShapeType, codes: set[int], jets: int, prime: int
) -> tuple[Residues, dict[int, int]]:
    """Return rows of values that include those of some generators, and each one's row."""
    by_counts = defaultdict(list)
    for code in codes:
        counts, number = decoded(code)
        by_counts[counts].append((code, number))
    labels = labels_of(shape_type)
    tables, row_of, first_row = [], {}, 0
    for counts, generators in by_counts.items():
        table = _generator_values(shape_type.group, labels, counts, rounded(jets), prime)
        tables.append(table[:, :jets])
        for code, number in generators:
            row_of[code] = first_row + number
        first_row += len(table)
    return np.vstack(tables), row_of


@lru_cache(maxsize=1 << 14)
def _generator_values(
    group: str, labels: Labels, counts: Counts, jets: int, prime: int
) -> Residues:
    """Return a row of values for each generator that has some counts."""
    if not all(counts):  # without the empty slots, other shape types share the values
        used_labels, used_counts = tuple(compress(labels, counts)), tuple(filter(None, counts))
        return _generator_values(group, used_labels, used_counts, jets, prime)
    heights, roles = zip(*[slot for slot, _ in labels], strict=True)
    shape_type = occupied(group, heights, counts, roles)
    tensors = null_jets(group, labels, jets, prime)
    return graph_values(_basis(shape_type).graphs, tensors, shape_type.dimension, prime)
