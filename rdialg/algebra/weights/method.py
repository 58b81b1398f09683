"""The answers of the method of weights, as `algebra.questions.Method` asks for them.

What writes invariants in the functional set is imported late, as most short runs do not need it.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from flint import fmpq

from rdialg.algebra.questions import (
    AsPolynomials,
    AsQuotients,
    Gauge,
    Given,
    Identity,
    InGauge,
    InOperators,
    OwnValues,
    Reduced,
    Size,
)
from rdialg.algebra.rings import as_fraction
from rdialg.algebra.sizes import checked_order
from rdialg.algebra.weights import linear
from rdialg.algebra.weights.covariants import independent_count, independent_covariants
from rdialg.algebra.weights.families import top_generator_degree
from rdialg.algebra.weights.functional import functional_operators, functional_size
from rdialg.algebra.weights.generators import generator_operator
from rdialg.algebra.weights.monomials import MonomialPart
from rdialg.algebra.weights.polynomial import in_generators
from rdialg.algebra.weights.polynomial_set import polynomial_generators, polynomial_size
from rdialg.algebra.weights.relations import linear_relations
from rdialg.algebra.weights.ring import WeightRing
from rdialg.errors import InputError, TooLargeError
from rdialg.operators.graph import Operator, Structure, set_order
from rdialg.space import Space, level_of
from rdialg.system.progress import progress

# Part of the released jobs' bytes, as it decides which of them are exhaustive by default.
_MAX_AUTO_GRAPHS = 50_000


class WeightMethod:
    """The sets of a space under the plane's rotations, with or without reflections."""

    auto_graphs = _MAX_AUTO_GRAPHS
    shortens_quotients = True

    def __init__(self, space: Space) -> None:
        self.space = space
        self.has_identities = space.is_default

    def top_degree(self, order: int) -> int:
        return top_generator_degree(self.space, order)

    def generator_count(self, degree: int, order: int, patient: bool = False) -> Size:
        return polynomial_size(self.space, degree, order, patient)

    def generators(self, degree: int, order: int) -> list[Operator]:
        found = polynomial_generators(self.space, degree, order)
        return sorted(map(generator_operator, found), key=set_order)

    def functional_count(self, degree: int, order: int, patient: bool = False) -> Size:
        if self.space.covariants:
            return Size(independent_count(self.space, degree, order), True)
        return Size(functional_size(self.space, degree, order), True)

    def functional(self, degree: int, order: int) -> list[Operator]:
        if self.space.covariants:
            return independent_covariants(self.space, degree, order)
        return functional_operators(self.space, degree, order)

    def linear_members(self, structure: Structure) -> list[tuple[Operator, list[Operator]]]:
        return linear.linear_members(self.space, structure)

    def linear_relations(
        self, structure: Structure, members: list[Operator]
    ) -> Iterator[tuple[Operator, list[tuple[int, str]]]]:
        return linear_relations(self.space, structure, members)

    def in_generators(self, invariant: Given) -> Reduced:
        return {
            values: in_operators(in_generators(self.space, parts))
            for values, parts in parts_by_values(self.space, invariant).items()
        }

    def is_zero(self, expression: Given) -> bool:
        return bool(expression.numerator(WeightRing(self.space, expression.tensors)).is_zero())

    def gauge(self, degree: int, order: int) -> Gauge:
        from rdialg.algebra.weights.gauge import checked_gauge

        return checked_gauge(self.space, degree, order)

    def identities(self, degree: int, order: int) -> Iterator[Identity]:
        from rdialg.algebra.weights.identities import dependent_generators, functional_identity

        if not self.has_identities:
            raise InputError(f"the generators of {self.space} have no identities of their own")
        for generator in progress(dependent_generators(degree, order), "identities"):
            q, p = functional_identity(generator)
            yield Identity(generator_operator(generator), in_operators(q), in_operators(p))

    def in_functional_set(self, invariant: Given) -> AsQuotients | AsPolynomials | InGauge:
        """The shortest form that the limits allow: the gauge is the last resort."""
        from rdialg.algebra.weights.gauge import PlaneGauge
        from rdialg.algebra.weights.rational import as_quotient

        by_values = None
        if self.has_identities:  # a quotient is found by the same steps as those
            by_values = parts_by_values(self.space, invariant)
            with suppress(TooLargeError):
                return AsQuotients({key: as_quotient(parts) for key, parts in by_values.items()})
        gauge = PlaneGauge(self.space, self._gauge_order(invariant))
        functional = gauge.functional_set()
        # A polynomial in the functional set needs no gauge. A quotient would have shown it,
        # unless solving for a member of high order passed the limits.
        if not self.has_identities or invariant.leaves <= functional:
            with suppress(TooLargeError):
                reduced = self.in_generators(invariant)
                products = (factors for terms in reduced.values() for factors in terms)
                if all(map(functional.issuperset, products)):
                    return AsPolynomials(reduced)
        if by_values is None:
            by_values = parts_by_values(self.space, invariant)
        return InGauge({key: gauge.terms(parts) for key, parts in by_values.items()}, gauge)

    def _gauge_order(self, invariant: Given) -> int:
        """Return the order up to which an invariant needs the gauge."""
        if self.space.tensors:
            return checked_order(self.space, None)
        order = self.space.min_order
        # One order above the lowest, a jet has every weight, and so a gauge. A gradient has one.
        if order > 1 or self.space.field == "vector":
            order += 1
        highest = max([order, *map(level_of, invariant.tensors)])
        return checked_order(self.space, highest)


def parts_by_values(space: Space, invariant: Given) -> dict[OwnValues, dict[MonomialPart, fmpq]]:
    """Return an invariant's parts, apart for each product of the channels' own values."""
    ring = WeightRing(space, invariant.tensors)
    found: dict[OwnValues, dict[MonomialPart, fmpq]] = defaultdict(dict)
    for (monomial, odd), value in ring.parts(invariant.polynomial(ring)).items():
        values = tuple((c, 0, 0) for k, _, c in monomial if k == 0)  # these sort first
        found[values][monomial[len(values) :], odd] = value
    return found


def in_operators(terms: Mapping[linear.GeneratorProduct, Any]) -> InOperators:
    """Return a polynomial in the generators with each one's operator."""
    return {tuple(map(generator_operator, key)): as_fraction(value) for key, value in terms.items()}
