"""The operators that an audit names, and their invariants.

A name is an ``RI`` name or any spelling of an operator. Findings are about invariants, so two names
are compared by `Tables.key` and never as text.
"""

from math import gcd

from ..budget import Budget
from ..claim import jet
from ..faults import require
from ..graphs import Graph, read_graph
from ..plane.expansion import components, expand
from ..polynomials import Polynomial

Key = frozenset[tuple[int, int]]


class Tables:
    """The bounds of an audit, its printed operators, and the budget of all its work."""

    def __init__(self, degree: int, order: int) -> None:
        self.degree, self.space, self.budget = degree, jet(order), Budget()
        self.scope = f"the invariants of degree at most {degree} and order at most {order}"
        self.printed: dict[str, Graph] = {}
        self._graphs: dict[str, Graph] = {}
        self._invariants: dict[tuple[str, bool], Polynomial] = {}
        self._keys: dict[str, Key] = {}

    def graph(self, name: str) -> Graph:
        """Return the graph with a name. It must be within the bounds."""
        if name in self.printed:
            return self.printed[name]
        if name not in self._graphs:
            graph = read_graph(name)
            require(len(graph.orders) <= self.degree, "the operator's degree is above the header's")
            self.space.check_graph(graph)
            self.budget.allow(1)
            self._graphs[name] = graph
        return self._graphs[name]

    def invariant(self, name: str, cartesian: bool = False) -> Polynomial:
        """Return the invariant with a name, in the u(k, w) or else in the f_pq."""
        if (name, cartesian) not in self._invariants:
            parts = components(self.graph(name))
            self._invariants[name, cartesian] = expand(self.space, parts, cartesian, self.budget)
        return self._invariants[name, cartesian]

    def key(self, name: str) -> Key:
        """Return a value that two names share just if their invariants are proportional."""
        if name not in self._keys:
            terms = self.invariant(name)
            scale = gcd(*terms.values())
            if terms and terms[max(terms)] < 0:
                scale = -scale
            self._keys[name] = frozenset((term, value // scale) for term, value in terms.items())
        return self._keys[name]
