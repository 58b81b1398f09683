"""Linear algebra on long polynomials, through their coefficients at a few monomials.

Rows that are independent at some monomials are independent. So monomials are added until every
relation that holds at them holds for the whole polynomials, which takes about as many as the rank.
The search runs modulo a prime. The answers are exact, and each relation is multiplied out.
"""

import random
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import gcd, lcm
from operator import itemgetter

from flint import fmpz_mat, fmpz_mpoly, nmod_mat

from rdialg.algebra.matrices import echelon_form, eliminating
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_CELL_ENTRIES
from rdialg.lists.pool import Combination, Key, Monomial, Pool, Structure
from rdialg.lists.ring import CellRing

_PRIME = 2**24 - 3  # small, so that a residue times a coefficient still fits in a word
_MIXTURE_BITS = 60


class Table:
    """Some products of a pool's members as rows, with their terms of some structures.

    Attributes
    ----------
    pivots : list of int
        The rows that are no combinations of earlier ones.
    """

    def __init__(self, pool: Pool, structures: Iterable[Structure], rows: Sequence[Key]) -> None:
        self.rows = rows
        self._ring = CellRing(pool, structures)
        self._polynomials = [*map(self._ring.product, rows)]
        self._powers: list[tuple[int, ...]] = []  # the monomials, as exponents
        self._columns: list[list[int]] = []  # each monomial's coefficient in each row
        self._source = random.Random(0)
        self._find_monomials()
        self._solve()

    def relation(self, row: int) -> Combination | None:
        """Return a row in earlier pivots, or None if it is a pivot. Ask in the rows' order."""
        while row not in self.pivots:
            weights = {
                pivot: Fraction(int(self._echelon[at, row]), int(self._denominator))
                for at, pivot in enumerate(self.pivots)
                if self._echelon[at, row]
            }
            scale = lcm(*(value.denominator for value in weights.values()))
            left = self._combined({i: int(v * scale) for i, v in weights.items()} | {row: -scale})
            if left.is_zero():
                return {self.rows[pivot]: value for pivot, value in weights.items()}
            self._read([left.monomial(0)])  # the random mixture hid a difference
            self._solve()
        return None

    def minor(self) -> tuple[list[Monomial], list[list[int]]]:
        """Return monomials at which the pivots are independent, and the pivots' entries there."""
        monomials = [*map(self._ring.monomial, self._powers)]
        entries = [[column[row] for column in self._columns] for row in self.pivots]
        chosen = self._independent_columns(self.pivots)
        return [monomials[at] for at in chosen], [[row[at] for at in chosen] for row in entries]

    def essential(self, rows: Iterable[int]) -> list[int]:
        """Return those of some rows that are no combinations of all the others."""
        place = {pivot: at for at, pivot in enumerate(self.pivots)}
        others = [row for row in range(len(self.rows)) if row not in place]
        return [
            row
            for row in rows
            if row in place and not any(self._echelon[place[row], other] for other in others)
        ]

    def tests(self, rows: list[int]) -> tuple[list[Monomial], list[list[int]], list[list[int]]]:
        """Return monomials, and weights on them that vanish on all but some essential rows.

        The third result is the weights' values on those rows, which is a regular matrix.
        """
        monomials, entries = self.minor()
        by_row = dict(zip(self.pivots, entries, strict=True))
        own = [by_row.pop(row) for row in rows]
        with eliminating(others := fmpz_mat([*by_row.values()] or [[0] * len(monomials)])):
            kernel, size = others.nullspace()
        tests = [[*map(int, test)] for test in kernel.transpose().tolist()[:size]]
        tests = [[n // common for n in test] for test in tests for common in [gcd(*test)]]
        used = [at for at in range(len(monomials)) if any(test[at] for test in tests)]
        product = fmpz_mat(own) * fmpz_mat(tests).transpose()
        values = [[*map(int, row)] for row in product.tolist()]
        return [monomials[at] for at in used], [[t[at] for at in used] for t in tests], values

    def _find_monomials(self) -> None:
        new = [p.monomial(self._source.randrange(len(p))) for p in self._polynomials if len(p)]
        while new:
            self._read(new)
            # Columns that add no rank would only slow the later steps.
            by_row = nmod_mat(self._columns, _PRIME)
            useful = echelon_form(by_row.transpose()).pivots
            self._powers = [self._powers[at] for at in useful]
            self._columns = [self._columns[at] for at in useful]
            with eliminating(by_row):
                kernel, size = by_row.nullspace()
            if not size:
                return
            # One random relation stands for all: if any is false, so almost surely is this.
            mixture = [[self._source.randrange(_PRIME)] for _ in self.rows]
            weights = (kernel * nmod_mat(mixture, _PRIME)).entries()
            left = self._combined(dict(enumerate(map(int, weights))))
            places = [at for at, value in enumerate(left.coeffs()) if value % _PRIME]
            wanted = min(len(places), size + 4, 8 + len(useful) // 2)
            new = [*map(left.monomial, self._source.sample(places, wanted))]

    def _read(self, monomials: list[tuple[int, ...]]) -> None:
        for powers in sorted({tuple(map(int, powers)) for powers in monomials}, reverse=True):
            if len(self.rows) * len(self._powers) > MAX_CELL_ENTRIES:
                raise TooLargeError(f"a matrix passes the limit of {MAX_CELL_ENTRIES:,} entries")
            self._powers.append(powers)
            self._columns.append([*map(int, map(itemgetter(powers), self._polynomials))])

    def _solve(self) -> None:
        """Eliminate exactly, and read further monomials where the prime hid a difference."""
        while True:
            self._echelon, self.pivots, self._denominator = echelon_form(fmpz_mat(self._columns))
            if len(self.pivots) == len(self.rows):
                return
            mixture = [self._source.getrandbits(_MIXTURE_BITS) for _ in self.rows]
            weights = {row: int(self._denominator) * n for row, n in enumerate(mixture)}
            if self.pivots:
                shares = (self._echelon * fmpz_mat(len(mixture), 1, mixture)).entries()
                for pivot, share in zip(self.pivots, shares, strict=False):
                    weights[pivot] -= int(share)
            if (left := self._combined(weights)).is_zero():
                return
            self._read([left.monomial(0)])

    def _independent_columns(self, rows: list[int]) -> list[int]:
        if len(rows) == len(self._columns):
            return [*range(len(rows))]
        entries = [[column[row] for column in self._columns] for row in rows]
        return echelon_form(fmpz_mat(entries)).pivots

    def _combined(self, weights: dict[int, int]) -> fmpz_mpoly:
        terms = (self._polynomials[row] * weight for row, weight in weights.items() if weight)
        return sum(terms, self._ring.zero)
