"""Numbered polynomials, each kept in pieces by structure and with whole coefficients.

The group keeps structures apart, and the structure of a product is the union of its factors'. So
the pieces tell which products can take part in one relation before any is multiplied out.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from math import comb, lcm, prod

from flint import fmpz_mpoly

from rdialg.algebra.coordinates import Terms
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Space, Tensor, Variable, tensor_of

# The order of format-lists.md, in which a union is one call of `sorted`. An operator's own
# `Structure` has its highest order first.
AscendingStructure = tuple[Tensor, ...]
StructureFilter = Callable[[AscendingStructure], bool]
Monomial = tuple[Variable, ...]
Factors = tuple[int, ...]  # a product of members, as their sorted indices
Combination = dict[Factors, Fraction]  # a polynomial in members

_tensor_of = cache(tensor_of)


@dataclass(frozen=True)
class Member:
    """A polynomial, which is ``constant`` plus the sum of its pieces over ``scale``."""

    pieces: dict[AscendingStructure, dict[Monomial, int] | Operator]
    constant: Fraction = Fraction(0)
    scale: int = 1
    converted: dict[AscendingStructure, fmpz_mpoly] = field(default_factory=dict)  # for FLINT

    @cached_property
    def degree(self) -> int:
        """The most factors in a term."""
        return max(map(len, self.pieces), default=0)

    @property
    def is_homogeneous(self) -> bool:
        """Whether all terms but the constant have one degree."""
        return len(set(map(len, self.pieces))) <= 1

    @property
    def expanded_pieces(self) -> list[dict[Monomial, int]]:
        """The pieces that are given by their terms, and not by an operator."""
        return [piece for piece in self.pieces.values() if not isinstance(piece, Operator)]


def as_member(polynomial: Terms | Operator) -> Member:
    """Return a polynomial in pieces by structure, with whole coefficients."""
    if isinstance(polynomial, Operator):
        return Member({tuple(sorted(point_tensors(polynomial))): polynomial})
    scale = lcm(*{value.denominator for value in polynomial.values()})
    pieces: dict[AscendingStructure, dict[Monomial, int]] = defaultdict(dict)
    for monomial, value in polynomial.items():
        if monomial:
            whole = value.numerator * (scale // value.denominator)
            pieces[structure_of(monomial)][monomial] = whole
    return Member({**pieces}, polynomial.get((), Fraction(0)), scale)


def structure_of(monomial: Monomial) -> AscendingStructure:
    """Return the tensors of a monomial's factors."""
    return tuple(sorted(map(_tensor_of, monomial)))


def any_structure(_: AscendingStructure) -> bool:
    """Keep every structure."""
    return True


def monomial_count(space: Space, tensors: Iterable[Tensor]) -> int:
    """Return the number of monomials of the structure that has these tensors."""
    powers = Counter(tensors).items()
    return prod(comb(len(space.components(tensor)) + n - 1, n) for tensor, n in powers)


class Polynomials:
    """Numbered polynomials of one space. In a product, each stands scaled and less its constant.

    A covariant is a polynomial that is linear in the marked tensor. So a product of a covariant's
    structure is one covariant times invariants, and a module needs no algebra of its own.

    Attributes
    ----------
    coefficients : list of int
        With covariants, the members that generate the ring. Every product may hold them.
    """

    def __init__(self, space: Space, given: Iterable[Terms | Operator] = ()) -> None:
        self.space = space
        self.members = [as_member(polynomial) for polynomial in given]
        self.coefficients: list[int] = []
        self._operators: dict[Operator, int] = {}

    def __getitem__(self, index: int) -> Member:
        return self.members[index]

    def add(self, polynomial: Terms | Operator) -> int:
        """Add a member, and return its index."""
        self.members.append(as_member(polynomial))
        return len(self.members) - 1

    def index(self, operator: Operator) -> int:
        """Return an operator's index, adding it the first time."""
        if operator not in self._operators:
            self._operators[operator] = self.add(operator)
        return self._operators[operator]

    def degree(self, factors: Factors) -> int:
        """Return a product's degree."""
        return sum(self.members[index].degree for index in factors)

    def are_homogeneous(self, indices: Iterable[int]) -> bool:
        """Tell whether each of some members is homogeneous."""
        return all(self.members[index].is_homogeneous for index in indices)

    def tensors(self, indices: Iterable[int]) -> list[Tensor]:
        """Return in ascending order the tensors that occur in some members."""
        structures = {structure for index in indices for structure in self.members[index].pieces}
        return sorted(set().union(*structures))

    def structures(
        self, factors: Factors, keep: StructureFilter = any_structure
    ) -> set[AscendingStructure]:
        """Return the structures that a product can have. What ``keep`` drops has no multiple."""
        found: set[AscendingStructure] = {()}
        for index in factors:
            unions = (tuple(sorted(a + b)) for a in found for b in self.members[index].pieces)
            found = set(filter(keep, unions))
        return found

    def as_given(self, combination: Combination) -> Combination:
        """Turn a combination of products into one of the members with their constants."""
        total: Combination = defaultdict(Fraction)
        for factors, value in combination.items():
            terms: Combination = {(): value}
            for index in factors:
                constant, scale = self.members[index].constant, self.members[index].scale
                terms = times(terms, {(index,): Fraction(scale), (): -scale * constant})
            for product, coefficient in terms.items():
                total[product] += coefficient
        return _without_zeros(total)


def times(first: Combination, second: Combination) -> Combination:
    """Return the product of two polynomials in members."""
    product: Combination = defaultdict(Fraction)
    for left, a in first.items():
        for right, b in second.items():
            product[tuple(sorted(left + right))] += a * b
    return _without_zeros(product)


def substituted(polynomial: Combination, member: int, value: Combination) -> Combination:
    """Return a polynomial in members with another in the place of one member."""
    total: Combination = defaultdict(Fraction)
    for factors, coefficient in polynomial.items():
        terms = {tuple(index for index in factors if index != member): coefficient}
        for _ in range(factors.count(member)):
            terms = times(terms, value)
        for product, number in terms.items():
            total[product] += number
    return _without_zeros(total)


def _without_zeros(combination: Combination) -> Combination:
    return {factors: value for factors, value in combination.items() if value}
