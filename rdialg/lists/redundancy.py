"""Which members of a pool are polynomials in others, and the proof that the rest are not.

A member is sought among the products of its degree or less. That settles it if the members are
homogeneous. Otherwise higher terms can cancel, as in x = (x + y²) − y², and no bound on the degree
is known: the search goes somewhat deeper, and what has neither a polynomial nor a proof that there
is none is left undecided. The proof is theorem 2 of docs/proofs/theorems-lists.md.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import groupby
from typing import NamedTuple

from rdialg.errors import TooLargeError
from rdialg.lists.pool import (
    Cell,
    Combination,
    Key,
    Monomial,
    Pool,
    Products,
    Structure,
    times,
)
from rdialg.lists.table import Table
from rdialg.system.progress import phase

DEPTHS = (2, 3)  # times the highest degree: how far cancelling terms are followed


class Needed(NamedTuple):
    """Members that no polynomial in the others gives, with the tests that show it."""

    members: list[int]
    monomials: list[Monomial]
    tests: list[list[int]]
    values: list[list[int]]


class Redundancy(NamedTuple):
    """What is known of each member of a list."""

    relations: dict[int, Combination]  # in the kept members, with their constants
    kept: list[int]
    needed: list[Needed]

    @property
    def undecided(self) -> list[int]:
        """The kept members that may still be polynomials in the others."""
        proved = {index for record in self.needed for index in record.members}
        return [index for index in self.kept if index not in proved]


def redundancy(pool: Pool, members: Sequence[int]) -> Redundancy:
    """Return the members that others give, keeping those of low degree, and then the earlier."""
    graded = all(pool.members[index].is_homogeneous for index in members)
    needed: list[Needed] = []
    relations = polynomials_in_others(pool, members, needed=needed if graded else None)
    found = Redundancy(relations, [index for index in members if index not in relations], needed)
    if graded:
        return found
    found = found._replace(needed=_needed(pool, found.kept))
    # The highest first: once that is gone, the others usually have their proofs.
    for index in sorted(found.undecided, key=lambda index: pool.members[index].degree)[::-1]:
        others = [other for other in found.kept if other != index]
        with suppress(TooLargeError):
            if index in found.undecided and (own := polynomial_in(pool, index, others)):
                relations = {i: _put_in(r, index, own) for i, r in found.relations.items()}
                found = Redundancy(relations | {index: own}, others, _needed(pool, others))
    return found


def polynomials_in_others(
    pool: Pool,
    members: Sequence[int],
    added: Sequence[int] = (),
    needed: list[Needed] | None = None,
) -> dict[int, Combination]:
    """Return each member that earlier ones and products give.

    With ``added`` factors, only what those can change is tried. For homogeneous members, the proofs
    that the rest are needed can go to a list. One whose products are past a limit gets neither.
    """
    relations: dict[int, Combination] = {}
    kept, later = list[int](), set(added)

    def precedence(key: Key) -> tuple[bool, Key]:
        return not later.isdisjoint(key), key  # added members are used last

    by_degree = sorted(members, key=lambda index: pool.members[index].degree)
    with phase("seeking polynomials in the others", len(members)) as advance:
        for degree, same in groupby(by_degree, lambda index: pool.members[index].degree):
            group = [*same]
            products = Products(pool, [*kept, *added, *group])
            for own, cell in cells(pool, products, group, degree=degree):
                rows = sorted(_proper(cell.products), key=precedence)
                rows += [(index,) for index in kept if (index,) in cell.products]
                if not added or not all(map(later.isdisjoint, rows)):
                    with suppress(TooLargeError):
                        relations |= _sift(pool, cell.structures, rows, own, needed)
                for _ in own:
                    advance()
            kept += [index for index in group if index not in relations]
    return {
        index: {key: relations[index][key] for key in sorted(relations[index], key=precedence)}
        for index in by_degree
        if index in relations
    }


def polynomial_in(pool: Pool, target: int, members: Sequence[int]) -> Combination | None:
    """Return a member as a polynomial in some others, or None if none is found."""
    degree, depths = pool.members[target].degree, [pool.members[target].degree]
    if not all(pool.members[index].is_homogeneous for index in members):
        highest = max(degree, *(pool.members[index].degree for index in members))
        depths += [depth * highest for depth in (1, *DEPTHS) if depth * highest > degree]
    products = Products(pool, members)
    for depth in depths:
        cell = products.cell(pool.members[target].pieces, degree=depth)
        rows = sorted(cell.products, key=len)  # a member rather than its factors
        relation = Table(pool, cell.structures, [*rows, (target,)]).relation(len(rows))
        if relation is not None:
            return as_given(pool, target, relation)
    return None


def is_outside(pool: Pool, target: int, members: Sequence[int]) -> bool:
    """Tell whether a member's terms prove that it is no polynomial in some others."""
    keep = partial(_up_to, pool.members[target].degree)
    cell = Products(pool, members).cell(pool.members[target].pieces, keep)
    table = Table(pool, cell.structures, [*cell.products, (target,)])
    return table.relation(len(cell.products)) is None


def as_given(pool: Pool, target: int, relation: Combination) -> Combination:
    """Return a table's relation for a member in the members as they were given."""
    constant, scale = pool.members[target].constant, pool.members[target].scale
    return pool.unshifted({key: value / scale for key, value in relation.items()} | {(): constant})


def needed_rows(table: Table, rows: list[int]) -> Needed:
    """Return the proof for some essential rows, which are single members."""
    return Needed([table.rows[row][0] for row in rows], *table.tests(rows))


def cells(
    pool: Pool,
    products: Products,
    members: Sequence[int],
    keep: Callable[[Structure], bool] = lambda _: True,
    degree: int | None = None,
) -> Iterator[tuple[list[int], Cell]]:
    """Yield the cells of some members, each with those in it. One past a limit is left out."""
    left = dict.fromkeys(members)
    for first in members:
        if first in left:
            try:
                cell = products.cell(pool.members[first].pieces, keep, degree)
            except TooLargeError:
                continue
            within = {first, *(key[0] for key in cell.products if len(key) == 1)}
            own = [index for index in left if index in within]
            for index in own:
                del left[index]
            yield own, cell


def _sift(
    pool: Pool,
    structures: Iterable[Structure],
    rows: list[Key],
    own: list[int],
    needed: list[Needed] | None,
) -> dict[int, Combination]:
    table = Table(pool, structures, [*rows, *[(index,) for index in own]])
    found = {index: table.relation(row) for row, index in enumerate(own, len(rows))}
    fresh = [row for row, index in enumerate(own, len(rows)) if found[index] is None]
    if fresh and needed is not None:
        needed.append(needed_rows(table, fresh))
    return {i: as_given(pool, i, relation) for i, relation in found.items() if relation is not None}


def _needed(pool: Pool, kept: list[int]) -> list[Needed]:
    """Return proofs for members that are not all homogeneous, from terms up to rising degrees."""
    products, found, left = Products(pool, kept), [], kept
    for degree in sorted({pool.members[index].degree for index in kept}):
        trying = [index for index in left if pool.members[index].degree <= degree]
        for own, cell in cells(pool, products, trying, partial(_up_to, degree)):
            with suppress(TooLargeError):
                table = Table(pool, cell.structures, cell.products)
                if rows := table.essential(cell.products.index((index,)) for index in own):
                    found.append(needed_rows(table, rows))
                    left = [index for index in left if index not in found[-1].members]
    return found


def _up_to(degree: int, structure: Structure) -> bool:
    return len(structure) <= degree


def _proper(products: list[Key]) -> list[Key]:
    return [key for key in products if len(key) > 1]


def _put_in(polynomial: Combination, member: int, value: Combination) -> Combination:
    total: Combination = defaultdict(Fraction)
    for key, coefficient in polynomial.items():
        terms = {tuple(index for index in key if index != member): coefficient}
        for _ in range(key.count(member)):
            terms = times(terms, value)
        for factors, number in terms.items():
            total[factors] += number
    return {key: number for key, number in total.items() if number}
