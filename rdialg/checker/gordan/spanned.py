"""The ``cell`` records: each defines some helpers, and shows that a cell is spanned."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from ..faults import Refuted, Unreadable, require
from ..fields import FLAG, LIST, MAX_DEGREE, WHOLE, Record
from ..ranks.generators import MAX_DIMENSION, fresh_indices, reindexed
from ..ranks.values import Factors
from ..reading import Reader
from .cells import Cell, System, cell_sum
from .values import Given, Helper, Transvectant, require_independent

MAX_CELL_ORDER = 1000


class Shown:
    """The helpers, and the cells that are spanned and dead."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.forms = [Given(number, form) for number, form in enumerate(system.forms)]
        self.helpers: list[Helper] = list(self.forms)
        self.cells = list(system.form_cells)  # of each helper
        self.ancestors = [frozenset([cell]) for cell in self.cells]
        self.spanned: set[Cell] = set()
        self.called_dead: set[Cell] = set()

    def cell_of(self, factors: Factors) -> Cell:
        """Return the cell of a product of helpers."""
        return cell_sum([self.cells[factor] for factor in factors])

    def is_spanned(self, cell: Cell) -> bool:
        """Tell whether products of helpers and multiples of moduli are known to span a cell."""
        return cell in self.spanned or self.system.size(cell) == 0

    def is_dead(self, cell: Cell) -> bool:
        """Tell whether a cell is known to be dead (theorem 2b)."""
        if cell in self.spanned:
            return cell in self.called_dead
        return self.system.size(cell) == 0 and not self.system.is_of_modulus(cell)


class _Task(NamedTuple):
    """One cell's basis, as products that index ``helpers``."""

    cell: Cell
    helpers: list[Helper]
    basis: list[Factors]


def check_cells(reader: Reader, system: System) -> Shown:
    """Check the ``cell`` records, and return what they show."""
    shown = Shown(system)
    records = reader.each(
        "cell", counts=LIST, order=WHOLE, dead=FLAG, products=LIST, covariants=LIST
    )
    for _ in reader.map(_check_basis, _tasks(records, shown)):
        pass
    return shown


def _check_basis(task: _Task) -> None:
    require_independent(task.helpers, task.basis, f"the basis of {task.cell}")


def _tasks(records: Iterator[Record], shown: Shown) -> Iterator[_Task]:
    """Read each record into what is shown, and yield what is left to check of it."""
    for record in records:
        cell = _read_cell(record, shown)
        earlier = len(shown.helpers)
        products = [_read_product(entry, shown, earlier, cell) for entry in record["products"]]
        for entry in record["covariants"]:
            _read_helper(entry, shown, earlier, cell)
        if record["dead"]:
            _check_dead(cell, products, len(record["covariants"]), shown)
            shown.called_dead.add(cell)
        shown.spanned.add(cell)
        basis = products + [(helper,) for helper in range(earlier, len(shown.helpers))]
        shown.system.budget.allow(len(basis))
        places = fresh_indices(basis)
        yield _Task(cell, [shown.helpers[helper] for helper in places], reindexed(basis, places))


def _read_cell(record: Record, shown: Shown) -> Cell:
    """Return a record's cell, whose size must be the number of members that it lists."""
    counts = record["counts"]
    require(
        len(counts) == len(shown.forms) and all(type(n) is int and n >= 0 for n in counts),
        f"a cell has a count, which is 0 or more, for each of the {len(shown.forms)} forms",
    )
    cell = Cell(tuple(counts), record["order"])
    require(cell.degree >= 2 and cell.order >= 0, "a cell has degree 2 or more and order 0 or more")
    if cell.degree > MAX_DEGREE or cell.order > MAX_CELL_ORDER:
        raise Unreadable(f"a cell's limits are degree {MAX_DEGREE} and order {MAX_CELL_ORDER:,}")
    require(cell not in shown.spanned, f"{cell} has a record already")
    size, listed = shown.system.size(cell), len(record["products"]) + len(record["covariants"])
    if size > MAX_DIMENSION:
        raise Unreadable(f"the cell's size is past the limit of {MAX_DIMENSION:,}")
    require(size > 0, f"{cell} has size 0, and so no record")
    require(listed == size, f"{cell} has size {size}, but its products and helpers are {listed}")
    return cell


def _read_factors(entry: Any, earlier: int, cell: Cell) -> Factors:
    if (
        type(entry) is not list
        or not 1 <= len(entry) <= cell.degree
        or not all(type(helper) is int and 0 <= helper < earlier for helper in entry)
        or entry != sorted(entry)
    ):
        raise Refuted("a product lists earlier helpers in order, at most one for each degree")
    return tuple(entry)


def _read_product(entry: Any, shown: Shown, earlier: int, cell: Cell) -> Factors:
    factors = _read_factors(entry, earlier, cell)
    if len(factors) < 2 or shown.cell_of(factors) != cell:
        raise Refuted(f"a product is not of two or more helpers, and of {cell}")
    return factors


def _read_helper(entry: Any, shown: Shown, earlier: int, cell: Cell) -> None:
    """Add the transvectant that an entry defines to the helpers."""
    require(type(entry) is list and len(entry) == 3, "a helper is a product, a form and an index")
    listed, form, r = entry
    factors = _read_factors(listed, earlier, cell)
    require(type(form) is int and 0 <= form < len(shown.forms), "a helper's form is no form")
    left, right = shown.cell_of(factors), shown.cells[form]
    require(
        type(r) is int and 1 <= r <= min(left.order, right.order),
        "a transvectant's index is from 1 to the lesser of the two orders",
    )
    require(cell_sum([left, right], r) == cell, f"a helper is not of {cell}")
    inherited = [shown.ancestors[helper] for helper in (*factors, form)]
    shown.ancestors.append(frozenset([cell, left]).union(*inherited))
    shown.cells.append(cell)
    product = tuple([shown.helpers[factor] for factor in factors])
    shown.helpers.append(Transvectant(product, shown.forms[form], r))


def _check_dead(cell: Cell, products: list[Factors], new_helpers: int, shown: Shown) -> None:
    """Check that each member of a basis is an invariant times a covariant (theorem 2b)."""
    system, fault = shown.system, f"{cell} is called dead, but"
    require(not new_helpers, f"{fault} has a helper of its own")
    require(not system.is_of_modulus(cell), f"{fault} holds a modulus")
    of_order_0 = {helper for helper in set().union(*products) if shown.cells[helper].order == 0}
    odd = {helper for helper in of_order_0 if system.is_odd(shown.cells[helper])}
    even = of_order_0 - odd
    for factors in products:
        if even.isdisjoint(factors):  # an even one would do, as every product has a further factor
            odd_factors = [helper for helper in factors if helper in odd]
            is_dead = len(odd_factors) >= 2 and len(factors) >= 3
            require(is_dead, f"{fault} {list(factors)} is no multiple of an invariant")
