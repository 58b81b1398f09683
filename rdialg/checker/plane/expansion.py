"""An operator's invariant as a polynomial: the product of those of its connected parts."""

from functools import lru_cache, reduce
from typing import NamedTuple

from ..budget import Budget
from ..graphs import Factor, Graph, Tensor
from ..kinds import FIRST_MARKED
from ..polynomials import Polynomial, multiply
from ..space import Space
from .contraction import contract, unit
from .skew import plain_graph, scaled
from .variables import Variable, variables


class Component(NamedTuple):
    """A connected part of a graph, with its own points numbered from 0."""

    tensors: tuple[Tensor, ...]  # by point
    factors: tuple[Factor, ...]


def components(graph: Graph) -> list[Component]:
    """Return a graph's connected parts. Its invariant is the product of theirs."""
    tensors = tuple(zip(graph.orders, graph.channels, strict=True))
    joined = [[point] for point in range(len(tensors))]  # the points known to be joined to each
    for i, j, _, _ in graph.factors:
        if joined[i] is not joined[j]:
            joined[i] += joined[j]
            for point in joined[j]:
                joined[point] = joined[i]
    if len(joined[0]) == len(tensors):
        return [Component(tensors, tuple(graph.factors))]
    # The points of one part share one list, whose identity therefore names the part.
    parts = {id(points): (sorted(points), list[Factor]()) for points in joined}
    for i, j, psi, power in graph.factors:
        points, factors = parts[id(joined[i])]
        factors.append((points.index(i), points.index(j), psi, power))
    return [
        Component(tuple([tensors[point] for point in points]), tuple(factors))
        for points, factors in parts.values()
    ]


def expand(
    space: Space, parts: list[Component], cartesian: bool = False, budget: Budget | None = None
) -> Polynomial:
    """Return the invariant of a graph's components in the u(c; k, w), or else in the f_pq.

    Without a budget, each component has one of its own.
    """
    expand_part = _expand_cached if budget is None else _expand
    return reduce(multiply, [expand_part(space, part, cartesian, budget) for part in parts])


def _expand(space: Space, part: Component, cartesian: bool, budget: Budget | None) -> Polynomial:
    primes = variables(space)

    def value(variable: Variable) -> Polynomial:
        return {primes[variable]: 1} if variable in primes else {}  # a zero trace removes some

    if cartesian:
        assert not space.is_general  # only the audit of the paper's tables asks for this
        return contract(*part, value, budget or Budget(), cartesian=True)
    constant, graph = plain_graph(_as_graph(space, part))
    if not constant:
        return {}
    terms = contract(part.tensors, graph.factors, value, budget or Budget())
    i, sign = unit(graph.psi_count)
    return scaled({term * i: a for term, a in terms.items()}, sign * constant)


def _as_graph(space: Space, part: Component) -> Graph:
    """Return a component as an operator. Its points keep their order, and so it keeps its value."""
    orders, channels = map(list, zip(*part.tensors, strict=True))
    skew = [point for point, channel in enumerate(channels) if channel in space.skew]
    marked = [point for point, channel in enumerate(channels) if channel >= FIRST_MARKED]
    graph = Graph(list(part.factors), orders, channels, [])
    return graph._replace(skew_points=tuple(skew), marked_points=tuple(marked))


_expand_cached = lru_cache(maxsize=1 << 12)(_expand)
