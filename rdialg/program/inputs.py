"""What a program reads: the entries of whole tensors, and never their parts.

An input is a tuple of plain numbers. For all that an image can supply it is a channel and the
exponents of x, y and z: a jet's derivative, an entry of the listed symmetric tensor of that place,
or a derivative of a vector field's component, which is the channel. For a listed tensor of any
other kind it is the tensor's place and the entry's indices.
"""

from collections.abc import Iterable

from rdialg.kinds import Axes, Whole, is_marked
from rdialg.notation.tree import Node, tensors_in
from rdialg.space import Space, Tensor, Variable, channel_name


def input_of(space: Space, whole: Whole, axes: Axes) -> Variable:
    """Return the input that holds a stored entry of a whole tensor.

    >>> flow = Space(field="vector")
    >>> input_of(flow, flow.wholes(1)[0], (1, 0))  # the second component's derivative in x
    (1, 1, 0)
    """
    if space.field == "vector":
        component, *derivatives = axes
        return component, *map(derivatives.count, range(space.dimension))
    place = space.wholes(0).index(whole) if space.tensors else whole.parts[0]
    if whole.kind.symmetry in "SH":
        return place, *map(axes.count, range(space.dimension))
    return place, *axes


def wholes_in(space: Space, trees: Iterable[Node]) -> list[Whole]:
    """Return the whole tensors that some formulas hold, in the order of their space."""
    tensors = {tensor for tree in trees for tensor in tensors_in(tree)}
    wholes = {space.whole_of(tensor) for tensor in tensors if not is_marked(tensor.channel)}
    return sorted(wholes, key=lambda whole: (int(whole.parts[0]), whole.kind.order))


def jet_array_name(tensor: Tensor) -> str:
    """Return the name of the array that holds a channel's derivatives, such as F3 or C4_2."""
    channel = channel_name(tensor.channel).upper()
    separator = "_" if channel[-1].isdigit() else ""
    return f"{channel}{separator}{tensor.order}"
