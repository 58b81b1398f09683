"""The list: its formulas, and the identities that records state among them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable
from typing import Any, NamedTuple

from gmpy2 import lcm, mpq, mpz

from ..budget import Budget, steps_for_bits
from ..faults import Refuted, Unreadable, require
from ..fields import FLAG, LIST, MAX_DEGREE, TEXT, number
from ..polynomials import Polynomial, multiply_within
from ..reading import Reader
from .bounds import marked_points
from .operators import Contraction
from .variables import Factors, Structure, Variables

MAX_KEPT_TERMS = 10_000_000  # of the products that are kept for later identities
_PAIRS_PER_TERM = 32  # of a relation's and a formula's terms, that add as much budget as one term
_MAX_DENOMINATOR_BITS = 1 << 17  # about ten numbers of the most digits

Terms = dict[Factors, mpq]  # a polynomial in variables, or in members


class Formula(NamedTuple):
    """A polynomial, times the common denominator of its coefficients."""

    pieces: dict[Structure, Polynomial]  # the constant's structure is empty
    scale: int
    variables: frozenset[int]
    invariant: bool
    odd: bool  # motions of determinant 1 keep it, and a reflection negates it

    def whole(self) -> Polynomial:
        """Return all its terms."""
        return {m: value for piece in self.pieces.values() for m, value in piece.items()}


class Members:
    """The formulas, the ring's generators and the lacking operators, by their indices."""

    def __init__(self, reader: Reader, variables: Variables, budget: Budget) -> None:
        self.variables, self.budget = variables, budget
        self.names: list[str] = []
        self.formulas: dict[int, Formula] = {}
        self.operators: dict[int, Contraction] = {}
        self.ring: frozenset[int] = frozenset()  # those operators that are coefficients
        self._products: dict[Factors, Polynomial] = {}
        self._kept_terms = 0
        while reader.comes("formula") or reader.comes("unstated"):
            if reader.comes("unstated"):
                self.names.append(reader.take("unstated", name=TEXT)["name"])
                continue
            record, line = reader.take("formula", name=TEXT, invariant=FLAG), reader.line
            rows = (row for more in reader.each("terms", terms=LIST) for row in more["terms"])
            formula = self._formula(self._gathered(rows, variables.factors))
            if variables.space.covariants:
                is_linear = all(marked_points(structure) == 1 for structure in formula.pieces)
                require(is_linear, "each term of a covariant has one marked variable", line)
            truth = "invariant" if formula.invariant else "not invariant"
            require(formula.invariant == record["invariant"], f"the formula is {truth}", line)
            self.formulas[len(self.names)] = formula
            self.names.append(record["name"])
        require(self.names, "the list is empty")

    def structures(self, index: int) -> list[Structure]:
        """Return the structures of a member's terms, but for its constant."""
        if index in self.operators:
            return [self.operators[index].structure]
        return [structure for structure in self.formulas[index].pieces if structure]

    def read_terms(self, rows: list[Any], allowed: Container[int], which: str) -> Terms:
        """Return a polynomial in members."""
        terms = self._gathered(rows, _members)
        require(all(i in allowed for key in terms for i in key), f"a term may hold only {which}")
        return terms

    def check_one_covariant(self, factors: Iterable[int]) -> None:
        """Check that all factors of a product but one are the ring's generators."""
        covariants = [index for index in factors if index not in self.ring]
        require(len(covariants) == 1, "all factors of a product but one are the ring's generators")

    def check_identity(self, terms: Terms, formula: int | None) -> None:
        """Check that a polynomial in members equals a formula, or else is zero."""
        self.budget.allow(sum(map(len, terms)))
        if formula is not None:
            size = sum(map(len, self.formulas[formula].pieces.values()))
            # Each product is about as long as the formula.
            self.budget.allow(size * len(terms) // _PAIRS_PER_TERM)
            terms = terms | {(formula,): terms.get((formula,), 0) - mpq(1)}
        weights = {}
        for key, value in terms.items():
            for index in key:
                if index in self.formulas:  # which are held times their scales
                    value /= self.formulas[index].scale
                self.budget.spend(1 + value.denominator.bit_length() // 64)
            weights[key] = value
        denominator = self._common_denominator(weights.values())
        total: Polynomial = {}
        for key, value in weights.items():
            weight, product = int(value * denominator), self._product(key)
            self.budget.spend(len(product) * steps_for_bits(weight.bit_length()))
            for monomial, coefficient in product.items():
                total[monomial] = total.get(monomial, 0) + weight * coefficient
        require(not any(total.values()), "the identity is false")

    def _product(self, key: Factors) -> Polynomial:
        if key not in self._products:
            if not key:
                product = {1: 1}
            elif len(key) > 1:
                first, last = self._product(key[:-1]), self._product(key[-1:])
                product = multiply_within(self.budget, first, last)
            elif key[0] in self.operators:
                product = self.operators[key[0]].whole()
            else:
                product = self.formulas[key[0]].whole()
            self.budget.spend(len(product))
            self._kept_terms += len(product)
            if self._kept_terms > MAX_KEPT_TERMS:
                self._products, self._kept_terms = {}, len(product)
            self._products[key] = product
        return self._products[key]

    def _formula(self, terms: Terms) -> Formula:
        scale = self._common_denominator(terms.values())
        whole = {factors: int(value * scale) for factors, value in terms.items()}
        pieces: dict[Structure, Polynomial] = defaultdict(dict)
        for factors, value in whole.items():
            pieces[self.variables.structure(factors)][self.variables.monomial(factors)] = value
        invariant, odd = self.variables.symmetry(whole)
        return Formula({**pieces}, scale, frozenset().union(*terms), invariant, odd)

    def _gathered(self, rows: Iterable[Any], read: Callable[[list[Any]], Factors]) -> Terms:
        """Return the terms [coefficient, index, ...] with like ones added up."""
        gathered: dict[Factors, list[mpq]] = defaultdict(list)
        for row in rows:
            if type(row) is not list or not row:
                raise Refuted("a term is a list of a coefficient and the indices of its factors")
            gathered[read(row[1:])].append(number(row[0]))
        self.budget.allow(len(gathered))
        terms = {}
        for key, values in gathered.items():
            if len(values) > 1:  # paid for first, as a long sum of fractions takes quadratic time
                self._common_denominator(values)
            total = sum(values, mpq())
            if total:
                terms[key] = total
        return terms

    def _common_denominator(self, values: Collection[mpq]) -> int:
        """Return the least one, and pay for bringing each value to it."""
        common = mpz(1)
        for denominator in {value.denominator for value in values}:
            self.budget.spend(common.bit_length() // 512 * (denominator.bit_length() // 512))
            common = lcm(common, denominator)
            if common.bit_length() > _MAX_DENOMINATOR_BITS:
                raise Unreadable(
                    f"a common denominator is past the limit of {_MAX_DENOMINATOR_BITS:,} bits"
                )
        self.budget.spend(len(values) * (common.bit_length() // 64))
        return int(common)


def distinct(values: list[Any], allowed: Container[int], which: str) -> list[int]:
    """Return a list of members."""
    fit = all(type(value) is int and value in allowed for value in values)
    require(fit and len(set(values)) == len(values), f"the members are distinct {which}")
    return values


def _members(indices: list[Any]) -> Factors:
    require(all(type(index) is int for index in indices), "a member is a whole number")
    if len(indices) > MAX_DEGREE:
        raise Unreadable(f"a term has more than the limit of {MAX_DEGREE} factors")
    return tuple(sorted(indices))
