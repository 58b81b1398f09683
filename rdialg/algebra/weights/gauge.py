"""The gauge variables: one short identity for each derivative gives every invariant rationally.

Let p be the pivot of weight 1, which in a whole jet is the gradient. Turning the jet until p lies
along an axis takes a variable u of weight w ≥ 0 to its *gauge variable* z(u) = u·p̄^w over |p|^w;
for w < 0, z(u) is the conjugate of z(ū). A monomial of weight 0 is then the product of its factors'
z over a power of N = z(p) = |p|².

Each u has a monomial m in the functional set, whose other factors are pivots that come before it.
The operators of m's two parts differ from those parts only by terms in lighter variables. So z(u)
can be solved for, by increasing weight.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from rdialg.algebra.method import uses_weights
from rdialg.algebra.weights.expansion import weight_parts
from rdialg.algebra.weights.families import carriers
from rdialg.algebra.weights.functional import ties
from rdialg.algebra.weights.generators import generator_operator
from rdialg.algebra.weights.monomials import Factor, Monomial, conjugate, parts_of
from rdialg.errors import InputError
from rdialg.operators.graph import Operator
from rdialg.space import Space


class Identity(NamedTuple):
    """``z(variable) * z(q)... = Σ value * member * z(factors)...``, an odd member times i."""

    variable: Factor
    q: Monomial
    p: dict[tuple[Operator | None, Monomial], Fraction]


class Gauge:
    """The gauge variables of a space up to an order."""

    def __init__(self, space: Space, order: int) -> None:
        self.space, self.order = space, order
        if not uses_weights(space) or not space.has_odd:
            raise InputError(
                f"under {space.group}({space.dimension}) rdialg does not write invariants as "
                "rational functions of the functional set; it does under SO(2)"
            )
        self._tensors = carriers(space, order)
        weights = tuple(w for w in self._tensors if w)
        self._ties = dict(zip(weights, ties(weights, 3), strict=False))
        if weights[0] != 1 or not all(self._ties[w] for w in weights[1:]):
            raise InputError(
                f"there is no gauge for {space} up to order {order}: that takes a variable of "
                "weight 1, as a gradient has, and each other weight as a sum of two lighter ones. "
                "Some invariants may be only algebraic functions of the functional set"
            )
        self.pivot = self._pivot(1)

    def _pivot(self, weight: int) -> Factor:
        k, c = self._tensors[abs(weight)][0]
        return k, weight, c

    def variables(self) -> Iterator[Factor]:
        """Yield the variables of weight 0 or more, each after those that its identity uses."""
        return ((k, w, c) for w, tensors in self._tensors.items() for k, c in tensors)

    def split(self, monomial: Monomial) -> tuple[Monomial, int]:
        """Return the factors whose z give a monomial, but for p and p̄, and the power of N."""
        k, _, c = self.pivot
        others = tuple(factor for factor in monomial if factor not in (self.pivot, (k, -1, c)))
        return others, len(monomial) - len(others) - sum(max(w, 0) for _, w, _ in monomial)

    def identity(self, variable: Factor) -> Identity:
        """Return the identity that gives a gauge variable."""
        w = variable[1]
        is_tied = w > 1 and variable == self._pivot(w)
        others = self._ties[w][0][1:] if is_tied else (-w,) * (w > 0)
        monomial = tuple(sorted((variable, *map(self._pivot, others))))
        terms: dict[tuple[Operator | None, Monomial], Fraction] = defaultdict(Fraction)
        for part in parts_of(monomial):
            operator, odd = generator_operator(part), part[1]
            lower = weight_parts(self.space, operator)
            scale = Fraction(-1 if odd and part[0] != monomial else 1, lower.pop(part))
            terms[operator, ()] = scale
            for (other, _), value in lower.items():  # 2·Re m = m + m̄, and 2i·Im m = m − m̄
                terms[None, other] -= scale * value / 2
                terms[None, conjugate(other)] -= scale * value / 2 * (-1) ** odd
        if variable == self.pivot:
            return Identity(variable, (), terms)
        own, own_power = self.split(monomial)
        rows = [(member, *self.split(m), value) for (member, m), value in terms.items() if value]
        least = min([own_power, *[power for _, _, power, _ in rows]])
        p: dict[tuple[Operator | None, Monomial], Fraction] = defaultdict(Fraction)
        for member, factors, power, coefficient in rows:
            p[member, factors + (self.pivot,) * (power - least)] += coefficient
        q = tuple((Counter(own) - Counter([variable])).elements())
        return Identity(variable, q + (self.pivot,) * (own_power - least), p)


def check_gauge(space: Space, degree: int, order: int) -> None:
    """Refuse bounds within which the functional set does not give the gauge variables."""
    Gauge(space, order)
    if degree < min(3, order + 1):
        raise InputError(
            "below degree 3 the functional set does not give every invariant, so there are no "
            "gauge identities; give --degree 3 or more"
        )
