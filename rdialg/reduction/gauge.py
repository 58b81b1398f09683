"""Invariants as rational functions of the functional set, left unexpanded.

Multiplied out, such a function grows exponentially with the order. So an invariant is written in
*stars*, the operators that join one derivative to copies of the gradient, and a list of equations
gives each star in the functional set and earlier stars. The gauge variables are not in the
notation, but their two parts are triangular against the two stars of each variable.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache
from math import prod
from typing import NamedTuple

from flint import fmpq

from rdialg.algebra.rings import as_fraction
from rdialg.algebra.weights.expansion import weight_parts
from rdialg.algebra.weights.functional import functional_operators
from rdialg.algebra.weights.gauge import Gauge
from rdialg.algebra.weights.generators import generator_operator
from rdialg.algebra.weights.monomials import Factor, Monomial, Part, parts_of
from rdialg.errors import TooLargeError
from rdialg.limits import MAX_WRITTEN_STARS
from rdialg.notation.evaluation import OperatorRing, polynomial
from rdialg.notation.printing import operator_tree
from rdialg.notation.tree import Node, Power, Product, distinct, summed
from rdialg.operators.graph import Operator
from rdialg.space import Space

_ZERO, _ONE = Fraction(0), Fraction(1)
_MAX_COLLECTED = 2000  # terms; more are far shorter in brackets


class _Complex(NamedTuple):
    real: Node
    imaginary: Node = _ZERO


class Stars:
    """Writes invariants of a space in the stars, and the stars in the functional set."""

    def __init__(self, space: Space, order: int) -> None:
        self._gauge = Gauge(space, order)
        self.functional = set(functional_operators(space, 3, order))
        self._z = cache(self._in_stars)
        self._gauge_product = cache(self._multiplied)
        (part,) = self._star(self._gauge.pivot)
        self._norm = generator_operator(part)
        self._norm_scale = Fraction(weight_parts(space, self._norm)[part])  # it is this times N

    def tree(self, invariant: Mapping[Part, fmpq]) -> Node:
        """Return an invariant as a rational function of the stars."""
        rows = [
            (*self._gauge.split(monomial), odd, as_fraction(value))
            for (monomial, odd), value in sorted(invariant.items())
        ]
        sizes = [[abs(w) + 1 for _, w, _ in row[0]] for row in rows]  # the stars in each factor
        if sum(len(own) * sum(own) for own in sizes) > MAX_WRITTEN_STARS:
            raise TooLargeError(
                f"its formula in the functional set passes the limit of {MAX_WRITTEN_STARS:,} "
                "factors, which is hundreds of megabytes; reduce its factors or summands apart"
            )
        least = min([0, *[power for _, power, _, _ in rows]])
        terms = []
        for factors, power, odd, value in rows:
            scale = _product(value * self._norm_scale**-least, self._norm_to(power - least))
            # Im z is Re(−i·z), so the whole is the real part of one polynomial.
            coefficient = _Complex(_ZERO, _product(-_ONE, scale)) if odd else _Complex(scale)
            terms.append((factors[::-1], coefficient))
        top = self._nested(terms).real
        if sum(map(prod, sizes)) <= _MAX_COLLECTED:
            with suppress(TooLargeError):
                top, least = self._collected(top, least)
        return Product((top, Power(self._norm, least))) if least else top

    def equations(self, needed_by: Node | None = None) -> list[tuple[Operator, Node]]:
        """Return the stars outside the functional set, or those a tree needs, with their values."""
        wanted = None if needed_by is None else _operators(needed_by)
        found = []
        for variable in reversed([*self._gauge.variables()]):
            stars = [generator_operator(part) for part in self._star(variable)]
            if wanted is None or not wanted.isdisjoint(stars):
                for star, value in reversed([*self._solve(variable)]):
                    if wanted is None or star in wanted:
                        found.append((star, value))
                        wanted = wanted and wanted | _operators(value)
        return found[::-1]

    def _star(self, variable: Factor) -> list[Part]:
        k, _, c = self._gauge.pivot
        return parts_of(tuple(sorted((variable, *[(k, -1, c)] * variable[1]))))

    def _lower(self, variable: Factor, part: Part) -> tuple[Operator, Fraction, Node]:
        """Return a star, the multiple of z's part that it leads with, and its other terms."""
        star = generator_operator(part)
        terms = {key: fmpq(value) for key, value in weight_parts(self._gauge.space, star).items()}
        mirrored = part[1] and variable not in part[0]
        scale = as_fraction(terms.pop(part)) * (-1) ** mirrored
        return star, scale, self.tree(terms)

    def _in_stars(self, variable: Factor) -> _Complex:
        k, w, c = variable
        if w < 0:
            real, imaginary = self._z((k, -w, c))
            return _Complex(real, _product(-_ONE, imaginary))
        solved = (self._lower(variable, part) for part in self._star(variable))
        return _Complex(
            *[_sum([_product(1 / n, star), _product(-1 / n, rest)]) for star, n, rest in solved]
        )

    def _nested(self, terms: list[tuple[Monomial, _Complex]]) -> _Complex:
        """Return a polynomial in gauge variables, with the first half of each product taken out.

        What stands in brackets is written twice, for the two parts. So taking out one factor at
        a time would be exponential, and the short variables of low order should come last.
        """
        summands, rests = [], defaultdict(list)
        for factors, coefficient in terms:
            if half := (len(factors) + 1) // 2:
                rests[factors[:half]].append((factors[half:], coefficient))
            else:
                summands.append(coefficient)
        for first, rest in rests.items():
            summands.append(_multiply([self._gauge_product(first), self._nested(rest)]))
        return _add(summands)

    def _collected(self, top: Node, power: int) -> tuple[Node, int]:
        """Multiply a polynomial in stars out, and cancel it against a power of the norm."""
        stars = [*_operators(top)]
        ring = OperatorRing({star: index for index, star in enumerate(stars)})
        terms = ring.to_terms(polynomial(top, ring)).items()
        rows = [(Counter(stars[index] for index in key), value) for key, value in terms]
        common = min([-power, *[powers[self._norm] for powers, _ in rows]])
        divisor = Counter({self._norm: common})
        return operator_tree({(*(key - divisor).elements(),): n for key, n in rows}), power + common

    def _norm_to(self, power: int) -> Node:
        norm = _ONE if power == 0 else self._norm if power == 1 else Power(self._norm, power)
        return _product(self._norm_scale**-power, norm)

    def _multiplied(self, factors: Monomial) -> _Complex:
        others = [self._z(factor) for factor in factors if factor != self._gauge.pivot]
        norm = self._norm_to(len(factors) - len(others))
        return _Complex(*[_product(half, norm) for half in _multiply(others)])

    def _solve(self, variable: Factor) -> Iterator[tuple[Operator, Node]]:
        parts = self._star(variable)
        if generator_operator(parts[0]) in self.functional:
            return
        identity = self._gauge.identity(variable)
        terms = []
        for (member, factors), value in identity.p.items():
            scaled = _product(value, member or _ONE)
            lead = (
                _Complex(_ZERO, scaled) if member and member.parity == "odd" else _Complex(scaled)
            )
            terms.append(_multiply([lead, self._gauge_product(factors)]))
        a, b = self._gauge_product(identity.q)
        top = _multiply([_add(terms), _Complex(a, _product(-_ONE, b))])
        bottom = Power(_sum([Power(half, 2) for half in (a, b) if half != 0]), -1)
        for part, half in zip(parts, top, strict=True):
            star, scale, rest = self._lower(variable, part)
            yield star, _sum([_product(scale, half, bottom), rest])


def _operators(root: Node) -> set[Operator]:
    return {node for node in distinct(root) if isinstance(node, Operator)}


def _multiply(values: list[_Complex]) -> _Complex:
    """Multiply in halves: each product names its factors twice, so a chain would be exponential."""
    if len(values) < 2:
        return values[0] if values else _Complex(_ONE)
    (a, b), (c, d) = _multiply(values[: len(values) // 2]), _multiply(values[len(values) // 2 :])
    real = _sum([_product(a, c), _product(-_ONE, b, d)])
    return _Complex(real, _sum([_product(a, d), _product(b, c)]))


def _add(values: list[_Complex]) -> _Complex:
    return _Complex(_sum(v.real for v in values), _sum(v.imaginary for v in values))


def _sum(terms: Iterable[Node]) -> Node:
    return summed(term for term in terms if type(term) is not Fraction or term)


def _product(*factors: Node) -> Node:
    scale, others = _ONE, []
    for node in factors:
        for factor in node.children if type(node) is Product else (node,):
            if type(factor) is not Fraction:
                others.append(factor)
            elif not factor:
                return _ZERO
            else:
                scale = factor if scale is _ONE else scale * factor
    if not others:
        return scale
    return others[0] if len(others) == 1 and scale == 1 else Product((scale, *others))
