"""A Python module that evaluates operators on whole tensors, with one ``einsum`` for each.

The operators take their tensors to be symmetric, and some to be traceless. Given others they return
numbers that are no invariants of anything, so the module checks its arguments.
"""

import json
from collections.abc import Sequence

from rdialg.errors import InputError
from rdialg.exports.code.einsum import MAX_INDICES, einsum_call, epsilon_line, tensor_name
from rdialg.exports.code.python_parts import FLOATS, names_list
from rdialg.invariants.invariant import Invariant
from rdialg.operators.graph import point_tensors
from rdialg.space import Space, Tensor

_MODULE = '''\
"""Invariants of {space}, written by rdialg."""

import warnings

import numpy as np

TENSORS = {tensors}
NAMES = {names}

{epsilon}


def invariants({arguments}):
    """Return the invariants along a new last axis, in the order of NAMES.

    An argument such as F2 is the whole symmetric tensor of channel f and order 2,
    on its last axes, where index 0 is x. A traceless one must have trace zero.
    """
{checks}
    values = [
{calls}
    ]
    return np.stack(np.broadcast_arrays(*values), -1)


{floats}

{checking}'''

# Swapping the last two indices and moving the last to the front generate all permutations.
_CHECKING = '''\
def _tensor(name, values, order, traceless=False):
    """Return an argument as floats, and warn if it lacks its symmetry or its zero trace."""
    array = np.asarray(values)
    shape = (len(eps),) * order
    if array.shape[-order:] != shape:
        raise ValueError(f"the last axes of {name} must be {shape}, but its shape is {array.shape}")
    if order > 1:
        _check_kind(name, array, order, traceless)
    return _floats(values if hasattr(values, "__array_function__") else array)


def _check_kind(name, array, order, traceless):
    """Warn of a defect that is larger than rounding, beside the tensor's own largest entry."""
    if array.dtype.kind in "fc":
        tolerance = min(float(np.finfo(array.dtype).eps) ** 0.5, 0.01)  # half of the digits
    else:
        tolerance = 1e-14  # exact numbers are rounded only here
    try:
        array = array.astype(complex) if array.dtype == object else _floats(array)
    except (TypeError, OverflowError):  # symbols have no size
        return
    permuted = [np.swapaxes(array, -1, -2)]
    if order > 2:
        permuted.append(np.moveaxis(array, -1, -order))
    with np.errstate(all="ignore"):
        gaps = [array - other for other in permuted if not np.array_equal(array, other)]
        defect = max((_defect(gap, array, order) for gap in gaps), default=0)
        trace = _defect(np.einsum("...aa->...", array), array, order) if traceless else 0
    if defect > tolerance:
        warnings.warn(
            f"{name} is not symmetric in all its indices: entries that should be equal differ by "
            f"{defect:.3g} times its largest entry, so the values are not its invariants",
            stacklevel=4,
        )
    if trace > tolerance:
        warnings.warn(
            f"{name} is not traceless: a trace is {trace:.3g} times its largest entry, "
            "so the values are not its invariants",
            stacklevel=4,
        )


def _defect(errors, tensors, order):
    """Return the greatest ratio of a tensor's error to its largest entry. NaN does not count."""
    if not errors.any():
        return 0
    count = tensors.size // len(eps) ** order
    ratios = _largest(errors.reshape(count, -1)) / _largest(tensors.reshape(count, -1))
    return float(np.fmax.reduce(ratios, initial=0))


def _largest(rows):
    """Return each row's greatest magnitude. NumPy is slow along short rows, hence the order."""
    return np.abs(rows, order="F").max(axis=1)
'''


def einsum_source(space: Space, invariants: Sequence[Invariant]) -> str:
    """Return a Python module with a function ``invariants`` of whole tensors."""
    if not invariants:
        raise InputError("there is no invariant to write code for")
    calls = []
    used: set[Tensor] = set()
    for invariant in invariants:
        operator = invariant.operator
        call = einsum_call(operator) if operator else None
        if operator is None or call is None:
            raise InputError(
                f"{invariant.name[:80]} is not a single operator of at most {MAX_INDICES} "
                "indices, so it has no einsum; the format numpy evaluates it"
            )
        calls.append(call)
        used.update(point_tensors(operator))
    tensors = sorted(used, key=lambda tensor: (tensor.channel, tensor.order))
    arguments = [tensor_name(tensor) for tensor in tensors]
    return _MODULE.format(
        space=space,
        tensors=json.dumps(arguments),
        names=names_list(invariants),
        epsilon=epsilon_line(space),
        arguments=", ".join(arguments),
        checks="\n".join(f"    {_checked(space, tensor)}" for tensor in tensors),
        calls="\n".join(f"        {call}," for call in calls),
        floats=FLOATS,
        checking=_CHECKING,
    )


def _checked(space: Space, tensor: Tensor) -> str:
    """Return the line that checks and converts one argument."""
    name = tensor_name(tensor)
    kind = ", traceless=True" if space.is_traceless(tensor.channel) else ""
    return f'{name} = _tensor("{name}", {name}, {tensor.order}{kind})'
