"""Gaussian elimination on NumPy's arrays, modulo a prime.

Handing a matrix to FLINT entry by entry takes longer than FLINT takes to eliminate it. Here the
rows are halved again and again, which leaves nearly all the work to products of matrices.
"""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import TypeVar

import numpy as np

from rdialg.algebra.ranks.residues import Residues, matrix_product, reduced

_Candidate = TypeVar("_Candidate")

_ROWS_ONE_BY_ONE = 16
_SPARE_CANDIDATES = 64  # in a batch


class Span:
    """The span of some vectors, in reduced echelon form. Only its other columns are stored.

    >>> span = Span(2, 13)
    >>> span.extend(np.array([(1, 2), (7, 1), (0, 5)], np.uint64)), span.rank
    ([0, 2], 2)
    """

    def __init__(self, length: int, prime: int) -> None:
        self.prime = prime
        self._pivots = np.arange(0)  # each row's column, in which it has a 1 and the others 0
        self._others = np.arange(length)  # the remaining columns, which `_rows` holds
        self._rows: Residues = np.zeros((0, length), np.uint64)

    @property
    def rank(self) -> int:
        """The dimension."""
        return len(self._pivots)

    def extend(self, vectors: Residues) -> list[int]:
        """Take vectors in, in order, and return the indices of those that were new.

        No array is changed in place, so a shallow copy of a span is a span of its own.
        """
        if not vectors.size or not self._others.size:
            return []
        rest = self._cleared(vectors)
        inner = Span(len(self._others), self.prime)  # of what is new, in the other columns alone
        if len(rest) <= _ROWS_ONE_BY_ONE:
            new = inner._start(rest)
        else:
            half = len(rest) // 2
            new = inner.extend(rest[:half])
            new += [half + at for at in inner.extend(rest[half:])]
        if new:
            self._rows = np.vstack([inner._cleared(self._rows), inner._rows])
            self._pivots = np.concatenate([self._pivots, self._others[inner._pivots]])
            self._others = self._others[inner._others]
        return new

    def fill(
        self,
        candidates: Iterable[_Candidate],
        values_of: Callable[[list[_Candidate]], Residues],
        size: int,
    ) -> list[_Candidate]:
        """Take candidates in, in order, until ``size`` of them were new, and return those."""
        kept: list[_Candidate] = []
        waiting = iter(candidates)
        while len(kept) < size:
            # Most candidates are kept, so an eighth more than are missing will often do.
            missing = size - len(kept)
            batch = list(islice(waiting, missing + missing // 8 + _SPARE_CANDIDATES))
            if not batch:
                break
            kept += [batch[row] for row in self.extend(values_of(batch))]
        return kept

    def _cleared(self, vectors: Residues) -> Residues:
        """Return the other columns of vectors, less the rows that cancel their pivots' columns."""
        if not self.rank:
            return vectors
        negated = self.prime - vectors.take(self._pivots, axis=1)
        return matrix_product(negated, self._rows, self.prime, vectors.take(self._others, axis=1))

    def _start(self, vectors: Residues) -> list[int]:
        """Fill an empty span with a few vectors."""
        prime, rows = self.prime, vectors.copy()
        new, pivots = [], []
        for at, row in enumerate(rows):
            # So few products are added to an entry that it is reduced only when it is needed.
            row %= prime
            pivot = int(row.argmax())  # any entry but 0 will do
            if row[pivot]:
                unit = row * pow(int(row[pivot]), -1, prime) % prime
                negated_column = prime - rows[:, pivot, None] % prime
                rows += negated_column * unit
                row[:] = unit
                new.append(at)
                pivots.append(pivot)
        is_other = np.ones(rows.shape[1], bool)
        is_other[pivots] = False
        self._pivots, self._others = np.array(pivots, np.intp), np.flatnonzero(is_other)
        self._rows = reduced(rows[new].take(self._others, axis=1), prime)
        return new
