"""An operator as a call of NumPy's ``einsum``: a tensor for each point, an index for each edge."""

from string import ascii_letters

from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Space, Tensor, channel_name

MAX_INDICES = len(ascii_letters)

# By default einsum makes no intermediate larger than its inputs, and would then loop over all
# indices at once.
_OPTIMIZE = 'optimize=("greedy", 2**40)'

# The Levi-Civita symbol by its number of indices. As int8, it leaves float32 tensors float32.
_EPSILON = {
    2: "eps = np.array([[0, 1], [-1, 0]], np.int8)",
    3: "eps = np.cross(np.eye(3)[:, None], np.eye(3)).astype(np.int8)",
}


def epsilon_line(space: Space) -> str:
    """Return the line that defines ``eps``, with which a call takes a ψ's determinant."""
    return _EPSILON[space.psi_points]


def tensor_name(tensor: Tensor) -> str:
    """Return the name of the array that holds a tensor whole, such as ``F3`` or ``C4_2``."""
    channel = channel_name(tensor.channel).upper()
    separator = "_" if channel[-1].isdigit() else ""
    return f"{channel}{separator}{tensor.order}"


def einsum_call(operator: Operator) -> str | None:
    """Return the call, or None if the operator needs more indices than ``einsum`` has.

    >>> einsum_call(Operator(((0, 0, 1, 0), (0, 1, 1, 0))))
    'np.einsum("...aab,...b->...", F3, F1)'
    """
    dots = [(i, j) for i, j, phi, _ in operator.edges for _ in range(phi)]
    determinants = [[i, j] for i, j, _, psi in operator.edges for _ in range(psi)]
    determinants += [points for *points, power in operator.triples for _ in range(power)]
    if len(dots) + sum(map(len, determinants)) > MAX_INDICES:
        return None
    letters = iter(ascii_letters)
    subscripts = ["..."] * operator.degree
    operands = [tensor_name(tensor) for tensor in point_tensors(operator)]
    for i, j in dots:
        letter = next(letters)
        subscripts[i] += letter
        subscripts[j] += letter
    for points in determinants:
        indices = [next(letters) for _ in points]
        for point, letter in zip(points, indices, strict=True):
            subscripts[point] += letter
        subscripts.append("".join(indices))
        operands.append("eps")
    if len(operands) > 2:
        operands.append(_OPTIMIZE)
    return f'np.einsum("{",".join(subscripts)}->...", {", ".join(operands)})'
