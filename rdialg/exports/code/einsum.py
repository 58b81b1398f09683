"""An operator as a call of NumPy's ``einsum``: a tensor for each point, an index for each edge."""

import json
from collections.abc import Sequence
from string import ascii_letters

from rdialg.errors import InputError
from rdialg.exports.code.steps import python_names
from rdialg.invariants.invariant import Invariant
from rdialg.operators.graph import Operator, point_tensors
from rdialg.space import Space, Tensor, channel_name

# By default einsum makes no intermediate larger than its inputs, and would then loop over all
# indices at once.
_OPTIMIZE = 'optimize=("greedy", 2**40)'

EPSILON = {
    2: "eps = np.array([[0, 1], [-1, 0]], np.int8)",
    3: "eps = np.cross(np.eye(3)[:, None], np.eye(3)).astype(np.int8)",
}


def tensor_name(tensor: Tensor) -> str:
    """Return the name of the array that holds a tensor whole, such as ``F3`` or ``C4_2``."""
    return channel_name(tensor.channel).upper() + "_" * (tensor.channel > 2) + str(tensor.order)


def einsum_call(operator: Operator) -> str | None:
    """Return the call, or None if the operator needs more indices than ``einsum`` has.

    >>> einsum_call(Operator(((0, 0, 1, 0), (0, 1, 1, 0))))
    'np.einsum("...aab,...b->...", F3, F1)'
    """
    dots = [(i, j) for i, j, phi, _ in operator.edges for _ in range(phi)]
    determinants = [[i, j] for i, j, _, psi in operator.edges for _ in range(psi)]
    determinants += [points for *points, power in operator.triples for _ in range(power)]
    if len(dots) + sum(map(len, determinants)) > len(ascii_letters):
        return None
    letters = iter(ascii_letters)
    subscripts = ["..."] * operator.degree
    for (i, j), letter in zip(dots, letters, strict=False):
        subscripts[i] += letter
        subscripts[j] += letter
    for points in determinants:
        subscripts.append("")
        for point, letter in zip(points, letters, strict=False):
            subscripts[point] += letter
            subscripts[-1] += letter
    operands = [*map(tensor_name, point_tensors(operator)), *["eps"] * len(determinants)]
    operands += [_OPTIMIZE] * (len(operands) > 2)
    return f'np.einsum("{",".join(subscripts)}->...", {", ".join(operands)})'


def einsum_source(space: Space, invariants: Sequence[Invariant]) -> str:
    """Return a Python module with a function ``invariants`` of whole tensors."""
    calls, tensors = [], set()
    for invariant in invariants:
        if not invariant.operator or not (call := einsum_call(invariant.operator)):
            raise InputError(
                f"{invariant.name[:80]} is not a single operator of at most {len(ascii_letters)} "
                "indices, so it has no einsum; the format numpy evaluates it"
            )
        calls.append(call)
        tensors.update(point_tensors(invariant.operator))
    if not calls:
        raise InputError("there is no invariant to write code for")
    names = [*map(tensor_name, sorted(tensors, key=lambda t: (t.channel, t.order)))]
    return "\n".join(
        [
            f'"""Invariants of {space}, written by rdialg."""\n',
            "import numpy as np\n",
            f"TENSORS = {json.dumps(names)}",
            f"NAMES = {python_names(invariants)}\n",
            EPSILON[space.dimension] + "\n\n",
            f"def invariants({', '.join(names)}):",
            '    """Return the invariants along a new last axis, in the order of NAMES.\n',
            "    An argument such as F2 is the whole symmetric tensor of channel f and order 2,",
            "    on its last axes, where index 0 is x. A traceless one must have trace zero.",
            '    """',
            "    values = [",
            *[f"        {call}," for call in calls],
            "    ]",
            "    return np.stack(np.broadcast_arrays(*values), -1)\n",
        ]
    )
