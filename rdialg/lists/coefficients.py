"""Linear algebra on long polynomials, through their coefficients at a few monomials.

Rows that are independent at some monomials are independent. So monomials are added until every
relation that holds at them holds for the whole polynomials, which takes about as many as the rank.
The search runs modulo a prime. The answers are exact, and each relation is multiplied out.
"""

import random
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import SupportsInt

from flint import fmpz_mat, fmpz_mpoly, nmod_mat

from rdialg.algebra.matrices import echelon_form, eliminating
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_COMPARED_ENTRIES
from rdialg.lists.polynomials import AscendingStructure, Combination, Factors, Monomial, Polynomials
from rdialg.lists.ring import TruncatedRing

_PRIME = 2**24 - 3  # small, so that a residue times a coefficient still fits in a word
_MIXTURE_BITS = 60  # of the random weights with which all relations are tested at once


class CoefficientMatrix:
    """Some products of a list's polynomials as rows, with their terms of some structures.

    Attributes
    ----------
    pivots : list of int
        The rows that are no combinations of earlier ones.
    """

    def __init__(
        self,
        polynomials: Polynomials,
        structures: Iterable[AscendingStructure],
        rows: Sequence[Factors],
    ) -> None:
        self.rows = rows
        self._ring = TruncatedRing(polynomials, structures)
        self._expanded = [self._ring.product(factors) for factors in rows]
        self._powers: list[tuple[int, ...]] = []  # the monomials, as exponents
        self._columns: list[list[int]] = []  # each monomial's coefficient in each row
        self._source = random.Random(0)
        self._find_monomials()
        self._solve()

    def relation(self, row: int) -> Combination | None:
        """Return a row in earlier pivots, or None if it is a pivot. Ask in the rows' order."""
        while row not in self.pivots:
            weights = self._weights(row)
            scale = lcm(*(value.denominator for value in weights.values()))
            whole = {pivot: int(value * scale) for pivot, value in weights.items()}
            left = self._combined(whole | {row: -scale})
            if left.is_zero():
                return {self.rows[pivot]: value for pivot, value in weights.items()}
            self._read([left.monomial(0)])  # the random mixture hid a difference
            self._solve()
        return None

    def minor(self) -> tuple[list[Monomial], list[list[int]]]:
        """Return monomials at which the pivots are independent, and the pivots' entries there."""
        entries = [[column[row] for column in self._columns] for row in self.pivots]
        if len(self.pivots) == len(self._columns):
            chosen = list(range(len(self._columns)))
        else:
            chosen = echelon_form(fmpz_mat(entries)).pivots
        monomials = [self._ring.monomial(self._powers[at]) for at in chosen]
        return monomials, [[row[at] for at in chosen] for row in entries]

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
        others = fmpz_mat([*by_row.values()] or [[0] * len(monomials)])
        with eliminating(others):
            kernel, nullity = others.nullspace()
        tests = [_primitive(column) for column in kernel.transpose().tolist()[:nullity]]
        product = fmpz_mat(own) * fmpz_mat(tests).transpose()
        values = [[*map(int, row)] for row in product.tolist()]
        used = [at for at in range(len(monomials)) if any(test[at] for test in tests)]
        short_tests = [[test[at] for at in used] for test in tests]
        return [monomials[at] for at in used], short_tests, values

    def _weights(self, row: int) -> dict[int, Fraction]:
        """Return a row as a combination of the pivots, as far as the monomials so far tell."""
        return {
            pivot: Fraction(int(self._echelon[at, row]), int(self._denominator))
            for at, pivot in enumerate(self.pivots)
            if self._echelon[at, row]
        }

    def _find_monomials(self) -> None:
        """Read monomials until the rows have their whole rank there, modulo the prime."""
        nonzero = [polynomial for polynomial in self._expanded if len(polynomial)]
        new = [each.monomial(self._source.randrange(len(each))) for each in nonzero]
        while new:
            self._read(new)
            # Columns that add no rank would only slow the later steps.
            transposed = nmod_mat(self._columns, _PRIME)
            useful = echelon_form(transposed.transpose()).pivots
            self._powers = [self._powers[at] for at in useful]
            self._columns = [self._columns[at] for at in useful]
            with eliminating(transposed):
                kernel, nullity = transposed.nullspace()
            if nullity == 0:
                return
            # One random relation stands for all: if any is false, so almost surely is this.
            mixture = [[self._source.randrange(_PRIME)] for _ in self.rows]
            weights = (kernel * nmod_mat(mixture, _PRIME)).entries()
            left = self._combined(dict(enumerate(map(int, weights))))
            witnesses = [at for at, value in enumerate(left.coeffs()) if value % _PRIME]
            # The rank can grow by the nullity at most, but is often far less: so grow by halves.
            wanted = min(len(witnesses), nullity + 4, 8 + len(useful) // 2)
            new = [left.monomial(at) for at in self._source.sample(witnesses, wanted)]

    def _read(self, monomials: list[tuple[int, ...]]) -> None:
        """Add a column for each of some monomials."""
        distinct = {tuple(map(int, powers)) for powers in monomials}
        for powers in sorted(distinct, reverse=True):
            if len(self.rows) * len(self._powers) > MAX_COMPARED_ENTRIES:
                raise TooLargeError(
                    f"a matrix passes the limit of {MAX_COMPARED_ENTRIES:,} entries"
                )
            self._powers.append(powers)
            self._columns.append([int(polynomial[powers]) for polynomial in self._expanded])

    def _solve(self) -> None:
        """Eliminate exactly, and read further monomials where the prime hid a difference."""
        while True:
            self._echelon, self.pivots, self._denominator = echelon_form(fmpz_mat(self._columns))
            if len(self.pivots) == len(self.rows):
                return
            left = self._combined(self._random_relation())
            if left.is_zero():
                return
            self._read([left.monomial(0)])

    def _random_relation(self) -> dict[int, int]:
        """Return a random mixture of the rows, less that mixture as written in the pivots."""
        mixture = [self._source.getrandbits(_MIXTURE_BITS) for _ in self.rows]
        weights = {row: int(self._denominator) * n for row, n in enumerate(mixture)}
        if self.pivots:
            shares = (self._echelon * fmpz_mat(len(mixture), 1, mixture)).entries()
            for pivot, share in zip(self.pivots, shares, strict=False):
                weights[pivot] -= int(share)
        return weights

    def _combined(self, weights: dict[int, int]) -> fmpz_mpoly:
        terms = (self._expanded[row] * weight for row, weight in weights.items() if weight)
        return sum(terms, self._ring.zero)


def _primitive(vector: Iterable[SupportsInt]) -> list[int]:
    """Return a vector divided by the greatest common divisor of its entries."""
    entries = [*map(int, vector)]
    common = gcd(*entries)
    return [entry // common for entry in entries]
