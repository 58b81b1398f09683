"""A space's binary forms, and the sizes of their cells modulo the moduli (theorem 1)."""

from collections.abc import Iterable
from itertools import product
from math import prod
from typing import NamedTuple

from ..budget import Budget
from ..ranks.shapes import (
    Harmonic,
    binary_order,
    covariant_dimension,
    harmonics,
    is_negated,
    marked_harmonics,
)
from ..space import Space

_WEIGHTS_PER_STEP = 100  # of a series that is multiplied by one factor


class Form(NamedTuple):
    """A harmonic's order as a binary form, and whether the group is O(3) and −1 negates it."""

    order: int
    is_odd: bool

    @property
    def modulus_degrees(self) -> list[int]:
        """The degrees of the invariants that are set to zero."""
        degrees = []
        if self.order >= 2 and self.order % 2 == 0:
            degrees.append(2)
        if self.order == 4 and not self.is_odd:
            degrees.append(3)
        return degrees


class Cell(NamedTuple):
    """A shape, as the degree in each form, and an order."""

    counts: tuple[int, ...]
    order: int

    @property
    def degree(self) -> int:
        """The degree in all forms together."""
        return sum(self.counts)

    def __str__(self) -> str:
        return f"the cell {list(self.counts)} of order {self.order}"


def cell_sum(cells: Iterable[Cell], index: int = 0) -> Cell:
    """Return the cell of a product or, with an index, that of a transvectant of two factors."""
    shapes, orders = zip(*cells, strict=True)
    counts = tuple(map(sum, zip(*shapes, strict=True)))
    return Cell(counts, sum(orders) - 2 * index)


class System:
    """The forms in the order of their numbers, and the marked harmonics."""

    def __init__(self, space: Space, budget: Budget) -> None:
        self.budget = budget
        budget.spend(len(space.tensors) ** 2)  # before their harmonics are even listed
        numbered = sorted(harmonics(space), key=lambda each: (binary_order(space, each), each))
        self.forms = [_as_form(space, harmonic) for harmonic in numbered]
        self.marked = {_as_form(space, harmonic) for harmonic in marked_harmonics(space)}
        budget.spend(len(self.forms) ** 2)
        self.form_cells = []
        for number, form in enumerate(self.forms):
            counts = [0] * len(self.forms)
            counts[number] = 1
            self.form_cells.append(Cell(tuple(counts), form.order))
        self._sizes: dict[Cell, int] = {}

    def is_odd(self, cell: Cell) -> bool:
        """Tell whether a shape holds an odd number of odd forms."""
        return sum([count for form, count in self._powers(cell) if form.is_odd]) % 2 == 1

    def is_of_modulus(self, cell: Cell) -> bool:
        """Tell whether a modulus lies in a cell."""
        (form, count), *others = self._powers(cell)
        return cell.order == 0 and not others and count in form.modulus_degrees

    def size(self, cell: Cell) -> int:
        """Return a cell's size, by multiplying out the table of theorem 1."""
        if cell not in self._sizes:
            factors = [_terms(form, count) for form, count in self._powers(cell)]
            weights = sum([form.order * count for form, count in self._powers(cell)])
            steps_per_term = cell.degree * (1 + weights // _WEIGHTS_PER_STEP)
            self.budget.spend(steps_per_term * prod(map(len, factors)))
            size = 0
            for terms in product(*factors):
                sign = prod([sign for sign, _ in terms])
                powers = sorted([power for _, power in terms])
                size += sign * covariant_dimension(tuple(powers), cell.order)
            self._sizes[cell] = size
        return self._sizes[cell]

    def _powers(self, cell: Cell) -> list[tuple[Form, int]]:
        return [(form, count) for form, count in zip(self.forms, cell.counts, strict=True) if count]


def _terms(form: Form, count: int) -> list[tuple[int, tuple[int, int]]]:
    """Return the terms of a form's factor: each a sign, and the form's order with a degree."""
    terms = [(1, count)]
    for degree in form.modulus_degrees:
        terms += [(-sign, left - degree) for sign, left in terms if left >= degree]
    return [(sign, (form.order, left)) for sign, left in terms]


def _as_form(space: Space, harmonic: Harmonic) -> Form:
    is_odd = space.group == "O" and is_negated(space, harmonic)
    return Form(binary_order(space, harmonic), is_odd)
