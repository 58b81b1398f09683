"""A tree's value at a point: exactly, or past a root as a ball that is sure to hold it."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache
from operator import add, mul
from typing import Any

from flint import arb, ctx, fmpq, fmpq_mat

from rdialg.algebra.contraction import contract, contraction_plan
from rdialg.algebra.coordinates import rest_of_trace
from rdialg.algebra.rings import as_fmpq
from rdialg.errors import TooLargeError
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
    tensors_in,
    within_depth,
)
from rdialg.space import Space, Variable

Coordinate = Variable | str  # a free component, or a parameter's name
Point = Mapping[Any, Fraction | int]
Value = Any  # FLINT's fmpq or arb

_PRECISION = 512
_MAX_BITS = 1 << 20


class _UndefinedError(Exception):
    """The tree has no value at the point, or a ball is too wide to tell."""


def coordinates_of(space: Space, root: Node) -> list[Coordinate]:
    """Return what a tree's value can depend on."""
    tensors = sorted(tensors_in(root), key=lambda tensor: (tensor.channel, tensor.order))
    return [*[v for tensor in tensors for v in space.components(tensor)], *parameters_in(root)]


@within_depth()
def value_at(space: Space, root: Node, point: Point) -> Value | None:
    """Return a tree's value as an fmpq or an arb, or None where it may have none.

    >>> from rdialg.notation.parser import parse
    >>> point = {(0, 1, 0): 3, (0, 0, 1): -4}
    >>> [value_at(Space(), parse(text), point) for text in ("Lw/2", "sqrt(f01)")]
    [5/2, None]
    """

    @cache
    def component(variable: Variable) -> fmpq:
        if variable in point or variable[-1] < 2:
            return as_fmpq(point[variable])
        return -sum(map(component, rest_of_trace(variable)), fmpq(0))

    known: dict[int, Value] = {}

    def value(node: Node) -> Value:
        if isinstance(node, Fraction):
            return as_fmpq(node)
        if isinstance(node, Product):  # the commonest node, and seldom shared
            return folded(mul, fmpq(1), node.children)
        if id(node) not in known:
            known[id(node)] = inner_value(node)
        return known[id(node)]

    def folded(join: Callable[[Value, Value], Value], total: Value, nodes: Iterable[Node]) -> Value:
        for node in nodes:
            _check_length(total := join(total, value(node)), 1)
        return total

    def inner_value(node: Any) -> Value:
        if isinstance(node, Sum):
            return folded(add, fmpq(0), node.children)
        if isinstance(node, Power):
            return _power(value(node.base), node.exponent)
        if isinstance(node, Absolute):
            return abs(value(node.base))
        if isinstance(node, Derivative):
            return component(node.variable)
        if isinstance(node, Parameter):
            return as_fmpq(point[node.name])
        axes = range(space.dimension)
        if isinstance(node, Eigenvalue):
            rows = [[[(i == n) + (j == n) for n in axes] for j in axes] for i in axes]
            hessian = fmpq_mat([[component((node.channel, *at)) for at in row] for row in rows])
            return _eigenvalues(hessian)[node.index]
        return contract(contraction_plan(node, len(axes)), component, fmpq(1))

    # Balls are right at any precision, only wider. A caller may have asked for more.
    before, ctx.prec = ctx.prec, max(ctx.prec, _PRECISION)
    try:
        return value(root)
    except _UndefinedError:
        return None
    finally:
        ctx.prec = before


def _power(base: Value, exponent: int | Fraction) -> Value:
    index, power = exponent.denominator, exponent.numerator
    is_negative, is_positive = base < 0, base > 0  # neither, of a ball that holds zero
    if power < 0 and not (is_negative or is_positive):
        raise _UndefinedError
    if index > 1 and not base == 0:  # noqa: SIM201 (a ball may be neither == nor !=)
        if not (is_positive or (is_negative and index % 2)):
            raise _UndefinedError
        base = _root(abs(base), index) * (-1 if is_negative else 1)
    _check_length(base, abs(power))
    return base**power


def _root(base: Value, index: int) -> Value:
    if isinstance(base, fmpq):
        exact = fmpq(base.numerator.root(index), base.denominator.root(index))
        if exact**index == base:
            return exact
    return arb(base).root(index)


def _eigenvalues(matrix: fmpq_mat) -> list[Value]:
    found: Any = matrix.charpoly().complex_roots()
    roots = [root.real for root, times in found for _ in range(times)]
    return sorted(roots, key=lambda root: root.mid(), reverse=True)  # the balls are disjoint


def _check_length(value: Value, power: int) -> None:
    if isinstance(value, fmpq) and (value.height_bits() - 1) * power > _MAX_BITS:
        raise TooLargeError(f"a value is above the limit of {_MAX_BITS:,} bits")
