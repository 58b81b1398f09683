"""A Python module that evaluates operators on whole tensors, with one ``einsum`` for each.

The operators take their tensors to be of their kinds, such as symmetric or traceless. Given others
they return numbers that are no invariants of anything, so the module checks its arguments.
"""

import json
from collections.abc import Sequence

from rdialg.algebra.parts import in_entries
from rdialg.errors import InputError
from rdialg.exports.code.einsum import (
    MAX_INDICES,
    PATH_LINE,
    einsum_call,
    epsilon_line,
    marked_line,
    python_name,
    tensor_functions,
    tensor_line,
    tensor_name,
)
from rdialg.exports.code.interface import whole_arguments
from rdialg.exports.code.python_parts import FLOATS, names_list, returns_line
from rdialg.invariants.formula import tree_of
from rdialg.invariants.invariant import Invariant
from rdialg.kinds import Kind, Whole, is_marked
from rdialg.notation.printing import sum_text
from rdialg.operators.graph import point_tensors
from rdialg.program.covariants import value_shape
from rdialg.program.inputs import wholes_in
from rdialg.space import Space, Tensor, tensors_of

_MODULE = '''\
"""Invariants of {space}, written by rdialg."""

import sys
import warnings

import numpy as np

TENSORS = {tensors}
NAMES = {names}

{epsilon}


def invariants({arguments}):
    """{returns}

    {meaning}
    """
{checks}
    values = [
{calls}
    ]
    {result}


{definitions}'''

_JET_ARGUMENTS = """An argument such as F2 is the whole symmetric tensor of channel f and order 2,
    on its last axes, where index 0 is x. A traceless one must have trace zero."""
_WHOLE_ARGUMENTS = """Each argument is a whole tensor of its kind, on its last axes, where index 0
    is x. The first index of a vector field's derivatives is the component's."""

# Swapping the last two indices and moving the last to the front generate all permutations.
_CHECKING = '''\
def _tensor(name, values, order, traceless=False, symmetry="S"):
    """Return an argument as floats, and warn if it lacks its symmetry or its zero trace."""
    is_jax = _library(values) is not np
    is_traced = is_jax and isinstance(values, sys.modules["jax"].core.Tracer)  # it has no numbers
    array = values if is_traced else np.asarray(values)
    shape = (len(eps),) * order
    if array.shape[-order:] != shape:
        raise ValueError(f"the last axes of {name} must be {shape}, but its shape is {array.shape}")
    if order > 1 and symmetry != "T" and not is_traced:
        _check_kind(name, array, order, traceless, symmetry)
    return _floats(values if is_jax or hasattr(values, "__array_function__") else array)


def _equal_arrays(array, order, symmetry):
    """Return the rearrangements that leave a tensor of a symmetry alone, and that in words."""
    swapped = np.swapaxes(array, -1, -2)
    if symmetry == "A":
        return [-swapped], "skew"
    if symmetry == "E":
        return [swapped, np.moveaxis(array, (-2, -1), (-4, -3))], "symmetric as elasticity is"
    if symmetry == "V":
        return [swapped, np.moveaxis(array, -1, 1 - order)], "symmetric after its first index"
    cycled = [np.moveaxis(array, -1, -order)] if order > 2 else []
    return [swapped, *cycled], "symmetric in all its indices"


def _check_kind(name, array, order, traceless, symmetry):
    """Warn of a defect that is larger than rounding, beside the tensor's own largest entry."""
    if array.dtype.kind in "fc":
        tolerance = min(float(np.finfo(array.dtype).eps) ** 0.5, 0.01)  # half of the digits
    else:
        tolerance = 1e-14  # exact numbers are rounded only here
    try:
        array = array.astype(complex) if array.dtype == object else _floats(array)
    except (TypeError, OverflowError):  # symbols have no size
        return
    permuted, words = _equal_arrays(array, order, symmetry)
    with np.errstate(all="ignore"):
        gaps = [array - other for other in permuted if not np.array_equal(array, other)]
        defect = max((_defect(gap, array, order) for gap in gaps), default=0)
        trace = _defect(np.einsum("...aa->...", array), array, order) if traceless else 0
    if defect > tolerance:
        warnings.warn(
            f"{name} is not {words}: entries that should be equal differ by "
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
        call = einsum_call(operator, in_module=True) if operator else None
        if operator is None or call is None:
            raise InputError(
                f"{invariant.name[:80]} is not a single operator of at most {MAX_INDICES} "
                "indices, so it has no einsum; the format numpy evaluates it"
            )
        calls.append(call)
        used.update(point_tensors(operator))
    tensors = sorted(used, key=lambda tensor: (tensor.channel, tensor.order))
    if space.has_parts:
        wholes = whole_arguments(space, invariants)
    else:
        wholes = wholes_in(space, map(tree_of, invariants))
    arguments = {_argument_name(space, whole): whole for whole in wholes}
    made = [tensor for tensor in tensors if tensor_name(tensor) not in arguments]
    lines = [_checked(name, whole.kind) for name, whole in arguments.items()]
    lines += [f"xp = _library({', '.join(arguments)})", PATH_LINE]
    lines += [_part_line(space, tensor) for tensor in made]
    return _MODULE.format(
        space=space,
        tensors=json.dumps([*arguments]),
        names=names_list(invariants),
        epsilon=epsilon_line(space),
        arguments=", ".join(arguments),
        returns=returns_line(space),
        meaning=_WHOLE_ARGUMENTS if space.has_parts else _JET_ARGUMENTS,
        checks="\n".join(f"    {line}" for line in lines),
        calls="\n".join(f"        {call}," for call in calls),
        result=_result(space, len(calls)),
        definitions="\n\n".join([FLOATS, *tensor_functions(made), _CHECKING]),
    )


def _argument_name(space: Space, whole: Whole) -> str:
    return python_name(whole.name) if space.has_parts else tensor_name(tensors_of(whole)[0])


def _checked(name: str, kind: Kind) -> str:
    """Return the line that checks and converts one argument."""
    options = {"S": "", "H": ", traceless=True"}.get(kind.symmetry, f', symmetry="{kind.symmetry}"')
    return f'{name} = _tensor("{name}", {name}, {kind.order}{options})'


def _part_line(space: Space, tensor: Tensor) -> str:
    """Return the line that makes a part from its whole tensor, or the constant of a marked one."""
    if is_marked(tensor.channel):
        return marked_line(space, tensor)
    whole = space.whole_of(tensor)
    name = _argument_name(space, whole)
    components = []
    for variable in space.all_components(tensor):
        terms = []
        for axes, weight in in_entries(whole, variable).items():
            entry = f"{name}[..., {', '.join(map(str, axes))}]"
            terms.append(entry if weight == 1 else f"{weight} * {entry}")
        components.append(sum_text(terms))
    return tensor_line(tensor, components)


def _result(space: Space, count: int) -> str:
    """Return the lines that join the values."""
    if not space.marked:
        return "return xp.stack(xp.broadcast_arrays(*values), -1)"
    shape = ", ".join(map(str, (count, *value_shape(space))))
    return (
        "out = xp.stack(xp.broadcast_arrays(*values), -2)\n"
        f"    return out.reshape(*out.shape[:-2], {shape})"
    )
