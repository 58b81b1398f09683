"""What printed tables get wrong, and what is true instead.

What they lack and what is redundant is found as for any list. A factor is named by its RI name if
the tables have it, and otherwise by its operator.
"""

from fractions import Fraction
from typing import NamedTuple

from rdialg.algebra.coordinates import Terms
from rdialg.algebra.method import method_for
from rdialg.checks.identities import check_sides
from rdialg.invariants.invariant import expand, signed_operator, terms_of
from rdialg.lists.bounds import Bounds
from rdialg.lists.coefficients import CoefficientMatrix
from rdialg.lists.generation import generation
from rdialg.lists.lacking import completion
from rdialg.lists.polynomials import Combination, Polynomials
from rdialg.lists.products import ProductFinder
from rdialg.notation.evaluation import OperatorRing, polynomial
from rdialg.notation.parser import parse
from rdialg.notation.printing import derivative_name
from rdialg.paper import Tables
from rdialg.space import PLANE

Named = dict[tuple[str, ...], Fraction]  # a polynomial in named factors


class Printed(NamedTuple):
    """A printed formula, with the true one if it is false."""

    terms: Named
    correction: Named | None


class Findings:
    """Everything that computation says about some tables, within their bounds."""

    def __init__(self, tables: Tables) -> None:
        self.table = {name: signed_operator(text)[1] for name, text in tables.operators.items()}
        self.degree = max(operator.degree for operator in self.table.values())
        self.order = max(operator.order for operator in self.table.values())
        bounds = Bounds(self.degree, self.order)
        functional = method_for(PLANE).functional(*bounds)
        self.our_functional = [operator.name for operator in functional]
        self.operators = self.table | {operator.name: operator for operator in functional}

        self._polynomials = Polynomials(PLANE, self.table.values())
        self._index = {name: index for index, name in enumerate(self.table)}
        generators = [self._index[name] for name in tables.members("polynomial")]
        found = generation(self._polynomials, generators, bounds)
        lacking = {index: operator.name for index, operator in found.lacking.items()}
        self._names = dict(enumerate(self.table)) | lacking
        self.lacking = list(lacking.values())
        self.redundant = self._by_name(found.redundancy.relations)
        self.redundant_once_complete = self._by_name(found.superseded)
        missing = completion(self._polynomials, range(len(self.table)), bounds)
        self.completion = [operator.name for operator in missing]

        self._finder = ProductFinder(self._polynomials, [*generators, *found.lacking])
        self._ring = OperatorRing({operator: name for name, operator in self.table.items()})
        self.relations = {
            name: self._relation(name, text) for name, text in tables.relations.items()
        }
        self.expansions = {
            name: self._expansion(name, text) for name, text in tables.expansions.items()
        }

    def _relation(self, name: str, text: str) -> Printed:
        tree = parse(text)
        terms = self._ring.to_terms(polynomial(tree, self._ring))
        if check_sides(PLANE, self.table[name], tree).holds:
            return Printed(terms, None)
        return Printed(terms, self._corrected(name, terms))

    def _expansion(self, name: str, text: str) -> Printed:
        printed = _in_derivatives(terms_of(expand(text)))
        true = _in_derivatives(terms_of(expand(self.table[name])))
        return Printed(printed, None if printed == true else true)

    def _corrected(self, name: str, printed: Named) -> Named | None:
        """Return a true relation. The printed products come first, so it changes little."""
        target = self._index[name]
        usable = [names for names in printed if name not in names]
        rows = [tuple(sorted(self._index[factor] for factor in names)) for names in usable]
        linked = self._finder.linked_to(self._polynomials[target].pieces)
        # The products that need a lacking generator go last.
        rows += sorted(linked.products, key=lambda factors: factors[-1] >= len(self.table))
        matrix = CoefficientMatrix(self._polynomials, linked.structures, [*rows, (target,)])
        relation = matrix.relation(len(rows))
        return None if relation is None else self._named(relation)

    def _by_name(self, relations: dict[int, Combination]) -> dict[str, Named]:
        return {self._names[index]: self._named(terms) for index, terms in relations.items()}

    def _named(self, terms: Combination) -> Named:
        name_of = self._names.__getitem__
        return {tuple(map(name_of, factors)): value for factors, value in terms.items()}


def _in_derivatives(terms: Terms) -> Named:
    return {tuple(map(derivative_name, monomial)): value for monomial, value in terms.items()}
