"""What the search asks of a shape in every space: its dimension, and values of leading parts."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement
from math import prod

from flint import fmpz_poly

from rdialg.algebra.matrices import PRIME
from rdialg.algebra.ranks.exact import IntegerJets
from rdialg.algebra.ranks.members import point_harmonics
from rdialg.algebra.ranks.shapes import (
    Harmonic,
    Shape,
    harmonics,
    invariant_count,
    type_of,
    without_scalars,
)
from rdialg.algebra.weights.skew import without_skew_points
from rdialg.errors import TooLargeError
from rdialg.kinds import has_pseudo_harmonics, is_skew
from rdialg.operators.graph import Operator, side_by_side
from rdialg.space import Space

_LARGEST_COMPONENT = 1 << 20  # of the jets, so that a value is seldom zero by accident


def shape_dimensions(space: Space, degree: int, order: int) -> Iterator[tuple[Shape, int]]:
    """Yield in order the shapes of exactly one degree that have invariants but no scalar.

    >>> [*shape_dimensions(Space(), 3, 2)]
    [(((1, 1, 0), (1, 1, 0), (2, 2, 0)), 2)]
    """
    for shape in combinations_with_replacement(moving_harmonics(space, order), degree):
        if space.rotations_commute:
            dimension = _plane_count(space, shape)
        else:
            dimension = invariant_count(type_of(space.group, shape))
        if dimension:
            yield shape, dimension


def _plane_count(space: Space, shape: Shape) -> int:
    """Count the monomials of weight 0, or under O what a reflection keeps of their span."""
    turning = [(height, n) for (_, height, _), n in Counter(shape).items() if height > 0]
    heights = sum(height * n for height, n in turning)
    if heights % 2:
        return 0
    # The power of x is the height of the factors that have a positive weight.
    factors = (fmpz_poly([1] * (n + 1)).inflate(height) for height, n in turning)
    monomials = int(prod(factors, start=fmpz_poly([1]))[heights // 2])
    if not space.has_reflections:
        return monomials
    # A monomial is its own conjugate just if it has each harmonic equally often with either sign.
    # The reflection swaps the others in pairs, and negates that one if it is a pseudo-scalar.
    if any(n % 2 for _, n in turning):
        return monomials // 2
    pseudo = [channel for _, _, channel in shape if has_pseudo_harmonics(channel)]
    return (monomials + (-1) ** len(pseudo)) // 2


def moving_harmonics(space: Space, order: int) -> list[Harmonic]:
    """Return the harmonics that are not scalars, sorted."""
    return without_scalars(space.group, harmonics(space, order))


def with_plain_loops(space: Space, operator: Operator) -> Operator:
    """Return a multiple of an operator in which each loop joins a point directly to itself.

    In the plane a skew matrix is W_xy times ε, so a path through it can be a loop: tr(ε W S) is a
    multiple of W_xy tr S. Scaling a generator changes no product's need for an equation.
    """
    if not space.rotations_commute or not any(map(is_skew, operator.channels)):
        return operator
    _, skew_channels, graph = without_skew_points(operator)
    entries = [Operator(((0, 0, 0, 1),), (channel,)) for channel in skew_channels]
    return side_by_side(entries if graph is None else [graph, *entries])


def leading_values(
    space: Space, order: int, operators: Iterable[Operator], size: int
) -> Iterator[list[int]]:
    """Yield each operator's leading part at some jets, modulo `PRIME`. None may be a scalar.

    That part is the graph without its loops, in a space that has a tensor for each harmonic.
    """
    moving = moving_harmonics(space, order)
    kinds = tuple([_stand_in(space, harmonic) for harmonic in moving])
    of_harmonics = Space(space.dimension, space.group, len(kinds), 1, kinds)
    stand_ins = of_harmonics.tensors_within(max(2, space.highest_height(order)))
    channel_of = {harmonic: own.channel for harmonic, own in zip(moving, stand_ins, strict=True)}
    jets = IntegerJets(of_harmonics, size, _LARGEST_COMPONENT)
    for operator in operators:
        shown = point_harmonics(operator, space.dimension)
        channels = [channel_of[harmonic] for harmonic in shown]
        edges = []
        for i, j, phi, psi in operator.edges:
            if i != j or psi:
                edges.append((i, j, phi, psi))
            elif shown[i][1] == 0:  # a pseudo-scalar, which keeps one loop
                edges.append((i, i, 1, 0))
        leading = Operator(tuple(edges), tuple(channels), operator.triples)
        try:
            values = jets.operator(leading)
        except TooLargeError as error:  # the user knows the operator, and not its stand-in
            raise TooLargeError(str(error).replace(leading.name, operator.name)) from None
        yield (values % PRIME).tolist()


def _stand_in(space: Space, harmonic: Harmonic) -> str:
    """Return the kind of tensor that stands for a harmonic. A pseudo-scalar is a matrix's trace."""
    _, height, channel = harmonic
    if is_skew(channel):
        return "A2"
    if height == 0:
        return "S2"
    return f"H{height}" if space.keeps_lengths else f"S{height}"  # SL takes no traces
