"""Products of generators as operators, put together from pieces that are spelled only once.

At a low order and a high degree the linear set has millions of members, each with a hundred
factors. But those are a few runs of equal generators, and the same runs come again and again.
"""

from collections.abc import Iterable
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from rdialg.kinds import is_pseudo, is_skew
from rdialg.operators.canonical import unsigned_form
from rdialg.operators.graph import (
    Edge,
    Operator,
    Structure,
    Triple,
    channel_list,
    factor_names,
    order_within_structure,
    point_channels,
    psi_count,
    side_by_side,
)


class _Run(NamedTuple):
    """Copies of one operator side by side, from some point on."""

    edges: tuple[Edge, ...]
    triples: tuple[Triple, ...]
    channels: tuple[int, ...]
    phis: str  # each factor with a * before it
    psis: str
    psi_count: int


def sorted_products(
    structure: Structure, products: Iterable[list[Operator]]
) -> list[tuple[Operator, list[Operator]]]:
    """Return the operator of each product of a structure, with its factors, in the sets' order.

    >>> from rdialg.space import Tensor
    >>> square, trace = Operator(((0, 1, 2, 0),)), Operator(((0, 0, 1, 0),))
    >>> [member for member, _ in sorted_products((Tensor(2),) * 2, [[square], [trace, trace]])]
    [<Operator phi11*phi22>, <Operator phi12^2>]
    """
    if has_own_signs(structure):
        # A generator may then be two odd graphs, which the canonical form can set apart.
        members = [(unsigned_form(side_by_side(factors)), factors) for factors in products]
    else:
        orders = tuple([tensor.order for tensor in structure])
        members = [(_product(factors, orders), factors) for factors in products]
    return sorted(members, key=lambda member: order_within_structure(member[0]))


def has_own_signs(structure: Structure) -> bool:
    """Tell whether a structure has a skew or a pseudo point."""
    return any(is_skew(channel) or is_pseudo(channel) for _, channel in structure)


def _product(factors: list[Operator], orders: tuple[int, ...]) -> Operator:
    """Return what `side_by_side` does, with its name and labels already worked out."""
    if len(factors) == 1:
        return factors[0]
    runs, degree = [], 0
    for factor, copies in groupby(factors):
        run = _run(factor, len(list(copies)), degree)
        runs.append(run)
        degree += len(run.channels)
    edges, triples, channels, phis, psis, psi_counts = zip(*runs, strict=True)
    product = Operator(sum(edges, ()), sum(channels, ()), sum(triples, ()))
    # Fill in the cached properties, which would otherwise go through every factor again.
    vars(product).update(
        name="".join(phis + psis).removeprefix("*") + channel_list(product.channels),
        degree=degree,
        structure=orders,
        parity="odd" if sum(psi_counts) % 2 else "even",
    )
    return product


@lru_cache(maxsize=1 << 13)
def _run(factor: Operator, copies: int, first_point: int) -> _Run:
    whole = side_by_side([factor] * copies, first_point)
    phis, psis = factor_names(whole)
    return _Run(
        edges=whole.edges,
        triples=whole.triples,
        channels=point_channels(factor) * copies,
        phis="*".join(["", *phis]),
        psis="*".join(["", *psis]),
        psi_count=psi_count(factor) * copies,
    )
