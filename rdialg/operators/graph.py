"""An operator as a graph: points that carry channels, joined by φ's and ψ's.

The module also spells an operator's name, and fixes the order in which the sets list operators.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import chain, combinations_with_replacement, groupby, product
from typing import TYPE_CHECKING, Any, Literal

from rdialg.errors import InputError
from rdialg.kinds import Part, is_marked, is_pseudo
from rdialg.space import Space, Tensor, channel_name, level_of

if TYPE_CHECKING:
    from functools import cached_property

    import networkx
else:

    class cached_property:
        """As in functools, whose lock in Python 3.11 costs more than these properties do."""

        def __init__(self, compute: Callable[[Any], Any]) -> None:
            self.compute, self.__doc__ = compute, compute.__doc__

        def __get__(self, instance: Any, _: type) -> Any:
            if instance is None:
                return self
            value = instance.__dict__[self.compute.__name__] = self.compute(instance)
            return value


# Points count from 0 here and from 1 in names.
Edge = tuple[int, int, int, int]  # (i, j, power of φ_ij, power of ψ_ij) with i <= j
Triple = tuple[int, int, int, int]  # (i, j, k, power of ψ_ijk) with i <= j <= k
Structure = tuple[Tensor, ...]  # the tensors at the points: highest order first, then by channel


@dataclass(frozen=True, repr=False)
class Operator:
    """A product of φ's and ψ's in which every point takes part, with a channel at each point.

    Get one from `canonical_form` or from `Invariant.operator`. It belongs to no one space:
    ``phi12`` is the squared gradient in the plane and in a volume.

    Examples
    --------
    >>> import rdialg
    >>> operator = rdialg.expand("phi12^2*psi13").operator
    >>> operator.name, operator.degree, operator.order, operator.structure, operator.parity
    ('phi12^2*psi13', 3, 3, (3, 2, 1), 'odd')
    """

    edges: tuple[Edge, ...]
    channels: tuple[int, ...] = ()  # by point; empty if all are f, so that equal ones are equal
    triples: tuple[Triple, ...] = ()

    def __post_init__(self) -> None:
        if type(self.edges) is not tuple:
            raise InputError(
                "an Operator is not made directly: use canonical_form or expand(text).operator"
            )
        if self.channels and not any(self.channels):
            object.__setattr__(self, "channels", ())

    @cached_property
    def name(self) -> str:
        """The operator's text: its φ's, its ψ's, and its points' channels unless all are f."""
        phis, psis = factor_names(self)
        return "*".join(phis + psis) + channel_list(self.channels)

    @cached_property
    def degree(self) -> int:
        """The number of points, which is the number of factors in each term of the invariant."""
        last_points = [j for _, j, _, _ in self.edges]
        if self.triples:
            last_points += [k for _, _, k, _ in self.triples]
        return 1 + max(last_points)

    @property
    def order(self) -> int:
        """The highest derivative."""
        return self.structure[0]

    @cached_property
    def structure(self) -> tuple[int, ...]:
        """The order of the derivative at each point, highest first."""
        return tuple(sorted(point_orders(self), reverse=True))

    @cached_property
    def parity(self) -> Literal["even", "odd"]:
        """``"odd"`` if a reflection changes the invariant's sign, else ``"even"``."""
        sign_changes = psi_count(self)
        if self.channels:
            sign_changes += len([channel for channel in self.channels if is_pseudo(channel)])
        return "odd" if sign_changes % 2 else "even"

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """Return the graph on the points 1, 2, ..., each with its ``channel``, such as ``"g"``.

        An edge runs from the lower point to the higher, and its ``kind`` is ``"phi"`` or
        ``"psi"``. Only a ψ-edge's direction has a meaning. Each ψ_ijk is a further node
        ``("psi", n)``, with ψ-edges to its three points, whose ``slot`` is 0, 1 and 2.
        """
        import networkx  # late, to keep start-up fast

        graph = networkx.MultiDiGraph()
        for point, tensor in enumerate(point_tensors(self), 1):
            graph.add_node(point, channel=channel_name(tensor.channel))
        for i, j, phi, psi in self.edges:
            graph.add_edges_from([(i + 1, j + 1)] * phi, kind="phi")
            graph.add_edges_from([(i + 1, j + 1)] * psi, kind="psi")
        determinants = (points for *points, power in self.triples for _ in range(power))
        for number, points in enumerate(determinants, 1):
            for slot, point in enumerate(points):
                graph.add_edge(("psi", number), point + 1, kind="psi", slot=slot)
        return graph

    def __str__(self) -> str:
        return self.name

    def __repr__(self) -> str:
        return f"<Operator {self.name}>"

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        from rdialg.operators.picture import inline_picture  # late, as it loads NetworkX

        return inline_picture(self)

    def _repr_latex_(self) -> str:
        return f"${operator_latex(self)}$"


@lru_cache(maxsize=1 << 14)
def factor_name(kind: str, points: tuple[int, ...], power: int) -> str:
    """Return the text of one factor.

    >>> factor_name("phi", (0, 1), 2), factor_name("psi", (2, 11), 1)
    ('phi12^2', 'psi3_12')
    """
    base = kind + indices([point + 1 for point in points])
    return f"{base}^{power}" if power > 1 else base


def factor_names(operator: Operator) -> tuple[list[str], list[str]]:
    """Return the texts of an operator's φ's, and those of its ψ's."""
    phis = [factor_name("phi", (i, j), n) for i, j, n, _ in operator.edges if n]
    psis = [factor_name("psi", (i, j), n) for i, j, _, n in operator.edges if n]
    if operator.triples:
        psis += [factor_name("psi", (i, j, k), n) for i, j, k, n in operator.triples]
    return phis, psis


def indices(numbers: list[int] | tuple[int, ...], separator: str = "_") -> str:
    """Return indices side by side, kept apart if one is above 9."""
    between = separator if max(numbers) > 9 else ""
    return between.join(map(str, numbers))


def channel_list(channels: tuple[int, ...]) -> str:
    """Return what follows an operator's factors: the channels that it acts on, as in ``(f,g)``."""
    if not any(channels):
        return ""
    return f"({','.join(map(channel_name, channels))})"


def operator_latex(operator: Operator) -> str:
    """Return the operator in LaTeX, for use in math mode."""
    factors = [_factor_latex("phi", (i, j), n) for i, j, n, _ in operator.edges if n]
    factors += [_factor_latex("psi", (i, j), n) for i, j, _, n in operator.edges if n]
    factors += [_factor_latex("psi", (i, j, k), n) for i, j, k, n in operator.triples if n]
    product = "".join(factors)
    if not operator.channels:
        return product
    return f"{product}({','.join(map(_channel_latex, operator.channels))})"


def _factor_latex(kind: str, points: tuple[int, ...], power: int) -> str:
    subscript = indices([point + 1 for point in points], ",")
    base = rf"\{kind}_{{{subscript}}}"
    return f"{base}^{{{power}}}" if power > 1 else base


def _channel_latex(channel: int) -> str:
    name = channel_name(channel)
    if isinstance(channel, Part):
        return name if len(name) == 1 else rf"\mathrm{{{name}}}"
    letter, number = name[0], name[1:]
    return f"{letter}_{{{number}}}" if number else letter


def psi_count(operator: Operator) -> int:
    """Return the number of an operator's ψ's, of two points or of three."""
    return sum([power for _, _, _, power in operator.edges + operator.triples])


def point_channels(operator: Operator) -> tuple[int, ...]:
    """Return the channel at each point, also where all are f."""
    return operator.channels or (0,) * operator.degree


def point_orders(operator: Operator) -> list[int]:
    """Return the order of the derivative at each point, by point."""
    orders = [0] * operator.degree
    for i, j, phi, psi in operator.edges:
        orders[i] += phi + psi
        orders[j] += phi + psi
    for *points, power in operator.triples:
        for point in points:
            orders[point] += power
    return orders


def point_tensors(operator: Operator) -> list[Tensor]:
    """Return the tensor at each point, by point."""
    return list(map(Tensor, point_orders(operator), point_channels(operator)))


def as_structure(tensors: Iterable[Tensor]) -> Structure:
    """Return some tensors in a structure's order."""
    return tuple(sorted(tensors, key=lambda tensor: (-tensor.order, tensor.channel)))


def degree_and_order(tensors: Iterable[Tensor]) -> tuple[int, int]:
    """Return the least bounds that hold some points. They count derivatives, and no marked point.

    >>> degree_and_order([Tensor(3), Tensor(1)])
    (2, 3)
    """
    levels = [level_of(tensor) for tensor in tensors if not is_marked(tensor.channel)]
    return len(levels), max(levels, default=0)


def member_bounds(operator: Operator) -> tuple[int, int]:
    """Return the least degree and order within which a set can hold an operator."""
    if not any(isinstance(channel, Part) for channel in operator.channels):
        return operator.degree, operator.order
    return degree_and_order(point_tensors(operator))


def set_order(operator: Operator) -> tuple[object, ...]:
    """Return the key that every set is sorted by. It knows no bounds, so raising them is safe."""
    channels: tuple[int, ...] = ()  # so that operators on f alone come first
    if operator.channels:
        channels = tuple([tensor.channel for tensor in as_structure(point_tensors(operator))])
    return operator.degree, operator.structure, channels, order_within_structure(operator)


def order_within_structure(operator: Operator) -> tuple[object, ...]:
    """Return the last part of `set_order`, which tells apart the operators of one structure."""
    return operator.parity, operator.edges, operator.triples, operator.channels


def side_by_side(components: Iterable[Operator], start: int = 0) -> Operator:
    """Return the operator whose invariant is the product of the components' invariants.

    Its points count from ``start``.
    """
    edges: list[Edge] = []
    triples: list[Triple] = []
    channels: tuple[int, ...] = ()
    for component in components:
        at = start + len(channels)
        edges += [(i + at, j + at, phi, psi) for i, j, phi, psi in component.edges]
        if component.triples:
            triples += [(i + at, j + at, k + at, n) for i, j, k, n in component.triples]
        channels += point_channels(component)
    return Operator(tuple(edges), channels, tuple(triples))


def structures(space: Space, degree: int, order: int) -> Iterator[Structure]:
    """Yield the structures within the bounds, in the order of the sets.

    A covariant's structure has one marked point, which the degree does not count.

    >>> [[tensor.order for tensor in structure] for structure in structures(Space(), 2, 3)]
    [[2], [1, 1], [2, 2], [3, 1], [3, 3]]
    """
    by_order = tensors_by_order(space.tensors_within(order))
    for size in range(space.lowest_degree, degree + 1):
        every = sorted(combinations_with_replacement(by_order, size))
        found = chain.from_iterable(structures_with_orders(by_order, orders) for orders in every)
        if space.covariants:
            yield from _with_marked_point(space, found)
        else:
            yield from filter(partial(_may_have_graphs, space), found)


def _with_marked_point(space: Space, unmarked: Iterable[Structure]) -> list[Structure]:
    """Return the structures that have one marked point more than these, in the sets' order."""
    marked = space.marked_tensors
    every = (as_structure([*structure, tensor]) for structure in unmarked for tensor in marked)
    possible = filter(partial(_may_have_graphs, space), every)
    return sorted(possible, key=lambda structure: [*zip(*structure, strict=True)])


def _may_have_graphs(space: Space, structure: Structure) -> bool:
    """Only a ψ_ijk takes an odd number of ends, and under O a pseudo point has to make it even."""
    if space.has_triples:
        return True
    ends = sum([tensor.order for tensor in structure])
    if space.psi_points == 2:
        return ends % 2 == 0
    pseudo_points = len([tensor for tensor in structure if is_pseudo(tensor.channel)])
    return (ends + pseudo_points) % 2 == 0


def tensors_by_order(tensors: Iterable[Tensor]) -> dict[int, list[Tensor]]:
    """Return some tensors apart for each order, the highest order first."""
    by_order: dict[int, list[Tensor]] = {}
    for tensor in as_structure(tensors):
        by_order.setdefault(tensor.order, []).append(tensor)
    return by_order


def structures_with_orders(
    by_order: dict[int, list[Tensor]], orders: Sequence[int]
) -> Iterator[Structure]:
    """Yield, in the order of the sets, each way to give channels to points of falling orders."""
    choices = [
        combinations_with_replacement(by_order[order], len(list(points)))
        for order, points in groupby(orders)
    ]
    for choice in product(*choices):
        yield sum(choice, ())
