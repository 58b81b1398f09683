"""The functional set: each generator in turn joins it if it raises the Jacobian's rank.

Generators are taken by *level*, which is their highest channel and then their highest order, and
within a level in the order of the sets. No more invariants are independent than there are
variables, less the directions in which the group moves them. So a level stops once those of its
tensors reach that bound, and its higher degrees are never built.

Covariants are linear in the marked tensor, so their gradients by it are their values. They are
taken in the order of the sets, until they span what `stabilisers` leaves room for.
"""

from collections.abc import Callable, Iterator
from copy import copy
from functools import cache, lru_cache
from itertools import chain, combinations_with_replacement, islice, product
from typing import NamedTuple

import numpy as np

from rdialg.algebra.matrices import independent_vectors
from rdialg.algebra.motions import tangents
from rdialg.algebra.ranks import residues
from rdialg.algebra.ranks.jets import completed
from rdialg.algebra.ranks.members import structure_generators
from rdialg.algebra.ranks.network import point_gradients
from rdialg.algebra.ranks.residues import Residues, arbitrary, matrix_product
from rdialg.algebra.ranks.shapes import component_count
from rdialg.algebra.ranks.span import Span
from rdialg.algebra.ranks.stabilisers import value_bound
from rdialg.operators.graph import (
    Operator,
    Structure,
    point_tensors,
    set_order,
    structures,
    structures_with_orders,
    tensors_by_order,
)
from rdialg.space import Space, Tensor

_PRIMES = 2  # modulo which every rank is taken

_Generators = Callable[[Structure], list[Operator]]


class Functional(NamedTuple):
    """Independent generators, and whether the bound proves that no more invariants are."""

    members: list[Operator]
    maximal: bool


def functional_set(
    space: Space, degree: int, order: int, announce: Callable[[Structure], None]
) -> Functional:
    """Return the functional set. ``announce`` hears of each structure before it is built.

    >>> functional_set(Space(3, "SO", 1, 1, ("S2",)), 9, 2, lambda structure: None).members
    [<Operator phi11>, <Operator phi12^2>, <Operator phi12*phi13*phi23>]
    """

    def generators(structure: Structure) -> list[Operator]:
        announce(structure)
        return structure_generators(space, structure)

    if space.covariants:
        members = _covariant_members(space, degree, order, generators)
    else:
        members = _invariant_members(space, degree, order, generators)
    is_maximal = len(members) == functional_bound(space, order)
    return Functional(sorted(members, key=set_order), is_maximal)


def functional_bound(space: Space, order: int) -> int:
    """Return the size that the functional set has once the degree is high enough."""
    if space.covariants:
        return value_bound(space, order)
    return rank_bound(space, tuple(space.tensors_within(order)))


def _invariant_members(
    space: Space, degree: int, order: int, generators: _Generators
) -> list[Operator]:
    tensors = space.tensors_within(order)
    members: list[Operator] = []
    if degree == 1:  # each scalar is a trace of its own tensor, so they are independent
        for tensor in tensors:
            members += structure_generators(space, (tensor,))
        return members
    jacobian = _Jacobian(space, tensors)
    channels = sorted({tensor.channel for tensor in tensors})
    orders = sorted({tensor.order for tensor in tensors})
    for channel, k in product(channels, orders):
        jacobian.begin_order(k)
        within = tuple(each for each in tensors if each.channel <= channel and each.order <= k)
        waiting = chain.from_iterable(map(generators, _level(within, channel, k, degree)))
        members += jacobian.fill(waiting, k, rank_bound(space, within))
    return members


def _covariant_members(
    space: Space, degree: int, order: int, generators: _Generators
) -> list[Operator]:
    highest = space.highest_height(order)
    values = _Jacobian(space, space.marked_tensors)
    values.begin_order(highest)
    waiting = chain.from_iterable(map(generators, structures(space, degree, order)))
    return values.fill(waiting, highest, value_bound(space, order))


class _Jacobian:
    """For each order, the span of the gradients so far that are within it, modulo each prime."""

    def __init__(self, space: Space, tensors: list[Tensor]) -> None:
        self._space = space
        self._primes = list(islice(residues.primes(), _PRIMES))
        self._has_one_channel = len({tensor.channel for tensor in tensors}) == 1
        self._columns: dict[Tensor, slice] = {}
        self._width = 0
        for tensor in tensors:
            start = self._width
            self._width += component_count(space, tensor)
            self._columns[tensor] = slice(start, self._width)
        self._spans: dict[int, list[Span]] = {}

    def begin_order(self, order: int) -> None:
        """Give an order its spans, if it has none yet: those of the next lower order."""
        if order in self._spans:
            return
        if not self._spans:
            self._spans[order] = [Span(self._width, prime) for prime in self._primes]
            return
        lower = max(self._spans)
        self._spans[order] = [copy(span) for span in self._spans[lower]]
        if self._has_one_channel:  # no later level comes back to the lower order
            del self._spans[lower]

    def fill(self, waiting: Iterator[Operator], order: int, bound: int) -> list[Operator]:
        """Take operators in until an order's rank reaches a bound. Return those that raised it."""
        members = []
        while batch := list(islice(waiting, bound - self._spans[order][0].rank)):
            members += self._extend(batch)
        return members

    def _extend(self, operators: list[Operator]) -> list[Operator]:
        gradients = {prime: self._gradients(operators, prime) for prime in self._primes}
        new = list(range(len(operators)))
        for order, spans in self._spans.items():
            if order < operators[0].order:
                continue
            found = [span.extend(gradients[span.prime][new]) for span in spans]
            # Independence modulo a prime is a proof, so a prime that misses a vector is unlucky,
            # and is dropped. The last entry puts a list that ends early after the longer one.
            best = min(found, key=lambda rows: [*rows, len(new)])
            spans[:] = [span for span, rows in zip(spans, found, strict=True) if rows == best]
            new = [new[row] for row in best]
        return [operators[row] for row in new]

    def _gradients(self, operators: list[Operator], prime: int) -> Residues:
        rows = np.zeros((len(operators), self._width), np.uint64)
        for row, operator in zip(rows, operators, strict=True):
            for tensor, derivatives in _gradient(self._space, operator, prime).items():
                if tensor in self._columns:
                    row[self._columns[tensor]] = derivatives
        return rows


def rank_bound(space: Space, tensors: tuple[Tensor, ...]) -> int:
    """Return the number of variables, less the rank of the group's tangent vectors at one jet."""
    # No rank is above 3, and any three tensors reach it.
    moved = _tangent_rank(space, tensors[:3])
    return sum(component_count(space, tensor) for tensor in tensors) - moved


@cache
def _tangent_rank(space: Space, tensors: tuple[Tensor, ...]) -> int:
    variables = space.variables(tensors)
    values = arbitrary("tangents", len(variables), 1, 2**61).ravel().tolist()
    jet = dict(zip(variables, values, strict=True))
    return len(independent_vectors(tangents(space, jet)))


def _level(
    tensors: tuple[Tensor, ...], channel: int, order: int, degree: int
) -> Iterator[Structure]:
    """Yield, in the order of the sets, the structures with just this highest channel and order."""
    by_order = tensors_by_order(tensors)
    if order not in by_order or tensors[-1].channel < channel:
        return
    for further_points in range(degree):
        for further_orders in sorted(combinations_with_replacement(by_order, further_points)):
            for structure in structures_with_orders(by_order, (order, *further_orders)):
                if any(tensor.channel == channel for tensor in structure):
                    yield structure


@lru_cache(maxsize=1 << 13)
def _gradient(space: Space, operator: Operator, prime: int) -> dict[Tensor, Residues]:
    """Return an operator's derivatives by each tensor's free components, at one jet."""
    tensors = point_tensors(operator)
    at_points = [_jet(space, tensor, prime) for tensor in tensors]
    by_point = point_gradients(operator, at_points, space.dimension, prime)
    gradient: dict[Tensor, Residues] = {}
    for tensor, derivatives in zip(tensors, by_point, strict=True):  # Leibniz's rule
        gradient[tensor] = (gradient.get(tensor, 0) + derivatives) % prime
    for tensor, derivatives in gradient.items():
        if space.is_traceless(tensor.channel):  # the chain rule, as free components fix the others
            completing = _completing_matrix(space, tensor, prime)
            gradient[tensor] = matrix_product(derivatives[None], completing, prime)[0]
    return gradient


@lru_cache(maxsize=1 << 10)
def _jet(space: Space, tensor: Tensor, prime: int) -> Residues:
    """Return a tensor's components at the one jet where gradients are taken."""
    free = arbitrary(("gradient", *tensor), component_count(space, tensor), 1, prime)
    return completed(space, tensor, free, prime)


@lru_cache(maxsize=1 << 10)
def _completing_matrix(space: Space, tensor: Tensor, prime: int) -> Residues:
    """Return the matrix that gives all of a tensor's components from the free ones."""
    units = np.eye(component_count(space, tensor), dtype=np.uint64)
    return completed(space, tensor, units, prime)
