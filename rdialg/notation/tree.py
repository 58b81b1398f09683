"""An expression as a tree, which is what the grammar and SymPy are both read into.

Only `children_of` and `with_children` know which nodes stand above others. Every traversal is built
on them: `walk` and `distinct` visit, `fold` computes a value, and `with_leaves` rebuilds.

A tree may share its parts, as a long sum does its factors. Nodes are told apart by ``type(node)``
and not by ``isinstance``, which is slow against Fraction, a subclass of an abstract class.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import prod
from typing import TypeVar

from rdialg.errors import TooLargeError
from rdialg.kinds import is_marked
from rdialg.limits import MAX_DEPTH, MAX_NESTING, MAX_NODES
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Tensor, Variable, tensor_of


@dataclass(frozen=True, slots=True)
class Derivative:
    """A channel's derivative, or a tensor's component, by its exponents of x, y and perhaps z."""

    channel: int
    powers: tuple[int, ...]

    @property
    def variable(self) -> Variable:
        """The same, as the algebra writes it."""
        return self.channel, *self.powers


@dataclass(frozen=True, slots=True)
class Sum:
    """A sum."""

    children: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Product:
    """A product."""

    children: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Power:
    """A power; a divisor has a negative one. ``column`` is 0 if it came from no text.

    The exponent is a Fraction just if it is not whole. Roots are real: an even one is not negative
    and has no value on a negative base, and an odd one keeps the base's sign.
    """

    base: "Node"
    exponent: int | Fraction
    column: int = field(default=0, compare=False)


@dataclass(frozen=True, slots=True)
class Absolute:
    """An absolute value."""

    base: "Node"


@dataclass(frozen=True, slots=True)
class Parameter:
    """A real constant that is known only by its name, such as Harris's k."""

    name: str


@dataclass(frozen=True, slots=True)
class Eigenvalue:
    """An eigenvalue of a Hessian or a listed matrix. That of index 0 is the greatest."""

    channel: int
    index: int


@dataclass(frozen=True, slots=True)
class MatrixEigenvalue:
    """The same of any symmetric matrix. Its children are the upper triangle, row by row."""

    children: tuple["Node", ...]
    index: int


_Leaf = Fraction | Operator | Derivative | Parameter | Eigenvalue
Node = _Leaf | Sum | Product | Power | Absolute | MatrixEigenvalue

Value = TypeVar("Value")

_MAX_CONSTANT_PARTS = 8  # of a sum or product of numbers that `constant_of` works out
_MAX_CONSTANT_BITS = 30_000
_BRANCHES = frozenset({Sum, Product, Power, Absolute, MatrixEigenvalue})


def negated(node: Node) -> Node:
    """Return minus a node."""
    return Product((Fraction(-1), node))


def summed(terms: Iterable[Node]) -> Node:
    """Return the sum of any number of nodes, with no sum just below it."""
    flat = [summand for term in terms for summand in summands_of(term)]
    if not flat:
        return Fraction(0)
    return flat[0] if len(flat) == 1 else Sum(tuple(flat))


def multiplied(factors: Sequence[Node]) -> Node:
    """Return the product of one or more nodes. That of one is the node itself."""
    return factors[0] if len(factors) == 1 else Product(tuple(factors))


def raised(base: Node, exponent: int | Fraction, column: int = 0) -> Node:
    """Return a power of a node, with a whole exponent as an int."""
    return Power(base, int(exponent) if exponent.denominator == 1 else exponent, column)


def summands_of(node: Node) -> tuple[Node, ...]:
    """Return the terms of a sum. Any other node is its own only term."""
    return node.children if type(node) is Sum else (node,)


def factors_of(node: Node) -> tuple[Node, ...]:
    """Return the factors of a product. Any other node is its own only factor."""
    return node.children if type(node) is Product else (node,)


def is_leaf(node: Node) -> bool:
    """Tell whether a node is a number, an operator, a derivative, a parameter or an eigenvalue."""
    return type(node) not in _BRANCHES


def children_of(node: Node) -> tuple[Node, ...]:
    """Return the nodes just below one."""
    if type(node) is Product or type(node) is Sum:
        return node.children
    if type(node) is Power or type(node) is Absolute:
        return (node.base,)
    if type(node) is MatrixEigenvalue:
        return node.children
    return ()


def with_children(node: Node, children: Sequence[Node]) -> Node:
    """Return a node of the same kind above other children. A leaf stays as it is."""
    if type(node) is Product or type(node) is Sum:
        return type(node)(tuple(children))
    if type(node) is Power or type(node) is Absolute:
        return replace(node, base=children[0])
    if type(node) is MatrixEigenvalue:
        return MatrixEigenvalue(tuple(children), node.index)
    return node


def fold(root: Node, combine: Callable[[Node, list[Value]], Value]) -> Value:
    """Return a value made from the leaves up, by ``combine(node, its children's values)``.

    >>> def depth(node, below):
    ...     return 1 + max(below, default=0)
    >>> fold(Sum((Parameter("k"), Absolute(Parameter("k")))), depth)
    3
    """
    return combine(root, [fold(child, combine) for child in children_of(root)])


def with_leaves(root: Node, change: Callable[[Node], Node]) -> Node:
    """Return a tree with each leaf replaced by what a function makes of it."""
    if is_leaf(root):
        return change(root)
    return with_children(root, [with_leaves(child, change) for child in children_of(root)])


def walk(root: Node) -> Iterator[Node]:
    """Yield every node of a tree, from left to right."""
    stack = [root]
    while stack:
        node = stack.pop()
        yield node
        if type(node) in _BRANCHES:  # `is_leaf` by hand, as this runs for millions of leaves
            stack += reversed(children_of(node))


def distinct(root: Node) -> Iterator[Node]:
    """Yield the nodes level by level. A long sum shares its factors, and each comes just once."""
    level = [root]
    while level:
        yield from level
        below: list[Node] = []
        for node in level:
            below += children_of(node)
        # By identity, since hashing a node would visit all that lies below it.
        by_identity = dict(zip(map(id, below), below, strict=True))
        level = list(by_identity.values())


def check_extent(root: Node) -> None:
    """Refuse a tree too deep or too large to visit, which sharing can build in a few steps."""
    level = {id(root): (root, 1)}  # each node, with how often it would be written out
    size = 0
    for _ in range(MAX_DEPTH):
        below: dict[int, tuple[Node, int]] = {}
        for node, times in level.values():
            size += times
            for child in children_of(node):
                _, earlier = below.get(id(child), (child, 0))
                below[id(child)] = child, earlier + times
        if size > MAX_NODES:
            raise TooLargeError(f"written out, it has more than the limit of {MAX_NODES:,} parts")
        if not below:
            return
        level = below
    raise TooLargeError(f"the expression is nested deeper than the limit of {MAX_NESTING}")


@contextmanager
def within_depth() -> Iterator[None]:
    """Refuse a tree that is within the limits, but too deep for what is left of Python's stack."""
    try:
        yield
    except RecursionError:
        raise TooLargeError("the expression is nested past the limit of Python's stack") from None


def tensors_in(root: Node) -> set[Tensor]:
    """Return the tensors whose components a tree can hold."""
    leaves = {node for node in distinct(root) if type(node) in (Operator, Derivative, Eigenvalue)}
    tensors: set[Tensor] = set()
    for leaf in leaves:
        if isinstance(leaf, Operator):
            tensors.update(point_tensors(leaf))
        elif isinstance(leaf, Derivative):
            tensors.add(tensor_of(leaf.variable))
        elif isinstance(leaf, Eigenvalue):
            tensors.add(Tensor(2, leaf.channel))
    return tensors


def is_tensor_valued(root: Node) -> bool:
    """Tell whether a tree stands for a tensor. With covariants, a coefficient does not."""
    return any(is_marked(tensor.channel) for tensor in tensors_in(root))


def hessian(channel: int, dimension: int) -> list[list[Derivative]]:
    """Return the matrix of a channel's second derivatives.

    >>> [[entry.powers for entry in row] for row in hessian(0, 2)]
    [[(2, 0), (1, 1)], [(1, 1), (0, 2)]]
    """
    axes = range(dimension)

    def entry(row: int, column: int) -> Derivative:
        return Derivative(channel, tuple([(row, column).count(axis) for axis in axes]))

    return [[entry(row, column) for column in axes] for row in axes]


def matrix_of(node: Eigenvalue | MatrixEigenvalue, dimension: int) -> list[list[Node]]:
    """Return the rows of the symmetric matrix that an eigenvalue is of."""
    if isinstance(node, Eigenvalue):
        return [list(row) for row in hessian(node.channel, dimension)]
    axes = range(dimension)
    upper = dict(zip(combinations_with_replacement(axes, 2), node.children, strict=True))
    return [[upper[min(row, column), max(row, column)] for column in axes] for row in axes]


def power_traces(node: Eigenvalue | MatrixEigenvalue, dimension: int) -> list[Node]:
    """Return tr M, tr M² and in a volume tr M³, which fix the eigenvalues of a node's matrix M."""
    rows = matrix_of(node, dimension)
    traces: list[Node] = []
    for power in range(1, dimension + 1):
        cycles = product(range(dimension), repeat=power)
        terms = [[rows[cycle[at - 1]][cycle[at]] for at in range(power)] for cycle in cycles]
        traces.append(Sum(tuple(map(multiplied, terms))))
    return traces


def parameters_in(root: Node) -> list[str]:
    """Return the names of a tree's parameters, sorted."""
    return sorted({node.name for node in distinct(root) if type(node) is Parameter})


def is_root(node: Node) -> bool:
    """Tell whether a node is a root, an absolute value or an eigenvalue."""
    if type(node) is Power:
        return type(node.exponent) is not int
    return type(node) in (Absolute, Eigenvalue, MatrixEigenvalue)


def has_roots(root: Node) -> bool:
    """Tell whether a tree holds a root, an absolute value or an eigenvalue."""
    return any(map(is_root, distinct(root)))


def is_plain(root: Node) -> bool:
    """Tell whether a tree is just a polynomial or a quotient, with no root and no parameter."""
    return not any(type(node) is Parameter or is_root(node) for node in distinct(root))


def constant_of(node: object) -> Fraction | None:
    """Return the value of a short sum, product or quotient of numbers."""
    # Not `fold`, which would visit all of a long tree before giving up.
    if isinstance(node, Fraction):
        return node
    if isinstance(node, Power) and node.exponent == -1:
        base = constant_of(node.base)
        return 1 / base if base else None
    if not isinstance(node, Sum | Product) or len(node.children) >= _MAX_CONSTANT_PARTS:
        return None
    values = []
    for child in node.children:
        value = constant_of(child)
        if value is None:
            return None
        values.append(value)
    total = Fraction(sum(values) if isinstance(node, Sum) else prod(values))
    size = abs(total.numerator) + total.denominator
    return total if size.bit_length() <= _MAX_CONSTANT_BITS else None


def has_derivatives(root: Node) -> bool:
    """Tell whether a tree names a derivative outside an operator."""
    return any(isinstance(node, Derivative) for node in distinct(root))


def first_division(root: Node) -> Power | None:
    """Return the first division by something other than numbers."""
    divisors = [node for node in distinct(root) if type(node) is Power and node.exponent < 0]
    variable = [divisor for divisor in divisors if tensors_in(divisor)]
    return min(variable, key=lambda divisor: divisor.column, default=None)
