"""Gaussian elimination on sparse rows: exact for ranks, and modulo a prime for minors."""

from bisect import bisect, insort
from collections.abc import Iterable, Mapping
from typing import Any

from gmpy2 import mpq

from .budget import Budget

Row = Mapping[int, int]  # from columns to entries


class Span:
    """The rational span of some rows. Its length is their rank."""

    def __init__(self, budget: Budget | None = None) -> None:
        self._pivots: dict[int, dict[int, mpq]] = {}
        self._budget = budget

    def __len__(self) -> int:
        return len(self._pivots)

    def add(self, given: Row) -> bool:
        """Add a row, and say whether it is independent of the earlier ones."""
        row: dict[int, Any] = {column: value for column, value in given.items() if value}
        while row:
            lead = max(row)
            if lead not in self._pivots:
                inverse = 1 / mpq(row[lead])
                self._pivots[lead] = {column: value * inverse for column, value in row.items()}
                return True
            scale, pivot = row[lead], self._pivots[lead]
            if self._budget:
                self._budget.spend(len(row) + len(pivot))
            for column, value in pivot.items():
                row[column] = row.get(column, 0) - scale * value
                if not row[column]:
                    del row[column]
        return False


def independent(rows: Iterable[Row], budget: Budget | None = None) -> bool:
    """Say whether rows are linearly independent over ℚ."""
    return all(map(Span(budget).add, rows))


def determinant(rows: Iterable[Row], prime: int) -> int:
    """Return the determinant, modulo a prime, of n rows that use at most n columns."""
    pivots: dict[int, dict[int, int]] = {}
    result = 1
    for given in rows:
        row = {column: value % prime for column, value in given.items() if value % prime}
        while row:
            lead = max(row)
            if lead not in pivots:
                break
            scale = row[lead]
            for column, value in pivots[lead].items():
                row[column] = (row.get(column, 0) - scale * value) % prime
                if not row[column]:
                    del row[column]
        if not row:
            return 0
        result = result * row[lead] % prime
        inverse = pow(row[lead], -1, prime)
        pivots[lead] = {column: value * inverse % prime for column, value in row.items()}
    # The reduced rows are triangular once they are sorted by their leading columns.
    return result * sign(pivots) % prime


def sign(values: Iterable[int]) -> int:
    """Return the sign of the permutation that sorts distinct values."""
    earlier: list[int] = []
    inversions = 0
    for value in values:
        inversions += len(earlier) - bisect(earlier, value)
        insort(earlier, value)
    return -1 if inversions % 2 else 1
