"""The tensors at which operators are evaluated. They look random, and are the same in every run."""

from functools import lru_cache
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdialg.algebra.ranks.network import evaluate
from rdialg.algebra.ranks.residues import Residues, arbitrary
from rdialg.algebra.ranks.shapes import ShapeType, acting_dimension, has_square
from rdialg.algebra.traceless import completion
from rdialg.operators.graph import Operator, point_channels
from rdialg.space import Space, Tensor, exponents

Labels = tuple[tuple[int, int], ...]  # each slot's height, and its place among those of that height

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


def square(group: str, height: int) -> Operator:
    """Return the graph of a harmonic's square."""
    phi, psi = (0, height) if group == "SL" else (height, 0)
    return Operator(((0, 1, phi, psi),))


def labels_of(shape_type: ShapeType) -> Labels:
    """Name the slots so that different shape types share their jets."""
    heights = shape_type.heights
    return tuple([(height, at - heights.index(height)) for at, height in enumerate(heights)])


def rounded(jets: int) -> int:
    """Return the next power of two, so that values can be used again."""
    return max(_FEWEST_JETS, 2 ** (jets - 1).bit_length())


def null_jets(group: str, labels: Labels, jets: int, prime: int) -> list[Residues]:
    """Return each slot's harmonic at jets where the squares are zero. More only add columns."""
    return [_null_harmonic(group, *label, rounded(jets), prime)[:, :jets] for label in labels]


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
