"""Exact arithmetic with real roots, absolute values and the Hessian's eigenvalues.

What stands under a root is factored. Each irreducible factor p gets a sign s and a size t, with
s² = 1 and t^N = s·p, where N is a common multiple of the roots' indices. A root is then a monomial
in these, and knowing that something is not negative ties its factors' signs together.

Every relation is true on every open set on which the tree has a value, so what reduces to zero is
zero there. The converse fails: the ring does not know all that follows from an inequality.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import permutations
from math import lcm
from typing import NamedTuple

from flint import fmpq_mat, fmpq_mpoly

from rdialg.errors import InputError, TooLargeError
from rdialg.limits import MAX_FACTORED_TERMS
from rdialg.notation.evaluation import Quotient
from rdialg.notation.symbols import SymbolRing
from rdialg.notation.tree import (
    Absolute,
    Derivative,
    Eigenvalue,
    Node,
    Power,
    Product,
    Sum,
    distinct,
    negated,
)
from rdialg.space import Space
from rdialg.system.signals import long_call

_HALF = Fraction(1, 2)


class NoValueError(InputError):
    """A tree that has a real value on no open set."""


class _Factor(NamedTuple):
    polynomial: fmpq_mpoly
    sign: fmpq_mpoly
    size: fmpq_mpoly
    may_vanish: bool  # on an open set, as x + |x| does


class RadicalRing(SymbolRing):
    """Polynomials in the derivatives, the parameters, and the signs and sizes of some factors."""

    def __init__(self, space: Space, root: Node) -> None:
        super().__init__(space, root, symbols_per_root=24)
        self._index_of_roots = lcm(*map(_index, distinct(root)))
        self._relations: dict[int, fmpq_mpoly] = {}  # by the symbol that leads each
        self._factors: list[_Factor] = []
        self._tied: list[_Factor] = []
        self._signs: set[int] = set()
        self._sizes: set[int] = set()
        self._eigenvalues: dict[int, list[fmpq_mpoly]] = {}

    def value(self) -> Quotient:
        """Return the tree's numerator and denominator, reduced."""
        top, bottom = super().value()
        return self.reduced(top), self.reduced(bottom)

    def multiply(self, first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
        """Return a product, reduced."""
        return self.reduced(super().multiply(first, second))

    def reduced(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        """Return the remainder by the relations, the greatest symbol's first."""
        degrees = polynomial.degrees()
        for index, relation in sorted(self._relations.items()):
            if degrees[index] > 0 and degrees[index] >= relation.degrees()[index]:
                polynomial = self._checked(polynomial % relation)
                degrees = polynomial.degrees()
        return polynomial

    def other(self, node: Node, value: Callable[[Node], Quotient]) -> Quotient:
        """Return the value of a root or a parameter."""
        if isinstance(node, Eigenvalue):
            if self.space.dimension == 2:
                return value(plane_eigenvalue(node))
            return self._volume_eigenvalues(node.channel)[node.index], self.one
        if not isinstance(node, Power | Absolute):
            return self.symbol_for(node), self.one
        exponent = node.exponent if isinstance(node, Power) else Fraction(1)
        top, bottom = self.in_lowest_terms(*map(self.reduced, value(node.base)))
        if top.is_zero():
            return self.in_lowest_terms(*((top, self.one) if exponent > 0 else (self.one, top)))
        sign, powers = self._factored(top, bottom)
        if exponent.denominator % 2 == 0 or _is_not_negative(node.base):
            self._know_positive(sign, powers)
        keeps_sign = isinstance(node, Power) and exponent.numerator * exponent.denominator % 2
        halves = [sign if keeps_sign else self.one, self.one]
        for factor, power in powers:
            steps = int(power * exponent * self._index_of_roots)
            halves[steps < 0] = self.multiply(
                halves[steps < 0], self.power(factor.size, abs(steps))
            )
        return halves[0], halves[1]

    def _factored(
        self, top: fmpq_mpoly, bottom: fmpq_mpoly
    ) -> tuple[fmpq_mpoly, list[tuple[_Factor, int]]]:
        """Return a quotient's sign, and its factors with their powers."""
        sign, powers = self.one, []
        for polynomial, side in ((top, 1), (bottom, -1)):
            if len(polynomial) > MAX_FACTORED_TERMS:
                raise TooLargeError(f"under a root the limit is {MAX_FACTORED_TERMS:,} terms")
            with long_call(len(polynomial) > 1000):
                constant, factors = polynomial.factor()
            sign = -sign if constant < 0 else sign
            for number, part in ((abs(constant.numerator), side), (constant.denominator, -side)):
                primes = number.factor_smooth(20)
                powers += [(self._factor(self.one * p), part * int(n)) for p, n in primes]
            powers += [(self._factor(factor), side * int(n)) for factor, n in factors]
        return reduce(self.multiply, [f.sign for f, power in powers if power % 2], sign), powers

    def _factor(self, polynomial: fmpq_mpoly) -> _Factor:
        for factor in self._factors:
            if factor.polynomial == polynomial:
                return factor
        held = {index for index, degree in enumerate(polynomial.degrees()) if degree}
        if len(polynomial) == 1 and held & self._signs:
            return _Factor(polynomial, polynomial, self.one, may_vanish=False)
        sign, is_positive = self.one, self._is_positive(polynomial)
        if not is_positive:
            self._signs.add(index := self.new_symbol())
            sign = self.context.gen(index)
            self._relations[index] = sign**2 - 1
        self._sizes.add(index := self.new_symbol())
        size = self.context.gen(index)
        self._relations[index] = size**self._index_of_roots - sign * polynomial
        may_vanish = not is_positive and bool(held & (self._signs | self._sizes))
        # The size of what may vanish is not known to be positive, and nor is what is built on it.
        may_vanish |= any(f.may_vanish and _first(f.size) in held for f in self._factors)
        self._factors.append(factor := _Factor(polynomial, sign, size, may_vanish))
        return factor

    def _is_positive(self, polynomial: fmpq_mpoly) -> bool:
        """Tell whether it is plainly never negative: by its terms, or as a quadratic form."""
        terms = [*polynomial.terms()]
        odd = {at for powers, _ in terms for at, power in enumerate(powers) if power % 2}
        if odd <= self._sizes and all(value > 0 for _, value in terms):
            return True
        if polynomial.total_degree() != 2:
            return False
        held = [at for at, degree in enumerate(polynomial.degrees()) if degree]
        form = fmpq_mat(len(held) + 1, len(held) + 1)
        for powers, value in terms:
            rows = [row for row, at in enumerate(held, 1) for _ in range(powers[at])]
            for i, j in permutations([*rows, 0, 0][:2]):
                form[i, j] += value / 2
        return all(value >= 0 for value in (-form).charpoly().coeffs())

    def _know_positive(self, sign: fmpq_mpoly, powers: list[tuple[_Factor, int]]) -> None:
        """Tie the signs of a product that is not negative."""
        # Where a factor vanishes, the product says nothing of the others. The factor's own sign
        # is then free to make the tie true, but only one tie.
        for factor, power in (doubtful := [entry for entry in powers if entry[0].may_vanish]):
            if len(doubtful) > 1 or power % 2 == 0 or factor.sign.is_one() or factor in self._tied:
                return
            self._tied.append(factor)
        sign = self.reduced(sign)
        if sign == -1:
            raise NoValueError("it has no real value: an even root is taken of something negative")
        if not sign.is_one():
            first = self.context.gen(index := _first(sign))
            self._relations[index] = first - sign / first

    def _volume_eigenvalues(self, channel: int) -> list[fmpq_mpoly]:
        """Return symbols for two roots of the characteristic polynomial, and the trace's rest."""
        if channel not in self._eigenvalues:
            (a, b, c), (_, d, e), (_, _, f) = (
                [
                    self.component((channel, *[(i == n) + (j == n) for n in range(3)]))
                    for j in range(3)
                ]
                for i in range(3)
            )
            trace, minors = a + d + f, a * d + a * f + d * f - b * b - c * c - e * e
            determinant = a * (d * f - e * e) - b * (b * f - c * e) + c * (b * e - c * d)
            x, y = (self.symbol_for(Eigenvalue(channel, index)) for index in (0, 1))
            self._relations[_first(x)] = x**3 - trace * x**2 + minors * x - determinant
            self._relations[_first(y)] = y**2 + x * y + x**2 - trace * (x + y) + minors
            self._eigenvalues[channel] = [x, y, z := trace - x - y]
            for gap in (x - y, y - z, x - z):
                self._know_positive(*self._factored(gap, self.one))
        return self._eigenvalues[channel]


def _first(monomial: fmpq_mpoly) -> int:
    return next(index for index, degree in enumerate(monomial.degrees()) if degree)


def _index(node: Node) -> int:
    return node.exponent.denominator if type(node) is Power else 1 + (type(node) is Eigenvalue)


def plane_eigenvalue(node: Eigenvalue) -> Node:
    """Return an eigenvalue in the plane by its closed form."""
    xx, xy, yy = (Derivative(node.channel, (2 - n, n)) for n in range(3))
    squares = Sum((Power(Sum((xx, negated(yy))), 2), Product((Fraction(4), Power(xy, 2)))))
    gap = Power(squares, _HALF)
    return Product((_HALF, Sum((xx, yy, negated(gap) if node.index else gap))))


def _is_not_negative(node: Node) -> bool:
    """Tell whether a tree is made of squares, even roots and absolute values."""
    if isinstance(node, Sum | Product):
        return all(map(_is_not_negative, node.children))
    if isinstance(node, Power):
        is_even = node.exponent.numerator * node.exponent.denominator % 2 == 0
        return is_even or _is_not_negative(node.base)
    return node >= 0 if isinstance(node, Fraction) else isinstance(node, Absolute)
