"""The helper covariants, and their values modulo a prime at zeros of the moduli.

A helper is a transvectant of a product of earlier ones with a form, so it is never multiplied out.
Its value at a point is a binary form, and an array holds one row for each coefficient and one
column for each point. A product is known by its leading coefficient, which is that of row 0.
"""

from collections.abc import Sequence
from functools import cache, reduce
from itertools import chain
from math import comb, perm
from typing import NamedTuple

import numpy as np

from rdialg.algebra.gordan.cells import Cell, Form, System, product_cell
from rdialg.algebra.ranks.residues import Residues, arbitrary, primes, reduced

PRIME = next(primes())

Factors = tuple[int, ...]  # the numbers of some helpers, in order

_FEWEST_POINTS = 64  # fewer are no quicker, as the time is then that of calling NumPy


class Transvectant(NamedTuple):
    """The covariant (C, f)_r, where C is a product of helpers."""

    product: Factors
    form: int
    r: int


class Helpers:
    """A growing list of covariants, which begins with the forms."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.cells: list[Cell] = []
        self.in_cell: dict[Cell, list[int]] = {}
        self.transvectants: list[Transvectant] = []  # those that follow the forms
        self._values: dict[int, Residues] = {}
        for form in range(len(system.forms)):
            self._enter(system.form_cell(form))

    def append(self, transvectant: Transvectant) -> None:
        """Add a helper."""
        product, form, r = transvectant
        self.transvectants.append(transvectant)
        self._enter(self.cell_of(product).times(self.cells[form], r))

    def _enter(self, cell: Cell) -> None:
        self.in_cell.setdefault(cell, []).append(len(self.cells))
        self.cells.append(cell)

    def cell_of(self, product: Factors) -> Cell:
        """Return a product's cell."""
        return product_cell([self.cells[factor] for factor in product])

    def product_values(self, products: Sequence[Factors], points: int) -> Residues:
        """Return a row for each product: its leading coefficient at the first points."""
        used = sorted(set(chain.from_iterable(products)))
        table = np.array([self._value(helper, points)[0] for helper in used])
        row_of = {helper: row for row, helper in enumerate(used)}
        values = table[[row_of[product[0]] for product in products]]
        for at in range(1, max(map(len, products))):
            longer = [row for row, product in enumerate(products) if len(product) > at]
            further = table[[row_of[products[row][at]] for row in longer]]
            if len(longer) == len(products):  # as is usual, and it saves copying the rows
                values *= further
                reduced(values, PRIME)
            else:
                further *= values[longer]
                values[longer] = reduced(further, PRIME)
        return values

    def leading_value(self, transvectant: Transvectant, points: int) -> Residues:
        """Return a transvectant's leading coefficient at the first points."""
        return self._evaluate(transvectant, points, only_leading=True)[0]

    def _value(self, helper: int, points: int) -> Residues:
        known = self._values.get(helper)
        if known is None or known.shape[1] < points:
            # Rounding up to a power of 2 makes it rare that a helper is evaluated again.
            more = max(_FEWEST_POINTS, 1 << (points - 1).bit_length())
            forms = self.system.forms
            if helper < len(forms):
                known = _zeros_of_moduli(helper, forms[helper], more)
            else:
                known = self._evaluate(self.transvectants[helper - len(forms)], more)
            self._values[helper] = known
        return known[:, :points]

    def _evaluate(
        self, transvectant: Transvectant, points: int, only_leading: bool = False
    ) -> Residues:
        product, form, r = transvectant
        left = reduce(_times, [self._value(factor, points) for factor in product])
        right = self._value(form, points)
        weights = _weights(len(left) - 1, len(right) - 1, r)
        length = 1 if only_leading else len(left) + len(right) - 1 - 2 * r
        total = np.zeros((length, points), np.uint64)
        for j, coefficient in enumerate(right):
            # The coefficients i and j of the two sides add to the coefficient i + j − r.
            first, last = max(0, r - j), min(len(left), length + r - j)
            if first < last:
                weighted = reduced(left[first:last] * weights[first:last, j, None], PRIME)
                total[first + j - r : last + j - r] += weighted * coefficient
        return reduced(total, PRIME)  # a form has at most 201 coefficients, so the sums fit


def _times(first: Residues, second: Residues) -> Residues:
    """Return the product of two binary forms."""
    total = np.zeros((len(first) + len(second) - 1, first.shape[1]), np.uint64)
    for j, coefficient in enumerate(second):
        total[j : j + len(first)] += reduced(first * coefficient, PRIME)
    return reduced(total, PRIME)


@cache
def _weights(a: int, b: int, r: int) -> Residues:
    """Return the coefficient of the transvectant of x^(a − i) y^i and x^(b − j) y^j, by i and j."""
    weights = np.zeros((a + 1, b + 1), np.uint64)
    for i, j in np.ndindex(weights.shape):
        terms = [
            (-1) ** k
            * comb(r, k)
            * perm(a - i, r - k)
            * perm(i, k)
            * perm(b - j, k)
            * perm(j, r - k)
            for k in range(r + 1)
        ]
        weights[i, j] = sum(terms) % PRIME
    return weights


def _zeros_of_moduli(number: int, form: Form, points: int) -> Residues:
    """Return values of a form that look random, but for its moduli being zero."""
    n = form.order
    free = arbitrary(("form", number), n + 1, points, PRIME)
    if not form.moduli:
        return free
    free[0] = 1
    if len(form.moduli) == 2:  # a quartic with a triple root
        triple, single = free[[0, 1]], free[[0, 2]]
        return reduce(_times, [triple, triple, triple, single])
    # The square of Σ C(n, j) a_j x^(n−j) y^j is Σ (−1)^j C(n, j) a_j a_(n−j), and here a_0 is 1.
    binomials = np.array([[comb(n, j) % PRIME] for j in range(n + 1)], np.uint64)
    signed = np.array([[(-1) ** j * comb(n, j) % PRIME] for j in range(1, n)], np.uint64)
    inner = reduced(reduced(free[1:n] * free[n - 1 : 0 : -1], PRIME) * signed, PRIME)
    minus_half = (PRIME - 1) // 2
    free[n] = inner.sum(axis=0) % PRIME * minus_half % PRIME
    return reduced(free * binomials, PRIME)
