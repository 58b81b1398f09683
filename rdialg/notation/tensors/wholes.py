"""A space's tensors and parts by name, and their entries as trees in the parts' components."""

import re
from collections.abc import Iterator
from fractions import Fraction
from functools import cache

from rdialg.algebra.coordinates import operator_terms
from rdialg.algebra.parts import axes_of, in_parts
from rdialg.errors import InputError, TooLargeError
from rdialg.kinds import ITSELF, MARKED_NAME, Axes, Part, Whole, field_derivatives
from rdialg.limits import MAX_ORDER
from rdialg.notation.derivatives import channel_of
from rdialg.notation.spelling import plain_word
from rdialg.notation.tree import (
    Derivative,
    Eigenvalue,
    MatrixEigenvalue,
    Node,
    Product,
    hessian,
    summed,
    tensors_in,
    with_leaves,
)
from rdialg.operators.graph import Operator, point_channels
from rdialg.space import Space, channel_name

_FIELD_NAME = re.compile(r"(?:sym|skew)?(D([0-9]{1,3})?)?U(?:p[0-9]{1,3})?")
_COMPONENTS = {"f": 0, "u": 0, "v": 1, "w": 2}  # a vector field's, by their letters
_MAX_FIELD_ORDER = 12  # of one entry, which takes the inverse of a matrix with (order + 1)² rows


def whole_named(space: Space, name: str) -> Whole | None:
    """Return the listed, marked or field tensor of a name. A part counts as a tensor too.

    >>> str(whole_named(Space(tensors=("A:T2",)), "skewA").kind)
    'A2'
    """
    found = _by_name(space).get(name)
    field_name = _FIELD_NAME.fullmatch(name) if space.field == "vector" else None
    if found or not field_name:
        return found
    level = int(field_name[2] or 1) if field_name[1] else 0
    if level > MAX_ORDER:
        raise TooLargeError(f"the order is above the limit of {MAX_ORDER}")
    candidates = _with_parts(field_derivatives(level, space.dimension))
    return next((whole for whole in candidates if whole.name == name), None)


@cache
def _by_name(space: Space) -> dict[str, Whole]:
    wholes = space.wholes(1) if space.tensors else []
    if space.marked:
        wholes.append(space.marked)
    return {each.name: each for whole in wholes for each in _with_parts(whole)}


def _with_parts(whole: Whole) -> Iterator[Whole]:
    yield whole
    for part in whole.parts:
        if isinstance(part, Part):
            yield Whole(part.name, part.kind, (part,), (ITSELF,))


def entry_of(whole: Whole, axes: Axes, dimension: int) -> Node:
    """Return one entry of a whole tensor."""
    if whole.is_field and len(axes) > _MAX_FIELD_ORDER + 1:
        raise TooLargeError(f"a field's component is read up to the order {_MAX_FIELD_ORDER}")
    terms: list[Node] = []
    for (channel, *powers), weight in in_parts(whole, axes, dimension).items():
        component = Derivative(channel, tuple(powers))
        terms.append(component if weight == 1 else Product((weight, component)))
    return summed(terms)


def channel_named(space: Space, name: str) -> int:
    """Return the channel that a name in an operator's list stands for."""
    name = plain_word(name)
    whole = whole_named(space, name)
    if whole and len(whole.parts) > 1:
        parts = ", ".join(map(channel_name, whole.parts))
        raise InputError(f"an operator's point is one part of {name}, whose parts are {parts}")
    if whole:
        return whole.parts[0]
    channel = _COMPONENTS.get(name) if space.field == "vector" else None
    if channel is None:
        channel = channel_of(name)
    if name == MARKED_NAME:
        raise InputError(f"{name} stands for a tensor's value, and needs --covariants")
    if channel is None or (space.tensors and space.has_parts):
        raise InputError(f"{name[:40]} is no channel: {contents_of(space)}")
    return channel


def default_channel(space: Space) -> int:
    """Return the channel of an operator that lists none: f, or the one tensor that there is."""
    if not space.has_parts:
        return 0
    whole = whole_named(space, "f")
    if len(space.tensors) == 1:
        whole = space.wholes(1)[0]
    if whole is None or len(whole.parts) > 1:
        example = channel_name(
            space.tensors_within(space.min_order if space.field == "vector" else MAX_ORDER)[
                0
            ].channel
        )
        raise InputError(
            f"name the tensor at each point, as in phi12({example},{example}): {contents_of(space)}"
        )
    return whole.parts[0]


def contents_of(space: Space) -> str:
    """Return the words that tell a user what a space has."""
    if space.field == "vector":
        return "a vector field has U, DU with its parts symDU and skewDU, D2U, and u, v and w"
    if not space.tensors:
        return "the channels are f, g, h, c4, ..."
    listed = [f"{whole.name} is {whole.kind}" for whole in space.wholes(1)]
    return "in this space " + ", ".join(listed)


def has_images(root: Node) -> bool:
    """Tell whether a tree holds a channel that is a plain number, and no part."""
    return not all(isinstance(tensor.channel, Part) for tensor in tensors_in(root))


def in_field(space: Space, root: Node, letter: str | None) -> Node:
    """Return a tree in the images f, g and h as one in a vector field with those components.

    ``letter`` is how the first image was spelled, since u, v and w are all read as that.
    """
    if letter is not None and letter not in _COMPONENTS:
        raise InputError(f"{letter} is no component: {contents_of(space)}")
    first = _COMPONENTS[letter or "f"]
    dimension = space.dimension

    def component(channel: int, powers: tuple[int, ...]) -> Node:
        axis = channel or first
        if max(axis + 1, len(powers)) > dimension:
            raise InputError("a third component or axis needs --dimension 3")
        if len(powers) < dimension:
            raise InputError("in three dimensions a derivative is like u_xy or f110")
        whole = field_derivatives(sum(powers), dimension)
        return entry_of(whole, (axis, *axes_of(powers)), dimension)

    def translated(leaf: Node) -> Node:
        if isinstance(leaf, Derivative):
            return component(leaf.channel, leaf.powers)
        if isinstance(leaf, Eigenvalue):
            rows = hessian(leaf.channel, dimension)
            upper = [translated(entry) for at, row in enumerate(rows) for entry in row[at:]]
            return MatrixEigenvalue(tuple(upper), leaf.index)
        if not isinstance(leaf, Operator):
            return leaf
        if any(isinstance(channel, Part) for channel in point_channels(leaf)):
            raise InputError("an operator's points are all components, or all parts")
        terms = operator_terms(Space(dimension), leaf).items()
        return summed(
            Product((Fraction(weight), *[component(own[0], own[1:]) for own in factors]))
            for factors, weight in terms
        )

    return with_leaves(root, translated)
