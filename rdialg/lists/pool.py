"""A pool of polynomials, and their products, a few structures at a time.

Polynomials that share no structure cannot take part in one linear relation. So all linear algebra
is done in cells: sets of structures that are closed under sharing a product. Where each formula
has one structure, as in published tables, a cell is one structure.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from math import lcm
from typing import NamedTuple

from flint import fmpz_mpoly

from rdialg.algebra.coordinates import Terms
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_CELL_PRODUCTS
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Space, Tensor, Variable, tensor_of

Structure = tuple[Tensor, ...]  # here in ascending order, so that a union is one call of `sorted`
Monomial = tuple[Variable, ...]
Key = tuple[int, ...]  # a product of members, as their sorted indices
Combination = dict[Key, Fraction]  # a polynomial in members

_tensor_of = cache(tensor_of)


@dataclass(frozen=True)
class Member:
    """A polynomial, which is ``constant`` plus the sum of its pieces over ``scale``."""

    pieces: dict[Structure, dict[Monomial, int] | Operator]
    constant: Fraction = Fraction(0)
    scale: int = 1
    converted: dict[Structure, fmpz_mpoly] = field(default_factory=dict)  # for FLINT

    @cached_property
    def degree(self) -> int:
        """The most factors in a term."""
        return max(map(len, self.pieces), default=0)

    @property
    def is_homogeneous(self) -> bool:
        """Whether all terms but the constant have one degree."""
        return len(set(map(len, self.pieces))) <= 1


class Cell(NamedTuple):
    """Some structures, and the products that have a term of one of them."""

    structures: frozenset[Structure]
    products: list[Key]  # in lexicographic order, single members included


def as_member(polynomial: Terms | Operator) -> Member:
    """Return a polynomial in pieces by structure, with whole coefficients."""
    if isinstance(polynomial, Operator):
        return Member({tuple(sorted(point_tensors(polynomial))): polynomial})
    scale = lcm(*{value.denominator for value in polynomial.values()})
    pieces: dict[Structure, dict[Monomial, int]] = defaultdict(dict)
    for monomial, value in polynomial.items():
        if monomial:
            pieces[structure_of(monomial)][monomial] = value.numerator * (
                scale // value.denominator
            )
    return Member({**pieces}, polynomial.get((), Fraction(0)), scale)


def structure_of(monomial: Monomial) -> Structure:
    """Return the tensors of a monomial's factors."""
    return tuple(sorted(map(_tensor_of, monomial)))


class Pool:
    """Numbered polynomials of one space. In a product, each stands less its constant."""

    def __init__(self, space: Space, polynomials: Iterable[Terms | Operator] = ()) -> None:
        self.space = space
        self.members = [*map(as_member, polynomials)]
        self._operators: dict[Operator, int] = {}

    def add(self, polynomial: Terms | Operator) -> int:
        """Add a member, and return its index."""
        self.members.append(as_member(polynomial))
        return len(self.members) - 1

    def index(self, operator: Operator) -> int:
        """Return an operator's index, adding it the first time."""
        if operator not in self._operators:
            self._operators[operator] = self.add(operator)
        return self._operators[operator]

    def degree(self, key: Key) -> int:
        """Return a product's degree."""
        return sum(self.members[index].degree for index in key)

    def structures(self, key: Key, keep: Callable[[Structure], bool]) -> set[Structure]:
        """Return the structures that a product can have. What ``keep`` drops has no multiple."""
        found: set[Structure] = {()}
        for index in key:
            joined = (tuple(sorted(a + b)) for a in found for b in self.members[index].pieces)
            found = set(filter(keep, joined))
        return found

    def unshifted(self, combination: Combination) -> Combination:
        """Turn a combination of products into one of the members as they were given."""
        total: Combination = defaultdict(Fraction)
        for key, value in combination.items():
            terms: Combination = {(): value}
            for index in key:
                constant, scale = self.members[index].constant, self.members[index].scale
                terms = times(terms, {(index,): Fraction(scale), (): -scale * constant})
            for factors, coefficient in terms.items():
                total[factors] += coefficient
        return {key: value for key, value in total.items() if value}


def times(first: Combination, second: Combination) -> Combination:
    """Return the product of two polynomials in members."""
    product: Combination = defaultdict(Fraction)
    for left, a in first.items():
        for right, b in second.items():
            product[tuple(sorted(left + right))] += a * b
    return {key: value for key, value in product.items() if value}


class Products:
    """The products of some of a pool's members, found by structure."""

    def __init__(self, pool: Pool, members: Iterable[int]) -> None:
        self._pool = pool
        # By its first tensor, each structure that a member has, with those members.
        self._starting: dict[Tensor, dict[Structure, list[int]]] = defaultdict(dict)
        for index in members:
            for structure in pool.members[index].pieces:
                self._starting[structure[0]].setdefault(structure, []).append(index)
        self._known: dict[Structure, set[Key]] = {(): {()}}

    def cell(
        self,
        seeds: Iterable[Structure],
        keep: Callable[[Structure], bool] = lambda _: True,
        degree: int | None = None,
    ) -> Cell:
        """Return the cell of some structures, among the products up to ``degree`` if given."""
        structures = set(filter(keep, seeds))
        waiting, products = [*structures], set[Key]()
        while waiting:
            for key in self._having(waiting.pop()) - products:
                if degree is None or self._pool.degree(key) <= degree:
                    products.add(key)
                    further = self._pool.structures(key, keep) - structures
                    structures |= further
                    waiting += further
            _check_count(len(products))
        return Cell(frozenset(structures), sorted(products))

    def _having(self, structure: Structure) -> set[Key]:
        # Some factor supplies the first tensor, so only those that start with it are tried.
        if structure not in self._known:
            found: set[Key] = set()
            for part, members in self._starting[structure[0]].items():
                if (rest := _without(structure, part)) is not None:
                    others = self._having(rest)
                    for index in members:
                        found.update(tuple(sorted((index, *key))) for key in others)
                        _check_count(len(found))
            self._known[structure] = found
        return self._known[structure]


def linked(groups: dict[int, Iterable[object]]) -> Iterator[list[int]]:
    """Yield the classes of keys whose groups share an item, directly or through others.

    >>> [*linked({0: "ab", 1: "c", 2: "bd", 3: ""})]
    [[0, 2], [1], [3]]
    """
    holders: dict[object, list[int]] = defaultdict(list)
    for key, items in groups.items():
        for item in items:
            holders[item].append(key)
    seen: set[int] = set()
    for first in groups:
        if first not in seen:
            found = [first]
            seen.add(first)
            for key in found:
                new = {k for item in groups[key] for k in holders.pop(item, ())} - seen
                seen |= new
                found += new
            yield sorted(found)


def _without(whole: Structure, part: Structure) -> Structure | None:
    rest = list(whole)
    for tensor in part:
        if tensor not in rest:
            return None
        rest.remove(tensor)
    return tuple(rest)


def _check_count(products: int) -> None:
    if products > MAX_CELL_PRODUCTS:
        raise TooLargeError(
            f"more than the limit of {MAX_CELL_PRODUCTS:,} products of the formulas would have to "
            "be compared at once"
        )
