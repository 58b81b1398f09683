"""The harmonics as binary forms, and their *cells*: the covariants of one shape and one order.

All work is modulo the *moduli*, which are each form's square and a quartic's cubic invariant. That
makes the cells several times smaller, and their zeros are easy to write down (theorem 1).
"""

from collections.abc import Iterable
from functools import cache, lru_cache
from operator import add, mul, sub
from typing import NamedTuple

from flint import fmpz_poly

from rdialg.algebra.ranks.shapes import harmonics, monomials_by_weight
from rdialg.kinds import is_pseudo
from rdialg.space import Space


class Form(NamedTuple):
    """A harmonic as a binary form. It is odd if the group holds −1, and that negates it."""

    order: int
    is_odd: bool = False

    @property
    def moduli(self) -> tuple[int, ...]:
        """The degrees of its moduli."""
        if self.order == 0 or self.order % 2:
            return ()
        if self.order == 4 and not self.is_odd:
            return 2, 3
        return (2,)


class Cell(NamedTuple):
    """A shape, as how often it has each form, and an order."""

    counts: tuple[int, ...]
    order: int

    @property
    def degree(self) -> int:
        """The degree in all forms together."""
        return sum(self.counts)

    @property
    def first_form(self) -> int:
        """The number of the first form that the shape holds, which is one of least order."""
        return next(form for form, count in enumerate(self.counts) if count)

    def times(self, other: "Cell", index: int = 0) -> "Cell":
        """Return the cell of the products with another's covariants, or of their transvectants."""
        counts = tuple(map(add, self.counts, other.counts))
        return Cell(counts, self.order + other.order - 2 * index)

    def without(self, factor: "Cell") -> "Cell":
        """Return the cell of a factor's cofactors."""
        return Cell(tuple(map(sub, self.counts, factor.counts)), self.order - factor.order)

    def transvectants(self, other: "Cell") -> list["Cell"]:
        """Return the cells of all transvectants with another's covariants."""
        return [self.times(other, index) for index in range(min(self.order, other.order) + 1)]


def product_cell(factors: Iterable[Cell]) -> Cell:
    """Return the cell of a product."""
    counts, orders = zip(*factors, strict=True)
    return Cell(tuple(map(sum, zip(*counts, strict=True))), sum(orders))


class System(NamedTuple):
    """All that the rule needs of a space: its forms, by rising order, and its marked harmonics."""

    forms: tuple[Form, ...]
    marked: tuple[Form, ...] = ()

    def form_cell(self, form: int) -> Cell:
        """Return the cell that holds just one of the forms."""
        counts = [0] * len(self.forms)
        counts[form] = 1
        return Cell(tuple(counts), self.forms[form].order)

    def is_odd(self, cell: Cell) -> bool:
        """Tell whether −1 negates a cell's covariants."""
        pairs = zip(self.forms, cell.counts, strict=True)
        return sum([count for form, count in pairs if form.is_odd]) % 2 == 1

    def holds_modulus(self, cell: Cell) -> bool:
        """Tell whether a cell is that of a modulus, which is not dead although its size is 0."""
        form = cell.first_form
        is_of_one_form = cell.counts[form] == cell.degree
        return cell.order == 0 and is_of_one_form and cell.degree in self.forms[form].moduli

    def size(self, cell: Cell) -> int:
        """Return a cell's dimension modulo the moduli.

        >>> sextic = System((Form(6),))
        >>> [sextic.size(Cell((degree,), 0)) for degree in (2, 4, 6, 10, 15)]
        [0, 1, 1, 2, 1]
        """
        heaviest, monomials = _weights(self.forms, cell.counts)
        steps, is_between = divmod(heaviest - cell.order, 2)
        if steps < 0 or is_between:
            return 0
        heavier = monomials[steps - 1] if steps else 0
        return int(monomials[steps] - heavier)


def system_of(space: Space, order: int) -> System:
    """Return a space's forms. Scalars are none, but under O a pseudo-scalar is one of order 0.

    >>> system_of(Space(3, "O"), 2).forms
    (Form(order=2, is_odd=True), Form(order=4, is_odd=False))
    """

    def as_form(tensor_order: int, height: int, channel: int) -> Form:
        changes_sign = (tensor_order % 2 == 1) != is_pseudo(channel)
        binary_order = 2 * height if space.dimension == 3 else height
        return Form(binary_order, space.has_reflections and changes_sign)

    scalar = Form(0)
    forms = [as_form(*harmonic) for harmonic in harmonics(space.of_invariants(), order)]
    forms = sorted([form for form in forms if form != scalar], key=lambda form: form.order)
    marked = {
        as_form(tensor.order, height, tensor.channel)
        for tensor in space.marked_tensors
        for height in space.heights(tensor)
    }
    return System(tuple(forms), tuple(sorted(marked - {scalar})))


@lru_cache(maxsize=1 << 16)
def _weights(forms: tuple[Form, ...], counts: tuple[int, ...]) -> tuple[int, fmpz_poly]:
    """Return a shape's greatest weight, and count its monomials by their steps of 2 below it."""
    monomials = fmpz_poly([1])
    for form, count in zip(forms, counts, strict=True):
        if count:
            monomials *= _modulo(form.order, count, form.moduli)
    return sum(map(mul, [form.order for form in forms], counts)), monomials


@cache
def _modulo(order: int, count: int, moduli: tuple[int, ...]) -> fmpz_poly:
    """Count likewise one form's monomials of a degree, less the multiples of some moduli."""
    if count < 0:
        return fmpz_poly([])
    if not moduli:
        return monomials_by_weight(order, count)
    degree, others = moduli[0], moduli[1:]
    multiples = _modulo(order, count - degree, others).left_shift(degree * order // 2)
    return _modulo(order, count, others) - multiples
