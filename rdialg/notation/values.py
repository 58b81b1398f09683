"""A tree's value at a point: exactly, or past a root as a ball that is sure to hold it.

A comparison of balls is true only if it holds for all the numbers in them. So a ball that holds
zero is neither positive nor negative, and is neither equal to zero nor unequal.
"""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from operator import add, mul
from typing import Any

from flint import arb, ctx, fmpq, fmpq_mat

from rdialg.algebra.contraction import contract, contraction_plan
from rdialg.algebra.motions import Motion, moved_jet
from rdialg.algebra.rings import as_fmpq
from rdialg.algebra.traceless import completion
from rdialg.errors import TooLargeError
from rdialg.notation.printing import derivative_name
from rdialg.notation.tree import (
    Absolute,
    Derivative,
    Eigenvalue,
    MatrixEigenvalue,
    Node,
    Parameter,
    Power,
    Product,
    Sum,
    matrix_of,
    parameters_in,
    tensors_in,
    within_depth,
)
from rdialg.space import Space, Variable

Coordinate = Variable | str  # a free component, or a parameter's name
Point = Mapping[Any, Fraction | int]
Value = Any  # FLINT's fmpq or arb

_PRECISION = 512  # bits of a ball's midpoint
_MAX_BITS = 1 << 20  # of an exact value


class _UndefinedError(Exception):
    """The tree has no value at the point, or a ball is too wide to tell."""


def coordinates_of(space: Space, root: Node) -> list[Coordinate]:
    """Return what a tree's value can depend on."""
    tensors = sorted(tensors_in(root), key=lambda tensor: (tensor.channel, tensor.order))
    components = [variable for tensor in tensors for variable in space.components(tensor)]
    return [*components, *parameters_in(root)]


def by_name(point: Mapping[Any, Fraction]) -> dict[str, Fraction]:
    """Return a point with each coordinate under its name, such as f21 or k."""
    return {key if isinstance(key, str) else derivative_name(key): x for key, x in point.items()}


def moved_point(point: Mapping[Any, Any], motion: Motion) -> dict[Any, Fraction]:
    """Return a point with its jet moved, and its parameters as they are."""
    jet = {key: value for key, value in point.items() if isinstance(key, tuple)}
    return {**point, **moved_jet(jet, motion.matrix)}


@within_depth()
def value_at(space: Space, root: Node, point: Point) -> Value | None:
    """Return a tree's value as an fmpq or an arb, or None where it may have none.

    >>> from rdialg.notation.parser import parse
    >>> point = {(0, 1, 0): 3, (0, 0, 1): -4}
    >>> [value_at(Space(), parse(text), point) for text in ("Lw/2", "sqrt(f01)")]
    [5/2, None]
    """
    # Balls are right at any precision, only wider. A caller may have asked for more.
    precision = ctx.prec
    ctx.prec = max(precision, _PRECISION)
    try:
        return _Evaluation(space, point).value(root)
    except _UndefinedError:
        return None
    finally:
        ctx.prec = precision


def is_surely_not_zero(value: Value | None) -> bool:
    """Tell whether there is a value, and it is proved to be positive or negative."""
    return value is not None and (value > 0 or value < 0)


class _Evaluation:
    """The values of one tree's nodes at a point."""

    def __init__(self, space: Space, point: Point) -> None:
        self._dimension = space.dimension
        self._point = point
        self._given = completion(point)
        self._components: dict[Variable, fmpq] = {}
        self._known: dict[int, Value] = {}  # by identity, as a tree shares its parts
        self._kept: list[object] = []  # nodes made here, whose identities must not be used again

    def value(self, node: Node) -> Value:
        if isinstance(node, Fraction):
            return as_fmpq(node)
        if isinstance(node, Product):  # the commonest node, and seldom shared
            return self._joined(mul, fmpq(1), node.children)
        if id(node) not in self._known:
            self._known[id(node)] = self._new_value(node)
        return self._known[id(node)]

    def _new_value(self, node: Any) -> Value:
        if isinstance(node, Sum):
            return self._joined(add, fmpq(0), node.children)
        if isinstance(node, Power):
            return _power(self.value(node.base), node.exponent)
        if isinstance(node, Absolute):
            return abs(self.value(node.base))
        if isinstance(node, Derivative):
            return self._component(node.variable)
        if isinstance(node, Parameter):
            return as_fmpq(self._point[node.name])
        if isinstance(node, Eigenvalue | MatrixEigenvalue):
            rows = matrix_of(node, self._dimension)
            self._kept.append(rows)
            return _eigenvalue([list(map(self.value, row)) for row in rows], node.index)
        return contract(contraction_plan(node, self._dimension), self._component, fmpq(1))

    def _joined(
        self, join: Callable[[Value, Value], Value], total: Value, nodes: Iterable[Node]
    ) -> Value:
        for node in nodes:
            total = join(total, self.value(node))
            _check_length(total, 1)
        return total

    def _component(self, variable: Variable) -> fmpq:
        if variable not in self._components:
            self._components[variable] = as_fmpq(self._given(variable))
        return self._components[variable]


def _power(base: Value, exponent: int | Fraction) -> Value:
    index, power = exponent.denominator, exponent.numerator
    if power < 0 and not is_surely_not_zero(base):
        raise _UndefinedError
    is_surely_zero = base == 0
    if index > 1 and not is_surely_zero:
        if base > 0:
            base = _root(base, index)
        elif base < 0 and index % 2 == 1:
            base = -_root(-base, index)
        else:
            raise _UndefinedError
    _check_length(base, abs(power))
    return base**power


def _root(base: Value, index: int) -> Value:
    """Return a positive number's root, which stays exact if it is rational."""
    if isinstance(base, fmpq):
        exact = fmpq(base.numerator.root(index), base.denominator.root(index))
        if exact**index == base:
            return exact
    return arb(base).root(index)


def _eigenvalue(rows: list[list[Value]], index: int) -> Value:
    """Return one eigenvalue of a symmetric matrix whose entries may be balls."""
    balls = [entry for row in rows for entry in row if isinstance(entry, arb)]
    if not all(ball.is_finite() for ball in balls):
        raise _UndefinedError
    middle = _eigenvalues(fmpq_mat([list(map(_midpoint, row)) for row in rows]))[index]
    # By Weyl's inequality an eigenvalue moves by no more than the sum of the entries' changes.
    return sum((arb(0, ball.rad()) for ball in balls), middle)


def _midpoint(value: Value) -> fmpq:
    if isinstance(value, fmpq):
        return value
    mantissa, exponent = value.mid().man_exp()
    return fmpq(mantissa) * fmpq(2) ** int(exponent)


def _eigenvalues(matrix: fmpq_mat) -> list[Value]:
    """Return a symmetric matrix's eigenvalues, the greatest first."""
    found: Any = matrix.charpoly().complex_roots()
    roots = [root.real for root, times in found for _ in range(times)]
    return sorted(roots, key=lambda root: root.mid(), reverse=True)  # the balls are disjoint


def _check_length(value: Value, power: int) -> None:
    """Refuse an exact value whose power would be too long, before that is computed."""
    if isinstance(value, fmpq) and (value.height_bits() - 1) * power > _MAX_BITS:
        raise TooLargeError(f"a value is above the limit of {_MAX_BITS:,} bits")
