"""Exact combinations of the linear set, from values at integer jets.

Some shapes' members are a basis of the invariants that lie in those shapes. If their values at as
many jets make a regular matrix, then any such invariant is settled by its values there. Values are
integers, put together from as many residues as a bound on their size asks for.
"""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import cache, partial
from itertools import islice
from math import factorial, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.algebra.matrices import solutions
from rdialg.algebra.ranks import residues
from rdialg.algebra.ranks.jets import completed
from rdialg.algebra.ranks.network import evaluate
from rdialg.algebra.ranks.residues import Residues, arbitrary
from rdialg.algebra.ranks.span import Span
from rdialg.algebra.rings import as_fraction
from rdialg.errors import RdialgError
from rdialg.operators.graph import Operator, Structure, point_tensors, psi_count
from rdialg.operators.search import graphs
from rdialg.operators.words import marked_multiple
from rdialg.space import Space, Tensor, Variable, tensor_of

Integers = NDArray[np.object_]  # Python's, one for each jet

_SPARE_JETS = 8  # as small integers are now and then special by accident
_ATTEMPTS = 6
_GROWTH = 8  # of the largest component, from one attempt to the next
_GRAPHS_PER_SOLUTION = 1000


class IntegerJets:
    """Some jets with free components from −largest to largest, and exact values at them."""

    def __init__(self, space: Space, size: int, largest: int) -> None:
        self.space, self.size = space, size
        self.tensor: Callable[[Tensor], Integers] = cache(partial(_tensor, space, size, largest))
        self._operators: dict[Operator, Integers] = {}

    def values(self, factors: Iterable[Operator | Variable]) -> Integers:
        """Return the values of a product of operators and components."""
        return prod(map(self._factor, factors), start=np.ones(self.size, object))

    def operator(self, operator: Operator) -> Integers:
        """Return an operator's values, without keeping them."""
        bound = self._bound(operator)
        values, modulus = np.zeros(self.size, object), 1
        primes = residues.primes()
        while modulus <= 2 * bound:
            # Garner's step: add the multiple of the modulus that is right for one more prime.
            prime = next(primes)
            error = self._residues(operator, prime).astype(object) - values
            digit = error * pow(modulus, -1, prime) % prime
            values += digit * modulus
            modulus *= prime
        half = modulus // 2
        return (values + half) % modulus - half  # the representatives nearest to zero

    def _bound(self, operator: Operator) -> int:
        """Return a bound on an operator's values: its number of terms times the largest term."""
        dimension = self.space.dimension
        phis = sum(phi for _, _, phi, _ in operator.edges)
        terms = (
            marked_multiple(operator)
            * dimension**phis
            * factorial(dimension) ** psi_count(operator)
        )
        return terms * prod(abs(self.tensor(tensor)).max() for tensor in point_tensors(operator))

    def _residues(self, operator: Operator, prime: int) -> Residues:
        tensors = point_tensors(operator)
        arrays = {each: (self.tensor(each) % prime).astype(np.uint64) for each in set(tensors)}
        at_points = [arrays[tensor] for tensor in tensors]
        return evaluate(operator, at_points, self.space.dimension, prime)

    def _factor(self, factor: Operator | Variable) -> Any:
        if not isinstance(factor, Operator):
            tensor = tensor_of(factor)
            row = self.space.all_components(tensor).index(factor)
            return self.tensor(tensor)[row]
        if factor not in self._operators:
            self._operators[factor] = self.operator(factor)
        return self._operators[factor]


def _tensor(space: Space, size: int, largest: int, tensor: Tensor) -> Integers:
    free = arbitrary(("integers", *tensor), len(space.components(tensor)), size, 2 * largest + 1)
    return completed(space, tensor, free.astype(object) - largest)


class Interpolation:
    """Jets that settle every combination of some independent products of operators."""

    def __init__(self, space: Space, members: list[list[Operator]]) -> None:
        # Small components keep the numbers short, and larger ones are unlucky less often.
        for attempt, prime in enumerate(islice(residues.primes(), _ATTEMPTS), 1):
            self.jets = IntegerJets(space, len(members) + _SPARE_JETS, _GROWTH**attempt)
            values = [self.jets.values(member) for member in members]
            rows = np.array(values).reshape(len(members), self.jets.size)
            by_jet = (rows.T % prime).astype(np.uint64)
            self._columns = Span(len(members), prime).extend(by_jet)
            if len(self._columns) == len(members):
                self._rows = rows[:, self._columns].tolist()
                return
        raise RdialgError("the linear set was not found to be independent; please report this")

    def combinations(self, targets: list[Integers]) -> list[list[tuple[int, Fraction]]]:
        """Return invariants, given by their values at the jets, as (index, coefficient)."""
        if not self._rows:
            return [[] for _ in targets]
        solved = solutions(self._rows, [target[self._columns].tolist() for target in targets])
        combinations = []
        for row in solved:
            combinations.append([(at, as_fraction(value)) for at, value in enumerate(row) if value])
        return combinations


def linear_relations(
    space: Space, structure: Structure, members: list[Operator]
) -> Iterator[tuple[Operator, list[tuple[int, Fraction]]]]:
    """Yield every other graph of a structure, as (index, coefficient) on ``members``."""
    chosen = set(members)
    others = [graph for graph in graphs(space, structure) if graph not in chosen]
    if not members or not others:
        yield from ((graph, []) for graph in others)
        return
    basis = Interpolation(space, [[member] for member in members])
    for start in range(0, len(others), _GRAPHS_PER_SOLUTION):
        batch = others[start : start + _GRAPHS_PER_SOLUTION]
        values = [basis.jets.operator(graph) for graph in batch]
        yield from zip(batch, basis.combinations(values), strict=True)
