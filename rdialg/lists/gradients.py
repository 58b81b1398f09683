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
from rdialg.algebra.coordinates import Terms
from rdialg.algebra.rings import as_fmpq
from rdialg.algebra.traceless import rest_of_trace
from rdialg.notation.tree import (
    Absolute,
    Derivative,
    Eigenvalue,
    MatrixEigenvalue,
    Node,
    Power,
    Product,
    Sum,
    is_root,
    matrix_of,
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
        coefficient = value.numerator * (scale // value.denominator)
        term = coefficient * prod(map(point.__getitem__, monomial))
        for factor in monomial:
            sums[factor] += term
    return {variable: total // point[variable] for variable, total in sums.items()}


def tree_gradient(space: Space, root: Node, point: Point) -> Gradient:
    """Return a tree's gradient, or raise ZeroDivisionError where it has none."""
    return _Differentiation(space, point).dual(root)[1]


class _Differentiation:
    """Values and gradients at one point, carried from the leaves up."""

    def __init__(self, space: Space, point: Point) -> None:
        self._space, self._point = space, point
        self._components: dict[Variable, _Dual] = {v: (n, {v: 1}) for v, n in point.items()}
        self._costly: dict[Node, _Dual] = {}  # operators and roots, which often recur

    def dual(self, node: Node) -> _Dual:
        if isinstance(node, Fraction):
            return as_fmpq(node), {}
        if isinstance(node, Derivative):
            return self._component(node.variable)
        if isinstance(node, Sum):
            return _sum([*map(self.dual, node.children)])
        if isinstance(node, Product):
            return _product([*map(self.dual, node.children)])
        if isinstance(node, Power) and not is_root(node):
            return _power(self.dual(node.base), int(node.exponent))
        if node not in self._costly:
            if isinstance(node, Operator):
                self._costly[node] = self._operator(node)
            else:
                self._costly[node] = self._root(node)
        return self._costly[node]

    def _component(self, variable: Variable) -> _Dual:
        if variable not in self._components:  # a zero trace fixes it
            value, gradient = _sum([*map(self._component, rest_of_trace(variable))])
            self._components[variable] = -value, _combined([(-1, gradient)])
        return self._components[variable]

    def _operator(self, operator: Operator) -> _Dual:
        """Run the contraction forwards for its value, and then backwards for its gradient."""
        component = self._component
        plan = contraction_plan(operator, self._space.dimension)
        # Each entry of a stage is a sum of terms: a number, an earlier entry and a component.
        values = [[1]]
        for stage in plan:
            earlier = values[-1]
            values.append(
                [sum(n * component(v)[0] * earlier[at] for n, at, v in terms) for terms in stage]
            )
        value = values.pop()[0]

        adjoints = [1]  # the result's derivative by each entry of the stage at hand
        by_component: dict[Variable, int] = defaultdict(int)
        for stage, earlier in zip(reversed(plan), reversed(values), strict=True):
            earlier_adjoints = [0] * len(earlier)
            for adjoint, terms in zip(adjoints, stage, strict=True):
                for n, at, variable in terms:
                    by_component[variable] += adjoint * n * earlier[at]
                    earlier_adjoints[at] += adjoint * n * component(variable)[0]
            adjoints = earlier_adjoints
        return value, _combined([(n, component(v)[1]) for v, n in by_component.items()])

    def _root(self, node: Node) -> _Dual:
        """Differentiate a root, an absolute value or an eigenvalue."""
        value = value_at(self._space, node, self._point)
        if value is None:
            raise ZeroDivisionError
        if isinstance(node, Eigenvalue | MatrixEigenvalue):
            return value, self._eigenvalue_gradient(node, value)
        assert isinstance(node, Power | Absolute)
        base, gradient = self.dual(node.base)
        if not gradient:
            return value, {}
        exponent = as_fmpq(node.exponent) if isinstance(node, Power) else fmpq(1)
        return value, _combined([(exponent * value / base, gradient)])

    def _eigenvalue_gradient(self, node: Eigenvalue | MatrixEigenvalue, value: Any) -> Gradient:
        """Differentiate det(H − λ) = 0: dλ is Σ C_ij dH_ij over the trace of the cofactors C."""
        axes = range(self._space.dimension)
        duals = [[*map(self.dual, row)] for row in matrix_of(node, len(axes))]
        shifted = [[entry for entry, _ in row] for row in duals]
        for axis in axes:
            shifted[axis][axis] -= value
        trace = sum(_cofactor(shifted, axis, axis) for axis in axes)
        return _combined(
            [(_cofactor(shifted, i, j) / trace, duals[i][j][1]) for i in axes for j in axes]
        )


def _cofactor(matrix: list[list[Any]], i: int, j: int) -> Any:
    """Return a cofactor of a matrix with two or three rows."""
    if len(matrix) == 2:
        return (-1) ** (i + j) * matrix[1 - i][1 - j]
    # Taking the other rows and columns in cyclic order supplies the sign.
    upper, lower = matrix[(i + 1) % 3], matrix[(i + 2) % 3]
    left, right = (j + 1) % 3, (j + 2) % 3
    return upper[left] * lower[right] - upper[right] * lower[left]


def _sum(summands: list[_Dual]) -> _Dual:
    total = sum(value for value, _ in summands)
    return total, _combined([(1, gradient) for _, gradient in summands])


def _product(factors: list[_Dual]) -> _Dual:
    """Apply Leibniz's rule without dividing, as a factor may be zero."""
    values = [value for value, _ in factors]
    before = [*accumulate(values, mul, initial=1)]  # the product of values[:at]
    after = [*accumulate(reversed(values), mul, initial=1)][::-1]  # that of values[at:]
    parts = [(before[at] * after[at + 1], gradient) for at, (_, gradient) in enumerate(factors)]
    return before[-1], _combined(parts)


def _power(base: _Dual, exponent: int) -> _Dual:
    value, gradient = base
    if isinstance(value, int):  # whose negative powers would be floats
        value = fmpq(value)
    if exponent == 0:
        return value**0, {}
    return value**exponent, _combined([(exponent * value ** (exponent - 1), gradient)])


def _combined(parts: list[tuple[Any, Gradient]]) -> Gradient:
    """Return a sum of multiples of gradients."""
    total: Gradient = {}
    for weight, gradient in parts:
        for variable, value in gradient.items():
            total[variable] = total.get(variable, 0) + weight * value
    return total
