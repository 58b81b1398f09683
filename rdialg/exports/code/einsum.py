"""An operator as a call of NumPy's ``einsum``: a tensor for each point, an index for each edge.

The array at a marked point has one more axis, in front, which runs over the entries of the value:
at each it holds what the marked part must be for the operator to give that entry.
"""

import keyword
import re
from collections.abc import Sequence
from fractions import Fraction
from string import ascii_letters

from rdialg.algebra.parts import marked_for_entry
from rdialg.algebra.traceless import in_free_components
from rdialg.kinds import Part, is_marked, is_skew
from rdialg.notation.contractions import FIRST_SUMMED, contraction_of
from rdialg.operators.graph import Operator, point_tensors
from rdialg.operators.words import marked_multiple
from rdialg.program.covariants import value_entries
from rdialg.program.inputs import jet_array_name
from rdialg.space import Space, Tensor

MAX_INDICES = len(ascii_letters)

# By default einsum makes no intermediate larger than its inputs, and would then loop over all
# indices at once.
_PATH = '("greedy", 2**40)'
# An exported function's ``xp`` is NumPy or JAX, whose einsum has no such limit and takes none.
PATH_LINE = f'path = {_PATH} if xp is np else "greedy"'

# The Levi-Civita symbol by its number of indices. As int8, it leaves float32 tensors float32.
_EPSILON = {
    2: "eps = np.array([[0, 1], [-1, 0]], np.int8)",
    3: "eps = np.cross(np.eye(3)[:, None], np.eye(3)).astype(np.int8)",
}

# The names that the exported functions have already.
_OWN_NAMES = r"np|xp|eps|path|values|out|jet|dtype|parameters|map|t[0-9]+"

_WHOLE = '''\
def _whole(order, *components):
    """Return a symmetric tensor, on new last axes, from its distinct components."""
    shape = (len(eps),) * order
    places = [tuple(sorted(place)) for place in np.ndindex(shape)]
    _, index = np.unique(places, axis=0, return_inverse=True)
    return _library(*components).stack(components, -1)[..., index.reshape(shape)]
'''

_SKEW = '''\
def _skew(*components):
    """Return a skew matrix, on new last axes, from its entries above the diagonal."""
    xp = _library(*components)
    index = np.zeros((len(eps), len(eps)), int)
    index[np.triu_indices(len(eps), 1)] = range(1, len(components) + 1)
    half = xp.stack([xp.zeros_like(components[0]), *components], -1)[..., index]
    return half - xp.swapaxes(half, -1, -2)
'''


def epsilon_line(space: Space) -> str:
    """Return the line that defines ``eps``, with which a call takes a ψ's determinant."""
    return _EPSILON[space.psi_points]


def python_name(name: str) -> str:
    """Return a tensor's name, with an underscore after it if Python or the code has it already."""
    is_taken = keyword.iskeyword(name) or re.fullmatch(_OWN_NAMES, name)
    return f"{name}_" if is_taken else name


def tensor_name(tensor: Tensor) -> str:
    """Return the name of the array that holds a tensor or a part, such as ``F3`` or ``symA``."""
    if isinstance(tensor.channel, Part):
        return python_name(tensor.channel.name)
    return jet_array_name(tensor)


def einsum_call(operator: Operator, in_module: bool = False) -> str | None:
    """Return the call, or None if the operator needs more indices than ``einsum`` has.

    In a module it follows `PATH_LINE`. Otherwise it stands alone, and is NumPy's.

    >>> einsum_call(Operator(((0, 0, 1, 0), (0, 1, 1, 0))))
    'np.einsum("...aab,...b->...", F3, F1)'
    """
    factors = contraction_of(operator)  # the points, and then the ε's
    entry_axis = ascii_letters[-1] if any(map(is_marked, operator.channels)) else ""
    indices = {index for factor in factors for index in factor.indices}
    if len(indices) + len(entry_axis) > MAX_INDICES:
        return None
    subscripts = [
        "".join([ascii_letters[index - FIRST_SUMMED] for index in factor.indices])
        for factor in factors
    ]
    operands = ["eps"] * len(factors)
    for point, tensor in enumerate(point_tensors(operator)):
        in_front = entry_axis if is_marked(tensor.channel) else "..."
        subscripts[point] = in_front + subscripts[point]
        operands[point] = tensor_name(tensor)
    if len(operands) > 2:
        operands.append("optimize=path" if in_module else f"optimize={_PATH}")
    library = "xp" if in_module else "np"
    call = f'{library}.einsum("{",".join(subscripts)}->...{entry_axis}", {", ".join(operands)})'
    multiple = marked_multiple(operator)
    return call if multiple == 1 else f"{multiple} * {call}"


def tensor_line(tensor: Tensor, components: Sequence[str]) -> str:
    """Return the line that makes a tensor's array from code for its `Space.all_components`."""
    start = "_skew(" if is_skew(tensor.channel) else f"_whole({tensor.order}, "
    return f"{tensor_name(tensor)} = {start}{', '.join(components)})"


def tensor_functions(tensors: Sequence[Tensor]) -> list[str]:
    """Return the functions that the `tensor_line` of these tensors calls."""
    return sorted({_SKEW if is_skew(tensor.channel) else _WHOLE for tensor in tensors})


def marked_line(space: Space, tensor: Tensor) -> str:
    """Return the line that makes the constant array of a marked part."""
    units = [marked_for_entry(space, axes) for axes in value_entries(space)]
    components = []
    for variable in space.all_components(tensor):
        free = in_free_components(variable) if space.is_traceless(tensor.channel) else {variable: 1}
        values = [sum(n * unit.get(v, Fraction(0)) for v, n in free.items()) for unit in units]
        components.append(f"[{', '.join(map(str, values))}]")
    return tensor_line(tensor, components)
