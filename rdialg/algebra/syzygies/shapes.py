"""What the search asks of a shape in every space: its dimension, and values of leading parts."""

from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement
from math import prod

from flint import fmpz_poly

from rdialg.algebra.matrices import PRIME
from rdialg.algebra.ranks.exact import IntegerJets
from rdialg.algebra.ranks.shapes import (
    Harmonic,
    Shape,
    ShapeType,
    harmonics,
    invariant_count,
    type_of,
)
from rdialg.errors import TooLargeError
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Space

_LARGEST_COMPONENT = 1 << 20  # of the jets, so that a value is seldom zero by accident


def shape_dimensions(space: Space, degree: int, order: int) -> Iterator[tuple[Shape, int]]:
    """Yield in order the shapes of exactly one degree that have invariants but no scalar.

    >>> [*shape_dimensions(Space(), 3, 2)]
    [(((1, 1, 0), (1, 1, 0), (2, 2, 0)), 2)]
    """
    for shape in combinations_with_replacement(moving_harmonics(space, order), degree):
        shape_type = type_of(space.group, shape)
        dimension = (
            _plane_count(shape_type) if space.rotations_commute else invariant_count(shape_type)
        )
        if dimension:
            yield shape, dimension


def _plane_count(shape_type: ShapeType) -> int:
    """Count the monomials of weight 0, or under O their pairs with their conjugates."""
    if shape_type.ends % 2:
        return 0
    # The power of x is the height of the factors that have a positive weight.
    factors = (
        fmpz_poly([1] * (n + 1)).inflate(h)
        for h, n in zip(shape_type.heights, shape_type.counts, strict=True)
    )
    monomials = int(prod(factors, start=fmpz_poly([1]))[shape_type.ends // 2])
    if shape_type.group == "SO":
        return monomials
    # A monomial is its own conjugate just if it has each harmonic equally often with either sign.
    real = 0 if any(n % 2 for n in shape_type.counts) else 1
    return (monomials + real) // 2


def moving_harmonics(space: Space, order: int) -> list[Harmonic]:
    """Return the harmonics that are not scalars, sorted."""
    return [harmonic for harmonic in harmonics(space, order) if harmonic[1]]


def leading_values(
    space: Space, order: int, operators: Iterable[Operator], size: int
) -> Iterator[list[int]]:
    """Yield each operator's leading part at some jets, modulo `PRIME`. None may be a scalar.

    That part is the graph without its loops, in a space that has a tensor for each harmonic.
    """
    channel_of = {harmonic: n for n, harmonic in enumerate(moving_harmonics(space, order))}
    kind = "H" if space.keeps_lengths else "S"  # without traces, a whole tensor is one harmonic
    names = tuple([f"{kind}{height}" for _, height, _ in channel_of])
    of_harmonics = Space(space.dimension, space.group, len(names), 1, names)
    jets = IntegerJets(of_harmonics, size, _LARGEST_COMPONENT)
    for operator in operators:
        loops = {i: phi for i, j, phi, _ in operator.edges if i == j}
        channels = []
        for point, (k, channel) in enumerate(point_tensors(operator)):
            height = k - 2 * loops.get(point, 0)
            channels.append(channel_of[k, height, channel])
        edges = [(i, j, phi, psi) for i, j, phi, psi in operator.edges if i != j]
        leading = Operator(tuple(edges), tuple(channels), operator.triples)
        try:
            values = jets.operator(leading)
        except TooLargeError as error:  # the user knows the operator, and not its stand-in
            raise TooLargeError(str(error).replace(leading.name, operator.name)) from None
        yield (values % PRIME).tolist()
