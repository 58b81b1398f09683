"""A formula's gradient at a point: exact, or in balls that hold the true numbers if it has roots.

An operator's comes from running its contraction backwards, so nothing is multiplied out.
"""

from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction
from itertools import accumulate
from math import lcm, prod
from operator import mul
from typing import Any

from flint import fmpq

from rdialg.algebra.contraction import contraction_plan
from rdialg.algebra.coordinates import Terms, rest_of_trace
from rdialg.algebra.rings import as_fmpq
from rdialg.notation.tree import (
    Absolute,
    Derivative,
    Eigenvalue,
    Node,
    Power,
    Product,
    Sum,
    is_root,
)
from rdialg.notation.values import value_at
from rdialg.operators.graph import Operator
from rdialg.space import Space, Variable

# A value for each free component. With roots, it may be FLINT's rational.
Point = Mapping[Variable, int]
Gradient = dict[Variable, Any]
_Dual = tuple[Any, Gradient]  # a value and its gradient


def polynomial_gradient(terms: Terms, point: Point) -> dict[Variable, int]:
    """Return the gradient times the coefficients' common denominator. No value may be zero."""
    scale = lcm(*{value.denominator for value in terms.values()})
    # By Euler's identity, a variable times its derivative adds up the terms that hold it.
    sums: dict[Variable, int] = defaultdict(int)
    for monomial, value in terms.items():
        whole = (
            value.numerator * (scale // value.denominator) * prod(map(point.__getitem__, monomial))
        )
        for factor in monomial:
            sums[factor] += whole
    return {variable: total // point[variable] for variable, total in sums.items()}


def tree_gradient(space: Space, root: Node, point: Point) -> Gradient:
    """Return a tree's gradient, or raise ZeroDivisionError where it has none."""
    leaves: dict[Node, _Dual] = {}
    components: dict[Variable, _Dual] = {v: (n, {v: 1}) for v, n in point.items()}

    def component(variable: Variable) -> _Dual:
        if variable not in components:
            others = [*map(component, rest_of_trace(variable))]
            components[variable] = -sum(v for v, _ in others), _mixed([(-1, g) for _, g in others])
        return components[variable]

    def dual(node: Node) -> _Dual:
        if isinstance(node, Fraction):
            return as_fmpq(node), {}
        if isinstance(node, Derivative):
            return component(node.variable)
        if isinstance(node, Sum | Product):
            values, gradients = zip(*map(dual, node.children), strict=True)
            if isinstance(node, Sum):
                return sum(values), _mixed([(1, gradient) for gradient in gradients])
            before, after = ([*accumulate(run, mul, initial=1)] for run in (values, values[::-1]))
            return before[-1], _mixed(
                [*zip(map(mul, before, after[-2::-1]), gradients, strict=False)]
            )
        if isinstance(node, Power) and not is_root(node):
            (value, gradient), n = dual(node.base), int(node.exponent)
            value = fmpq(value) if isinstance(value, int) else value
            return value**n, _mixed([(n * value ** (n - 1), gradient)] if n else [])
        if node not in leaves:
            leaves[node] = operator(node) if isinstance(node, Operator) else rooted(node)
        return leaves[node]

    def operator(node: Operator) -> _Dual:
        plan, stages = contraction_plan(node, space.dimension), [[1]]
        for stage in plan:
            earlier = stages[-1]
            stages.append([sum(c * component(v)[0] * earlier[i] for c, i, v in s) for s in stage])
        value, weights = stages.pop()[0], [1]
        by_component: dict[Variable, int] = defaultdict(int)
        for stage, earlier in zip(reversed(plan), reversed(stages), strict=True):
            later, weights = weights, [0] * len(earlier)
            for weight, terms in zip(later, stage, strict=True):
                for c, i, v in terms:
                    by_component[v] += weight * c * earlier[i]
                    weights[i] += weight * c * component(v)[0]
        return value, _mixed([(n, component(v)[1]) for v, n in by_component.items()])

    def rooted(node: Node) -> _Dual:
        value = value_at(space, node, point)
        if value is None:
            raise ZeroDivisionError
        if isinstance(node, Eigenvalue):
            return value, eigenvalue(node.channel, value)
        assert isinstance(node, Power | Absolute)
        base, gradient = dual(node.base)
        if not gradient:
            return value, {}
        exponent = as_fmpq(node.exponent) if isinstance(node, Power) else fmpq(1)
        return value, _mixed([(exponent * value / base, gradient)])

    def eigenvalue(channel: int, value: Any) -> Gradient:
        # Differentiate det(H − λ) = 0: dλ is Σ C_ij dH_ij over the trace of the cofactors C.
        axes = range(space.dimension)
        cells = [(i, j) for i in axes for j in axes]
        hessian = {c: component((channel, *[c.count(axis) for axis in axes])) for c in cells}
        m = {(i, j): hessian[i, j][0] - value * (i == j) for i, j in cells}
        if space.dimension == 2:
            cofactors = {(i, j): (-1) ** (i + j) * m[1 - i, 1 - j] for i, j in cells}
        else:
            turned = {(i, j): [((i + n) % 3, (j + k) % 3) for n, k in _COFACTOR] for i, j in cells}
            cofactors = {c: m[p] * m[q] - m[r] * m[s] for c, (p, q, r, s) in turned.items()}
        trace = sum(cofactors[axis, axis] for axis in axes)
        return _mixed([(cofactors[cell] / trace, hessian[cell][1]) for cell in cells])

    return dual(root)[1]


_COFACTOR = ((1, 1), (2, 2), (1, 2), (2, 1))


def _mixed(parts: list[tuple[Any, Gradient]]) -> Gradient:
    total: Gradient = {}
    for weight, gradient in parts:
        for variable, value in gradient.items():
            total[variable] = total.get(variable, 0) + weight * value
    return total
