"""Exact arithmetic with real roots, absolute values and eigenvalues.

What stands under a root is factored. Each irreducible factor p gets a sign s and a size t, with
s² = 1 and t^N = s·p, where N is a common multiple of the roots' indices. A root is then a monomial
in these, and knowing that something is not negative ties its factors' signs together.

Every relation is true on every open set on which the tree has a value, so what reduces to zero is
zero there. The converse fails: the ring does not know all that follows from an inequality.
"""

from dataclasses import replace
from fractions import Fraction
from functools import reduce
from math import lcm
from typing import NamedTuple

from flint import fmpq_mat, fmpq_mpoly, fmpz

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_FACTORED_TERMS
from rdialg.notation.quotients import Evaluate, Quotient
from rdialg.notation.symbols import SymbolRing, variables_in
from rdialg.notation.tree import (
    Absolute,
    Eigenvalue,
    MatrixEigenvalue,
    Node,
    Power,
    Product,
    Sum,
    distinct,
    matrix_of,
    negated,
)
from rdialg.space import Space
from rdialg.system.signals import long_call

_HALF = Fraction(1, 2)
_SYMBOLS_PER_ROOT = 24  # a sign and a size for each of a dozen factors
_LONG_FACTORING = 1000  # terms, past which factoring may keep Ctrl-C waiting
_PRIME_BITS = 20  # a number's larger prime factors are not searched for

_Matrix = list[list[fmpq_mpoly]]


class NoValueError(InputError):
    """A tree that has a real value on no open set."""


class _Factor(NamedTuple):
    """An irreducible factor p of what stands under a root, with its sign s and its size t."""

    polynomial: fmpq_mpoly
    sign: fmpq_mpoly
    size: fmpq_mpoly
    may_vanish: bool  # on an open set, as x + |x| does


class _Factored(NamedTuple):
    """A quotient, as its sign and the powers of its factors' absolute values."""

    sign: fmpq_mpoly
    powers: list[tuple[_Factor, int]]


class RadicalRing(SymbolRing):
    """Polynomials in the derivatives, the parameters, and the signs and sizes of some factors."""

    def __init__(self, space: Space, root: Node) -> None:
        super().__init__(space, root, _SYMBOLS_PER_ROOT)
        self._common_index = lcm(*map(_index_of_root, distinct(root)))  # N
        self._relations: dict[int, fmpq_mpoly] = {}  # by the symbol that leads each
        self._factors: list[_Factor] = []
        self._tied: list[_Factor] = []  # those that may vanish, and whose sign is in a tie
        self._signs: set[int] = set()
        self._sizes: set[int] = set()
        self._eigenvalues: list[tuple[_Matrix, list[fmpq_mpoly]]] = []  # of each matrix so far
        # Those of a matrix expression may coincide everywhere, as two of a aᵀ do.
        self._special_eigenvalues: set[int] = set()

    def value(self) -> Quotient:
        """Return the tree's numerator and denominator, reduced."""
        top, bottom = super().value()
        return self.reduced(top), self.reduced(bottom)

    def multiply(self, first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
        """Return a product, reduced."""
        return self.reduced(super().multiply(first, second))

    def reduced(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """Return the remainder by the relations."""
        # A relation brings in only lesser symbols, so one pass from the greatest down is enough.
        degrees = polynomial.degrees()
        for index, relation in sorted(self._relations.items()):
            if degrees[index] > 0 and degrees[index] >= relation.degrees()[index]:
                polynomial = self._checked(polynomial % relation)
                degrees = polynomial.degrees()
        return polynomial

    def symbol_value(self, node: Node, evaluate: Evaluate) -> Quotient:
        """Return the value of a root or a parameter."""
        if isinstance(node, Power | Absolute):
            return self._root_value(node, evaluate(node.base))
        if not isinstance(node, Eigenvalue | MatrixEigenvalue):
            return self.symbol_for(node), self.one
        if self.space.has_eigenvalue_formula:
            return evaluate(plane_eigenvalue(node))
        rows = [list(map(evaluate, row)) for row in matrix_of(node, 3)]
        matrix, scale = self._without_denominators(rows)
        return self._volume_eigenvalues(node, matrix)[node.index], scale

    def _without_denominators(self, rows: list[list[Quotient]]) -> tuple[_Matrix, fmpq_mpoly]:
        """Return a matrix times a scale. That is a square, which keeps the eigenvalues' order."""
        common = self.one
        for row in rows:
            for _, bottom in row:
                common = common * bottom / common.gcd(bottom)
        scale = self._checked(common * common)
        matrix = [[self.multiply(top, scale / bottom) for top, bottom in row] for row in rows]
        return matrix, scale

    def _root_value(self, node: Power | Absolute, base: Quotient) -> Quotient:
        """Return a root or an absolute value as a quotient of monomials in signs and sizes."""
        exponent = node.exponent if isinstance(node, Power) else Fraction(1)
        top, bottom = self.in_lowest_terms(*map(self.reduced, base))
        if top.is_zero():
            if exponent <= 0:
                raise InputError("division by zero")
            return top, self.one
        factored = self._factored(top, bottom)
        if exponent.denominator % 2 == 0 or _is_plainly_not_negative(node.base):
            self._tie_signs(factored)
        numerator = denominator = self.one
        if isinstance(node, Power) and _keeps_sign(exponent):
            numerator = factored.sign
        for factor, power in factored.powers:
            # |p| is t^N, so |p|^(power·exponent) is a whole power of t.
            steps = int(power * exponent * self._common_index)
            size = self.power(factor.size, abs(steps))
            if steps < 0:
                denominator = self.multiply(denominator, size)
            else:
                numerator = self.multiply(numerator, size)
        return numerator, denominator

    def _factored(self, top: fmpq_mpoly, bottom: fmpq_mpoly) -> _Factored:
        sign = self.one
        powers: list[tuple[_Factor, int]] = []
        for polynomial, side in ((top, 1), (bottom, -1)):
            if len(polynomial) > MAX_FACTORED_TERMS:
                raise TooLargeError(f"under a root the limit is {MAX_FACTORED_TERMS:,} terms")
            with long_call(len(polynomial) > _LONG_FACTORING):
                constant, factors = polynomial.factor()
            if constant < 0:
                sign = -sign
            powers += self._prime_powers(abs(constant.numerator), side)
            powers += self._prime_powers(constant.denominator, -side)
            powers += [(self._factor(factor), side * int(power)) for factor, power in factors]
        odd_signs = [factor.sign for factor, power in powers if power % 2]
        return _Factored(reduce(self.multiply, odd_signs, sign), powers)

    def _prime_powers(self, number: fmpz, side: int) -> list[tuple[_Factor, int]]:
        """Return a number's primes as factors, so that √6 is known to be √2·√3."""
        primes = number.factor_smooth(_PRIME_BITS)
        return [(self._factor(self.one * prime), side * int(power)) for prime, power in primes]

    def _factor(self, polynomial: fmpq_mpoly) -> _Factor:
        """Return an irreducible polynomial with its sign and size, which are made if it is new."""
        for factor in self._factors:
            if factor.polynomial == polynomial:
                return factor
        held = set(variables_in(polynomial))
        if len(polynomial) == 1 and held & self._signs:  # it is itself a sign
            return _Factor(polynomial, polynomial, self.one, may_vanish=False)
        is_positive = self._is_positive(polynomial)
        sign = self.one if is_positive else self._new_sign()
        size = self._new_size(sign * polynomial)
        # A polynomial in the derivatives alone is zero on no open set, but one in roots can be.
        holds_roots = bool(held & (self._signs | self._sizes | self._special_eigenvalues))
        # The size of what may vanish is not known to be positive, and nor is what is built on it.
        holds_doubtful = any(
            other.may_vanish and _leading_variable(other.size) in held for other in self._factors
        )
        may_vanish = (holds_roots and not is_positive) or holds_doubtful
        self._factors.append(_Factor(polynomial, sign, size, may_vanish))
        return self._factors[-1]

    def _new_sign(self) -> fmpq_mpoly:
        index = self.new_symbol()
        sign = self.context.gen(index)
        self._signs.add(index)
        self._relations[index] = sign**2 - 1
        return sign

    def _new_size(self, absolute_value: fmpq_mpoly) -> fmpq_mpoly:
        index = self.new_symbol()
        size = self.context.gen(index)
        self._sizes.add(index)
        self._relations[index] = size**self._common_index - absolute_value
        return size

    def _is_positive(self, polynomial: fmpq_mpoly) -> bool:
        """Tell whether it is plainly never negative: by its terms, or as a quadratic form."""
        terms = list(polynomial.terms())
        in_odd_powers = {at for powers, _ in terms for at, power in enumerate(powers) if power % 2}
        if in_odd_powers <= self._sizes and all(value > 0 for _, value in terms):
            return True
        return polynomial.total_degree() == 2 and _is_semidefinite(polynomial)

    def _tie_signs(self, factored: _Factored) -> None:
        """Use that a product is not negative: its factors' signs multiply to 1."""
        # Where a factor vanishes, the product says nothing of the others. The factor's own sign
        # is then free to make the tie true, but only one tie.
        doubtful = [(factor, power) for factor, power in factored.powers if factor.may_vanish]
        if len(doubtful) > 1:
            return
        if doubtful:
            factor, power = doubtful[0]
            if power % 2 == 0 or factor.sign.is_one() or factor in self._tied:
                return
            self._tied.append(factor)
        sign = self.reduced(factored.sign)
        if sign == -1:
            raise NoValueError("it has no real value: an even root is taken of something negative")
        if not sign.is_one():
            # Each sign is its own inverse, so the greatest equals the product of the others.
            index = _leading_variable(sign)
            greatest = self.context.gen(index)
            self._relations[index] = greatest - sign / greatest

    def _volume_eigenvalues(
        self, node: Eigenvalue | MatrixEigenvalue, matrix: _Matrix
    ) -> list[fmpq_mpoly]:
        """Return symbols for two roots of the characteristic polynomial, and the trace's rest."""
        for earlier, eigenvalues in self._eigenvalues:
            if earlier == matrix:
                return eigenvalues
        (a, b, c), (_, d, e), (_, _, f) = matrix
        trace = a + d + f
        times = self.multiply
        first_minor = times(d, f) - times(e, e)
        minors = times(a, d + f) + first_minor - times(b, b) - times(c, c)
        determinant = times(a, first_minor) - times(b, times(b, f) - times(c, e))
        determinant += times(c, times(b, e) - times(c, d))
        x = self.symbol_for(replace(node, index=0))
        y = self.symbol_for(replace(node, index=1))
        if isinstance(node, MatrixEigenvalue):
            self._special_eigenvalues.update(map(_leading_variable, (x, y)))
        z = trace - x - y
        # x is a root of the characteristic polynomial χ, and y one of (χ(y) − χ(x))/(y − x).
        self._relations[_leading_variable(x)] = x**3 - trace * x**2 + minors * x - determinant
        self._relations[_leading_variable(y)] = y**2 + x * y + x**2 - trace * (x + y) + minors
        self._eigenvalues.append((matrix, [x, y, z]))
        for gap in (x - y, y - z, x - z):  # they are sorted
            self._tie_signs(self._factored(gap, self.one))
        return [x, y, z]


def plane_eigenvalue(node: Eigenvalue | MatrixEigenvalue) -> Node:
    """Return an eigenvalue in the plane by its closed form, (xx + yy ± √((xx − yy)² + 4xy²))/2."""
    (xx, xy), (_, yy) = matrix_of(node, 2)
    difference = Sum((xx, negated(yy)))
    discriminant = Sum((Power(difference, 2), Product((Fraction(4), Power(xy, 2)))))
    gap: Node = Power(discriminant, _HALF)
    if node.index:
        gap = negated(gap)
    return Product((_HALF, Sum((xx, yy, gap))))


def _leading_variable(monomial: fmpq_mpoly) -> int:
    return variables_in(monomial)[0]


def _index_of_root(node: Node) -> int:
    """Return 2 for a square root, 3 for a cube root and so on, and 1 for any other node."""
    if type(node) is Power:
        return node.exponent.denominator
    if isinstance(node, Eigenvalue | MatrixEigenvalue):  # its closed form has a square root
        return 2
    return 1


def _keeps_sign(exponent: int | Fraction) -> bool:
    """Tell whether a real power has its base's sign: it is an odd power of an odd root."""
    return exponent.numerator % 2 == 1 and exponent.denominator % 2 == 1


def _is_plainly_not_negative(node: Node) -> bool:
    """Tell whether a tree is made of squares, even roots and absolute values."""
    if isinstance(node, Sum | Product):
        return all(map(_is_plainly_not_negative, node.children))
    if isinstance(node, Power):
        return not _keeps_sign(node.exponent) or _is_plainly_not_negative(node.base)
    if isinstance(node, Fraction):
        return node >= 0
    return isinstance(node, Absolute)


def _is_semidefinite(quadratic: fmpq_mpoly) -> bool:
    """Tell whether a polynomial of degree 2 is never negative."""
    # Its matrix has a row 0 for the constant 1, which makes it a homogeneous form.
    held = variables_in(quadratic)
    form = fmpq_mat(len(held) + 1, len(held) + 1)
    for powers, value in quadratic.terms():
        rows = [row for row, at in enumerate(held, 1) for _ in range(powers[at])]
        i, j = [*rows, 0, 0][:2]
        form[i, j] += value / 2
        form[j, i] += value / 2
    # The eigenvalues are real, so none is negative just if det(t + form) has no negative term.
    return all(value >= 0 for value in (-form).charpoly().coeffs())
