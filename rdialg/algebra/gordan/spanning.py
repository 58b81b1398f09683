"""A cell's basis modulo the moduli: products of helpers first, and new helpers if those fall short.

As in `ranks.bases`, the products are tried in an order that respects multiplication, so a product
can be kept only if all its divisors were. That leaves few more candidates than the cell's size.
Here the products with the most invariants among their factors come first. So a cell is dead just
if the last product that is kept is dead.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import chain, combinations_with_replacement, groupby, islice, product
from typing import NamedTuple

import numpy as np

from rdialg.algebra.gordan.cells import Cell, System
from rdialg.algebra.gordan.covariants import PRIME, Factors, Helpers, Transvectant
from rdialg.algebra.ranks.span import Span
from rdialg.errors import RdialgError

_SPARE_POINTS = 3  # beyond the size; each makes unlucky points rarer by a factor of the prime
_SPARE_TRANSVECTANTS = 2

# A product's *depth* counts its factors of order 0, and two odd ones make an invariant.
_ODD_DEPTH, _EVEN_DEPTH = 1, 2

Source = tuple[tuple[Cell, ...], int]  # a short word, and the index by which it reaches a cell


class Question(NamedTuple):
    """A cell to span. Without sources it is no target, and it matters only whether it is dead."""

    cell: Cell
    sources: tuple[Source, ...] = ()


class Answer(NamedTuple):
    """A cell's basis, which is the products and the new helpers together."""

    cell: Cell
    is_dead: bool
    products: list[Factors]
    covariants: list[Transvectant]


class Bases:
    """The bases of the cells that have been asked for, and of those that divide them."""

    def __init__(self, system: System) -> None:
        self._system = system
        self._helpers = Helpers(system)
        self._products: dict[Cell, list[Factors]] = {}
        self._members: dict[Cell, tuple[list[Factors], set[Factors]]] = {}
        self._index_helpers()

    def learn(self, transvectants: Sequence[Transvectant]) -> None:
        """Add those of the helpers after the forms that are not known yet."""
        unknown = transvectants[len(self._helpers.transvectants) :]
        for transvectant in unknown:
            self._helpers.append(transvectant)
        if unknown:
            self._index_helpers()

    def _index_helpers(self) -> None:
        self._depths = [self._depth_of(cell) for cell in self._helpers.cells]
        self._helper_cells = list(self._helpers.in_cell)
        # One comparison with this array finds the cells that divide a given one.
        self._extents = np.array([_extent(cell) for cell in self._helper_cells])

    def _depth_of(self, cell: Cell) -> int:
        if cell.order:
            return 0
        return _ODD_DEPTH if self._system.is_odd(cell) else _EVEN_DEPTH

    def _depth(self, factors: Factors) -> int:
        return sum(map(self._depths.__getitem__, factors))

    def answer(self, question: Question) -> Answer | None:
        """Return a cell's basis, or None if nobody needs it. The lower helpers must be known."""
        cell, sources = question
        covariants: list[Transvectant] = []
        if sources:
            span = Span(self._system.size(cell) + _SPARE_POINTS, PRIME)
            products = self._independent(cell, self._candidates(cell), span)
            self._products[cell] = products
            covariants = self._new_helpers(question, span)
        else:
            products = self._basis_products(cell)
        # In a cell of order 0, an invariant has to leave some other factor.
        dead_depth = _EVEN_DEPTH if cell.order else _EVEN_DEPTH + 1
        is_dead = len(products) == self._system.size(cell)
        is_dead = is_dead and self._depth(products[-1]) >= dead_depth
        if is_dead or sources:
            return Answer(cell, is_dead, products, covariants)
        return None

    def _basis_products(self, cell: Cell) -> list[Factors]:
        """Return the products in the basis of a cell whose own helpers are all known."""
        if cell not in self._products:
            size = self._system.size(cell)
            wanted = size - len(self._helpers.in_cell.get(cell, ()))
            products = self._candidates(cell) if wanted else []
            if len(products) > wanted:  # or else they are the basis, with no elimination
                products = self._independent(cell, products, Span(size + _SPARE_POINTS, PRIME))
            if len(products) != wanted:
                raise _no_basis(cell)
            self._products[cell] = products
        return self._products[cell]

    def _basis(self, cell: Cell) -> tuple[list[Factors], set[Factors]]:
        """Return a cell's whole basis in dictionary order, and as a set."""
        if cell not in self._members:
            alone: list[Factors] = [(helper,) for helper in self._helpers.in_cell.get(cell, ())]
            members = sorted(self._basis_products(cell) + alone)
            self._members[cell] = members, set(members)
        return self._members[cell]

    def _candidates(self, cell: Cell) -> list[Factors]:
        """Return, in order, the products that stay in a basis whichever factor is taken out."""
        # The inner loop runs for every factor of every product, so it looks its sets up by number.
        rests: dict[int, set[Factors]] = {}
        found = []
        for first, cofactors in self._splits(cell):
            start = bisect_left(cofactors, (first,))  # earlier ones have a factor before `first`
            for cofactor in islice(cofactors, start, None):
                factors = (first, *cofactor)
                for at, helper in enumerate(cofactor, 1):
                    if helper not in rests:
                        _, rests[helper] = self._basis(cell.without(self._helpers.cells[helper]))
                    if factors[:at] + factors[at + 1 :] not in rests[helper]:
                        break
                else:
                    found.append(factors)
        return sorted(found, key=self._depth, reverse=True)  # ties stay in dictionary order

    def _splits(self, cell: Cell) -> Iterator[tuple[int, list[Factors]]]:
        """Yield in order each helper that can be a first factor, with the basis of the rest."""
        # The helpers are numbered by degree, so a first factor has at most half of it.
        most = (*cell.counts, cell.order, cell.degree // 2)
        for at in np.flatnonzero((self._extents <= most).all(axis=1)).tolist():
            factor = self._helper_cells[at]
            cofactors, _ = self._basis(cell.without(factor))
            if cofactors:
                for helper in self._helpers.in_cell[factor]:
                    yield helper, cofactors

    def _independent(self, cell: Cell, candidates: list[Factors], span: Span) -> list[Factors]:
        """Take candidates into a span, in order, until it is full. Return those that were new."""
        size = self._system.size(cell)
        points = size + _SPARE_POINTS
        return span.fill(
            candidates, lambda batch: self._helpers.product_values(batch, points), size
        )

    def _new_helpers(self, question: Question, span: Span) -> list[Transvectant]:
        """Return the first transvectants that fill a span. By theorem 4 the sources have enough."""
        size = self._system.size(question.cell)
        found: list[Transvectant] = []
        waiting = self._transvectants(question)
        while span.rank < size:
            batch = list(islice(waiting, size - span.rank + _SPARE_TRANSVECTANTS))
            if not batch:
                raise _no_basis(question.cell)
            rows = [self._helpers.leading_value(each, size + _SPARE_POINTS) for each in batch]
            found += [batch[row] for row in span.extend(np.array(rows))]
        return found

    def _transvectants(self, question: Question) -> Iterator[Transvectant]:
        form = question.cell.first_form
        for word, r in question.sources:
            choices = [
                combinations_with_replacement(self._helpers.in_cell[cell], len(list(copies)))
                for cell, copies in groupby(word)
            ]
            for chosen in product(*choices):
                yield Transvectant(tuple(sorted(chain.from_iterable(chosen))), form, r)


def _extent(cell: Cell) -> tuple[int, ...]:
    return *cell.counts, cell.order, cell.degree


def _no_basis(cell: Cell) -> RdialgError:
    return RdialgError(f"no basis was found for {cell}; please report this")
