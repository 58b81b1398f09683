"""A polynomial as a few sums of products, by Horner's scheme.

The first factor is taken out of each monomial, and what it multiplies, its cofactor, is treated in
the same way. With the factors of lowest order first, which are few, the same cofactors recur up to
a multiple, within a polynomial and across a set. Each is assembled once.
"""

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

from rdialg.program.assembly import Assembler, Term
from rdialg.program.steps import ONE, Value

Exact = Fraction | int
Monomial = tuple[Any, ...]  # its factors, with repeats, which may be anything that sorts
# Takes a cofactor's coefficients, and returns a common factor and what is left of each.
Split = Callable[[Sequence[Exact]], tuple[Exact, Sequence[Exact]]]


class Horner:
    """Assembles polynomials that share their cofactors.

    With ``shares_pairs``, a product of two factors is a step too. That saves work where each
    multiplication is a pass over an array, but not in the kernel, whose terms cost the same anyway.
    """

    def __init__(
        self, code: Assembler, value_of: Callable[[Any], Value], split: Split, shares_pairs: bool
    ) -> None:
        self._code = code
        self._value_of = value_of
        self._split = split
        self._shares_pairs = shares_pairs
        self._cofactors: dict[tuple[tuple[Monomial, Exact], ...], Value] = {}

    def terms(self, polynomial: Mapping[Monomial, Exact]) -> list[Term]:
        """Return the last sum of a polynomial, having assembled the steps before it."""
        if all(len(monomial) <= 2 for monomial in polynomial):
            return [self._short_term(c, monomial) for monomial, c in polynomial.items()]
        cofactors: dict[Monomial, dict[Monomial, Exact]] = {}
        for monomial, coefficient in sorted(polynomial.items()):
            cofactors.setdefault(monomial[:1], {})[monomial[1:]] = coefficient
        terms: list[Term] = []
        for first, cofactor in cofactors.items():
            factor = self._first_factor(first)
            multiple, coefficients = self._split([*cofactor.values()])
            rest = tuple(zip(cofactor, coefficients, strict=True))
            value = self._cofactors.get(rest)
            if value is None:
                value = self._cofactors[rest] = self._code.sum(self.terms(dict(rest)))
            terms.append((multiple, factor, value))
        return terms

    def _short_term(self, coefficient: Exact, monomial: Monomial) -> Term:
        first = self._first_factor(monomial)
        second = self._first_factor(monomial[1:])
        if self._shares_pairs:
            return coefficient, self._code.product(first, second), ONE
        return coefficient, first, second

    def _first_factor(self, monomial: Monomial) -> Value:
        return self._value_of(monomial[0]) if monomial else ONE
