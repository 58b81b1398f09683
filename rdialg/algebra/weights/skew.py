"""Skew points in the plane, where a skew matrix is its one entry W_xy times ε.

A φ is the identity matrix and a ψ is ε, and ε² = −1. So a path of edges through skew points is
one φ or one ψ, up to sign, and every operator is a constant times some W_xy times a graph without
skew points.
"""

from collections import Counter
from typing import NamedTuple

from rdialg.kinds import is_skew
from rdialg.operators.graph import Operator, psi_count
from rdialg.operators.words import End, Factor, factors_of, skew_indices


class Plain(NamedTuple):
    """An operator's contraction as ``constant`` times some skew channels' W_xy times a graph."""

    constant: int
    skew_channels: list[int]
    graph: Operator | None  # None if every point is skew, or the constant is 0


def is_imaginary(operator: Operator) -> bool:
    """Tell whether an operator's invariant is a sum of imaginary parts of monomials.

    Each ε brings a factor i. Without skew or pseudo points, this is to be odd.
    """
    skew_points = [channel for channel in operator.channels if is_skew(channel)]
    return (psi_count(operator) + len(skew_points)) % 2 == 1


def without_skew_points(operator: Operator) -> Plain:
    """Return an operator with each path through skew points multiplied out.

    >>> from rdialg.space import make_space
    >>> [(_, spin)] = make_space(tensors="W:A2").tensors_within(2)
    >>> without_skew_points(Operator(((0, 1, 2, 0),), (spin, spin))).constant  # tr(W²)
    -2
    """
    channels = operator.channels
    indices = skew_indices(operator, channels)
    kept = [point for point in range(operator.degree) if point not in indices]
    skew_channels = [channels[point] for point in indices]
    ends = [End(factor, place) for factor in factors_of(operator) for place in (0, 1)]
    # Paths are walked from their lower end. Whatever is left after them is a cycle of skew points.
    ends.sort(key=lambda end: (end.point in indices, end.point))
    constant = 1
    phis: Counter[tuple[int, int]] = Counter()
    psis: Counter[tuple[int, int]] = Counter()
    walked: set[Factor] = set()
    for start in ends:
        if start.factor in walked:
            continue
        last, power = _walk(start, indices, walked)
        is_psi = power % 2 == 1
        if is_psi and last == start.point:  # ε has no trace, and meets no symmetric tensor twice
            return Plain(0, skew_channels, None)
        if power % 4 >= 2:
            constant = -constant
        if start.point in indices:
            constant *= 2  # the trace of the identity
        else:
            bundles = psis if is_psi else phis
            bundles[kept.index(start.point), kept.index(last)] += 1
    if not kept:
        return Plain(constant, skew_channels, None)
    edges = [(i, j, phis[i, j], psis[i, j]) for i, j in sorted(phis + psis)]
    graph = Operator(tuple(edges), tuple([channels[point] for point in kept]))
    return Plain(constant, skew_channels, graph)


def _walk(start: End, indices: dict[int, tuple[End, End]], walked: set[Factor]) -> tuple[int, int]:
    """Return the point where a path or a cycle ends, and the power of ε that it multiplies to."""
    leaving, power = start, 0
    while True:
        walked.add(leaving.factor)
        if leaving.factor.kind == "psi":
            power += 1 if leaving.place == 0 else -1  # the transpose of ε is its inverse
        entering = End(leaving.factor, 1 - leaving.place)
        if entering.point not in indices:
            return entering.point, power
        first, second = indices[entering.point]
        if entering == first:
            leaving, power = second, power + 1
        else:
            leaving, power = first, power - 1
        if leaving == start:
            return start.point, power
