"""An operator as a graph: points that carry channels, joined by φ's and ψ's."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations_with_replacement, groupby, product
from typing import TYPE_CHECKING, Any, Literal

from rdialg.errors import InputError
from rdialg.space import Space, Tensor, channel_name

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
        last = [edge[1] for edge in self.edges]
        return 1 + max(last + [triple[2] for triple in self.triples] if self.triples else last)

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
        return "odd" if sum([factor[3] for factor in self.edges + self.triples]) % 2 else "even"

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """Return the graph on the points 1, 2, ..., each with its ``channel``, such as ``"g"``.

        An edge runs from the lower point to the higher, and its ``kind`` is ``"phi"`` or
        ``"psi"``. Only a ψ-edge's direction has a meaning. Each ψ_ijk is a further node
        ``("psi", n)``, with ψ-edges to its three points, whose ``slot`` is 0, 1 and 2.
        """
        import networkx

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
        from rdialg.operators.picture import inline_picture  # it is empty without Matplotlib

        return inline_picture(self)

    def _repr_latex_(self) -> str:
        return f"${operator_latex(self)}$"


@lru_cache(maxsize=1 << 14)
def factor_name(kind: str, points: tuple[int, ...], power: int) -> str:
    """Return the text of one factor.

    >>> factor_name("phi", (0, 1), 2), factor_name("psi", (2, 11), 1)
    ('phi12^2', 'psi3_12')
    """
    return kind + indices([point + 1 for point in points]) + (f"^{power}" if power > 1 else "")


def factor_names(operator: Operator) -> tuple[list[str], list[str]]:
    """Return the texts of an operator's φ's, and those of its ψ's."""
    phis = [factor_name("phi", (i, j), n) for i, j, n, _ in operator.edges if n]
    psis = [factor_name("psi", (i, j), n) for i, j, _, n in operator.edges if n]
    if operator.triples:
        psis += [factor_name("psi", (i, j, k), n) for i, j, k, n in operator.triples]
    return phis, psis


def indices(numbers: list[int] | tuple[int, ...], separator: str = "_") -> str:
    """Return indices side by side, kept apart if one is above 9."""
    return (separator if max(numbers) > 9 else "").join(map(str, numbers))


def channel_list(channels: tuple[int, ...]) -> str:
    """Return what follows an operator's factors: the channels that it acts on, as in ``(f,g)``."""
    return f"({','.join(map(channel_name, channels))})" if any(channels) else ""


def operator_latex(operator: Operator) -> str:
    """Return the operator in LaTeX, for use in math mode."""
    factors: list[tuple[str, tuple[int, ...], int]]
    factors = [("phi", edge[:2], edge[2]) for edge in operator.edges]
    factors += [("psi", edge[:2], edge[3]) for edge in operator.edges]
    factors += [("psi", triple[:3], triple[3]) for triple in operator.triples]
    letters = [channel_name(c) if c < 3 else f"c_{{{c + 1}}}" for c in operator.channels]
    return "".join(
        rf"\{kind}_{{{indices([p + 1 for p in points], ',')}}}" + f"^{{{power}}}" * (power > 1)
        for kind, points, power in factors
        if power
    ) + f"({','.join(letters)})" * bool(letters)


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
    return [*map(Tensor, point_orders(operator), operator.channels or [0] * operator.degree)]


def as_structure(tensors: Iterable[Tensor]) -> Structure:
    """Return some tensors in a structure's order."""
    return tuple(sorted(tensors, key=lambda tensor: (-tensor.order, tensor.channel)))


def set_order(operator: Operator) -> tuple[object, ...]:
    """Return the key that every set is sorted by. It knows no bounds, so raising them is safe."""
    structure = as_structure(point_tensors(operator)) if operator.channels else ()
    return (
        operator.degree,
        operator.structure,
        structure and tuple([tensor.channel for tensor in structure]),
        order_within_structure(operator),
    )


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
        channels += component.channels or (0,) * component.degree
    return Operator(tuple(edges), channels, tuple(triples))


def structures(space: Space, degree: int, order: int) -> Iterator[Structure]:
    """Yield the structures within the bounds, in the order of the sets.

    Only a ψ_ijk takes an odd number of edge ends, so without one the orders have an even sum.

    >>> [[tensor.order for tensor in structure] for structure in structures(Space(), 2, 3)]
    [[2], [1, 1], [2, 2], [3, 1], [3, 3]]
    """
    by_order: dict[int, list[Tensor]] = {}
    for tensor in as_structure(space.tensors_within(order)):
        by_order.setdefault(tensor.order, []).append(tensor)
    for size in range(1, degree + 1):
        every = combinations_with_replacement(by_order, size)
        for orders in sorted(
            orders for orders in every if space.has_triples or sum(orders) % 2 == 0
        ):
            runs = [(by_order[k], len(list(same))) for k, same in groupby(orders)]
            for choice in product(*[combinations_with_replacement(*run) for run in runs]):
                yield sum(choice, ())
