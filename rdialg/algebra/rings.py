"""Polynomial arithmetic by FLINT, within limits of size."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from flint.utils.flint_exceptions import DomainError

from rdialg.errors import TooLargeError
from rdialg.limits import (
    MAX_DEGREE,
    MAX_DIGITS,
    MAX_PRODUCTS_AT_ONCE,
    MAX_PRODUCTS_IN_ALL,
    MAX_TERMS,
)
from rdialg.system.signals import long_call

Row = tuple[tuple[int, ...], Fraction]  # the power of each variable, and the coefficient

MANY_PRODUCTS = 1_000_000  # of terms; fewer are over before Ctrl-C is missed
_BITS_PER_DIGIT = 3.32  # just below log₂ 10
_MAX_BITS = int(MAX_DIGITS * _BITS_PER_DIGIT)
_VARIABLES_PER_PRODUCT = 64  # each so many variables make a product of terms count once more


class Ring:
    """Polynomials over ℚ in some variables, which refuses work that would not finish soon."""

    def __init__(self, variables: Sequence[Any]) -> None:
        self.variables = list(variables)
        # A spare last variable stands for i where that is needed, and keeps the ring non-empty.
        self.context = fmpq_mpoly_ctx.get(("x", len(self.variables) + 1), "lex")
        self._index = {variable: index for index, variable in enumerate(self.variables)}
        self._products = 0

    def from_terms(self, terms: Mapping[Any, Any]) -> fmpq_mpoly:
        """Return the polynomial with these monomials (tuples of variables) and coefficients."""
        entries = {}
        for monomial, value in terms.items():
            powers = [0] * (len(self.variables) + 1)
            for variable in monomial:
                powers[self._index[variable]] += 1
            entries[tuple(powers)] = as_fmpq(value)
        return self.context.from_dict(entries)

    def to_terms(self, polynomial: fmpq_mpoly) -> dict[Any, Fraction]:
        """Undo `from_terms`."""
        terms = {}
        for powers, value in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
            _check_number(value)
            factors = []
            for variable, power in zip(self.variables, powers, strict=False):
                if power:
                    factors += [variable] * int(power)
            terms[tuple(sorted(factors))] = as_fraction(value)
        return terms

    def to_rows(self, polynomial: fmpq_mpoly) -> list[Row]:
        """Return a polynomial's terms in the form that suits high powers of few variables."""
        rows = []
        for powers, value in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
            _check_number(value)
            rows.append((tuple(map(int, powers)), as_fraction(value)))
        return rows

    def add(self, summands: Iterable[fmpq_mpoly]) -> fmpq_mpoly:
        """Return a sum, added in pairs so that a long one is not quadratic."""
        level = list(summands) or [self.context.constant(0)]
        while len(level) > 1:
            pairs = zip(level[::2], level[1::2], strict=False)
            unpaired = level[-1:] if len(level) % 2 else []
            level = [self._checked(a + b) for a, b in pairs] + unpaired
        return level[0]

    def multiply(self, first: fmpq_mpoly, second: fmpq_mpoly) -> fmpq_mpoly:
        """Return a product."""
        _check_degree(first.total_degree() + second.total_degree())
        products = len(first) * len(second) * (1 + len(self.variables) // _VARIABLES_PER_PRODUCT)
        self._products += products
        if products > MAX_PRODUCTS_AT_ONCE or self._products > MAX_PRODUCTS_IN_ALL:
            raise TooLargeError(
                f"multiplying out passes the limit of {MAX_PRODUCTS_AT_ONCE:,} products of terms "
                f"at once, or {MAX_PRODUCTS_IN_ALL:,} in all"
            )
        if products <= MANY_PRODUCTS:  # most are tiny, and a context would double their time
            return self._checked(first * second)
        with long_call():
            return self._checked(first * second)

    def power(self, base: fmpq_mpoly, exponent: int) -> fmpq_mpoly:
        """Return a power."""
        _check_degree(base.total_degree() * exponent)
        if exponent > 1:
            # A number of b bits may have powers of far fewer than b·exponent bits, as 2 has. So
            # only twice the limit is refused unseen.
            bits = max((value.height_bits() for value in base.coeffs()), default=0)
            if bits * exponent > 2 * _MAX_BITS:
                raise _too_many_digits()
        if base.is_constant():
            return self._checked(base**exponent)
        result = self.context.constant(1)
        for _ in range(exponent):
            result = self.multiply(result, base)
        return result

    def divide(self, numerator: fmpq_mpoly, denominator: fmpq_mpoly) -> fmpq_mpoly | None:
        """Return an exact quotient, or None if there is a remainder."""
        try:
            return self._checked(numerator / denominator)
        except DomainError:
            return None

    def _checked(self, polynomial: fmpq_mpoly) -> fmpq_mpoly:
        if len(polynomial) > MAX_TERMS:
            raise TooLargeError(f"the polynomial has more than the limit of {MAX_TERMS:,} terms")
        if len(polynomial):  # one coefficient is enough to notice growth; `to_terms` checks all
            _check_number(polynomial.leading_coefficient())
        return polynomial


def as_fmpq(value: Fraction | fmpq | int) -> fmpq:
    """Return a fraction as FLINT's."""
    return fmpq(value.numerator, value.denominator)


def as_fraction(value: fmpq | int) -> Fraction:
    """Return FLINT's rational as Python's."""
    return Fraction(int(value.numerator), int(value.denominator))


def _check_degree(degree: int) -> None:
    if degree > MAX_DEGREE:
        raise TooLargeError(f"the degree is above the limit of {MAX_DEGREE}")


def _check_number(value: fmpq) -> None:
    if value.height_bits() > _MAX_BITS:
        raise _too_many_digits()


def _too_many_digits() -> TooLargeError:
    return TooLargeError(f"a number is above the limit of {MAX_DIGITS:,} digits")
