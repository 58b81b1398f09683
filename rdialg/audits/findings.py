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
from rdialg.lists.generation import generation
from rdialg.lists.lacking import Bounds, completion
from rdialg.lists.pool import Combination, Pool, Products
from rdialg.lists.table import Table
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

        self._pool = pool = Pool(PLANE, self.table.values())
        self._index = {name: index for index, name in enumerate(self.table)}
        printed = [self._index[name] for name in tables.members("polynomial")]
        found = generation(pool, printed, bounds)
        self.lacking = [operator.name for operator in found.lacking.values()]
        self._names = dict(enumerate(self.table)) | dict(
            zip(found.lacking, self.lacking, strict=True)
        )
        self.redundant, self.redundant_once_complete = (
            {self._names[index]: self._named(terms) for index, terms in relations.items()}
            for relations in (found.redundancy.relations, found.superseded)
        )
        self.completion = [o.name for o in completion(pool, range(len(self.table)), bounds)]

        self._products = Products(pool, [*printed, *found.lacking])
        ring = OperatorRing({operator: name for name, operator in self.table.items()})
        self.relations = {}
        for name, text in tables.relations.items():
            terms = ring.to_terms(polynomial(tree := parse(text), ring))
            holds = check_sides(PLANE, self.table[name], tree).holds
            self.relations[name] = Printed(terms, None if holds else self._corrected(name, terms))
        self.expansions = {}
        for name, text in tables.expansions.items():
            given, true = (_named(terms_of(expand(side))) for side in (text, self.table[name]))
            self.expansions[name] = Printed(given, None if given == true else true)

    def _corrected(self, name: str, printed: Named) -> Named | None:
        """Return a true relation. The printed products come first, so it changes little."""
        target, pool = self._index[name], self._pool
        rows = [tuple(sorted(map(self._index.__getitem__, k))) for k in printed if name not in k]
        cell = self._products.cell(pool.members[target].pieces)
        rows += sorted(cell.products, key=lambda key: key[-1] >= len(self.table))
        relation = Table(pool, cell.structures, [*rows, (target,)]).relation(len(rows))
        return None if relation is None else self._named(relation)

    def _named(self, terms: Combination) -> Named:
        return {tuple(self._names[index] for index in key): value for key, value in terms.items()}


def _named(terms: Terms) -> Named:
    return {tuple(derivative_name(f) for f in key): value for key, value in terms.items()}
