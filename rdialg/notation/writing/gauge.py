"""Gauge notation, such as ``Lw^2*Lww``: the derivatives in the frame of the gradient.

The axis w runs along the gradient and v along the level line, and (v, w) is a rotation of (x, y).
A formula that rotations keep has the same value in that frame, where f_x is 0 and f_y is L_w > 0.
So its gauge form is its expansion with those two values put in.
"""

from fractions import Fraction

from rdialg.algebra.coordinates import operator_terms
from rdialg.errors import InputError
from rdialg.notation.deciding import decide
from rdialg.notation.derivatives import derivative_named
from rdialg.notation.normal_form import multiplied_out
from rdialg.notation.printing import Label, derivative_tree
from rdialg.notation.tree import (
    Absolute,
    Derivative,
    Node,
    Power,
    Sum,
    fold,
    is_root,
    negated,
    raised,
    tensors_in,
    with_children,
    with_leaves,
)
from rdialg.notation.writing.polynomials import components_in
from rdialg.notation.writing.style import Style
from rdialg.operators.graph import Operator
from rdialg.space import Space, channel_name

_ACROSS, _ALONG = (1, 0), (0, 1)  # the exponents of L_v, which is 0, and of L_w


def check_gauge(space: Space) -> None:
    """Refuse a space in which no gradient gives a frame."""
    if space.tensors or space.field == "vector":
        cause = "only an image has a gradient"
    elif space.dimension != 2:
        cause = "in a volume it fixes only one axis"
    elif space.min_order > 1:
        cause = f"--min-order {space.min_order} leaves the gradient out"
    elif space.covariants:
        cause = "a tensor's entries in that frame have no spelling"
    else:
        return
    raise InputError(
        f"gauge notation takes the gradient for an axis, but {cause}; use --notation index"
    )


def in_gauge(style: Style, root: Node, *, expand: bool) -> Node:
    """Return a tree in the gradient's frame: multiplied out, or else operator by operator."""
    space = style.space
    channels = sorted({tensor.channel for tensor in tensors_in(root) if tensor.order})
    if len(channels) > 1:
        first, second = map(channel_name, channels[:2])
        raise InputError(
            f"in gauge notation each channel has the frame of its own gradient, and this formula "
            f"holds both {first} and {second}; use --notation index"
        )
    if any(sum(leaf.powers) for leaf in components_in(root)):
        framed = _if_invariant(space, root)
    else:
        framed = _in_frame(space, root)
        if expand and not isinstance(root, Operator):
            framed = multiplied_out(space, framed)
    return with_leaves(framed, lambda leaf: _spelled(style, leaf))


def _in_frame(space: Space, root: Node) -> Node:
    """Return a tree in which x stands for v, and y for w."""

    def framed(node: Node, children: list[Node]) -> Node:
        if isinstance(node, Operator):
            terms = operator_terms(space, node).items()
            kept = {factors: n for factors, n in terms if all(f[1:] != _ACROSS for f in factors)}
            return derivative_tree(kept)
        if isinstance(node, Derivative) and node.powers == _ACROSS:
            return Fraction(0)
        if isinstance(node, Power | Absolute) and is_root(node):
            return _root(node, multiplied_out(space, children[0]))
        return with_children(node, children)

    return fold(root, framed)


def _root(root: Power | Absolute, base: Node) -> Node:
    """Return a root over a new base. That of a power of L_w, which is positive, is a power."""
    inner = base
    exponent = root.exponent if isinstance(root, Power) else 1
    if isinstance(base, Power):
        inner, exponent = base.base, base.exponent * exponent
    if isinstance(inner, Derivative) and inner.powers == _ALONG:
        return inner if exponent == 1 else raised(inner, exponent)
    return with_children(root, [base])


def _if_invariant(space: Space, root: Node) -> Node:
    """Return the gauge form of a formula in components, once it is proved to be equal to it."""
    refusal = InputError(
        "a rotation changes this formula, so it has no gauge form; use --notation components"
    )
    try:
        framed = multiplied_out(space, _in_frame(space, root))
    except InputError as error:
        if "division by zero" in str(error):  # as in 1/f10
            raise refusal from None
        raise
    if not decide(space, Sum((with_leaves(framed, _meaning), negated(root)))).is_zero:
        raise refusal
    return framed


def _axes(leaf: Derivative) -> str:
    across, along = leaf.powers
    return "v" * across + "w" * along


def _meaning(leaf: Node) -> Node:
    """Return what the parser takes a gauge derivative for."""
    if not isinstance(leaf, Derivative) or not _axes(leaf):
        return leaf
    spelled = derivative_named(f"{channel_name(leaf.channel)}_{_axes(leaf)}", 2)
    assert spelled
    return spelled.node


def _spelled(style: Style, leaf: Node) -> Node:
    if not isinstance(leaf, Derivative):
        return leaf
    image = style.name(channel_name(leaf.channel)) if leaf.channel else "L"
    return Label(style.gauge_derivative(image, _axes(leaf)) if _axes(leaf) else image)
