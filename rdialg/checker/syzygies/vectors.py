"""Sparse vectors of rationals and their echelon form, with every step paid for."""

from collections.abc import Iterable
from typing import NamedTuple

from gmpy2 import mpq

from ..budget import Budget

Entries = dict[int, mpq]  # by column; the greatest column is the lead

_BITS_PER_STEP = 256  # a rational this long counts as one more small one


class Vector(NamedTuple):
    """Entries that no longer change, and the steps that it takes to add a multiple of them."""

    entries: Entries
    steps: int


def vector(entries: Entries) -> Vector:
    """Return entries with their price."""
    return Vector(entries, 1 + sum(map(_steps, entries.values())))


def combination(budget: Budget, terms: Iterable[tuple[mpq, Vector]]) -> Entries:
    """Return a sum of multiples of vectors."""
    total: Entries = {}
    for coefficient, other in terms:
        _add(budget, total, coefficient, other)
    return total


class Echelon:
    """Rows with distinct leads, each of which is 1."""

    def __init__(self, budget: Budget) -> None:
        self.rows: dict[int, Vector] = {}
        self._budget = budget

    def reduce(self, entries: Entries) -> int | None:
        """Subtract rows until the lead is no row's, and return it; or None if nothing is left."""
        self._budget.spend(1 + len(entries))
        while entries:
            lead = max(entries)
            if lead not in self.rows:
                return lead
            self._budget.spend(len(entries) // 8)
            _add(self._budget, entries, -entries[lead], self.rows[lead])
        return None

    def append(self, entries: Entries, lead: int) -> None:
        """Take in what `reduce` has left."""
        monic = combination(self._budget, [(1 / entries[lead], vector(entries))])
        self.rows[lead] = vector(monic)


def _steps(value: mpq) -> int:
    return 1 + (value.numerator.bit_length() + value.denominator.bit_length()) // _BITS_PER_STEP


def _add(budget: Budget, total: Entries, coefficient: mpq, other: Vector) -> None:
    budget.spend(_steps(coefficient) * other.steps)
    for column, value in other.entries.items():
        entry = total.get(column, 0) + coefficient * value
        if entry:
            total[column] = entry
        else:
            del total[column]
