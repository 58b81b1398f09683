"""Whether a space's group keeps an operator, as its factors show.

Rotations keep both φ and ψ. A reflection negates each ψ, and a shear keeps ψ but not φ. An operator
that fails this test may still be invariant, for instance by being zero.
"""

from rdialg.operators.graph import Operator
from rdialg.space import Space


def is_kept(space: Space, operator: Operator) -> bool:
    """Tell whether an operator's factors show that the group leaves its value alone.

    >>> squared_gradient = Operator(((0, 1, 1, 0),))
    >>> [is_kept(Space(group=group), squared_gradient) for group in ("SO", "O", "SL")]
    [True, True, False]
    """
    return why_not_kept(space, operator) is None


def why_not_kept(space: Space, operator: Operator) -> str | None:
    """Return why the group need not keep an operator, in words that follow its name, or None."""
    if not space.keeps_lengths and has_phi(operator):
        return "holds a φ"
    if space.has_reflections and operator.parity == "odd":
        return "is odd"
    return None


def has_phi(operator: Operator) -> bool:
    """Tell whether an operator holds a dot product, which only a group that keeps lengths keeps."""
    return any(phi for _, _, phi, _ in operator.edges)
