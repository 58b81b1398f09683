"""Polynomials in the weight variables, and the way to and from the derivatives.

These make an invariant many times shorter, at the price of carrying i = √−1 as a variable that is
reduced as it goes.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache
from itertools import groupby
from typing import Any

from flint import fmpq, fmpq_mpoly

from rdialg.algebra.coordinates import DerivativeRing, ExpressionRing, Terms, binomial_product
from rdialg.algebra.rings import Ring, as_fmpq
from rdialg.algebra.weights.expansion import weight_parts
from rdialg.algebra.weights.monomials import Factor, Monomial, MonomialPart, conjugate, weights_of
from rdialg.algebra.weights.skew import is_imaginary
from rdialg.kinds import is_skew
from rdialg.operators.graph import Operator
from rdialg.space import Space, Tensor, Variable


class _Complex(Ring):
    """A ring whose spare variable is i."""

    @property
    def i(self) -> fmpq_mpoly:
        return self.context.gen(len(self.variables))

    def multiply(self, first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
        """Return a product, with i² = −1."""
        result = super().multiply(first, second)
        power_of_i = result.degrees()[-1]
        return result % (self.i**2 + 1) if power_of_i > 1 else result

    def divide(self, numerator: fmpq_mpoly, denominator: fmpq_mpoly) -> fmpq_mpoly | None:
        """Return an exact quotient, or None if there is a remainder."""
        imaginary, real = divmod(denominator, self.i)
        if imaginary.is_zero():
            return super().divide(numerator, real)
        mirrored = real - self.i * imaginary  # which makes the denominator real
        return super().divide(
            self.multiply(numerator, mirrored), self.multiply(denominator, mirrored)
        )

    def substitute(
        self, terms: Mapping[Any, Fraction], form: Callable[[Any], fmpq_mpoly]
    ) -> fmpq_mpoly:
        """Return a polynomial with a form of this ring for each variable, by Horner's rule."""
        summands = []
        for first, same in groupby(sorted(terms), key=lambda factors: factors[:1]):
            rest = {factors[1:]: terms[factors] for factors in same}
            if first:
                summands.append(self.multiply(form(first[0]), self.substitute(rest, form)))
            else:
                summands.append(self.from_terms(rest))
        return self.add(summands)

    def phase(self, power: int) -> fmpq_mpoly:
        """Return a power of i."""
        sign = -1 if power % 4 >= 2 else 1
        return sign * self.i ** (power % 2)


class _ComplexDerivatives(_Complex, DerivativeRing):
    """Polynomials in the derivatives and i."""


class WeightRing(_Complex, ExpressionRing):
    """Polynomials in the variables √2^k·u(k, w) of some tensors. The scale avoids square roots."""

    def __init__(self, space: Space, tensors: Iterable[Tensor]) -> None:
        self.space, self.tensors = space, sorted(set(tensors))
        super().__init__(
            [(t.order, w, t.channel) for t in self.tensors for w in weights_of(space, t)]
        )

    def operator(self, operator: Operator) -> fmpq_mpoly:
        """Return an operator's invariant."""
        # Re m = (m + m̄)/2 and Im m = i·(m̄ − m)/2. Each variable here has √2 for each derivative.
        scale = 2 * 2 ** (sum(operator.structure) // 2)
        terms: dict[Monomial, fmpq] = defaultdict(fmpq)
        for (monomial, odd), value in weight_parts(self.space, operator).items():
            terms[monomial] += fmpq(-value if odd else value, scale)
            terms[conjugate(monomial)] += fmpq(value, scale)
        polynomial = self.from_terms(terms)
        return polynomial * self.i if is_imaginary(operator) else polynomial

    def component(self, variable: Variable) -> fmpq_mpoly:
        """Return a derivative, by ∂x = (D + D̄)/2 and ∂y = −i(D − D̄)/2."""
        c, p, q = variable
        if is_skew(c):  # its one variable is 2·W_xy
            return self.from_terms({((2, 0, c),): fmpq(1, 2)})
        k = p + q
        present = weights_of(self.space, Tensor(k, c))
        mixture = zip(range(k, -k - 1, -2), binomial_product(p, q), strict=True)
        terms = {((k, w, c),): value for w, value in mixture if w in present}
        return self.from_terms(terms) * self.phase(-q) / 2**k

    def from_derivatives(self, terms: Terms) -> fmpq_mpoly:
        """Return a polynomial that is given in the derivatives."""
        return self.substitute(terms, cache(self.component))

    def to_derivatives(self, polynomial: fmpq_mpoly) -> Terms:
        """Undo `from_derivatives`."""
        target = _ComplexDerivatives(self.space, self.tensors)

        @cache
        def form(factor: Factor) -> fmpq_mpoly:  # D = ∂x + i∂y and D̄ = ∂x − i∂y
            k, w, c = factor
            if is_skew(c):
                return 2 * target.component((c, 1, 1))
            mixture = enumerate(binomial_product((k + w) // 2, (k - w) // 2))
            return target.add(
                value * target.component((c, k - q, q)) * target.phase(q) for q, value in mixture
            )

        imaginary, real = divmod(polynomial, self.i)
        imaginary = target.substitute(self.to_terms(imaginary), form)
        real = target.substitute(self.to_terms(real), form)
        return target.to_terms(real + target.multiply(target.i, imaginary))

    def parts(self, invariant: fmpq_mpoly) -> dict[MonomialPart, fmpq]:
        """Return a real invariant's coefficients on the parts of the monomials in the u(k, w)."""
        parts = {}
        imaginary, real = divmod(invariant, self.i)
        for odd, half in ((True, imaginary), (False, real)):
            for monomial, value in self.to_terms(half).items():
                mirrored = conjugate(monomial)
                if monomial < mirrored:
                    continue
                scale = 2 ** (sum(k for k, _, _ in monomial) // 2)
                if monomial > mirrored:  # it stands for its conjugate too
                    scale *= 2
                parts[monomial, odd] = as_fmpq(value * (-scale if odd else scale))
        return parts
