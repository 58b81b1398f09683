"""Spellings that have another meaning elsewhere, to be told when a result is not invariant."""

from rdialg.notation.printing import derivative_name
from rdialg.notation.tree import Derivative, Node, walk
from rdialg.space import Space, channel_name


def double_meaning(space: Space, root: Node) -> str | None:
    """Return a hint if every derivative's indices could also be the numbers of axes.

    >>> from rdialg.notation.parser import parse
    >>> print(double_meaning(Space(), parse("L_{11} + L_{22}")))
    indices count derivatives, so f11 is f_xy; if they number the axes, write f_xx
    """
    derivatives = []
    for node in walk(root):
        if isinstance(node, Derivative):
            if not numbered_axes(space, node):
                return None
            derivatives.append(node)
    if not derivatives:
        return None
    found = derivatives[0]
    counted = "".join(axis * power for axis, power in zip("xyz", found.powers, strict=False))
    image = channel_name(found.channel)
    return (
        f"indices count derivatives, so {derivative_name(found.variable)} is {image}_{counted}; "
        f"if they number the axes, write {numbered_axes(space, found)}"
    )


def numbered_axes(space: Space, leaf: Derivative) -> str | None:
    """Return the derivative that a tensor analyst would mean by the same indices, if any."""
    if not all(1 <= index <= space.dimension for index in leaf.powers):
        return None
    axes = "".join("xyz"[index - 1] for index in leaf.powers)
    return f"{channel_name(leaf.channel)}_{axes}"
