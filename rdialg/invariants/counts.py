"""The sizes of the sets, without building them."""

from dataclasses import dataclass, field

from rdialg.algebra.hilbert import hilbert_series
from rdialg.algebra.method import checked_degree, method_for, uses_weights
from rdialg.algebra.questions import Size
from rdialg.algebra.sizes import (
    DEFAULT_ORDER,
    Degree,
    checked_order,
    quick_series_degree,
)
from rdialg.operators.census import graph_count
from rdialg.space import SpaceFields, Tensors, make_space, takes_space

_QUICK_ORDER = 20  # up to here the generators of all degrees are counted in a few seconds


@dataclass(frozen=True)
class Counts(SpaceFields):
    """What `count` found. A count that is infinite, or would be slow to compute, is None.

    Attributes
    ----------
    degree, order
    graphs, linear, polynomial, functional : int or None
    invariants : int or None
        With covariants, the number of the ring's generators. The other counts are the module's.
    hilbert_series : list of dict
        ``degree``, ``even``, ``odd`` and ``total``: the dimensions in each degree from 0 on. For
        all degrees it runs to one above which there is no generator. It stops early if that
        is slow.
    dimension, group, channels, min_order, tensors, field, covariants
        The space.
    """

    degree: Degree
    order: int
    graphs: int | None
    linear: int | None
    polynomial: int | None
    functional: int | None
    hilbert_series: list[dict[str, int]] = field(repr=False)
    invariants: int | None = field(default=None, repr=False)


@takes_space
def count(
    degree: Degree = 4,
    order: int = DEFAULT_ORDER,
    *,
    force: bool = False,
    dimension: int | None = None,
    group: str | None = None,
    channels: int | None = None,
    min_order: int | None = None,
    tensors: Tensors | None = None,
    field: str | None = None,
    covariants: str | None = None,
) -> Counts:
    """Count the graphs and the three sets, without writing a certificate.

    Parameters
    ----------
    degree : int or "all"
        The most factors in a term.
    order : int
        The highest derivative.
    force : bool
        Count also what is slow to count, however long that takes.
    {space}

    Returns
    -------
    Counts

    Raises
    ------
    InputError
        If the bounds and the space make no sense together.

    Examples
    --------
    >>> count(6, 6)
    Counts(degree=6, order=6, graphs=612951478, linear=55321, polynomial=2659, functional=26)
    >>> count("all", 3, channels=3).polynomial
    963
    """
    space = make_space(dimension, group, channels, min_order, tensors, field, covariants)
    order = checked_order(space, order)
    top = checked_degree(space, degree, order)  # for "all", one above which there is no generator
    is_finite = degree != "all"
    method = method_for(space)
    last = top if force else min(top, quick_series_degree(order))
    series = hilbert_series(space, last, order)
    graphs = linear = None
    if is_finite:
        graphs = graph_count(space, top, order, force)
        if len(series) > top:
            linear = sum(even + odd for even, odd in series[space.lowest_degree :])
    is_quick = not is_finite  # by ranks, a top degree is refused unless its generators are in reach
    if uses_weights(space):
        is_quick = not is_finite and space.has_odd and order <= _QUICK_ORDER
    invariants = None
    if space.covariants:
        ring = method_for(space.of_invariants())
        invariants = _if_exact(ring.generator_count(top, order, force or is_quick))
    return Counts(
        degree=top if is_finite else "all",
        order=order,
        graphs=graphs,
        linear=linear,
        polynomial=_if_exact(method.generator_count(top, order, force or is_quick)),
        functional=_if_exact(method.functional_count(top, order, force)),
        hilbert_series=[
            {"degree": n, "even": even, "odd": odd, "total": even + odd}
            for n, (even, odd) in enumerate(series)
        ],
        invariants=invariants,
        **space.keywords,
    )


def _if_exact(size: Size) -> int | None:
    return size.number if size.exact else None
