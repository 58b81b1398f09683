"""Write an invariant as a rational function of the functional set.

Monomials are solved for one at a time, by the same steps as the identities. The only divisors
are the |u_w|², so a value keeps their numerators as separate factors and never needs a gcd.
"""

from collections.abc import Iterable, Mapping
from math import gcd, lcm
from typing import NamedTuple

from flint import fmpq, fmpq_mpoly

from rdialg.algebra.questions import Factored
from rdialg.algebra.rings import Ring
from rdialg.algebra.weights.expansion import weight_parts
from rdialg.algebra.weights.functional import functional_generators
from rdialg.algebra.weights.generators import generator_operator
from rdialg.algebra.weights.identities import pure, simpler_factors
from rdialg.algebra.weights.monomials import (
    Monomial,
    MonomialPart,
    conjugate,
    minimal_factors,
    parts_of,
)
from rdialg.errors import TooLargeError
from rdialg.space import PLANE

# |u_7|² passes the limits on multiplying out, and solving for any weight above 8 divides by it.
_HEAVIEST = 8


class _Value(NamedTuple):
    """(real + i·imaginary) times powers of the numerators of the |u_w|², by w."""

    real: fmpq_mpoly
    imaginary: fmpq_mpoly
    powers: Mapping[int, int]


def as_quotient(invariant: Mapping[MonomialPart, fmpq]) -> Factored:
    """Return an invariant of the default space as one quotient in the functional set."""
    factors = [factor for monomial, _ in invariant for factor in monomial]
    if max([abs(w) for _, w, _ in factors], default=0) > _HEAVIEST:
        raise TooLargeError(f"one quotient is too long past the weight {_HEAVIEST}")
    solver = _Solver(max([k for k, _, _ in factors], default=1))
    total = solver.reduced(solver.combine(invariant.items()))
    norms = [(solver.norms[w], n) for w, n in sorted(total.powers.items()) if n]
    polynomials = [(solver.ring.to_rows(p), n) for p, n in [(total.real, 1), *norms]]
    return Factored([*map(generator_operator, solver.functional)], polynomials)


class _Solver:
    """Gives each monomial its value in the functional set, and remembers it."""

    def __init__(self, order: int) -> None:
        self.functional = functional_generators(PLANE, 3, order)
        self.ring = Ring(self.functional)
        self.zero = self.ring.context.constant(0)
        self.one = self.ring.context.constant(1)
        self.norms: dict[int, fmpq_mpoly] = {}  # the numerator of each |u_w|², by w
        self._values: dict[Monomial, _Value] = {(): _Value(self.one, self.zero, {})}

    def value(self, monomial: Monomial) -> _Value:
        """Return the value of a monomial of weight 0."""
        if monomial < conjugate(monomial):
            mirrored = self.value(conjugate(monomial))
            return mirrored._replace(imaginary=-mirrored.imaginary)
        if monomial not in self._values:
            value = self._solve(monomial)
            weight = monomial[-1][1]
            if weight and monomial == pure(weight, -weight):
                value = self._as_new_norm(weight, value)
            self._values[monomial] = value
        return self._values[monomial]

    def _as_new_norm(self, weight: int, value: _Value) -> _Value:
        """Keep the numerator of |u_w|² as a factor of its own, and return the value in that."""
        value = self.reduced(value)
        coefficients = value.real.coeffs()
        numerators = [int(coefficient.p) for coefficient in coefficients]
        denominators = [int(coefficient.q) for coefficient in coefficients]
        content = fmpq(gcd(*numerators), lcm(*denominators))
        self.norms[weight] = value.real / content
        return _Value(self.one * content, self.zero, {**value.powers, weight: 1})

    def _solve(self, monomial: Monomial) -> _Value:
        if (monomial, False) in self.functional:
            return self._sum(self._solve_part(part) for part in parts_of(monomial))
        norms: list[int] = []
        factors = minimal_factors(monomial)
        if len(factors) == 1:
            norms, factors = simpler_factors(monomial)
        values = [self.value(factor) for factor in factors]
        for w in norms:  # each is a number times powers, so it is easy to divide by
            constant, _, powers = self.value(pure(w, -w))
            values.append(_Value(self.one / constant, self.zero, {v: -powers[v] for v in powers}))
        result = values.pop()
        for value in values:
            result = self._product(result, value)
        return result

    def _solve_part(self, generator: MonomialPart) -> _Value:
        """Return Re m or i·Im m from the member's operator, less its lower terms."""
        lower = weight_parts(PLANE, generator_operator(generator))
        scale = fmpq(1, lower.pop(generator))
        member = _Value(self.ring.from_terms({(generator,): scale}), self.zero, {})
        rest = self.combine((part, -scale * value) for part, value in lower.items())
        total = self._sum([member, rest])
        _, odd = generator
        return _Value(self.zero, total.real, total.powers) if odd else total

    def combine(self, terms: Iterable[tuple[MonomialPart, fmpq]]) -> _Value:
        """Return a combination of real and imaginary parts."""
        summands = []
        for (monomial, odd), scale in terms:
            value = self.value(monomial)
            part = value.imaginary if odd else value.real
            summands.append(_Value(scale * part, self.zero, value.powers))
        return self._sum(summands)

    def _sum(self, values: Iterable[_Value]) -> _Value:
        """Return a sum, in which only the least power of each norm stays apart."""
        summands = list(values)
        least = {w: min((v.powers.get(w, 0) for v in summands), default=0) for w in self.norms}
        for index, summand in enumerate(summands):
            for w, power in least.items():
                extra = summand.powers.get(w, 0) - power
                if extra:
                    factor = _Value(self.ring.power(self.norms[w], extra), self.zero, {})
                    summands[index] = self._product(summands[index], factor)
        real = self.ring.add(summand.real for summand in summands)
        return _Value(real, self.ring.add(summand.imaginary for summand in summands), least)

    def _product(self, a: _Value, b: _Value) -> _Value:
        times = self.ring.multiply
        return _Value(
            times(a.real, b.real) - times(a.imaginary, b.imaginary),
            times(a.real, b.imaginary) + times(a.imaginary, b.real),
            {w: a.powers.get(w, 0) + b.powers.get(w, 0) for w in {*a.powers, *b.powers}},
        )

    def reduced(self, value: _Value) -> _Value:
        """Return a real value with every norm that divides it moved into the powers."""
        if value.real.is_zero():
            return value._replace(powers={})
        real, powers = value.real, dict(value.powers)
        for w, norm in self.norms.items():
            while powers.get(w, 0):
                quotient = self.ring.divide(real, norm)
                if quotient is None:
                    break
                real = quotient
                powers[w] += 1
        return _Value(real, self.zero, powers)
