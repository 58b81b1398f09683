"""Invariants as rational functions of the functional set, left unexpanded.

Multiplied out, such a function grows exponentially with the order. So an invariant is written in
*stars*, the operators that join one derivative to copies of the gradient, and a list of equations
gives each star in the functional set and earlier stars. The gauge variables are not in the
notation, but their two parts are triangular against the two stars of each variable.

The algebra's `Gauge` supplies every coefficient. This module only builds short trees of them.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from math import prod
from typing import NamedTuple

from rdialg.algebra.questions import Gauge, GaugeTerm, GaugeVariable
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_WRITTEN_STARS
from rdialg.notation.evaluation import OperatorRing, polynomial
from rdialg.notation.printing import operator_tree
from rdialg.notation.tree import Node, Power, Product, distinct, summed
from rdialg.operators.graph import Operator

_ZERO, _ONE = Fraction(0), Fraction(1)
_MAX_COLLECTED = 2000  # terms; more are far shorter in brackets

_Factors = tuple[GaugeVariable, ...]


class _Complex(NamedTuple):
    real: Node
    imaginary: Node = _ZERO

    def conjugate(self) -> "_Complex":
        return _Complex(self.real, _product(-_ONE, self.imaginary))


class Stars:
    """Writes invariants of a space in the stars, and the stars in the functional set."""

    def __init__(self, gauge: Gauge) -> None:
        self._gauge = gauge
        self._functional = gauge.functional_set()
        self._variable_tree = cache(self._build_variable)
        self._product_tree = cache(self._build_product)
        (norm,) = gauge.stars(gauge.pivot)
        self._norm, self._norm_scale = norm.operator, norm.scale  # the operator is scale · N

    def tree(self, invariant: list[GaugeTerm]) -> Node:
        """Return an invariant as a rational function of the stars."""
        # A variable of weight w is a sum of about |w| + 1 products of stars.
        lengths = [[abs(w) + 1 for _, w, _ in term.factors] for term in invariant]
        if sum(len(own) * sum(own) for own in lengths) > MAX_WRITTEN_STARS:
            raise TooLargeError(
                f"its formula in the functional set passes the limit of {MAX_WRITTEN_STARS:,} "
                "factors, which is hundreds of megabytes; reduce its factors or summands apart"
            )
        # The least power of the norm is taken out, as the one denominator.
        least = min([0, *[term.norm_power for term in invariant]])
        terms = []
        for term in invariant:
            number = term.coefficient * self._norm_scale**-least
            scale = _product(number, self._norm_to(term.norm_power - least))
            # Im z is Re(−i·z), so the whole is the real part of one polynomial.
            if term.is_imaginary:
                coefficient = _Complex(_ZERO, _product(-_ONE, scale))
            else:
                coefficient = _Complex(scale)
            terms.append((term.factors[::-1], coefficient))
        numerator = self._nested(terms).real
        if sum(map(prod, lengths)) <= _MAX_COLLECTED:
            with suppress(TooLargeError):
                numerator, least = self._collected(numerator, least)
        if least == 0:
            return numerator
        return Product((numerator, Power(self._norm, least)))

    def equations(self, needed_by: Node | None = None) -> list[tuple[Operator, Node]]:
        """Return the stars outside the functional set, or those a tree needs, with their values."""
        wanted = None if needed_by is None else _operators(needed_by)
        found = []
        # Backwards, since a star's value may need earlier stars.
        for variable in reversed([*self._gauge.variables()]):
            if wanted is not None and wanted.isdisjoint(self._gauge.star_operators(variable)):
                continue
            for star, value in reversed([*self._solve(variable)]):
                if wanted is None:
                    found.append((star, value))
                elif star in wanted:
                    found.append((star, value))
                    wanted |= _operators(value)
        return found[::-1]

    def _build_variable(self, variable: GaugeVariable) -> _Complex:
        """Return a gauge variable in the stars."""
        order, weight, channel = variable
        if weight < 0:
            return self._variable_tree((order, -weight, channel)).conjugate()
        halves = []
        for star, scale, lighter in self._gauge.stars(variable):
            rest = self.tree(lighter)
            halves.append(_sum([_product(1 / scale, star), _product(-1 / scale, rest)]))
        return _Complex(*halves)

    def _build_product(self, factors: _Factors) -> _Complex:
        """Return a product of gauge variables in the stars."""
        others = [self._variable_tree(z) for z in factors if z != self._gauge.pivot]
        norm = self._norm_to(len(factors) - len(others))
        real, imaginary = _multiply(others)
        return _Complex(_product(real, norm), _product(imaginary, norm))

    def _nested(self, terms: list[tuple[_Factors, _Complex]]) -> _Complex:
        """Return a polynomial in gauge variables, with the first half of each product taken out.

        What stands in brackets is written twice, for the two parts. So taking out one factor at
        a time would be exponential, and the short variables of low order should come last.
        """
        summands = []
        by_first_half = defaultdict(list)
        for factors, coefficient in terms:
            if factors:
                half = (len(factors) + 1) // 2
                by_first_half[factors[:half]].append((factors[half:], coefficient))
            else:
                summands.append(coefficient)
        for first, rest in by_first_half.items():
            summands.append(_multiply([self._product_tree(first), self._nested(rest)]))
        return _add(summands)

    def _collected(self, numerator: Node, power: int) -> tuple[Node, int]:
        """Multiply a polynomial in stars out, and cancel it against a power of the norm."""
        stars = [*_operators(numerator)]
        ring = OperatorRing({star: index for index, star in enumerate(stars)})
        terms = []
        for indices, value in ring.to_terms(polynomial(numerator, ring)).items():
            terms.append((Counter(stars[index] for index in indices), value))
        common = min([-power, *[powers[self._norm] for powers, _ in terms]])
        divisor = Counter({self._norm: common})
        cancelled = {tuple((powers - divisor).elements()): value for powers, value in terms}
        return operator_tree(cancelled), power + common

    def _norm_to(self, power: int) -> Node:
        """Return a power of N."""
        if power == 0:
            return _ONE
        raised = self._norm if power == 1 else Power(self._norm, power)
        return _product(self._norm_scale**-power, raised)

    def _solve(self, variable: GaugeVariable) -> Iterator[tuple[Operator, Node]]:
        """Yield a variable's stars with their values, unless they are in the functional set."""
        if self._gauge.star_operators(variable)[0] in self._functional:
            return
        identity = self._gauge.identity(variable)
        terms = []
        for (member, factors), value in identity.p.items():
            if member is None:
                coefficient = _Complex(value)
            elif self._gauge.is_imaginary(member):
                coefficient = _Complex(_ZERO, _product(value, member))
            else:
                coefficient = _Complex(_product(value, member))
            terms.append(_multiply([coefficient, self._product_tree(factors)]))
        # z = p/q = p·q̄/|q|², which has a real denominator.
        q = self._product_tree(identity.q)
        numerator = _multiply([_add(terms), q.conjugate()])
        reciprocal = Power(_sum([Power(half, 2) for half in q if half != 0]), -1)
        for star, half in zip(self._gauge.stars(variable), numerator, strict=True):
            leading = _product(star.scale, half, reciprocal)
            yield star.operator, _sum([leading, self.tree(star.lighter)])


def _operators(root: Node) -> set[Operator]:
    return {node for node in distinct(root) if isinstance(node, Operator)}


def _multiply(values: list[_Complex]) -> _Complex:
    """Multiply in halves: each product names its factors twice, so a chain would be exponential."""
    if not values:
        return _Complex(_ONE)
    if len(values) == 1:
        return values[0]
    middle = len(values) // 2
    a, b = _multiply(values[:middle])
    c, d = _multiply(values[middle:])
    real = _sum([_product(a, c), _product(-_ONE, b, d)])
    imaginary = _sum([_product(a, d), _product(b, c)])
    return _Complex(real, imaginary)


def _add(values: list[_Complex]) -> _Complex:
    return _Complex(_sum(v.real for v in values), _sum(v.imaginary for v in values))


def _sum(terms: Iterable[Node]) -> Node:
    """Return a sum without its zeros."""
    return summed(term for term in terms if type(term) is not Fraction or term != 0)


def _product(*factors: Node) -> Node:
    """Return a flat product, with its numbers joined into one."""
    # This runs millions of times: Fraction's isinstance and its products are both slow.
    scale, others = _ONE, []
    for node in factors:
        pieces = node.children if type(node) is Product else (node,)
        for factor in pieces:
            if type(factor) is not Fraction:
                others.append(factor)
            elif not factor:
                return _ZERO
            elif scale is _ONE:
                scale = factor
            else:
                scale *= factor
    if not others:
        return scale
    if len(others) == 1 and scale == 1:
        return others[0]
    return Product((scale, *others))
