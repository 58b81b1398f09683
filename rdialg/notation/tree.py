"""An expression as a tree, which is what the grammar and SymPy are both read into."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction

from rdialg.errors import TooLargeError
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
    """An eigenvalue of a channel's Hessian. That of index 0 is the greatest."""

    channel: int
    index: int


Node = Fraction | Operator | Derivative | Parameter | Eigenvalue | Sum | Product | Power | Absolute


def negated(node: Node) -> Node:
    """Return minus a node."""
    return Product((Fraction(-1), node))


def summed(terms: Iterable[Node]) -> Node:
    """Return the sum of any number of nodes, with no sum just below it."""
    flat = [n for term in terms for n in (term.children if type(term) is Sum else (term,))]
    return Sum(tuple(flat)) if len(flat) > 1 else flat[0] if flat else Fraction(0)


def raised(base: Node, exponent: int | Fraction, column: int = 0) -> Node:
    """Return a power of a node, with a whole exponent as an int."""
    return Power(base, int(exponent) if exponent.denominator == 1 else exponent, column)


def walk(root: Node) -> Iterator[Node]:
    """Yield every node of a tree, from left to right."""
    stack = [root]
    while stack:
        node = stack.pop()
        yield node
        if type(node) is Power or type(node) is Absolute:
            stack.append(node.base)
        elif type(node) is Product or type(node) is Sum:
            stack += reversed(node.children)


def distinct(root: Node) -> Iterator[Node]:
    """Yield the nodes level by level. A long sum shares its factors, and each comes just once."""
    level = [root]
    while level:
        yield from level
        below: list[Node] = []
        for node in level:
            if type(node) is Product or type(node) is Sum:
                below += node.children
            elif type(node) is Power or type(node) is Absolute:
                below.append(node.base)
        level = [*dict(zip(map(id, below), below, strict=True)).values()]


def check_extent(root: Node) -> None:
    """Refuse a tree too deep or too large to visit, which sharing can build in a few steps."""
    level, size = {id(root): (root, 1)}, 0
    for _ in range(MAX_DEPTH):
        below: dict[int, tuple[Node, int]] = {}
        for node, times in level.values():
            size += times
            for child in children_of(node):
                below[id(child)] = child, times + below.get(id(child), (child, 0))[1]
        if size > MAX_NODES:
            raise TooLargeError(f"written out, it has more than the limit of {MAX_NODES:,} parts")
        if not (level := below):
            return
    raise TooLargeError(f"the expression is nested deeper than the limit of {MAX_NESTING}")


@contextmanager
def within_depth() -> Iterator[None]:
    """Refuse a tree that is within the limits, but too deep for what is left of Python's stack."""
    try:
        yield
    except RecursionError:
        raise TooLargeError("the expression is nested past the limit of Python's stack") from None


def children_of(node: Node) -> tuple[Node, ...]:
    """Return the nodes just below one."""
    if type(node) is Product or type(node) is Sum:
        return node.children
    return (node.base,) if type(node) is Power or type(node) is Absolute else ()


def with_leaves(root: Node, change: Callable[[Node], Node]) -> Node:
    """Return a tree with each leaf replaced by what a function makes of it."""
    if isinstance(root, Sum | Product):
        return type(root)(tuple([with_leaves(child, change) for child in root.children]))
    if isinstance(root, Power | Absolute):
        return replace(root, base=with_leaves(root.base, change))
    return change(root)


def tensors_in(root: Node) -> set[Tensor]:
    """Return the tensors whose components a tree can hold."""
    tensors: set[Tensor] = set()
    for node in {n for n in distinct(root) if type(n) in (Operator, Derivative, Eigenvalue)}:
        if isinstance(node, Operator):
            tensors.update(point_tensors(node))
        elif isinstance(node, Derivative):
            tensors.add(tensor_of(node.variable))
        elif isinstance(node, Eigenvalue):
            tensors.add(Tensor(2, node.channel))
    return tensors


def parameters_in(root: Node) -> list[str]:
    """Return the names of a tree's parameters, sorted."""
    return sorted({node.name for node in distinct(root) if type(node) is Parameter})


def is_root(node: Node) -> bool:
    """Tell whether a node is a root, an absolute value or an eigenvalue."""
    if type(node) is Power:
        return type(node.exponent) is not int
    return type(node) is Absolute or type(node) is Eigenvalue


def has_roots(root: Node) -> bool:
    """Tell whether a tree holds a root, an absolute value or an eigenvalue."""
    return any(map(is_root, distinct(root)))


def is_plain(root: Node) -> bool:
    """Tell whether a tree is just a polynomial or a quotient, with no root and no parameter."""
    return not any(type(node) is Parameter or is_root(node) for node in distinct(root))


def has_derivatives(root: Node) -> bool:
    """Tell whether a tree names a derivative outside an operator."""
    return any(isinstance(node, Derivative) for node in distinct(root))


def first_division(root: Node) -> Power | None:
    """Return the first division by something other than numbers."""
    divisors = (node for node in distinct(root) if type(node) is Power and node.exponent < 0)
    return min(filter(tensors_in, divisors), key=lambda divisor: divisor.column, default=None)
