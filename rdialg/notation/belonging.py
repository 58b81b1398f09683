"""Whether an operator or a derivative has a meaning in a space, and if not, which space has it."""

from rdialg.errors import InputError
from rdialg.kinds import is_marked
from rdialg.notation.hints import numbered_axes
from rdialg.notation.printing import derivative_name
from rdialg.notation.tensors.wholes import contents_of
from rdialg.notation.tree import Derivative, Eigenvalue, Node, distinct
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Space, Tensor, channel_name, level_of, tensor_of


def check_tree(space: Space, root: Node) -> None:
    """Refuse a tree that names something outside a space."""
    for leaf in distinct(root):
        if type(leaf) is Operator or type(leaf) is Derivative:
            check_leaf(space, leaf)
        elif type(leaf) is Eigenvalue:
            name = f"hessian_eigenvalue_{leaf.index + 1}"
            if leaf.index >= space.dimension:
                raise InputError(f"{name} needs --dimension 3")
            check_tensor(space, Tensor(2, leaf.channel), name)


def check_leaf(space: Space, leaf: Operator | Derivative) -> None:
    """Refuse an operator or a derivative from outside a space."""
    if isinstance(leaf, Derivative):
        name = derivative_name(leaf.variable)
        if len(leaf.powers) != space.dimension:
            raise InputError(
                f"{name} has {len(leaf.powers)} indices, so it needs --dimension {len(leaf.powers)}"
                f"; in {space.dimension} dimensions write as in {'f210'[: space.dimension + 1]}"
                + _if_numbered(space, leaf)
            )
        check_tensor(space, tensor_of(leaf.variable), name)
        return
    if leaf.triples and space.psi_points == 2:
        raise InputError("a ψ of three points needs --dimension 3; in the plane write as in psi12")
    if space.psi_points == 3 and any(psis for _, _, _, psis in leaf.edges):
        raise InputError(
            "in three dimensions ψ is the determinant of three gradients, as in psi123"
        )
    for point, tensor in enumerate(point_tensors(leaf), 1):
        check_tensor(space, tensor, f"point {point} of {leaf.name[:60]}")


def _if_numbered(space: Space, leaf: Derivative) -> str:
    numbered = numbered_axes(space, leaf)
    return f", or if they number the axes, write {numbered}" if numbered else ""


def check_tensor(space: Space, tensor: Tensor, what: str) -> None:
    """Refuse a tensor from outside a space. ``what`` is how the text names it."""
    if space.has(tensor):
        return
    name = channel_name(tensor.channel)
    if is_marked(tensor.channel):
        values = f"has values in {space.covariants}" if space.covariants else "needs --covariants"
        raise InputError(f"{what} is {name} at order {tensor.order}, but this space {values}")
    if space.field == "vector":
        level = level_of(tensor)
        if level < space.min_order and tensor in space._replace(min_order=0).tensors_within(level):
            raise InputError(
                f"{what} has order {level}, below --min-order {space.min_order}: "
                f"give --min-order {level}"
            )
    elif not space.tensors:
        if tensor.channel >= space.channels:
            raise InputError(f"{what} is of channel {name}: give --channels {tensor.channel + 1}")
        remedy = f"give --min-order {tensor.order}"
        if tensor.order == 0:
            remedy = "leave out --min-order, or write 1 in its place, as for normalised moments"
        raise InputError(
            f"{what} has order {tensor.order}, below --min-order {space.min_order}: {remedy}"
        )
    raise InputError(f"{what} is {name} at order {tensor.order}, but {contents_of(space)}")
