"""Polynomials in the tensors' components, such as f21, which is how users read an invariant."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from math import prod
from typing import Any

from flint import fmpq_mpoly, fmpz_poly

from rdialg.algebra.contraction import contraction_plan
from rdialg.algebra.rings import Ring
from rdialg.algebra.traceless import completion
from rdialg.kinds import is_pseudo
from rdialg.operators.census import multisets
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Space, Tensor, Variable, tensor_of

Terms = dict[tuple[Variable, ...], Fraction]  # each term's factors, sorted, with repeats


class ExpressionRing(Ring):
    """A ring in which operators and the tensors' components have values."""

    def operator(self, operator: Operator) -> fmpq_mpoly:
        """Return an operator's invariant."""
        raise NotImplementedError

    def component(self, variable: Variable) -> fmpq_mpoly:
        """Return a tensor's component."""
        raise NotImplementedError


class DerivativeRing(ExpressionRing):
    """Polynomials in the free components of some tensors, and in any symbols before them."""

    def __init__(
        self, space: Space, tensors: Iterable[Tensor], symbols: Iterable[Any] = ()
    ) -> None:
        self.space = space
        super().__init__([*symbols, *space.variables(sorted(set(tensors)))])
        generators = dict(zip(self.variables, self.context.gens(), strict=False))
        self._component = completion(generators)

    def operator(self, operator: Operator) -> fmpq_mpoly:
        """Return an operator's invariant."""
        # This is `contract`, with every sum and product held to the ring's limits.
        sums = [self.context.constant(1)]
        for stage in contraction_plan(operator, self.space.dimension):
            earlier, sums = sums, []
            for terms in stage:
                products = [
                    self.multiply(factor * self.component(variable), earlier[at])
                    for factor, at, variable in terms
                ]
                sums.append(self.add(products))
        return sums[0]

    def component(self, variable: Variable) -> fmpq_mpoly:
        """Return a tensor's component. One that is not free follows from the zero trace."""
        return self._component(variable)


def operator_terms(space: Space, operator: Operator) -> Terms:
    """Return an operator's invariant.

    >>> operator_terms(Space(), Operator(((0, 1, 0, 2),)))
    {((0, 0, 2), (0, 2, 0)): Fraction(2, 1), ((0, 1, 1), (0, 1, 1)): Fraction(-2, 1)}
    """
    ring = DerivativeRing(space, point_tensors(operator))
    return ring.to_terms(ring.operator(operator))


def expected_terms(space: Space, operator: Operator) -> int:
    """Return roughly how many terms an operator's expansion has, without making it."""
    powers = Counter(point_tensors(operator)).items()
    monomials = prod(multisets(len(space.components(tensor)), power) for tensor, power in powers)
    if space.keeps_lengths:  # a term has each axis an even, or each an odd, number of times
        return monomials // 2 ** (space.dimension - 1)
    return monomials // sum(operator.structure)  # a term has x as often as y


def is_odd_monomial(factors: Iterable[Variable]) -> bool:
    """Tell whether the reflection of the last axis negates a product of components."""
    sign_changes = 0
    for variable in factors:
        sign_changes += variable[-1]
        if is_pseudo(variable[0]):
            sign_changes += 1
    return sign_changes % 2 == 1


def tensors_in_terms(terms: Terms) -> set[Tensor]:
    """Return the tensors whose components a polynomial holds."""
    variables = {variable for factors in terms for variable in factors}
    return set(map(tensor_of, variables))


def binomial_product(plus: int, minus: int) -> list[int]:
    """Return the coefficients of (1 + t)^plus · (1 − t)^minus."""
    product = fmpz_poly([1, 1]) ** plus * fmpz_poly([1, -1]) ** minus
    return [int(coefficient) for coefficient in product.coeffs()]
