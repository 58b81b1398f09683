"""The gauge variables: one short identity for each derivative gives every invariant rationally.

Let p be the pivot of weight 1, which in a whole jet is the gradient. Turning the jet until p lies
along an axis takes a variable u of weight w ≥ 0 to its *gauge variable* z(u) = u·p̄^w over |p|^w;
for w < 0, z(u) is the conjugate of z(ū). A monomial of weight 0 is then the product of its factors'
z over a power of the *norm* N = z(p) = |p|².

Each u has a monomial m in the functional set, whose other factors are pivots that come before it.
The operators of m's two parts differ from those parts only by terms in lighter variables. So z(u)
can be solved for, by increasing weight.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction

from flint import fmpq

from rdialg.algebra.questions import GaugeIdentity, GaugeTerm, Star, why_no_gauge
from rdialg.algebra.rings import as_fraction
from rdialg.algebra.weights.expansion import weight_parts
from rdialg.algebra.weights.families import carriers
from rdialg.algebra.weights.functional import functional_operators, ties
from rdialg.algebra.weights.generators import generator_operator
from rdialg.algebra.weights.monomials import Factor, Monomial, MonomialPart, conjugate, parts_of
from rdialg.algebra.weights.skew import is_imaginary
from rdialg.errors import InputError
from rdialg.operators.graph import Operator
from rdialg.space import Space

_TIE_DEGREE = 3  # a gauge ties each weight to two lighter ones

# Each term is a member of the functional set, or None for 1, times a monomial.
_MixedTerms = dict[tuple[Operator | None, Monomial], Fraction]


class PlaneGauge:
    """The gauge variables of a space up to an order, as `algebra.questions.Gauge` asks for them."""

    def __init__(self, space: Space, order: int) -> None:
        if not space.has_odd:
            raise InputError(why_no_gauge(space.group, space.dimension))
        if space.covariants:
            raise InputError(
                "the gauge and its identities are for invariants, so leave out --covariants"
            )
        self._space, self._order = space, order
        self._tensors = carriers(space, order)
        weights = tuple(w for w in self._tensors if w)
        self._ties = dict(zip(weights, ties(weights, _TIE_DEGREE), strict=False))
        if 1 not in weights or not all(self._ties[w] for w in weights[1:]):
            raise InputError(
                f"there is no gauge for {space} up to order {order}: that takes a variable of "
                "weight 1, as a gradient has, and each other weight as a sum of two lighter ones. "
                "Some invariants may be only algebraic functions of the functional set"
            )
        self.pivot = self._pivot(1)
        self._conjugate_pivot = self._pivot(-1)

    def functional_set(self) -> set[Operator]:
        """Return the members of the functional set that the identities use."""
        return set(functional_operators(self._space, _TIE_DEGREE, self._order))

    def variables(self) -> Iterator[Factor]:
        """Yield the variables of weight 0 or more, each after those that its identity uses."""
        for w, tensors in self._tensors.items():
            for k, channel in tensors:
                yield k, w, channel

    def terms(self, invariant: Mapping[MonomialPart, fmpq | int]) -> list[GaugeTerm]:
        """Return an invariant in the gauge variables."""
        found = []
        for (monomial, odd), coefficient in sorted(invariant.items()):
            factors, norm_power = self._split(monomial)
            found.append(GaugeTerm(factors, norm_power, odd, as_fraction(coefficient)))
        return found

    def star_operators(self, variable: Factor) -> list[Operator]:
        """Return the operators that join a variable's tensor to copies of the pivot's."""
        return [generator_operator(part) for part in self._star_parts(variable)]

    def stars(self, variable: Factor) -> list[Star]:
        """Return each of those operators as a multiple of a part of z, plus lighter terms."""
        found = []
        for part in self._star_parts(variable):
            monomial, odd = part
            operator = generator_operator(part)
            lighter = weight_parts(self._space, operator)
            scale = Fraction(lighter.pop(part))
            if odd and variable not in monomial:  # the part is that of z's conjugate
                scale = -scale
            found.append(Star(operator, scale, self.terms(lighter)))
        return found

    def identity(self, variable: Factor) -> GaugeIdentity:
        """Return the identity that gives a gauge variable."""
        monomial = self._monomial_in_functional_set(variable)
        terms = self._from_members(monomial)
        if variable == self.pivot:
            return GaugeIdentity(variable, (), terms)
        own_factors, own_power = self._split(monomial)
        split = {m: self._split(m) for (_, m), value in terms.items() if value}
        # Both sides are multiplied by the power of N that clears every denominator.
        least = min([own_power, *[power for _, power in split.values()]])
        p: _MixedTerms = defaultdict(Fraction)
        for (member, term), value in terms.items():
            if value:
                factors, power = split[term]
                p[member, factors + (self.pivot,) * (power - least)] += value
        cofactors = Counter(own_factors) - Counter([variable])
        q = tuple(cofactors.elements()) + (self.pivot,) * (own_power - least)
        return GaugeIdentity(variable, q, p)

    def is_imaginary(self, member: Operator) -> bool:
        """Tell whether a member of the functional set stands times i in an identity."""
        return is_imaginary(member)

    def _pivot(self, weight: int) -> Factor:
        k, channel = self._tensors[abs(weight)][0]
        return k, weight, channel

    def _split(self, monomial: Monomial) -> tuple[Monomial, int]:
        """Return the factors whose z give a monomial, but for p and p̄, and the power of N."""
        pivots = self.pivot, self._conjugate_pivot
        others = tuple(factor for factor in monomial if factor not in pivots)
        # The z of p and of p̄ is N. All the z together hold N once for each unit of positive weight.
        pivot_count = len(monomial) - len(others)
        return others, pivot_count - sum(w for _, w, _ in monomial if w > 0)

    def _star_parts(self, variable: Factor) -> list[MonomialPart]:
        _, weight, _ = variable
        factors = [variable] + [self._conjugate_pivot] * weight
        return parts_of(tuple(sorted(factors)))

    def _monomial_in_functional_set(self, variable: Factor) -> Monomial:
        """Return the variable times earlier pivots, whose parts lead members of that set."""
        _, weight, _ = variable
        partners: tuple[int, ...]
        if weight == 0:
            partners = ()
        elif weight > 1 and variable == self._pivot(weight):
            partners = self._ties[weight][0][1:]
        else:
            partners = (-weight,)
        return tuple(sorted((variable, *map(self._pivot, partners))))

    def _from_members(self, monomial: Monomial) -> _MixedTerms:
        """Return a monomial as its parts' operators, the second times i, less lighter terms."""
        terms: _MixedTerms = defaultdict(Fraction)
        for part in parts_of(monomial):
            upper, odd = part
            operator = generator_operator(part)
            lighter = weight_parts(self._space, operator)
            scale = Fraction(1, lighter.pop(part))
            if odd and upper != monomial:  # the part is that of the conjugate
                scale = -scale
            terms[operator, ()] = scale
            for (other, _), value in lighter.items():  # 2·Re m = m + m̄, and 2i·Im m = m − m̄
                half = scale * value / 2
                terms[None, other] -= half
                terms[None, conjugate(other)] -= -half if odd else half
        return terms


def checked_gauge(space: Space, degree: int, order: int) -> PlaneGauge:
    """Return the gauge, or refuse bounds within which the functional set does not give it."""
    gauge = PlaneGauge(space, order)
    if degree < min(_TIE_DEGREE, space.highest_height(order) + 1):  # a gradient alone needs no tie
        raise InputError(
            "below degree 3 the functional set does not give every invariant, so there are no "
            "gauge identities; give --degree 3 or more"
        )
    return gauge
