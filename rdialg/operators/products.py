"""Products of generators as operators, put together from pieces that are spelled only once.

At a low order and a high degree the linear set has millions of members, each with a hundred
factors. But those are a few runs of equal generators, and the same runs come again and again.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from rdialg.operators.graph import (
    Edge,
    Operator,
    Structure,
    Triple,
    channel_list,
    factor_names,
    order_within_structure,
    side_by_side,
)


class _Run(NamedTuple):
    """Copies of one operator side by side, from some point on."""

    edges: tuple[Edge, ...]
    triples: tuple[Triple, ...]
    channels: tuple[int, ...]
    phis: str  # each factor with a * before it
    psis: str
    is_odd: bool


def sorted_products(
    structure: Structure, products: Iterable[list[Operator]]
) -> list[tuple[Operator, list[Operator]]]:
    """Return the operator of each product of a structure, with its factors, in the sets' order.

    >>> from rdialg.space import Tensor
    >>> square, trace = Operator(((0, 1, 2, 0),)), Operator(((0, 0, 1, 0),))
    >>> [member for member, _ in sorted_products((Tensor(2),) * 2, [[square], [trace, trace]])]
    [<Operator phi11*phi22>, <Operator phi12^2>]
    """
    orders = tuple([tensor.order for tensor in structure])
    members = [(_product(each, orders) if each[1:] else each[0], each) for each in products]
    return sorted(members, key=lambda member: order_within_structure(member[0]))


def _product(factors: list[Operator], orders: tuple[int, ...]) -> Operator:
    """Return what `side_by_side` does, with its name and labels already worked out."""
    runs, degree = [], 0
    for factor, same in groupby(factors):
        runs.append(_run(factor, len([*same]), degree))
        degree += len(runs[-1].channels)
    edges, triples, channels, phis, psis, odd = zip(*runs, strict=True)
    product = Operator(sum(edges, ()), sum(channels, ()), sum(triples, ()))
    vars(product).update(  # where its cached properties are kept
        name="".join(phis + psis)[1:] + channel_list(product.channels),
        degree=degree,
        structure=orders,
        parity="odd" if sum(odd) % 2 else "even",
    )
    return product


@lru_cache(maxsize=1 << 13)
def _run(factor: Operator, copies: int, at: int) -> _Run:
    whole = side_by_side([factor] * copies, at)
    phis, psis = factor_names(whole)
    return _Run(
        whole.edges,
        whole.triples,
        (factor.channels or (0,) * factor.degree) * copies,
        "*".join(["", *phis]),
        "*".join(["", *psis]),
        factor.parity == "odd" and copies % 2 == 1,
    )
