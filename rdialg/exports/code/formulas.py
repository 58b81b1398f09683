"""Quotients, roots and parameters as steps of exported code.

Such a formula is evaluated as it was written, not multiplied out, since a sum of squares under a
root must not turn negative by rounding. Its pieces are ``part[0]``, ``part[1]`` and so on, which
is a dict in Python and an array in C.
"""

from collections.abc import Mapping
from fractions import Fraction
from itertools import combinations_with_replacement

from rdialg.algebra.coordinates import Terms
from rdialg.exports.code.steps import Step
from rdialg.invariants.formula import tree_of
from rdialg.invariants.invariant import Invariant, is_polynomial, terms_of
from rdialg.notation.evaluation import polynomial_terms
from rdialg.notation.monomials import monomial_terms
from rdialg.notation.radicals import plane_eigenvalue
from rdialg.notation.tree import (
    Absolute,
    Derivative,
    Eigenvalue,
    Node,
    Parameter,
    Power,
    Product,
    Sum,
    parameters_in,
    within_depth,
)
from rdialg.operators.graph import Operator
from rdialg.space import Space
from rdialg.system.progress import progress


class Formulas:
    """What fills some targets: ``polynomials``, and then ``steps``, which call ``functions``."""

    @within_depth()
    def __init__(self, space: Space, targets: Mapping[str, Invariant], absolute: str) -> None:
        self.polynomials: dict[str, Terms] = {}
        self.steps: list[Step] = []
        self.functions: set[str] = set()
        self._space, self._absolute = space, absolute
        self._parts: dict[Node, str] = {}
        parameters: set[str] = set()
        for target, invariant in progress(targets.items(), "expanding"):
            if is_polynomial(invariant):
                self.polynomials[target] = terms_of(invariant)
            else:
                parameters.update(parameters_in(tree_of(invariant)))
                self.steps.append(Step(target, "=", self._part(tree_of(invariant)), []))
        self.parameters = sorted(parameters)
        self.parts = len(self._parts)

    def _part(self, node: Node) -> str:
        """Return the name under which the code holds a node's value."""
        if isinstance(node, Parameter):
            return f"p_{node.name}"
        if isinstance(node, Eigenvalue) and self._space.dimension == 2:
            node = plane_eigenvalue(node)
        if node in self._parts:
            return self._parts[node]
        name = self._parts[node] = f"part[{len(self._parts)}]"
        if isinstance(node, Fraction | Operator | Derivative) or monomial_terms(node) is not None:
            self.polynomials[name] = polynomial_terms(self._space, node)
        elif isinstance(node, Sum | Product):
            first, *others = map(self._part, node.children)
            sign = "+" if isinstance(node, Sum) else "*"
            # Never in place, as in Python a part may be the caller's own array.
            sources = [f"{name if n else first} {sign} {other}" for n, other in enumerate(others)]
            self.steps += [Step(name, "=", source, []) for source in sources or [first]]
        elif isinstance(node, Power | Absolute | Eigenvalue):
            self.steps.append(Step(name, "=", self._call(node), []))
        return name

    def _call(self, node: Power | Absolute | Eigenvalue) -> str:
        if isinstance(node, Absolute):
            return f"{self._absolute}({self._part(node.base)})"
        if isinstance(node, Power):
            function = "rdialg_power"
            given = [self._part(node.base), node.exponent.numerator, node.exponent.denominator]
        else:
            function, pairs = "rdialg_eigenvalue", combinations_with_replacement(range(3), 2)
            entries = [Derivative(node.channel, tuple(map(at.count, range(3)))) for at in pairs]
            given = [*map(self._part, entries), node.index]
        self.functions.add(function)
        return f"{function}({', '.join(map(str, given))})"
