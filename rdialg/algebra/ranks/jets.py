"""The tensors at which operators are evaluated. They look random, and are the same in every run."""

from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.algebra.ranks.network import evaluate
from rdialg.algebra.ranks.residues import Residues, arbitrary
from rdialg.algebra.ranks.shapes import ShapeType, Slot, acting_dimension, has_square
from rdialg.algebra.traceless import completion
from rdialg.operators.graph import Operator, point_channels, side_by_side
from rdialg.space import Space, Tensor, exponents

Labels = tuple[tuple[Slot, int], ...]  # each slot, and its place among those of its height

_FEWEST_JETS = 16


def completed(space: Space, tensor: Tensor, free: NDArray[Any], prime: int = 0) -> NDArray[Any]:
    """Return all of a tensor's components from the free ones: residues, or else Python integers."""
    if not space.is_traceless(tensor.channel) or tensor.order < 2:
        return free
    # Python's integers can be negated, and do not overflow before they are reduced.
    rows = zip(space.components(tensor), free.astype(object), strict=True)
    component = completion(dict(rows))
    whole = np.array([component(variable) for variable in space.all_components(tensor)])
    return (whole % prime).astype(np.uint64) if prime else whole


def square(group: str, ends: int, channel: int = 0) -> Operator:
    """Return the graph of the square of a harmonic whose point has so many ends."""
    if ends == 0:
        return side_by_side([pseudo_scalar(channel)] * 2)
    phi, psi = (0, ends) if group == "SL" else (ends, 0)
    return Operator(((0, 1, phi, psi),), (channel, channel))


def pseudo_scalar(channel: int) -> Operator:
    """Return the graph of a slot of height 0. Its loop is there only to make it a point."""
    return Operator(((0, 0, 1, 0),), (channel,))


def labels_of(shape_type: ShapeType) -> Labels:
    """Name the slots so that different shape types share their jets."""
    first_of = shape_type.heights.index
    return tuple([(slot, at - first_of(slot[0])) for at, slot in enumerate(shape_type.slots)])


def rounded(jets: int) -> int:
    """Return the next power of two, so that values can be used again."""
    return max(_FEWEST_JETS, 2 ** (jets - 1).bit_length())


def null_jets(group: str, labels: Labels, jets: int, prime: int) -> list[Residues]:
    """Return each slot's harmonic at jets where the squares are zero. More only add columns.

    A skew matrix takes a vector's three components, as both squares are sums of their squares.
    """
    every = [_null_harmonic(group, height, at, rounded(jets), prime) for (height, _), at in labels]
    return [harmonic[:, :jets] for harmonic in every]


def graph_values(
    graphs: list[Operator], tensors: list[Residues], dimension: int, prime: int
) -> Residues:
    """Return a row of values for each graph, whose channels are slots."""
    rows = []
    for graph in graphs:
        at_points = [tensors[slot] for slot in point_channels(graph)]
        rows.append(evaluate(graph, at_points, dimension, prime))
    return np.array(rows)


@lru_cache(maxsize=512)
def _null_harmonic(group: str, height: int, place: int, jets: int, prime: int) -> Residues:
    """Return arbitrary values of a harmonic on the cone where its square is zero."""
    dimension = acting_dimension(group)
    if height == 0:
        # A pseudo-scalar is no multiple of its square, so it must not vanish here. Any value
        # serves, as no shape that has it twice is searched. It stands as a matrix's trace.
        return arbitrary((height, place), len(exponents(2, dimension)), jets, prime)
    kind = "S" if group == "SL" else "H"
    space, tensor = Space(dimension, group, tensors=(f"{kind}{height}",)), Tensor(height)
    free = arbitrary((height, place), len(space.components(tensor)), jets, prime)
    start = completed(space, tensor, free, prime)
    if not has_square(group, height):
        return start
    # The line from a null tensor N through the start S meets the cone once more, at
    # 2⟨S, N⟩ S − ⟨S, S⟩ N.
    null = np.broadcast_to(_null_tensor(height, dimension, prime), start.shape)
    pairing = square(group, height)
    start_with_null = evaluate(pairing, [start, null], dimension, prime)
    start_squared = evaluate(pairing, [start, start], dimension, prime)
    return (2 * start_with_null * start + (prime - start_squared) * null) % prime


def _null_tensor(height: int, dimension: int, prime: int) -> Residues:
    """Return, as one column, a power of (1, i, 0). It is traceless, and its square is zero."""
    i = _root_of_minus_one(prime)
    components = []
    for _, power_of_y, *power_of_z in exponents(height, dimension):
        components.append(0 if any(power_of_z) else pow(i, power_of_y, prime))
    return np.array(components, np.uint64)[:, None]


def _root_of_minus_one(prime: int) -> int:
    """For a prime 4k + 1, the k-th power of any number that is no square is such a root."""
    powers = (pow(base, prime // 4, prime) for base in count(2))
    return next(root for root in powers if root * root % prime == prime - 1)
