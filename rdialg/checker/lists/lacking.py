"""The lacking generators complete the list, and no fewer would (theorem 5)."""

from collections.abc import Collection
from typing import Any

from ..faults import require
from ..fields import LIST, TEXT, Record
from ..reading import Reader
from .bounds import Bounds
from .dimensions import dimension
from .members import Members
from .modular import rank, read_prime
from .operators import Contraction
from .relations import check_needed
from .variables import Structure
from .window import Window

_TERMS_PER_OPERATOR = 50  # what an operator's record pays for
_ENTRIES_PER_TERM = 4  # of a matrix that a record has had to list the rows and columns of
_LOW_DEGREE = 8  # each degree above this pays for the matrix once more


def check_lacking(
    reader: Reader, members: Members, kept: Collection[int], bounds: Bounds, kind: str
) -> tuple[list[str], bool]:
    """Return the operators in the records of a kind, and whether a kept formula is mixed."""
    space, names = bounds.space, dict[int, str]()
    for record in reader.each(kind, operator=TEXT):
        graph = space.read_graph(record["operator"])
        space.check_graph(graph)
        require(len(graph.orders) <= bounds.most_points, "the operator's degree is above the bound")
        require(members.variables.listed.issuperset(graph.tensors), "its tensors are not listed")
        operator = Contraction(graph, members.variables, members.budget)
        require(bounds.hold(operator.structure), "a covariant's operator has one marked point")
        index = len(members.names) + len(members.operators)
        members.operators[index], names[index] = operator, record["operator"]
    members.budget.allow(_TERMS_PER_OPERATOR * len(set(names.values())))

    # The members that a product may use, each with its structures within the bounds.
    available = {
        index: [*filter(bounds.hold_factor, members.structures(index))]
        for index in [*kept, *members.operators]
    }
    spanned: set[Structure] = set()
    for record in reader.each("span", structures=LIST, products=LIST, monomials=LIST, prime=TEXT):
        structures = [*map(_read_structure, record["structures"])]
        require(all(map(bounds.hold, structures)), "a structure is not within the bounds")
        new = len(set(structures) - spanned) == len(structures)
        require(new, "a structure stands twice")
        spanned.update(structures)
        _check_span(record, members, available, set(structures), bounds)
    for tensors in space.structures(bounds.degree):
        structure = tuple(sorted(tensors))
        if structure not in spanned:
            missing = dimension(space, structure, members.budget)
            require(not missing, f"no record spans the invariants of {[*map(list, structure)]}")

    needed = check_needed(reader, members, available, names, bounds.hold)
    require(len(needed) == len(names), f"a {kind} operator is not shown to be needed")
    mixed = any(_is_mixed(own, members.structures(index)) for index, own in available.items())
    return [*names.values()], mixed


def _is_mixed(within: list[Structure], every: list[Structure]) -> bool:
    """Say whether a member's products can have terms both within and beyond the bounds."""
    if not within:
        return False
    degrees = set(map(len, within))
    return len(within) < len(every) or len(degrees) > 1


def _read_structure(listed: Any) -> Structure:
    require(
        type(listed) is list
        and all(type(pair) is list and [*map(type, pair)] == [int, int] for pair in listed),
        "a structure is a list of [order, channel]",
    )
    return tuple(sorted(map(tuple, listed)))


def _check_span(
    record: Record,
    members: Members,
    available: dict[int, list[Structure]],
    structures: set[Structure],
    bounds: Bounds,
) -> None:
    budget, products, degree = members.budget, record["products"], bounds.most_points
    budget.allow(len(structures))
    size = sum(dimension(bounds.space, structure, budget) for structure in structures)
    require(
        len(products) == len(record["monomials"]) == size,
        f"the invariants of these structures have dimension {size}: as many products and "
        "monomials are needed",
    )
    for key in products:
        fit = type(key) is list and key and all(type(i) is int and i in available for i in key)
        require(fit, "a product is a list of kept formulas and lacking operators")
        if bounds.space.covariants:
            members.check_one_covariant(key)
        require(len(key) <= degree, "a product has no term within the bounds")
        budget.allow(len(key))
        unions: set[Structure] = {()}
        for index in key:
            budget.spend(len(unions) * len(available[index]) * degree)
            unions = {
                tuple(sorted(a + b))
                for a in unions
                for b in available[index]
                if len(a + b) <= degree
            }
        require(unions <= structures, "a product can have terms of a structure that is not listed")
    # An entry is a sum over a monomial's divisors, and those grow in number with its degree.
    highest = max(map(len, structures), default=0)
    budget.allow(size**2 * max(1, highest - _LOW_DEGREE) // _ENTRIES_PER_TERM)
    window = Window(members, record["monomials"])
    require(window.structures <= structures, "a monomial is not of the record's structures")
    rows = [window.row(tuple(sorted(key))) for key in products]
    found = rank(rows, read_prime(record["prime"]), budget)
    require(found == size, "the products are not shown to be independent")
